"""One psd block's share of the Schur complement, `B[i, j] = ⟨T A[i] U, A[j]⟩`.

This is Section 3 of Fujisawa, Kojima and Nakata. The constraints are sorted by their nonzeros, and
row i is computed for j ≥ i by the cheapest of three formulas:

F1  forms T A[i] U in full;
F2  forms A[i] U, and then only the entries of T A[i] U that later constraints use;
F3  sums over all pairs of nonzeros.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.sparse_arrays import nonzeros

#: Entries of the arrays worked on at one time, so that they stay in the cache.
CHUNK = 2**16
#: Entries of the products that F1 and F2 form at one time.
PRODUCTS = 2**19
#: Past this share of nonzeros, constraints are multiplied as dense matrices.
DENSE_FILL = 0.08


@dataclass(frozen=True)
class Costs:
    """The weights in the paper's (10)'-(12)', in multiplications of a dense matrix product.

    `kappa` is the overhead of touching a stored nonzero. The paper pays it twice in F3, and there
    `inner` equals it. With `skips_zero_rows`, products leave out the rows where A[i] is zero.
    """

    kappa: float
    inner: float
    skips_zero_rows: bool = False

    def of(self, n: int, counts: Array, supports: Array) -> Array:
        """Return the cost [formula, constraint], for nonzero counts in descending order."""
        later = np.cumsum(counts[::-1], dtype=float)[::-1]
        r, first = np.full(len(counts), float(n)), self.kappa * n * counts
        whole, used, gathered = r * n * n, later, 0.0
        if self.skips_zero_rows:
            # Sparse products beat gathers, and an entry is formed once for all its users.
            r, used = supports.astype(float), np.minimum(later, n * n)
            first = np.minimum(first / 4, r * r * n)
            whole, gathered = (r + self.kappa / 2) * n * n, self.kappa * used
        return np.array(
            [
                first + whole + self.kappa * later + gathered,
                first + self.kappa * (r * used + later),
                self.kappa * (2 * self.inner * counts + 1) * later,
            ]
        )


PAPER = Costs(kappa=1.5, inner=1.5)
#: Fitted with `benchmarks/schur.py`.
FITTED = Costs(kappa=40.0, inner=0.2, skips_zero_rows=True)


def choose_formulas(costs: Array) -> Array:
    """Return 1, 2 or 3 for each constraint. F3 takes a tail, as Theorem 3.1 says it may."""
    savings = np.r_[np.cumsum((costs[:2].min(axis=0) - costs[2])[::-1])[::-1], 0]
    formulas = 1 + (costs[1] < costs[0])
    formulas[len(savings) - 1 - np.argmax(savings[::-1]) :] = 3
    return formulas


class BlockPlan:
    """How to compute one block's share. `members` are the constraints that touch it, in order.

    Parameters
    ----------
    owners, places, values
        The block's nonzeros in both triangles: their constraints, and `row * n + column`.
    only
        A formula to use throughout, in place of the cheapest.
    """

    def __init__(
        self,
        n: int,
        owners: Array,
        places: Array,
        values: Array,
        costs: Costs = FITTED,
        only: int | None = None,
    ) -> None:
        members, local, counts = np.unique(owners, return_inverse=True, return_counts=True)
        order = np.argsort(-counts, kind="stable")
        self.n, self.members, local = n, members[order], np.argsort(order)[local]
        m = len(members)
        self._rows = sparse.csr_array((values, (local, places)), shape=(m, n * n))
        supports = np.bincount(np.unique(local * n + places // n) // n, minlength=m)
        table = costs.of(n, counts[order], supports)
        self.formulas = choose_formulas(table) if only is None else np.full(m, only)
        self.cost = float(table[self.formulas - 1, np.arange(m)].sum())

        split = int(np.sum(self.formulas < 3))
        self._pairs = _Pairs(n, self._rows[split:]) if split < m else None
        self._products = [self._product(run) for run in self._runs(supports[:split])]
        if split:
            self._order_places()

    def _runs(self, supports: Array) -> Iterator[slice]:
        """Cut the constraints of F1 and F2 into runs with one formula and similar supports."""
        start, widest, total = 0, 0, 0
        for i, r in enumerate(supports.tolist()):
            widest, total, length = max(widest, r), total + r, i + 1 - start
            size = length * self.n * (self.n if self.formulas[start] == 1 else widest)
            wasteful = size > PRODUCTS or (length * widest - 2 * total) * self.n**2 > CHUNK * 64
            if i > start and (wasteful or self.formulas[i] != self.formulas[start]):
                yield slice(start, start := i)
                widest = total = r
        if len(supports):
            yield slice(start, len(supports))

    def _product(self, run: slice) -> tuple[slice, Array, Matrix]:
        """Return the nonzero rows of each constraint in a run, and those rows stacked."""
        n, (owner, places, values) = self.n, nonzeros(self._rows[run])
        keys, which = np.unique(owner * n + places // n, return_inverse=True)
        slot = np.arange(len(keys)) - np.searchsorted(keys, keys // n * n)
        support = np.zeros((run.stop - run.start, slot.max() + 1), dtype=np.intp)
        support[keys // n, slot] = keys % n
        spots = (owner * support.shape[1] + slot[which], places % n)
        stacked = sparse.csr_array((values, spots), shape=(support.size, n))
        return run, support, _cheaper(stacked)

    def _order_places(self) -> None:
        """Sort the places in use so that the constraints from i on use only the first few."""
        owner, places, values = nonzeros(self._rows)
        used, which = np.unique(places, return_inverse=True)
        last = np.zeros(len(used), dtype=np.intp)
        np.maximum.at(last, which, owner)
        order = np.argsort(-last, kind="stable")
        self._places = used[order]
        self._needed = np.searchsorted(-last[order], -np.arange(len(self.members)), side="right")
        shape = (len(self.members), len(used))
        self._users = _cheaper(
            sparse.csr_array((values, (owner, np.argsort(order)[which])), shape=shape)
        )

    def _later(self, start: int) -> Matrix:
        users, needed = self._users, self._needed[start]
        if isinstance(users, np.ndarray):
            return users[start:, :needed]
        first = users.indptr[start]
        parts = (users.data[first:], users.indices[first:], users.indptr[start:] - first)
        return sparse.csr_array(parts, shape=(users.shape[0] - start, needed))

    def add(self, T: Array, U: Array, out: Array) -> None:
        """Add the share to the lower triangle of `out`. Entries above it are left undefined."""
        for run, support, stacked in self._products:
            places = self._places[: self._needed[run.start]]
            left, right = T[support], (stacked @ U).reshape(*support.shape, self.n)
            if self.formulas[run.start] == 1:
                entries = (left.mT @ right).reshape(len(support), -1).take(places, axis=1).T
            else:
                entries = _sampled(left, right, *np.divmod(places, self.n))
            out[run.start :, run] += self._later(run.start) @ entries
        if self._pairs:
            split = len(self.members) - self._pairs.count
            self._pairs.add(T, U, out[split:, split:])


def _cheaper(matrix: sparse.csr_array) -> Matrix:
    is_full = matrix.nnz > DENSE_FILL * matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if is_full else matrix


def _sampled(left: Array, right: Array, rows: Array, columns: Array) -> Array:
    """Return `(left[c].T @ right[c])[row, column]` as an array [place, c]."""
    count, r, _ = left.shape
    # Gathers move whole rows, and the longer of the two other axes runs fastest.
    axes, formula = ((2, 1, 0), "prc,prc->pc") if count > r else ((2, 0, 1), "pcr,pcr->pc")
    left, right = (np.ascontiguousarray(part.transpose(axes)) for part in (left, right))
    entries, step = np.empty((len(rows), count)), max(1, CHUNK // (count * r))
    for here in (slice(start, start + step) for start in range(0, len(rows), step)):
        np.einsum(
            formula, left.take(rows[here], 0), right.take(columns[here], 0), out=entries[here]
        )
    return entries


class _Pairs:
    """F3, on the upper triangles of the constraints."""

    def __init__(self, n: int, rows: sparse.csr_array) -> None:
        owner, places, values = nonzeros(rows)
        i, j = np.divmod(places, n)
        upper = i <= j
        self.count, self.i, self.j = rows.shape[0], i[upper], j[upper]
        self.is_diagonal = bool((i == j).all())
        self.weights = (values if self.is_diagonal else np.where(i == j, values / 2, values))[upper]
        self.starts = np.searchsorted(owner[upper], np.arange(self.count + 1))
        width = int(np.clip(CHUNK // max(len(self.i), n), 24, 256))
        cuts = np.searchsorted(self.starts, np.arange(0, len(self.i), width))
        self.runs = list(pairwise(np.unique(np.r_[cuts, self.count]).tolist()))
        self.width = width

    def add(self, T: Array, U: Array, out: Array) -> None:
        for first, stop in self.runs:
            begin, end = self.starts[first], self.starts[stop]
            sums = self._summing(first, self.count)
            # One constraint can have more nonzeros than fit at a time.
            for start in range(begin, end, 2 * self.width):
                here = slice(start, min(start + 2 * self.width, end))
                terms = self._terms(T, U, slice(begin, None), here)
                if sums is None:
                    terms *= self.weights[begin:, None]
                else:
                    terms = sums @ terms
                if end - begin == stop - first:
                    out[first:, first:stop] += terms
                else:
                    owners = np.searchsorted(self.starts, np.arange(here.start, here.stop), "right")
                    out[first:, first:stop] += terms @ np.eye(stop - first)[owners - 1 - first]

    def _summing(self, first: int, stop: int) -> sparse.csr_array | None:
        """Return the matrix that adds up each constraint's nonzeros, unless each has but one."""
        starts = self.starts[first : stop + 1]
        if (length := starts[-1] - starts[0]) == stop - first:
            return None
        parts = (self.weights[starts[0] : starts[-1]], np.arange(length), starts - starts[0])
        return sparse.csr_array(parts, shape=(stop - first, length))

    def _terms(self, T: Array, U: Array, later: slice, here: slice) -> Array:
        """Return `⟨T (E_ij + E_ji) U, E_kl + E_lk⟩` as an array [later kl, weighted ij here]."""
        i, j, rows, columns = self.i[here], self.j[here], self.i[later], self.j[later]
        weights = self.weights[here]

        def strip(matrix: Array, which: Array, factors: Array | float = 1.0) -> Array:
            return np.multiply(matrix[which].T, factors, order="C")

        Ti, Uj = strip(T, i, weights), strip(U, j)
        factors = [(Ti, rows, Uj, columns)]
        if not self.is_diagonal:
            Tj, Ui = strip(T, j, weights), strip(U, i)
            factors += [(Ti, columns, Uj, rows), (Tj, rows, Ui, columns), (Tj, columns, Ui, rows)]
        total = None
        for left, at, right, other in factors:
            term = left.take(at, axis=0)
            term *= right.take(other, axis=0)
            total = term if total is None else np.add(total, term, out=total)
        assert total is not None
        return total
