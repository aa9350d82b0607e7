"""Units for the rows and the columns of a matrix, in which the largest entry of each is near 1.

They start from the diagonal, so that the balanced matrix does not depend on the user's units.
Ruiz's iteration then evens out what the diagonal does not show.
"""

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.clustering import maxima
from symred._core.row_scales import RUIZ_STEPS
from symred._core.sparse_arrays import scaled_rows

#: Lines whose largest entries are within this factor of 1 are even enough to choose pivots by.
BALANCED_FACTOR = 4


class Balance(NamedTuple):
    """Factors for the rows and the columns of a dense or CSR matrix, or of each in a stack."""

    rows: Array
    columns: Array

    def applied_to(self, matrix: Matrix) -> Matrix:
        if isinstance(matrix, np.ndarray):
            return self.rows[..., :, None] * matrix * self.columns[..., None, :]
        scaled = scaled_rows(matrix, self.rows)
        scaled.data *= self.columns[scaled.indices]
        return scaled


def balance(sizes: Matrix) -> Balance:
    """Return the factors for a matrix whose entries have these moduli."""
    is_dense = isinstance(sizes, np.ndarray)
    diagonal = sizes.diagonal(0, -2, -1) if is_dense else sizes.diagonal()
    is_zero = diagonal == 0
    factors = np.where(is_zero, 1.0, diagonal) ** -0.5
    if is_zero.any():
        # A constraint takes its units from the unknowns that it binds.
        bound = Balance(np.ones_like(factors), factors * ~is_zero).applied_to(sizes)
        factors = np.where(is_zero, 1 / _largest_in_lines(bound)[0], factors)
    found = Balance(factors, factors)
    for _ in range(RUIZ_STEPS):
        largest = _largest_in_lines(found.applied_to(sizes))
        if largest.min() > 1 / BALANCED_FACTOR and largest.max() < BALANCED_FACTOR:
            break
        found = Balance(*(np.array(found) / np.sqrt(largest)))
    return found


def _largest_in_lines(sizes: Matrix) -> Array:
    """Return the largest entries of the rows and those of the columns, with 1 for zeros."""
    if isinstance(sizes, np.ndarray):
        largest = np.array([sizes.max(axis=-1), sizes.max(axis=-2)])
    else:
        n = sizes.shape[0]
        largest, filled = np.zeros((2, n)), np.flatnonzero(np.diff(sizes.indptr))
        largest[0, filled] = np.maximum.reduceat(sizes.data, sizes.indptr[filled])
        largest[1] = maxima(sizes.indices, sizes.data, n)
    return np.where(largest > 0, largest, 1.0)
