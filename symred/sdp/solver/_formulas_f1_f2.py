"""Formulas F1 and F2 of Fujisawa, Kojima and Nakata, for `B[i, j] = ⟨T A[i] U, A[j]⟩`.

Both begin with A[i] U. F1 goes on to T A[i] U in full, and F2 forms only those of its entries that
the constraints from i on use. A constraint's *support* is its nonzero rows, and the products leave
out the others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.sparse_arrays import nonzeros

#: Entries of the arrays that are gathered at one time, so that they stay in the cache.
SCHUR_CACHE_ENTRIES = 2**16
#: Entries of the products formed at one time. More spread the Python overhead, and take memory.
SCHUR_PRODUCT_ENTRIES = 2**19
#: Multiplications that padding may waste in one batch: about the Python overhead of another.
SCHUR_PADDING_WASTE = 2**22
#: Past this share of nonzeros, constraints are multiplied faster as dense matrices.
DENSE_CONSTRAINT_FILL = 0.08


class _Batch(NamedTuple):
    """Consecutive constraints that take one formula, with their supports padded to one length."""

    constraints: slice
    #: The rows of each support, indexed [constraint, slot].
    supports: Array
    #: Those rows of each A[i], one above the other.
    stacked: Matrix


class ProductFormulas:
    """F1 and F2, for the first constraints of an n×n block.

    `rows` has all the block's constraints as flat matrices. `formulas` and `support_sizes` are
    given for the first ones only.
    """

    def __init__(
        self, n: int, rows: sparse.csr_array, formulas: Array, support_sizes: Array
    ) -> None:
        self._n, self._formulas = n, formulas
        self._batches = [self._batch(rows, run) for run in self._runs(support_sizes)]
        self._sort_places(rows)

    def _runs(self, support_sizes: Array) -> Iterator[slice]:
        """Cut the constraints into runs with one formula and similar supports."""
        n, formulas = self._n, self._formulas
        start = widest = total = 0
        for i, size in enumerate(support_sizes.tolist()):
            widest = max(widest, size)
            total += size
            length = i + 1 - start
            entries = length * n * (n if formulas[start] == 1 else widest)
            # Padding may double the work before it counts as waste.
            waste = (length * widest - 2 * total) * n**2
            is_full = entries > SCHUR_PRODUCT_ENTRIES or waste > SCHUR_PADDING_WASTE
            if i > start and (is_full or formulas[i] != formulas[start]):
                yield slice(start, i)
                start = i
                widest = total = size
        yield slice(start, len(support_sizes))

    def _batch(self, rows: sparse.csr_array, run: slice) -> _Batch:
        n = self._n
        constraint, places, values = nonzeros(rows[run])
        keys, which = np.unique(constraint * n + places // n, return_inverse=True)
        slots = slots_within(keys, n)
        supports = np.zeros((run.stop - run.start, slots.max() + 1), dtype=np.intp)
        supports[keys // n, slots] = keys % n
        positions = (constraint * supports.shape[1] + slots[which], places % n)
        stacked = sparse.csr_array((values, positions), shape=(supports.size, n))
        return _Batch(run, supports, _dense_if_full(stacked))

    def _sort_places(self, rows: sparse.csr_array) -> None:
        """Sort the places in use, so that the constraints from i on use the first `_needed[i]`."""
        m = rows.shape[0]
        constraint, places, values = nonzeros(rows)
        used, which = np.unique(places, return_inverse=True)
        last_user = np.zeros(len(used), dtype=np.intp)
        np.maximum.at(last_user, which, constraint)
        order = np.argsort(-last_user, kind="stable")
        self._places = used[order]
        self._needed = np.searchsorted(-last_user[order], -np.arange(m), side="right")
        positions = (constraint, np.argsort(order)[which])
        self._rows = _dense_if_full(sparse.csr_array((values, positions), shape=(m, len(used))))

    def _rows_from(self, start: int) -> Matrix:
        """Return the constraints from `start` on, at the places that they use, without a copy."""
        rows, needed = self._rows, self._needed[start]
        if isinstance(rows, np.ndarray):
            return rows[start:, :needed]
        first = rows.indptr[start]
        parts = (rows.data[first:], rows.indices[first:], rows.indptr[start:] - first)
        return sparse.csr_array(parts, shape=(rows.shape[0] - start, needed))

    def add(self, T: Array, U: Array, out: Array) -> None:
        """Add these constraints' columns of B to the lower triangle of `out`."""
        for run, supports, stacked in self._batches:
            places = self._places[: self._needed[run.start]]
            left = T[supports]
            right = (stacked @ U).reshape(*supports.shape, self._n)
            formula = _f1 if self._formulas[run.start] == 1 else _f2
            out[run.start :, run] += self._rows_from(run.start) @ formula(left, right, places)


def _f1(left: Array, right: Array, places: Array) -> Array:
    """Return some entries of each `left[c].T @ right[c]` as [place, c], by forming them all."""
    return (left.mT @ right).reshape(len(left), -1).take(places, axis=1).T


def _f2(left: Array, right: Array, places: Array) -> Array:
    """Return the same entries, by one inner product for each."""
    count, width, n = left.shape
    rows, columns = np.divmod(places, n)
    # Gathers move whole rows, and the longer of the two other axes runs fastest.
    axes, subscripts = ((2, 1, 0), "prc,prc->pc") if count > width else ((2, 0, 1), "pcr,pcr->pc")
    left = np.ascontiguousarray(left.transpose(axes))
    right = np.ascontiguousarray(right.transpose(axes))
    entries = np.empty((len(places), count))
    step = max(1, SCHUR_CACHE_ENTRIES // (count * width))
    for start in range(0, len(places), step):
        here = slice(start, start + step)
        np.einsum(
            subscripts, left.take(rows[here], 0), right.take(columns[here], 0), out=entries[here]
        )
    return entries


def slots_within(keys: Array, width: int) -> Array:
    """Number sorted keys from 0 within each set that has the same `key // width`."""
    return np.arange(len(keys)) - np.searchsorted(keys, keys // width * width)


def _dense_if_full(matrix: sparse.csr_array) -> Matrix:
    is_full = matrix.nnz > DENSE_CONSTRAINT_FILL * matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if is_full else matrix
