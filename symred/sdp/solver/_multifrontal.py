"""A multifrontal `L diag(±1) L'` factorisation, and the decision whether a system is worth one.

scipy's SuperLU has no Cholesky mode, and took four times as long on these matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import nonzeros
from symred.sdp._elimination_tree import Forest, minimum_degree
from symred.sdp.solver._cholesky import backward, forward, shifted_cholesky
from symred.sdp.solver._dense_columns import crowded_columns

#: A dense Cholesky factorisation of this size takes a millisecond or two.
ALWAYS_DENSE_SIZE = 400
#: If one cone touches this share of the constraints, its front leaves too little to save.
DENSE_CLIQUE_SHARE = 0.6
#: If the cones cover each entry of the matrix this often on average, it is hardly sparse, and even
#: its pattern is expensive to form.
DENSE_CLIQUE_COVER = 20.0

# Empirical costs in one iteration, in multiplications of a dense matrix product

#: The Python overhead of one front.
COST_PER_FRONT = 4e6
#: Zeroing an entry of a front, and scattering updates into it.
COST_PER_FRONT_ENTRY = 150
#: Assembling a nonzero of the matrix in sparse form.
COST_PER_SCHUR_NONZERO = 1500
#: The solve with the factor that each dense column needs.
COST_PER_DENSE_COLUMN = 1e7
#: Each dense column also updates the later ones, at this cost for an entry.
COST_PER_COLUMN_UPDATE = 200


def _front_cost(pivots: int, separator: int, members: float) -> float:
    """The `Cost` of a node of the elimination tree, to which its members make no difference."""
    size = pivots + separator
    multiplications = pivots * (pivots**2 / 3 + separator * size)
    return COST_PER_FRONT + COST_PER_FRONT_ENTRY * size**2 + multiplications


@dataclass(frozen=True)
class _Front:
    """The pivots `here`, the first of them `positive`, and the later `rows` that they touch."""

    here: slice
    positive: int
    rows: Array
    children: int
    #: Where `rows` stand in the parent's front.
    places: Array


class _Panel(NamedTuple):
    """A front's columns of L: their triangle, and the transpose of what lies below it."""

    lower: Array
    beside: Array


class Fronts:
    """The order and the fronts of a pattern whose first m pivots are positive, and the rest not."""

    def __init__(self, forest: Forest, m: int) -> None:
        # These lists run from the roots down, and the elimination runs the other way.
        nodes, parents = forest.nodes()
        # Within a front any order serves, so negative pivots go last.
        pivots = [np.sort(forest.vertices[node]) for node in nodes]
        self.order = np.concatenate(pivots[::-1])
        self.place = np.argsort(self.order)
        self.signs = np.where(self.order < m, 1.0, -1.0)
        stops = len(self.order) - np.cumsum([0, *map(len, pivots)])
        fronts, indices = [], []
        for k, node in enumerate(nodes):
            here = slice(int(stops[k + 1]), int(stops[k]))
            rows = np.sort(self.place[forest.separators[node]])
            indices.append(np.r_[np.arange(here.start, here.stop), rows])
            fronts.append(
                _Front(
                    here,
                    positive=int(np.sum(pivots[k] < m)),
                    rows=rows,
                    children=len(forest.children[node]),
                    places=np.searchsorted(indices[parents[k]], rows),
                )
            )
        self.fronts = fronts[::-1]
        self._firsts = stops[:0:-1]
        self._sizes = np.array([len(i) for i in indices[::-1]])
        #: The pairs (front, row) as ascending numbers, to search in.
        self._keys = np.concatenate([k * len(self.order) + i for k, i in enumerate(indices[::-1])])
        #: The pattern for which the entries were last located.
        self._pattern = np.zeros(0), np.zeros(0)

    def _locate(self, matrix: sparse.csr_array) -> None:
        """Find the front and the place of each entry in the lower triangle."""
        rows, columns, _ = nonzeros(matrix)
        rows, columns = self.place[rows], self.place[columns]
        lower = np.flatnonzero(rows >= columns)
        self._sources = lower = lower[np.argsort(columns[lower], kind="stable")]
        rows, columns = rows[lower], columns[lower]
        front = np.searchsorted(self._firsts, columns, "right") - 1
        row = np.searchsorted(self._keys, front * len(self.order) + rows)
        row -= (np.cumsum(self._sizes) - self._sizes)[front]
        self._targets = row * self._sizes[front] + columns - self._firsts[front]
        self._cuts = np.searchsorted(front, np.arange(len(self.fronts) + 1)).tolist()
        self._pattern = matrix.indptr, matrix.indices

    def factor(self, matrix: sparse.csr_array, scales: Array) -> "Factor":
        """Factor a symmetric matrix. A pivot that fails gets a small share of its scale added."""
        if not all(map(np.array_equal, self._pattern, (matrix.indptr, matrix.indices))):
            self._locate(matrix)
        values, scales = matrix.data[self._sources], scales[self.order]
        panels = []
        updates: list[tuple[Array, Array]] = []
        for front, size, start, stop in zip(
            self.fronts, self._sizes.tolist(), self._cuts, self._cuts[1:], strict=False
        ):
            flat = np.zeros(size * size)
            flat[self._targets[start:stop]] = values[start:stop]
            for _ in range(front.children):
                places, update = updates.pop()
                np.add.at(flat, (places[:, None] * size + places).ravel(), update.ravel())
            panel, update = _eliminated(
                flat.reshape(size, size), front.positive, scales[front.here]
            )
            panels.append(panel)
            if len(front.rows):
                updates.append((front.places, update))
        return Factor(self.fronts, panels)


