"""Assemble a basis from small arrays of columns, each of which stands in many places."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import DENSE_RESULTS
from symred._core.tolerances.blocks import NEGLIGIBLE_BASIS_ENTRY

#: A basis with at most this share of nonzeros takes less room as a sparse matrix.
SPARSE_BASIS_FILL = 0.25


class Placement(NamedTuple):
    """Columns that repeat: for each i, `values` stands at `rows[i]` and `columns[i]`."""

    rows: Array
    columns: Array
    values: Array


def placed(n: int, placements: Sequence[Placement], sparse_input: bool) -> Matrix:
    """Return the n×n matrix that the placements fill."""
    entry_count = sum(len(p.rows) * p.values.size for p in placements)
    if not sparse_input and (n <= DENSE_RESULTS or entry_count > SPARSE_BASIS_FILL * n * n):
        return _dense_basis(n, placements)
    return _sparse_basis(n, placements)


def require_dense_basis(n: int) -> None:
    """Refuse a dense basis that cannot fit."""
    limits.require(
        n * n,
        limits.ENTRIES,
        f"a dense basis of size {n:,} has {{}} entries",
        "components and blocks() of sparse matrices do not need it",
    )


def _dense_basis(n: int, placements: Sequence[Placement]) -> Array:
    require_dense_basis(n)
    basis = np.zeros((n, n), dtype=_common_dtype(placements))
    for p in placements:
        basis[p.rows[:, :, None], p.columns[:, None, :]] = p.values
    return basis


def _sparse_basis(n: int, placements: Sequence[Placement]) -> sparse.csc_array:
    """Count the nonzeros of each column, and then write them straight into CSC form."""
    nonzeros = [np.nonzero(np.abs(p.values.T) > NEGLIGIBLE_BASIS_ENTRY) for p in placements]
    lengths = np.zeros(n, dtype=np.intp)
    for p, (j, _) in zip(placements, nonzeros, strict=True):
        lengths[p.columns] = np.bincount(j, minlength=p.values.shape[1])
    starts = np.concatenate([[0], np.cumsum(lengths)])
    rows = np.empty(starts[-1], dtype=np.int32)
    values = np.empty(starts[-1], dtype=_common_dtype(placements))
    for p, (j, i) in zip(placements, nonzeros, strict=True):
        within_column = np.arange(len(j)) - np.searchsorted(j, j)
        positions = starts[p.columns][:, j] + within_column
        rows[positions] = p.rows[:, i]
        values[positions] = p.values[i, j]
    return sparse.csc_array((values, rows, starts.astype(np.int32)), shape=(n, n))


def _common_dtype(placements: Sequence[Placement]) -> np.dtype[Any]:
    return np.result_type(*{p.values.dtype for p in placements})
