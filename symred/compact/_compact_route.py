"""The complex basis of a compact group's representation."""

import warnings
from collections import Counter
from functools import partial

from scipy import sparse

from symred._core import limits
from symred._core.linalg import DENSE_RESULTS
from symred._output.progress import working
from symred.compact._discrete_generators import Irrep, Part, group_irreps
from symred.compact._highest_weights import HighestWeights
from symred.compact._lie_algebra import Element, LieAlgebra, NearlyDegenerateError
from symred.compact._root_system import RootSystem
from symred.compact._weight_names import joined_name, weight_name
from symred.compact._weight_spaces import WeightSpaces
from symred.decomposition import BlockShape, Layout, Strip, StripBasis
from symred.errors import LimitError
from symred.representations import CompactModule


@working("Decomposing")
def complex_basis(rep: CompactModule) -> StripBasis:
    """Decompose by the Lie algebra, and then by the unitary generators."""
    n, generators = rep.dimension, rep.unitary
    forms = zip(rep.lie, rep.are_hermitian, strict=True)
    try:
        algebra = LieAlgebra(rep, [Element(x, 1 if is_h else 1j) for x, is_h in forms])
        weights = _highest_weights(algebra, n)
    except LimitError as error:
        _announce_numeric_route(error, n)
        algebra, generators = LieAlgebra(rep, []), [*generators, *rep.exponentials]
        weights = _highest_weights(algebra, n)
    is_sparse = n > DENSE_RESULTS and all(map(sparse.issparse, rep.matrices))
    connected = _basis_of(weights, _connected_irreps(weights), is_sparse or rep.is_sparse)
    if not generators:
        return connected
    irreps = group_irreps(weights, connected, generators, algebra.is_centralised)
    return _basis_of(weights, irreps, connected.is_sparse)


def _highest_weights(algebra: LieAlgebra, n: int) -> HighestWeights:
    return HighestWeights(WeightSpaces(algebra, RootSystem(algebra), n), n)


def _announce_numeric_route(cause: LimitError, n: int) -> None:
    """Check that exponentials can stand for the algebra, and warn if rounding may be the cause."""
    what = f"{cause}, so the group takes the numeric route, with dense matrices of size {{}}"
    limits.require(n, limits.DENSE_ORDER, what, "check the generators")
    if isinstance(cause, NearlyDegenerateError):
        warnings.warn(
            f"{cause}. If that is rounding, give the generators to full precision. As they are, "
            "they generate a larger group, whose components are only numbered",
            UserWarning,
            stacklevel=2,
        )


def _connected_irreps(weights: HighestWeights) -> list[Irrep]:
    """Return the irreps of the Lie algebra alone. If that is zero, nothing moves."""
    return [
        Irrep([Part(highest, None)], count, "" if highest else "trivial")
        for highest, count in weights.multiplicities.items()
    ]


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
