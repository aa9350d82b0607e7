"""Eliminate free variables. Each one uses up an equation, which then gives its value."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.budgets import spend
from symred._core.clustering import first_members, maxima
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import assembled, nonzeros, row_norms, scaled_rows, used_columns
from symred._core.tolerances.penalties import ABSORBING_RATIO
from symred.sdp._cones import FREE, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import noise_floor
from symred.sdp._solution import Triple
from symred.sdp.reductions._cost_model import round_seconds
from symred.sdp.reductions._dynamic_range import require_unabsorbed
from symred.sdp.reductions._step import Step, constant, require_entries

#: A pivot has at least this share of its column's largest entry, in rows of norm 1.
PIVOT = 0.1
#: A difference below this share of its terms is zero.
CANCELLED = 1e-12


@dataclass(frozen=True)
class _Round:
    """Equations that were solved for some free variables, and the multiples of them taken off."""

    rows: Array
    columns: Array
    undo: Matrix
    equations: sparse.csr_array
    multiples: sparse.csr_array


class Elimination(Step):
    """Gaussian elimination on the table [[c, 0], [A, b]], with many pivots at a time.

    It raises `NumericalError` if a huge cost or right-hand side would drown the small ones.
    A free variable that is left with a cost and no equation stays, as it shows a ray.
    """

    name = "eliminate free"

    def __init__(self, source: ConicForm, rng: Rng) -> None:
        self.source, space = source, source.space
        points, self._used = used_columns(source.points)
        self._norms = np.r_[1.0, row_norms(source.A)]
        table = sparse.hstack([points, np.r_[0, source.b][:, None]], format="csr")
        table = scaled_rows(table, 1 / self._norms)
        is_free = np.r_[(space.kinds == FREE)[space.entry(self._used)[0]], False]
        self._rounds: list[_Round] = []
        self._kept = np.ones(source.m + 1, dtype=bool)
        while len((pivots := _pivots(table, is_free, rng))[0]):
            spend(round_seconds(table.nnz))
            rows, columns, undo = pivots
            equations, self._kept[rows] = table[rows], False
            table = scaled_rows(table, self._kept.astype(float))
            multiples = sparse.csr_array(table[:, columns] @ undo)
            table = _difference(table, multiples, equations, columns)
            self._rounds.append(_Round(rows, columns, undo, equations, multiples))

        table = table[np.flatnonzero(self._kept)]
        owner, column, values = nonzeros(table[:, :-1])
        index, b = self._used[column], table[:, -1:].toarray()[:, 0]
        # An equation that has become 0 = b may be off by the noise of the larger right-hand sides.
        floor = noise_floor(largest_entry(source.b / self._norms[1:]))
        b[1:] *= (np.abs(b) > floor)[1:] | (np.bincount(owner, minlength=len(b)) > 0)[1:]
        stays = np.zeros(len(space.cones), dtype=bool)
        stays[space.entry(index[is_free[column]])[0]] = True
        self._blocks = np.flatnonzero((space.kinds != FREE) | stays)
        target = Space(space.cones[k] for k in self._blocks)
        block, i, j = space.entry(index)
        index = target.index(np.searchsorted(self._blocks, block), i, j)
        points = assembled(owner, index, values, (len(b), target.dimension))
        self.problem = source.like(target, points, b[1:], offset=-b[0])

    def lift(self, triple: Triple) -> Triple:
        space, weight = self.source.space, constant(triple)
        inside = np.repeat(np.isin(np.arange(len(space.cones)), self._blocks), space.lengths)
        x, z = np.zeros((2, space.dimension))
        x[inside], z[inside] = triple.x, triple.z
        # With these signs, `table @ primal` is zero on the equations, and `dual @ table` is Z.
        primal, dual = np.r_[x[self._used], -weight], np.zeros(self.source.m + 1)
        dual[self._kept] = np.r_[weight, -triple.y]
        for done in reversed(self._rounds):
            primal[done.columns] = 0
            primal[done.columns] = -(done.undo @ (done.equations @ primal))
            dual[done.rows] = -(done.multiples.T @ dual)
        x[self._used] = primal[:-1]
        return Triple(x, -(dual / self._norms)[1:], z, triple.claim)


def _pivots(table: sparse.csr_array, is_free: Array, rng: Rng) -> tuple[Array, Array, Matrix]:
    """Choose rows and free columns that meet in a safely invertible matrix, with its inverse."""
    rows, columns, values = nonzeros(table)
    lengths, chosen = np.diff(table.indptr), (rows > 0) & is_free[columns]
    rows, columns, values = rows[chosen], columns[chosen], values[chosen]
    if not len(rows):
        return rows, columns, values
    (used_rows, i), (used, j) = (np.unique(part, return_inverse=True) for part in (rows, columns))
    if len(used) > 20 and len(rows) > 0.3 * len(used_rows) * len(used):
        block = assembled(i, j, values, (len(used_rows), len(used))).toarray()
        triangle, across = linalg.qr(block / np.abs(block).max(axis=0), mode="r", pivoting=True)
        across = across[: np.sum(np.abs(np.diagonal(triangle)) > 1e-3)]
        down = linalg.qr(block[:, across].T, mode="r", pivoting=True)[1][: len(across)]
        return used_rows[down], used[across], np.linalg.inv(block[np.ix_(down, across)])

    # Each column proposes its shortest safe row. Of two proposals that clash, the cheaper stays.
    largest = maxima(j, np.abs(values), len(used))
    is_unsafe = np.abs(values) < PIVOT * largest[j]
    order = np.lexsort((lengths[rows], _is_loose(table)[rows], is_unsafe))
    best = order[first_members(j[order], len(used))]
    priority = np.log2(lengths[rows[best]] * np.bincount(j)) // 2 + rng.random(len(used))
    strongest = np.full(len(used_rows), np.inf)
    np.minimum.at(strongest, i[best], priority)
    rival = np.full(len(used), np.inf)
    np.minimum.at(rival, j, strongest[i])
    lowest = np.full(len(used_rows), np.inf)
    np.minimum.at(lowest, i, priority[j])
    best = best[(priority <= rival) & (priority <= lowest[i[best]])]
    return rows[best], columns[best], sparse.diags_array(1 / values[best]).tocsr()


def _is_loose(table: sparse.csr_array) -> Array:
    """Tell which equations have a huge right-hand side, which as pivots they would spread."""
    sizes = np.r_[0, np.abs(table[1:, -1:].toarray()[:, 0])]
    return sizes > ABSORBING_RATIO**0.5 * sizes[sizes > 0].min(initial=np.inf)


def _difference(
    table: sparse.csr_array, multiples: sparse.csr_array, equations: sparse.csr_array, done: Array
) -> sparse.csr_array:
    products = int(np.diff(equations.indptr)[multiples.indices].sum())
    require_entries(min(products, table.shape[0] * table.shape[1]))
    terms = abs(multiples) @ abs(equations)
    is_staying = ~np.isin(np.arange(table.shape[1] - 1), done)
    require_unabsorbed(table[:1, :-1].toarray() * is_staying, terms[:1, :-1].toarray())
    require_unabsorbed(table[:, -1:].toarray(), terms[:, -1:].toarray())
    result = table - multiples @ equations
    result = result * (abs(result) > CANCELLED * terms)
    result.data[np.isin(result.indices, done)] = 0
    result.eliminate_zeros()
    return result


def without_free(problem: ConicForm, rng: Rng) -> list[Step]:
    """Return the elimination step, if the problem has free variables."""
    return [Elimination(problem, rng)] if FREE in problem.space.kinds else []
