"""Ever smaller subspaces of an irrep, each an intersection of eigenspaces of group elements.

Such a subspace is described by elements and roots of unity alone. So it is the same in whatever
basis the irrep was built, and exact arithmetic can project onto it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import adjoint
from symred._core.tolerances.projections import CANONICAL_BASIS_DECIMALS, CANONICAL_BASIS_GAP
from symred.groups import Chain, element_orders

#: Elements tried on each subspace, from the lowest order up. Each costs an eigenvalue problem.
MOST_SPLITTING_ELEMENTS = 12


class Eigenspace(NamedTuple):
    """Where the element of this rank and order has the eigenvalues `exp(2πi k / order)`.

    `exponents` has one k, or in a real irrep k and -k. `dimension` is what the eigenspace shares
    with the subspace that it splits.
    """

    rank: int
    order: int
    exponents: tuple[int, ...]
    dimension: int

    @property
    def conductor(self) -> int:
        """The order of those roots of unity."""
        return self.order // math.gcd(self.order, *self.exponents)

    def conjugate(self) -> Eigenspace:
        """Return the eigenspace for the complex conjugate eigenvalues."""
        return self._replace(exponents=tuple(-k % self.order for k in self.exponents))


class Intersection(NamedTuple):
    """Eigenspaces, and orthonormal columns that span their intersection."""

    eigenspaces: tuple[Eigenspace, ...]
    span: Array


def intersections(chain: Chain, matrices: Array, is_real: bool) -> Iterator[Intersection]:
    """Yield ever smaller subspaces, depth first, those with the simplest eigenvalues first.

    `matrices` has the irrep's matrix for every element, as an array [rank, row, column].
    """

    def descend(eigenspaces: tuple[Eigenspace, ...], span: Array) -> Iterator[Intersection]:
        yield Intersection(eigenspaces, span)
        restricted = adjoint(span) @ (matrices @ span)
        candidates = [
            eigenspace
            for rank, order in _splitting_elements(chain, restricted)
            for eigenspace in _proper_eigenspaces(restricted[rank], rank, order, is_real)
        ]
        for eigenspace in sorted(candidates, key=_simplest_first):
            vectors = _eigenvectors(restricted[eigenspace.rank], eigenspace, is_real)
            yield from descend((*eigenspaces, eigenspace), span @ vectors)

    return descend((), np.eye(matrices.shape[1]))


def _splitting_elements(chain: Chain, restricted: Array) -> list[tuple[int, int]]:
    """Return the rank and order of elements that preserve a subspace, and are not scalar on it.

    `restricted` has every element's matrix, compressed to the subspace. Of elements with the same
    order and trace, only the first is taken.
    """
    dimension = restricted.shape[1]
    traces = np.einsum("gii->g", restricted)
    squared_norms = np.einsum("gij,gij->g", restricted, restricted.conj())
    is_unitary = np.abs(squared_norms - dimension) < CANONICAL_BASIS_GAP
    ranks = np.flatnonzero(is_unitary & (np.abs(traces) < dimension - CANONICAL_BASIS_GAP))
    if not len(ranks):
        return []
    orders = element_orders(chain, chain.unrank(ranks))
    keys = np.c_[orders, traces[ranks].real, traces[ranks].imag]
    # Adding zero makes -0.0 into 0.0.
    keys = np.round(keys, CANONICAL_BASIS_DECIMALS) + 0.0
    firsts = np.unique(keys, axis=0, return_index=True)[1][:MOST_SPLITTING_ELEMENTS]
    return list(zip(ranks[firsts].tolist(), orders[firsts].tolist(), strict=True))


def _proper_eigenspaces(
    matrix: Array, rank: int, order: int, is_real: bool
) -> Iterator[Eigenspace]:
    """Yield the eigenspaces of an element's matrix that are smaller than the whole space."""
    angles = np.angle(np.linalg.eigvals(matrix))
    spectrum = np.round(angles * order / (2 * np.pi)).astype(int) % order
    distinct = {tuple(sorted({k, -k % order} if is_real else {k})) for k in spectrum.tolist()}
    for exponents in distinct:
        dimension = int(np.isin(spectrum, exponents).sum())
        if dimension < len(matrix):
            yield Eigenspace(rank, order, exponents, dimension)


def _simplest_first(space: Eigenspace) -> tuple[int, ...]:
    """Prefer a small number field, in which 1 and -1 are alike, and then a small dimension."""
    field = max(space.conductor, 2)
    return field, space.dimension, space.conductor, space.order, space.rank, *space.exponents


def _eigenvectors(matrix: Array, eigenspace: Eigenspace, is_real: bool) -> Array:
    """Return orthonormal columns that span an eigenspace, as null vectors of a shifted matrix."""
    angle = 2 * np.pi * eigenspace.exponents[0] / eigenspace.order
    if is_real:
        shifted = (matrix + adjoint(matrix)) / 2 - np.cos(angle) * np.eye(len(matrix))
    else:
        shifted = matrix - np.exp(1j * angle) * np.eye(len(matrix))
    return adjoint(np.linalg.svd(shifted)[2][-eigenspace.dimension :])
