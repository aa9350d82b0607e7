"""The diagonal blocks that a sparsity pattern gives for free, with equal blocks found once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.clustering import first_members, members_by_label
from symred._core.connectivity import connected
from symred._core.linalg import compact, dense
from symred._core.randomness import labelling_stream

#: Steps of the walk that orders a block's rows. It reaches across an orbit of a point group.
WALK_STEPS = 10
#: The range of a step's weight for each matrix. Unequal weights tell the matrices apart, and small
#: ones keep the root's score ahead. The order of conjugacy classes follows these figures.
WALK_WEIGHTS = (0.1, 0.3)
#: The walk follows only so many matrices, to bound its cost. At worst, equal blocks go unnoticed.
WALKED_MATRICES = 8
_HALF_WORD = np.uint64(32)
_ODD_MULTIPLIERS = (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93)


@dataclass(frozen=True)
class BlockType:
    """Equal diagonal blocks: `matrices[p]` is matrix p on each row of `indices`."""

    indices: Array
    matrices: list[Matrix]


def block_types(matrices: Sequence[Matrix]) -> list[BlockType]:
    """Split square matrices along the components of their joint sparsity graph.

    Components with the same entries, after their rows are put in a canonical order, form one
    type. For a group on a mesh these are the orbit types, of which there are few.
    """
    n = matrices[0].shape[0]
    whole = [BlockType(np.arange(n)[None], compact(matrices))]
    if any(isinstance(m, np.ndarray) and m[0, 1:].all() for m in matrices):
        return whole
    listed = [sparse.coo_array(matrix) for matrix in matrices]
    count, component = connected(n, *np.concatenate([m.coords for m in listed], axis=1))
    if count == 1:
        return whole
    scores = _walk_scores(listed, first_members(component, count))
    blocks = _Blocks(component, order=np.lexsort((-scores, component)))
    return _extract(matrices, blocks.rows_by_type(blocks.digests(listed)))


class _Blocks:
    """The components of a sparsity graph. `order` lists the rows, block after block."""

    def __init__(self, component: Array, order: Array) -> None:
        self.component, self.order = component, order
        self.sizes = np.bincount(component)
        self.starts = np.cumsum(self.sizes) - self.sizes

    def digests(self, matrices: list[sparse.coo_array]) -> Array:
        """Return a hash of each block's size, and of its entries with their places in it."""
        place = np.empty(len(self.order), dtype=np.uint64)
        place[self.order] = np.arange(len(place)) - np.repeat(self.starts, self.sizes)
        digests = _mix(self.sizes.astype(np.uint64))
        for p, matrix in enumerate(matrices):
            row, column = matrix.coords
            digest = _mix(_mix((place[row] << _HALF_WORD) + place[column]) + np.uint64(p))
            for values in (matrix.data.real, matrix.data.imag)[: 1 + np.iscomplexobj(matrix)]:
                digest = _mix(digest + np.ascontiguousarray(values).view(np.uint64))
            np.add.at(digests, self.component[row], digest)
        return digests

    def rows_by_type(self, digests: Array) -> list[Array]:
        """Return an array [block, row] for each distinct digest, in the order of first blocks."""
        _, firsts, type_of = np.unique(digests, return_index=True, return_inverse=True)
        members = members_by_label(type_of)
        return [
            self.order[self.starts[members[t]][:, None] + np.arange(self.sizes[firsts[t]])]
            for t in np.argsort(firsts)
        ]


def _walk_scores(parts: list[sparse.coo_array], roots: Array) -> Array:
    """Score each row by weighted walks from its component's root, whatever its number is."""
    weights = labelling_stream().uniform(*WALK_WEIGHTS, (WALK_STEPS, len(parts)))
    patterns = [
        sparse.csr_array((np.ones(part.nnz), part.coords), shape=part.shape)
        for part in parts[:WALKED_MATRICES]
    ]
    score = np.zeros(parts[0].shape[0])
    score[roots] = 1.0
    for step in weights:
        score = score + sum(w * (p @ score) for w, p in zip(step, patterns, strict=False))
    # Single precision hides the order in which a row's terms were added.
    return np.log1p(score).astype(np.float32)


