"""Build a unitary matrix Q from repeated blocks, and compute Q* A Q for Hermitian or skew A."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from symred._core.aliases import Array
from symred._core.budgets import spend_on_products
from symred._core.linalg import adjoint

#: Up to this size, one dense product by Q is faster than setting up its blocks.
LARGEST_DENSE_CHANGE = 128
#: Past this share of nonzeros it is faster at any size, since it need compute only one triangle.
DENSE_CHANGE_FILL = 0.5
#: From this many rows on, a block of Q is worth a dense product of its own.
LEAST_WIDE_BLOCK = 12
#: Columns in one panel of a triangular product: enough for BLAS to reach its full speed.
CONGRUENCE_PANEL = 256


class RepeatedBlock(NamedTuple):
    """The submatrix `I[copies] ⊗ values`, with the row and column of its first entry."""

    row: int
    column: int
    copies: int
    values: Array


class KnownDiagonal(NamedTuple):
    """The knowledge that `Q* (Σ_p weights[p] A_p) Q = diag(values)`. It saves two products."""

    weights: Array
    values: Array


class WideBlock(NamedTuple):
    """A square submatrix, whose copies stand at the `rows` and `columns` [copy, index]."""

    rows: Array
    columns: Array
    values: Array


class BlockChange(NamedTuple):
    """A unitary matrix Q with many zeros: its wide blocks, and a sparse matrix of the rest."""

    wide: list[WideBlock]
    narrow: sparse.csc_array

    def inverse_times(self, matrix: Array) -> Array:
        """Return `Q* matrix`."""
        matrix = np.ascontiguousarray(matrix)
        product = adjoint(self.narrow) @ matrix
        for rows, columns, values in self.wide:
            product[columns] = adjoint(values) @ matrix[rows]
        return product


Change = Array | BlockChange


def change_matrix(blocks: Sequence[RepeatedBlock], n: int, dtype: DTypeLike) -> Change:
    """Return the n×n matrix with these blocks, in the form that multiplies faster.

    Blocks that share their rows must be listed together.
    """
    nonzeros = sum(block.copies * block.values.size for block in blocks)
    if n <= LARGEST_DENSE_CHANGE or nonzeros > DENSE_CHANGE_FILL * n * n:
        return _dense_change(blocks, n, dtype)
    narrow = [block for block in blocks if len(block.values) < LEAST_WIDE_BLOCK]
    wide = (block for block in blocks if len(block.values) >= LEAST_WIDE_BLOCK)
    joined = [_side_by_side(list(same)) for _, same in groupby(wide, attrgetter("row"))]
    return BlockChange(joined, _sparse_change(narrow, n, dtype))


def change_within(columns: Array, rotation: Array, n: int) -> Change:
    """Return the n×n matrix that rotates some columns, and leaves the others alone."""
    if np.array_equal(columns, np.arange(n)):
        return rotation
    is_fixed = np.ones(n)
    is_fixed[columns] = 0
    block = WideBlock(columns[None], columns[None], rotation)
    return BlockChange([block], sparse.diags_array(is_fixed, format="csc"))


def changed_vectors(vectors: Array, change: Change) -> Array:
    """Return `vectors @ change`."""
    if isinstance(change, BlockChange):
        return adjoint(change.inverse_times(adjoint(vectors)))
    return vectors @ change


def _side_by_side(blocks: Sequence[RepeatedBlock]) -> WideBlock:
    """Join the blocks that share their rows."""
    row, _, copies, first = blocks[0]
    rows = row + np.arange(copies * len(first)).reshape(copies, -1)
    columns = [b.column + np.arange(copies * b.values.shape[1]).reshape(copies, -1) for b in blocks]
    return WideBlock(rows, np.hstack(columns), np.hstack([block.values for block in blocks]))


def _dense_change(blocks: Sequence[RepeatedBlock], n: int, dtype: DTypeLike) -> Array:
    change = np.zeros((n, n), dtype=dtype)
    for row, column, copies, values in blocks:
        height, width = values.shape
        window = change[row : row + copies * height, column : column + copies * width]
        np.einsum("iaib->iab", window.reshape(copies, height, copies, width))[...] = values
    return change


def _sparse_change(blocks: Sequence[RepeatedBlock], n: int, dtype: DTypeLike) -> sparse.csc_array:
    if not blocks:
        return sparse.csc_array((n, n), dtype=dtype)
    rows, columns, entries = [], [], []
    grid = cache(lambda shape: tuple(np.indices(shape).reshape(3, -1)))
    for block in blocks:
        height, width = block.values.shape
        copy, i, j = grid((block.copies, height, width))
        rows.append(block.row + copy * height + i)
        columns.append(block.column + copy * width + j)
        entries.append(block.values[i, j])
    return sparse.csc_array(
        (np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), shape=(n, n)
    )


def congruent_matrices(
    matrices: Array, signs: Array, change: Change, diagonal: KnownDiagonal | None
) -> Array:
    """Return `change* A change` for each A in a stack, where `A* = sign A`."""
    n = matrices.shape[1]
    spend_on_products(2 * len(matrices), n)
    if isinstance(change, BlockChange):
        return _by_blocks(matrices, signs, change)
    # With a single panel, no part of the product could be left out.
    if n < 2 * CONGRUENCE_PANEL:
        return adjoint(change) @ (matrices @ change)
    return _by_triangles(matrices, signs, change, diagonal)


def _by_blocks(matrices: Array, signs: Array, change: BlockChange) -> Array:
    """Use `Q* A Q = sign Q* (Q* A)*`, which has the blocks on the left both times."""
    images = np.empty_like(matrices)
    for matrix, sign, image in zip(matrices, signs, images, strict=True):
        np.multiply(change.inverse_times(adjoint(change.inverse_times(matrix))), sign, out=image)
    return images


def _by_triangles(
    matrices: Array, signs: Array, change: Array, diagonal: KnownDiagonal | None
) -> Array:
    """Compute only upper triangles. A known diagonal gives one matrix from the others."""
    inverse = adjoint(change)
    images = np.zeros(matrices.shape, np.result_type(matrices, change))
    deduced = None if diagonal is None else int(np.abs(diagonal.weights).argmax())
    for p, image in enumerate(images):
        if p != deduced:
            np.matmul(matrices[p], change, out=image)
            _multiply_upper_triangle(inverse, image, signs[p])
    if diagonal is not None:
        weight = diagonal.weights[deduced]
        images[deduced] = np.tensordot(-diagonal.weights / weight, images, 1)
        np.einsum("ii->i", images[deduced])[:] += diagonal.values / weight
    return images


def _multiply_upper_triangle(left: Array, right: Array, sign: int) -> None:
    """Overwrite `right` with `left @ right`, which is known to be Hermitian or skew."""
    for start in range(0, len(right), CONGRUENCE_PANEL):
        stop = start + CONGRUENCE_PANEL
        panel = left[:stop] @ right[:, start:stop]
        right[:stop, start:stop] = panel
        right[start:stop, :start] = sign * adjoint(panel[:start])
