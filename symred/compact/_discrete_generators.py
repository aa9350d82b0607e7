"""Split and join the irreps of the Lie algebra, as the unitary generators act on their copies.

A generator takes the copies of one irrep to those of another, or of the same, as `U ⊗ A`. The small
matrices A, with a row for each copy, generate an algebra. Its irreps give those of the group.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix
from symred._core.inputs import real_if_possible
from symred._core.linalg import adjoint, dense, thinned
from symred._core.randomness import stream
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.compact._blockwise import mixed_within_copies
from symred.compact._highest_weights import HighestWeights
from symred.compact._root_system import Weight
from symred.decomposition import (
    StripBasis,
    adapted_basis,
    group_decomposition,
    numeric_route,
)
from symred.errors import LimitError, NotFiniteError
from symred.groups import FiniteGroup, finite_group
from symred.representations import GModule


class Part(NamedTuple):
    """One irrep of the Lie algebra within an irrep of the group."""

    highest: Weight
    #: A column for each copy of the group's irrep, which mixes those of this one; None for all.
    mixture: Matrix | None


class Irrep(NamedTuple):
    """An irrep of the group, with its multiplicity."""

    parts: list[Part]
    size: int
    #: Its name under a finite group that commutes with the Lie algebra, if there is one.
    finite_name: str = ""


def group_irreps(
    weights: HighestWeights, connected: StripBasis, generators: list[Matrix], do_commute: bool
) -> list[Irrep]:
    """Return the group's irreps. `connected` is the basis for the Lie algebra alone."""
    if not do_commute:
        return _by_numeric_route(weights, [_twisted_action(connected, t) for t in generators])
    actions = [[_on_copies(weights, key, t) for t in generators] for key in weights.multiplicities]
    with suppress(NotFiniteError, LimitError):
        group = finite_group(generators)
        pairs = zip(weights.multiplicities, actions, strict=True)
        return [irrep for key, own in pairs for irrep in _by_finite_group(group, key, own)]
    small = [
        sparse.block_diag(list(map(sparse.csr_array, own))) for own in zip(*actions, strict=True)
    ]
    return _by_numeric_route(weights, small)


def _on_copies(weights: HighestWeights, highest: Weight, t: Matrix) -> Matrix:
    """Return A for a generator that commutes with the algebra, and so keeps the top vectors."""
    rows, tops = weights.spaces.strip(highest, weights.top_vectors(highest))
    return adjoint(tops) @ (t[rows][:, rows] @ tops)


def _twisted_action(connected: StripBasis, t: Matrix) -> Matrix:
    """Return the matrices A of any generator. Each has an unknown phase, which does not matter."""
    layout = connected.layout
    blocks: list[list[Matrix | None]] = [[None] * len(layout.components) for _ in layout.components]
    for k, shape in enumerate(layout.components):
        rows, tops = connected.strips(k)[0]
        images = connected.coordinates(dense(t[:, rows] @ tops))
        target = int(np.add.reduceat(np.abs(images[:, 0]) ** 2, layout.starts).argmax())
        multiples = images[layout.columns[target]].reshape(-1, shape.size, shape.size)
        lengths = np.linalg.norm(multiples[:, :, 0], axis=1)
        blocks[target][k] = sparse.csr_array(multiples[lengths.argmax()] / lengths.max())
    return sparse.block_array(blocks)


def _by_finite_group(group: FiniteGroup, highest: Weight, actions: list[Matrix]) -> Iterator[Irrep]:
    module = GModule(group, actions, actions[0].shape[0])
    for component in group_decomposition(module, True, stream("copies of an irrep")):
        columns, size = real_if_possible(component.basis), component.size
        starts = range(0, columns.shape[1], size)
        yield Irrep([Part(highest, columns[:, k : k + size]) for k in starts], size, component.name)


def _by_numeric_route(weights: HighestWeights, actions: list[Matrix]) -> list[Irrep]:
    """Decompose the algebra. A block's rows are an irrep's parts, and its repeats the copies."""
    counts = list(weights.multiplicities.values())
    numbers = np.repeat(np.arange(1.0, len(counts) + 1), counts)
    numbering = sparse.diags_array(numbers, format="csr")
    matrices = [thinned(sparse.csr_array(matrix)) for matrix in [*actions, numbering]]
    basis = adapted_basis(numeric_route(matrices, True, DEFAULT_TOL, stream("copies of an irrep")))
    return [
        Irrep(_parts(weights, basis.columns(k), shape.size, numbering), shape.repeats)
        for k, shape in enumerate(basis.layout.components)
    ]


def _parts(weights: HighestWeights, columns: Matrix, size: int, numbering: Matrix) -> list[Part]:
    """Turn a block's rows so that each belongs to one highest weight, which `numbering` tells."""
    keys, first = list(weights.multiplicities), columns[:, :size]
    numbers, rotation = np.linalg.eigh(dense(adjoint(first) @ (numbering @ first)))
    columns = mixed_within_copies(columns, rotation) if len(keys) > 1 else columns
    return [
        Part(keys[number - 1], columns[numbering.diagonal() == number][:, row::size])
        for row, number in enumerate(np.rint(numbers).astype(int).tolist())
    ]