def _mix(words: Array) -> Array:
    """Scramble 64-bit words, so that sums of them collide with probability near 2^-64."""
    for odd in _ODD_MULTIPLIERS:
        words = (words ^ (words >> _HALF_WORD)) * np.uint64(odd)
    return words ^ (words >> _HALF_WORD)


def _extract(matrices: Sequence[Matrix], index_sets: list[Array]) -> list[BlockType]:
    chosen = np.concatenate([indices[0] for indices in index_sets])
    gathered = [sparse.csr_array(matrix)[chosen][:, chosen] for matrix in matrices]
    diagonals = np.array([matrix.diagonal() for matrix in gathered])
    types, start = [], 0
    for indices in index_sets:
        here = slice(start, start := start + indices.shape[1])
        if indices.shape[1] == 1:
            types.append(BlockType(indices, list(diagonals[:, here, None])))
        else:
            types.append(BlockType(indices, compact([matrix[here, here] for matrix in gathered])))
    return types


class Condensed:
    """Square matrices with one block kept of each type. Products obey the same relations."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        self.size = n = matrices[0].shape[0]
        self.types = block_types(matrices)
        #: The rows and columns that are kept.
        self.rows = np.concatenate([t.indices[0] for t in self.types])
        if len(self.rows) == n:
            self.rows = np.arange(n)
        self.matrices = compact([self.restrict(matrix) for matrix in matrices])

    def restrict(self, matrix: Matrix) -> Matrix:
        """Keep the same rows and columns of any matrix."""
        return matrix if len(self.rows) == self.size else matrix[self.rows][:, self.rows]

    def expand(self, matrix: Matrix) -> Matrix:
        """Undo `restrict` for a matrix with the same blocks, by copying each to its places."""
        if len(self.rows) == self.size:
            return matrix
        ends = np.cumsum([t.indices.shape[1] for t in self.types]).tolist()
        spans = map(slice, [0, *ends], ends)
        placed = [(t.indices, matrix[s, s]) for t, s in zip(self.types, spans, strict=True)]
        return scatter(self.size, placed)


def scatter(n: int, placed: Sequence[tuple[Array, Matrix]]) -> sparse.csr_array:
    """Build an n×n matrix from pairs of a type's `indices` and the block to put there."""
    rows, columns, values = [], [], []
    for indices, block in placed:
        part = sparse.coo_array(block)
        rows.append(indices[:, part.coords[0]].ravel())
        columns.append(indices[:, part.coords[1]].ravel())
        values.append(np.tile(part.data, len(indices)))
    return sparse.csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape=(n, n)
    )


def inverse(matrix: Matrix) -> Matrix:
    """Invert a matrix; a sparse one block by block. Raises `LinAlgError` if it is singular."""
    if isinstance(matrix, np.ndarray):
        return np.linalg.inv(matrix)
    row_order, column_order = _block_diagonal_orders(matrix)
    types = block_types([matrix[row_order][:, column_order]])
    largest = max(t.indices.shape[1] for t in types)
    limits.require(
        largest,
        limits.DENSE_ORDER,
        "a sparse generator that is not orthogonal has a connected block of size {}",
        "give orthogonal generators",
    )
    blocks = [(t.indices, np.linalg.inv(dense(t.matrices[0]))) for t in types]
    inverted = scatter(matrix.shape[0], blocks)
    return inverted[np.argsort(column_order)][:, np.argsort(row_order)]


def _block_diagonal_orders(matrix: sparse.csr_array) -> tuple[Array, Array]:
    """Return orders of the rows and of the columns that give square blocks on the diagonal."""
    n = matrix.shape[0]
    rows, columns = matrix.tocoo().coords
    count, component = connected(2 * n, rows, n + columns)
    by_row, by_column = component[:n], component[n:]
    if not np.array_equal(np.bincount(by_row, None, count), np.bincount(by_column, None, count)):
        raise np.linalg.LinAlgError
    return np.argsort(by_row, kind="stable"), np.argsort(by_column, kind="stable")
