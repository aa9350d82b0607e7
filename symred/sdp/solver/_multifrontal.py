"""A multifrontal `L diag(±1) L'` factorisation, and the decision whether a system is worth one.

scipy's SuperLU has no Cholesky mode, and took four times as long on these matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import nonzeros
from symred.sdp._elimination_tree import Forest, minimum_degree
from symred.sdp.solver._cholesky import backward, forward, shifted_cholesky

#: A dense Cholesky factorisation of this order takes a millisecond or two.
ALWAYS_DENSE = 400
#: In multiplications of a dense product: the Python overhead of one front in an iteration, the
#: handling of one of its entries, of a nonzero of the matrix, and of a dense column.
PER_FRONT, PER_ENTRY, PER_NONZERO, PER_COLUMN = 4e6, 150, 1500, 1e7


def _front_cost(own: int, separator: int, members: float) -> float:
    size = own + separator
    return PER_FRONT + PER_ENTRY * size**2 + own * (own**2 / 3 + separator * size)


@dataclass(frozen=True)
class _Front:
    """The pivots `here`, the first of them `positive`, and the later `rows` that they touch."""

    here: slice
    positive: int
    rows: Array
    children: int
    #: Where `rows` stand in the parent's front.
    places: Array


class Fronts:
    """The order and the fronts of a pattern whose first m pivots are positive, and the rest not."""

    def __init__(self, forest: Forest, m: int) -> None:
        nodes, parents = forest.nodes()
        # Within a front any order serves, so negative pivots go last.
        own = [np.sort(forest.own[node]) for node in nodes]
        self.order = np.concatenate(own[::-1])
        self.place, self.signs = np.argsort(self.order), np.where(self.order < m, 1.0, -1.0)
        stops = len(self.order) - np.cumsum([0, *map(len, own)])
        fronts, indices = [], []
        for k, (node, parent) in enumerate(zip(nodes, parents, strict=True)):
            rows = np.sort(self.place[forest.separators[node]])
            indices.append(np.r_[np.arange(stops[k + 1], stops[k]), rows])
            here, positive = slice(int(stops[k + 1]), int(stops[k])), int(np.sum(own[k] < m))
            places = np.searchsorted(indices[parent], rows)
            fronts.append(_Front(here, positive, rows, len(forest.children[node]), places))
        self.fronts, self._sizes = fronts[::-1], np.array([len(i) for i in indices[::-1]])
        self._keys = np.concatenate([k * len(self.order) + i for k, i in enumerate(indices[::-1])])
        self._firsts, self._pattern = stops[:0:-1], (np.zeros(0), np.zeros(0))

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
            lower, beside, update = _eliminated(
                flat.reshape(size, size), front.positive, scales[front.here]
            )
            panels.append((lower, beside))
            if len(front.rows):
                updates.append((front.places, update))
        return Factor(self.fronts, panels)


def _eliminated(front: Array, positive: int, scales: Array) -> tuple[Array, Array, Array]:
    """Return a front's triangle, the transpose of the panel below it, and what its parent adds."""
    own, triangles, rest = len(scales), [], front
    for sign, here in ((1, slice(0, positive)), (-1, slice(positive, own))):
        if count := here.stop - here.start:
            lower = shifted_cholesky(sign * rest[:count, :count], scales[here])
            beside = forward(lower, rest[count:, :count].T)
            product = beside.T @ beside
            rest = (np.subtract if sign > 0 else np.add)(rest[count:, count:], product, out=product)
            triangles.append((lower, sign * beside))
    if len(triangles) == 1:
        return *triangles[0], rest
    (first, wide), (second, narrow) = triangles
    lower = np.zeros((own, own))
    lower[:positive, :positive], lower[positive:, positive:] = first, second
    lower[positive:, :positive] = wide[:, : own - positive].T
    return lower, np.vstack([wide[:, own - positive :], narrow]), rest


@dataclass(frozen=True)
class Factor:
    """L, which acts on vectors in the fronts' order."""

    fronts: Sequence[_Front]
    panels: Sequence[tuple[Array, Array]]

    def forward(self, right: Array) -> Array:
        """Solve `L result = right`, for a vector or for several columns."""
        result = right.copy()
        for front, (lower, beside) in zip(self.fronts, self.panels, strict=True):
            result[front.here] = solved = forward(lower, result[front.here])
            result[front.rows] -= beside.T @ solved
        return result

    def backward(self, right: Array) -> Array:
        result = right.copy()
        for front, (lower, beside) in zip(self.fronts[::-1], self.panels[::-1], strict=True):
            result[front.here] = backward(lower, result[front.here] - beside @ result[front.rows])
        return result


def is_local(free: sparse.csr_array) -> Array:
    """Tell which free variables touch few enough constraints to be part of the sparse pattern."""
    return np.bincount(free.indices, minlength=free.shape[1]) <= 4 * np.sqrt(free.shape[0])


def sparse_fronts(
    m: int, touches: Sequence[sparse.csc_array], free: sparse.csr_array, dense_columns: int
) -> Fronts | None:
    """Return the fronts for the constraints and the free variables, or None for "go dense".

    Two constraints are linked if they touch one cone or one free variable.
    """
    if m + free.shape[1] <= ALWAYS_DENSE:
        return None
    cliques = sparse.hstack([*touches, abs(free[:, np.flatnonzero(is_local(free))])], format="csc")
    sizes = np.diff(cliques.indptr).astype(float)
    if sizes.max(initial=0) > 0.6 * m or sizes @ sizes > min(20.0 * m * m, limits.ENTRIES):
        return None
    pattern = sparse.csr_array(cliques @ cliques.T)
    budget = _front_cost(m + 2 * free.shape[1], 0, 0) if m * m <= limits.ENTRIES else np.inf
    budget -= PER_NONZERO * pattern.nnz + dense_columns * (PER_COLUMN + 200 * dense_columns * m)
    if budget < 0:
        return None
    # A free variable has a zero on the diagonal. It gets its pivot once its constraints are gone.
    place, after = np.argsort(minimum_degree(pattern)), np.zeros(free.shape[1])
    np.maximum.at(after, free.indices, np.repeat(place, np.diff(free.indptr)) + 0.5)
    forest = Forest(saddle(pattern, abs(free)), np.argsort(np.r_[place, after], kind="stable"))
    forest.merge(_front_cost)
    forest.merge_siblings(_front_cost)
    if forest.merge(_front_cost) > budget:
        return None
    entries = sum(
        len(own) * (len(own) + len(rows))
        for own, rows in zip(forest.own, forest.separators, strict=True)
    )
    limits.require(
        entries, limits.ENTRIES, "the Schur complement's factor has {} entries", "reduce first"
    )
    return Fronts(forest, m)


def saddle(core: sparse.csr_array, free: sparse.csr_array) -> sparse.csr_array:
    """Return [[core, free], [free', 0]]."""
    if not free.shape[1]:
        return core
    corner = sparse.csr_array((free.shape[1],) * 2)
    return sparse.block_array([[core, free], [free.T.tocsr(), corner]], format="csr")