def _eliminated(front: Array, positive: int, scales: Array) -> tuple[_Panel, Array]:
    """Eliminate a front's pivots. Return their columns of L, and the update for its parent."""
    panels, rest = [], front
    for sign, here in ((1, slice(0, positive)), (-1, slice(positive, len(scales)))):
        if count := here.stop - here.start:
            lower = shifted_cholesky(sign * rest[:count, :count], scales[here])
            beside = forward(lower, rest[count:, :count].T)
            product = beside.T @ beside
            rest = (np.subtract if sign > 0 else np.add)(rest[count:, count:], product, out=product)
            panels.append(_Panel(lower, sign * beside))
    return panels[0] if len(panels) == 1 else _joined(*panels), rest


def _joined(first: _Panel, second: _Panel) -> _Panel:
    """Return one panel for two successive eliminations in a front."""
    k, count = len(first.lower), len(second.lower)
    lower = np.zeros((k + count, k + count))
    lower[:k, :k] = first.lower
    lower[k:, :k] = first.beside[:, :count].T
    lower[k:, k:] = second.lower
    return _Panel(lower, np.vstack([first.beside[:, count:], second.beside]))


@dataclass(frozen=True)
class Factor:
    """L, which acts on vectors in the fronts' order."""

    fronts: Sequence[_Front]
    panels: Sequence[_Panel]

    def forward(self, right: Array) -> Array:
        """Solve `L result = right`, for a vector or for several columns."""
        result = right.copy()
        for front, (lower, beside) in zip(self.fronts, self.panels, strict=True):
            result[front.here] = solved = forward(lower, result[front.here])
            result[front.rows] -= beside.T @ solved
        return result

    def backward(self, right: Array) -> Array:
        """Solve `L' result = right` for a vector."""
        result = right.copy()
        for front, (lower, beside) in zip(self.fronts[::-1], self.panels[::-1], strict=True):
            result[front.here] = backward(lower, result[front.here] - beside @ result[front.rows])
        return result


def sparse_fronts(
    m: int, touches: Sequence[sparse.csc_array], free: sparse.csr_array, dense_columns: int
) -> Fronts | None:
    """Return the fronts for the constraints and the free variables, or None for "go dense".

    Two constraints are linked if they touch one cone or one free variable.
    """
    if m + free.shape[1] <= ALWAYS_DENSE_SIZE:
        return None
    if (pattern := _sparse_pattern(m, touches, free)) is None:
        return None
    # The fronts may cost what the dense factorisation would, less the sparse one's other work.
    budget = _front_cost(m + 2 * free.shape[1], 0, 0) if m * m <= limits.ENTRIES else np.inf
    column_cost = COST_PER_DENSE_COLUMN + COST_PER_COLUMN_UPDATE * dense_columns * m
    budget -= COST_PER_SCHUR_NONZERO * pattern.nnz + dense_columns * column_cost
    if budget < 0:
        return None
    forest = Forest(saddle(pattern, abs(free)), _pivot_order(pattern, free))
    forest.merge(_front_cost)
    forest.merge_siblings(_front_cost)
    if forest.merge(_front_cost) > budget:
        return None
    entries = sum(
        len(pivots) * (len(pivots) + len(rows))
        for pivots, rows in zip(forest.vertices, forest.separators, strict=True)
    )
    limits.require(
        entries, limits.ENTRIES, "the Schur complement's factor has {} entries", "reduce first"
    )
    return Fronts(forest, m)


def _sparse_pattern(
    m: int, touches: Sequence[sparse.csc_array], free: sparse.csr_array
) -> sparse.csr_array | None:
    """Return the links between the constraints, unless they are plainly too many."""
    uncrowded = abs(free[:, np.flatnonzero(~crowded_columns(free))])
    cliques = sparse.hstack([*touches, uncrowded], format="csc")
    sizes = np.diff(cliques.indptr).astype(float)
    most_links = min(DENSE_CLIQUE_COVER * m * m, limits.ENTRIES)
    if sizes.max(initial=0) > DENSE_CLIQUE_SHARE * m or sizes @ sizes > most_links:
        return None
    return sparse.csr_array(cliques @ cliques.T)


def _pivot_order(pattern: sparse.csr_array, free: sparse.csr_array) -> Array:
    """Return a fill-reducing order of the constraints and the free variables.

    A free variable has a zero on the diagonal. It gets its pivot once its constraints are gone.
    """
    place = np.argsort(minimum_degree(pattern))
    after_last = np.zeros(free.shape[1])
    np.maximum.at(after_last, free.indices, np.repeat(place, np.diff(free.indptr)) + 0.5)
    return np.argsort(np.r_[place, after_last], kind="stable")


def saddle(core: sparse.csr_array, free: sparse.csr_array) -> sparse.csr_array:
    """Return [[core, free], [free', 0]]."""
    if not free.shape[1]:
        return core
    corner = sparse.csr_array((free.shape[1],) * 2)
    return sparse.block_array([[core, free], [free.T.tocsr(), corner]], format="csr")
