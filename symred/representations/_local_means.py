"""The Reynolds operator of many signed permutations that each move few points.

Entry (i, j) of a matrix is moved only by the generators that move i or j. If i and j belong to
different factors of the group, they move independently, and the mean projects each onto the fixed
vectors. The other entries are averaged over their orbits, as positions `i n + j`.
"""

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred.groups import Moves

#: The most nonzeros of a sparse mean, and the most moves of the entries within factors. Each takes
#: some hundred bytes while the orbits are found.
LOCAL_MEAN_ENTRIES = limits.ENTRIES // 20

_WAY_OUT = "its entries lie on orbits that are too long; average over a subgroup"


def local_means(moves: Moves, x: Matrix) -> Matrix:
    """Average a vector, or a dense or sparse square matrix."""
    fixed = moves.fixed_vectors()
    if x.ndim == 1:
        return fixed @ (fixed.T @ x)
    factor = moves.joined_supports()
    if isinstance(x, np.ndarray):
        is_within = factor[:, None] == factor
        mean = np.ascontiguousarray(fixed @ (fixed.T @ x @ fixed) @ fixed.T)
        mean[is_within] = _position_means(moves, np.flatnonzero(is_within), x[is_within])[1]
        return mean
    given = x.tocoo()
    rows, columns = (axis.astype(np.int64) for axis in given.coords)
    is_within = factor[rows] == factor[columns]
    between = sparse.csr_array((given.data * ~is_within, (rows, columns)), shape=x.shape)
    positions, values = _position_means(
        moves, (rows * moves.degree + columns)[is_within], given.data[is_within]
    )
    within = sparse.csr_array((values, np.divmod(positions, moves.degree)), shape=x.shape)
    return sparse.csr_array(within + _projected(fixed, between))


def _projected(fixed: sparse.csr_array, matrix: sparse.csr_array) -> sparse.csr_array:
    """Project the rows and the columns onto the fixed vectors."""
    small = sparse.coo_array(fixed.T @ matrix @ fixed)
    lengths = np.bincount(fixed.indices, minlength=fixed.shape[1])
    _require_few(int(lengths[small.coords[0]] @ lengths[small.coords[1]]))
    return fixed @ small @ fixed.T


def _position_means(moves: Moves, given: Array, values: Array) -> tuple[Array, Array]:
    """Return the ascending positions in the orbits of some, and the mean of the values on each."""
    positions, on_entries = _closed_positions(moves, np.sort(given))
    filled = np.zeros(len(positions), dtype=values.dtype)
    filled[np.searchsorted(positions, given)] = values
    fixed = on_entries.fixed_vectors()
    return positions, fixed @ (fixed.T @ filled)


def _closed_positions(moves: Moves, positions: Array) -> tuple[Array, Moves]:
    """Close sorted positions under the group, and return them with the moves among them."""
    n, elements = moves.degree, moves.random_elements()
    while True:
        generators, sources, targets, signs = _moves_of_entries(moves, positions)
        places = np.minimum(np.searchsorted(positions, targets), len(positions) - 1)
        missing = targets[positions[places] != targets]
        if not len(missing):
            return positions, Moves.gathered(len(positions), generators, sources, places, signs)
        # A random element nearly doubles a set that is far from closed.
        element = next(elements)
        scattered = element[positions // n] * n + element[positions % n]
        positions = np.sort(np.concatenate([positions, missing, scattered]))
        positions = positions[np.append(True, np.diff(positions) > 0)]


def _moves_of_entries(moves: Moves, positions: Array) -> tuple[Array, Array, Array, Array]:
    """Return the generator, the index of the position, its image and its sign, for each move."""
    rows, columns = np.divmod(positions, moves.degree)
    counts = np.diff(moves.incidence.indptr)
    _require_few(int(np.maximum(counts[rows], counts[columns]).sum()))
    sources, generators = (moves.incidence[rows] + moves.incidence[columns]).tocoo().coords
    new_rows, row_signs = moves.applied(generators, rows[sources])
    new_columns, column_signs = moves.applied(generators, columns[sources])
    return generators, sources, new_rows * moves.degree + new_columns, row_signs * column_signs


def _require_few(count: int) -> None:
    what = "the mean of this matrix needs {} or more entries"
    limits.require(count, LOCAL_MEAN_ENTRIES, what, _WAY_OUT)
