"""Choose many pivots at once, for one round of eliminating free variables.

Dense columns get theirs from QR factorisations with pivoting. Sparse ones get pivots that do not
interfere with each other, by threshold pivoting and Markowitz's estimate of the fill.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.clustering import first_members, maxima
from symred._core.sparse_arrays import assembled, nonzeros
from symred._core.tolerances.splittings import (
    LEAST_DENSE_PIVOT,
    LOOSE_RIGHT_SIDE,
    SPARSE_PIVOT_SHARE,
)

#: More free columns than this, with more than this share of nonzeros, are treated as dense. Nearly
#: all their sparse pivots would interfere, so each would take a round of its own.
DENSE_PIVOT_COLUMNS, DENSE_PIVOT_FILL = 20, 0.3
#: Estimates of the fill are ranked in steps of this many powers of two, and at random within a
#: step. A strict ranking along a chain of equations would let only one pivot win in each round.
FILL_RANK_BITS = 2


class PivotBlock(NamedTuple):
    """Rows and columns of a table that meet in a safely invertible matrix, with its inverse."""

    rows: Array
    columns: Array
    inverse: Matrix


class _Candidates(NamedTuple):
    """The submatrix of a table on some `rows` and `columns`, with `values` at its places (i, j)."""

    rows: Array
    columns: Array
    i: Array
    j: Array
    values: Array


def pivot_block(table: sparse.csr_array, is_free: Array, rng: Rng) -> PivotBlock:
    """Choose pivots in free columns, below the row of costs. If there are none it is empty."""
    rows, columns, values = nonzeros(table)
    is_candidate = (rows > 0) & is_free[columns]
    rows, columns, values = rows[is_candidate], columns[is_candidate], values[is_candidate]
    if not len(rows):
        return PivotBlock(rows, columns, values)
    rows, i = np.unique(rows, return_inverse=True)
    columns, j = np.unique(columns, return_inverse=True)
    candidates = _Candidates(rows, columns, i, j, values)
    is_filled = len(values) > DENSE_PIVOT_FILL * len(rows) * len(columns)
    if is_filled and len(columns) > DENSE_PIVOT_COLUMNS:
        return _dense_pivots(candidates)
    return _sparse_pivots(candidates, table, rng)


def _dense_pivots(candidates: _Candidates) -> PivotBlock:
    """Choose clearly independent columns, and then the best rows for them."""
    rows, columns, i, j, values = candidates
    block = assembled(i, j, values, (len(rows), len(columns))).toarray()
    triangle, across = linalg.qr(block / np.abs(block).max(axis=0), mode="r", pivoting=True)
    rank = np.sum(np.abs(np.diagonal(triangle)) > LEAST_DENSE_PIVOT)
    across = across[:rank]
    down = linalg.qr(block[:, across].T, mode="r", pivoting=True)[1][:rank]
    return PivotBlock(rows[down], columns[across], np.linalg.inv(block[np.ix_(down, across)]))


def _sparse_pivots(candidates: _Candidates, table: sparse.csr_array, rng: Rng) -> PivotBlock:
    """Let each column propose its shortest safe row, and keep proposals that form a diagonal."""
    rows, columns, i, j, values = candidates
    lengths = np.diff(table.indptr)[rows]
    is_unsafe = np.abs(values) < SPARSE_PIVOT_SHARE * maxima(j, np.abs(values), len(columns))[j]
    preferred = np.lexsort((lengths[i], _is_loose(table)[rows][i], is_unsafe))
    proposals = preferred[first_members(j[preferred], len(columns))]
    fill = lengths[i[proposals]] * np.bincount(j)
    costs = np.log2(fill) // FILL_RANK_BITS + rng.random(len(columns))
    proposals = proposals[_beats_its_rivals(candidates, i[proposals], costs)]
    return PivotBlock(
        rows[i[proposals]], columns[j[proposals]], sparse.diags_array(1 / values[proposals]).tocsr()
    )


def _beats_its_rivals(candidates: _Candidates, proposed_rows: Array, costs: Array) -> Array:
    """Tell which columns' proposals cost no more than any that they interfere with.

    Two proposals interfere if the column of either has an entry in the row of the other.
    """
    rows, columns, i, j, _ = candidates
    cheapest_proposing_row = _minima(proposed_rows, costs, len(rows))
    rival_in_column = _minima(j, cheapest_proposing_row[i], len(columns))
    rival_in_row = _minima(i, costs[j], len(rows))[proposed_rows]
    return (costs <= rival_in_column) & (costs <= rival_in_row)


def _minima(labels: Array, values: Array, count: int) -> Array:
    """Return the least value that carries each label, or else infinity."""
    least = np.full(count, np.inf)
    np.minimum.at(least, labels, values)
    return least


def _is_loose(table: sparse.csr_array) -> Array:
    """Tell which equations have a huge right-hand side, which as pivots they would spread."""
    sizes = np.r_[0, np.abs(table[1:, -1:].toarray()[:, 0])]
    return sizes > LOOSE_RIGHT_SIDE * sizes[sizes > 0].min(initial=np.inf)
