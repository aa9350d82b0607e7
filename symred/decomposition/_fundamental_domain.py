"""A fundamental domain: rows that determine an invariant matrix, and so all of its blocks.

Let q_α be the columns of copy α of a component, with `A q_α = q_α B`. That equation holds in each
row, and B is determined by any set F of rows in which the copies together have full rank. With
*dual* columns p_α, such that `Σ p_α* q_α[F] = I`, the block is `B = Σ p_α* A[F] q_α`.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, gaussian, pivoted_triangle
from symred._core.randomness import stream
from symred._core.sparse_arrays import used_columns
from symred._core.tolerances.blocks import DOMAIN_INDEPENDENCE

#: Rows that are chosen together may repeat each other's information. So each round takes only this
#: share of those that are still needed.
DOMAIN_ROUND_SHARE = 0.25


class FundamentalDomain(NamedTuple):
    """Rows in ascending order. For signed permutations there is one in each orbit."""

    rows: Array
    #: The lengths of those orbits, or None if the matrices are not signed permutations.
    orbit_lengths: Array | None = None


def determining_rows(components: Iterable[Array]) -> Array:
    """Choose few rows in which each array [row, copy, column] has clearly independent columns."""
    rows = np.zeros(0, dtype=np.intp)
    rng = stream("fundamental rows")
    for copies in components:
        count = copies.shape[1]
        while (unseen := _unseen_combinations(copies, rows)).size:
            # One generic combination of the copies shows every row that any of them does.
            remainder = np.tensordot(copies, gaussian(rng, count), (1, 0)) @ unseen
            others = np.setdiff1d(np.arange(len(copies)), rows)
            needed = unseen.shape[1] * (DOMAIN_ROUND_SHARE / count if count > 1 else 1)
            pivots = pivoted_triangle(remainder[others].T)[1]
            rows = np.append(rows, others[pivots[: max(1, int(needed))]])
    return np.sort(rows)


def _unseen_combinations(copies: Array, rows: Array) -> Array:
    """Return orthonormal combinations of the columns that are small in the rows so far."""
    length, count, size = copies.shape
    seen = copies[rows].reshape(-1, size)
    weights, combinations = np.linalg.eigh(adjoint(seen) @ seen)
    return combinations[:, weights < DOMAIN_INDEPENDENCE * count / length]


class DomainRows:
    """The rows of an invariant matrix in a fundamental domain, ready to give block after block."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._repeated: dict[int, sparse.csr_array] = {}

    @cached_property
    def _without_zero_columns(self) -> tuple[sparse.csr_array, Array]:
        matrix = sparse.csr_array(self.matrix)
        # Keeping one column spares every basis the case of an empty array.
        return used_columns(matrix) if matrix.nnz else (matrix[:, :1], np.zeros(1, dtype=np.intp))

    @property
    def columns(self) -> Array:
        """The columns that are not zero. Only those rows of the basis are needed."""
        return self._without_zero_columns[1]

    def times(self, copies: Matrix, count: int) -> Matrix:
        """Multiply `count` copies by the rows. Both sides have a row for each (row, copy)."""
        compressed = self._without_zero_columns[0]
        if isinstance(copies, np.ndarray):
            size = copies.shape[1]
            left = (
                self.matrix[:, self.columns] if isinstance(self.matrix, np.ndarray) else compressed
            )
            return (left @ copies.reshape(-1, count * size)).reshape(-1, size)
        if count == 1:
            return compressed @ copies
        if count not in self._repeated:
            self._repeated[count] = sparse.kron(compressed, sparse.eye_array(count), format="csr")
        return self._repeated[count] @ copies
