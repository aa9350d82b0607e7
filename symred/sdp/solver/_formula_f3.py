"""Formula F3 of Fujisawa, Kojima and Nakata, for `B[p, q] = ⟨T A[p] U, A[q]⟩`.

It sums `A[p][i, j] T[i, k] U[j, l] A[q][k, l]` over all pairs of nonzeros. Only the constraints'
upper triangles are listed, so a pair stands for four such terms.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.sparse_arrays import nonzeros
from symred.sdp.solver._formulas_f1_f2 import SCHUR_CACHE_ENTRIES

#: The bounds on the nonzeros in a run of constraints. Short runs pay more Python overhead, and
#: long ones compute more of the upper triangle, which nobody reads.
F3_RUN_LENGTHS = (24, 256)


class PairFormula:
    """F3, for the constraints of an n×n block that `rows` has as flat matrices."""

    def __init__(self, n: int, rows: sparse.csr_array) -> None:
        constraint, places, values = nonzeros(rows)
        i, j = np.divmod(places, n)
        upper = i <= j
        self.count = rows.shape[0]
        self._i, self._j = i[upper], j[upper]
        self._is_diagonal = bool((i == j).all())
        # The four terms of a pair count an entry on the diagonal twice.
        weights = values if self._is_diagonal else np.where(i == j, values / 2, values)
        self._weights = weights[upper]
        #: Where each constraint's nonzeros begin.
        self._starts = np.searchsorted(constraint[upper], np.arange(self.count + 1))
        run_length = int(np.clip(SCHUR_CACHE_ENTRIES // max(len(self._i), n), *F3_RUN_LENGTHS))
        cuts = np.searchsorted(self._starts, np.arange(0, len(self._i), run_length))
        self._runs = list(pairwise(np.unique(np.r_[cuts, self.count]).tolist()))
        # A run ends with a whole constraint, so it may overshoot. A far longer one is split.
        self._most_at_once = 2 * run_length

    def add(self, T: Array, U: Array, out: Array) -> None:
        """Add B to the lower triangle of `out`."""
        for first, stop in self._runs:
            begin, end = self._starts[first], self._starts[stop]
            summation = self._summation(first)
            for start in range(begin, end, self._most_at_once):
                here = slice(start, min(start + self._most_at_once, end))
                terms = self._terms(T, U, slice(begin, None), here)
                if summation is None:
                    terms *= self._weights[begin:, None]
                else:
                    terms = summation @ terms
                if end - begin == stop - first:
                    out[first:, first:stop] += terms
                else:
                    nonzero = np.arange(here.start, here.stop)
                    constraint = np.searchsorted(self._starts, nonzero, "right") - 1
                    out[first:, first:stop] += terms @ np.eye(stop - first)[constraint - first]

    def _summation(self, first: int) -> sparse.csr_array | None:
        """Return the matrix that adds up each later constraint's nonzeros, unless each has one."""
        starts = self._starts[first:]
        count, length = self.count - first, starts[-1] - starts[0]
        if length == count:
            return None
        parts = (self._weights[starts[0] : starts[-1]], np.arange(length), starts - starts[0])
        return sparse.csr_array(parts, shape=(count, length))

    def _terms(self, T: Array, U: Array, later: slice, here: slice) -> Array:
        """Return `⟨T (E_ij + E_ji) U, E_kl + E_lk⟩` as an array [later kl, weighted ij here]."""
        i, j, weights = self._i[here], self._j[here], self._weights[here]
        rows, columns = self._i[later], self._j[later]
        Ti, Uj = _columns(T, i, weights), _columns(U, j)
        total = _products(Ti, rows, Uj, columns)
        if not self._is_diagonal:
            Tj, Ui = _columns(T, j, weights), _columns(U, i)
            total += _products(Ti, columns, Uj, rows)
            total += _products(Tj, rows, Ui, columns)
            total += _products(Tj, columns, Ui, rows)
        return total


def _columns(symmetric: Array, which: Array, factors: Array | float = 1.0) -> Array:
    """Return some columns, scaled, and stored by rows so that gathering rows is fast."""
    return np.multiply(symmetric[which].T, factors, order="C")


def _products(left: Array, left_rows: Array, right: Array, right_rows: Array) -> Array:
    """Return `left[left_rows] * right[right_rows]`."""
    products = left.take(left_rows, axis=0)
    products *= right.take(right_rows, axis=0)
    return products
