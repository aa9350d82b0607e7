"""The complex basis of a compact group's representation."""

from collections import Counter
from functools import partial

import numpy as np

from symred._core import limits
from symred._core.aliases import Matrix
from symred._core.linalg import DENSE_RESULTS
from symred._output.progress import working
from symred.compact._discrete_generators import Irrep, Part, group_irreps
from symred.compact._highest_weights import HighestWeights
from symred.compact._lie_algebra import Element, LieAlgebra
from symred.compact._root_system import RootSystem
from symred.compact._weight_names import joined_name, weight_name
from symred.compact._weight_spaces import WeightSpaces
from symred.decomposition import BlockShape, Layout, Strip, StripBasis
from symred.errors import LimitError
from symred.representations import CompactModule


@working("Decomposing")
def complex_basis(rep: CompactModule) -> StripBasis:
    """Decompose by the Lie algebra, and then by the unitary generators."""
    n = rep.dimension
    algebra, generators = _algebra_and_generators(rep)
    weights = HighestWeights(WeightSpaces(algebra, RootSystem(algebra), n), n)
    is_sparse = not any(isinstance(t, np.ndarray) for t in rep.matrices) and n > DENSE_RESULTS
    alone = [Irrep([Part(key, None)], count) for key, count in weights.multiplicities.items()]
    connected = _basis_of(weights, alone, is_sparse or rep.is_sparse)
    if not generators:
        return connected
    irreps = group_irreps(weights, connected, generators, algebra.is_centralised)
    return _basis_of(weights, irreps, connected.is_sparse)


def _algebra_and_generators(rep: CompactModule) -> tuple[LieAlgebra, list[Matrix]]:
    """Close the algebra under brackets. If it is too large, its exponentials stand for it."""
    forms = zip(rep.lie, rep.are_hermitian, strict=True)
    elements = [Element(x, 1 if is_hermitian else 1j) for x, is_hermitian in forms]
    try:
        return LieAlgebra(rep, elements), rep.unitary
    except LimitError as error:
        what = f"{error}, so it takes the numeric route, with dense matrices of size {{}}"
        limits.require(rep.dimension, limits.DENSE_ORDER, what, "check the generators")
        return LieAlgebra(rep, []), [*rep.unitary, *rep.exponentials]


def _basis_of(weights: HighestWeights, irreps: list[Irrep], is_sparse: bool) -> StripBasis:
    """Order the irreps as their highest weights are, and then by their dimensions."""
    ranks = {key: rank for rank, key in enumerate(weights.multiplicities)}

    def dimension(irrep: Irrep) -> int:
        return sum(weights.roots.dimension(part.highest) for part in irrep.parts)

    def place(irrep: Irrep) -> tuple[int, ...]:
        first = min(ranks[part.highest] for part in irrep.parts)
        return (first,) if irrep.finite_name else (first, dimension(irrep), -irrep.size)

    irreps = sorted(irreps, key=place)
    shapes = [
        BlockShape(label, irrep.size, dimension(irrep), "complex")
        for label, irrep in zip(_labels(weights, irreps), irreps, strict=True)
    ]
    return StripBasis(Layout(shapes, True), partial(_strips, weights, irreps), is_sparse)


def _labels(weights: HighestWeights, irreps: list[Irrep]) -> list[str]:
    """Label each irrep by its highest weights and its finite name. Those that tie are numbered."""
    names = {key: weight_name(weights.spaces, key) for key in weights.multiplicities}
    stems = []
    for parts, _, finite_name in irreps:
        own = joined_name([names[part.highest] for part in parts])
        stems.append(",".join(filter(None, [own, finite_name])))
    totals, seen = Counter(stems), Counter[str]()
    labels = []
    for stem in stems:
        seen[stem] += 1
        labels.append(stem if stem and totals[stem] == 1 else f"{stem}#{seen[stem]}")
    return labels


def _strips(weights: HighestWeights, irreps: list[Irrep], k: int) -> list[Strip]:
    return [strip for part in irreps[k].parts for strip in weights.strips(*part)]
