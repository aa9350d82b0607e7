"""The diagonal blocks that a sparsity pattern gives for free, with equal blocks found once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.clustering import first_members
from symred._core.connectivity import connected
from symred._core.linalg import compact, dense
from symred._core.randomness import labelling_stream

#: Steps of the walk that orders a block's rows. It reaches across an orbit of a point group.
WALK_STEPS = 10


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
    parts = [sparse.coo_array(matrix) for matrix in matrices]
    rows, columns = (np.concatenate([part.coords[axis] for part in parts]) for axis in (0, 1))
    count, component = connected(n, rows, columns)
    if count == 1:
        return whole

    sizes = np.bincount(component)
    starts = np.cumsum(sizes) - sizes
    order = np.lexsort((-_walk(parts, first_members(component, count)), component))
    local = np.empty(n, dtype=np.uint64)
    local[order] = np.arange(n) - np.repeat(starts, sizes)

    digests = _mix(sizes.astype(np.uint64))
    for p, part in enumerate(parts):
        row, column = part.coords
        digest = _mix(_mix((local[row] << np.uint64(32)) + local[column]) + np.uint64(p))
        for values in (part.data.real, part.data.imag)[: 1 + np.iscomplexobj(part)]:
            digest = _mix(digest + np.ascontiguousarray(values).view(np.uint64))
        np.add.at(digests, component[row], digest)

    _, firsts, type_of = np.unique(digests, return_index=True, return_inverse=True)
    members = np.split(np.argsort(type_of, kind="stable"), np.cumsum(np.bincount(type_of))[:-1])
    index_sets = [
        order[starts[members[t]][:, None] + np.arange(sizes[firsts[t]])] for t in np.argsort(firsts)
    ]
    return _extract(matrices, index_sets)


def _walk(parts: list[sparse.coo_array], roots: Array) -> Array:
    """Score each row by weighted walks from its component's root, whatever its number is."""
    weights = labelling_stream().uniform(0.1, 0.3, (WALK_STEPS, len(parts)))
    patterns = [
        sparse.csr_array((np.ones(part.nnz), part.coords), shape=part.shape) for part in parts[:8]
    ]
    score = np.zeros(parts[0].shape[0])
    score[roots] = 1.0
    for step in weights:
        score = score + sum(w * (p @ score) for w, p in zip(step, patterns, strict=False))
    # Single precision hides the order in which a row's terms were added.
    return np.log1p(score).astype(np.float32)


def _mix(words: Array) -> Array:
    """Scramble 64-bit words, so that sums of them collide with probability near 2^-64."""
    for odd in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        words = (words ^ (words >> np.uint64(32))) * np.uint64(odd)
    return words ^ (words >> np.uint64(32))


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
        self.order = n = matrices[0].shape[0]
        self.types = block_types(matrices)
        #: The rows and columns that are kept.
        self.rows = np.concatenate([t.indices[0] for t in self.types])
        if len(self.rows) == n:
            self.rows = np.arange(n)
        self.matrices = compact([self.restrict(matrix) for matrix in matrices])

    def restrict(self, matrix: Matrix) -> Matrix:
        """Keep the same rows and columns of any matrix."""
        return matrix if len(self.rows) == self.order else matrix[self.rows][:, self.rows]

    def expand(self, matrix: Matrix) -> Matrix:
        """Undo `restrict` for a matrix with the same blocks, by copying each to its places."""
        if len(self.rows) == self.order:
            return matrix
        ends = np.cumsum([t.indices.shape[1] for t in self.types]).tolist()
        spans = map(slice, [0, *ends], ends)
        placed = [(t.indices, matrix[s, s]) for t, s in zip(self.types, spans, strict=True)]
        return scatter(self.order, placed)


def scatter(n: int, placed: Sequence[tuple[Array, Matrix]]) -> sparse.csr_array:
    """Build a matrix of order `n` from pairs of a type's `indices` and the block to put there."""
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
    n = matrix.shape[0]
    rows, columns = matrix.tocoo().coords
    count, component = connected(2 * n, rows, n + columns)
    by_row, by_column = component[:n], component[n:]
    if not np.array_equal(np.bincount(by_row, None, count), np.bincount(by_column, None, count)):
        raise np.linalg.LinAlgError
    row_order, column_order = (np.argsort(c, kind="stable") for c in (by_row, by_column))
    types = block_types([matrix[row_order][:, column_order]])
    largest = max(t.indices.shape[1] for t in types)
    limits.require(
        largest,
        limits.DENSE_ORDER,
        "a sparse generator that is not orthogonal has a connected block of order {}",
        "give orthogonal generators",
    )
    inverted = scatter(n, [(t.indices, np.linalg.inv(dense(t.matrices[0]))) for t in types])
    return inverted[np.argsort(column_order)][:, np.argsort(row_order)]
