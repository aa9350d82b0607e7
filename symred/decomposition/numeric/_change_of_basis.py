"""Build a unitary matrix Q from repeated blocks, and compute Q* A Q for Hermitian or skew A."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.budgets import spend_on_products
from symred._core.linalg import SMALL_ORDER, SPARSE_FILL, adjoint

#: Q is stored sparse up to this share of nonzeros. It is below the usual share, since the sparse
#: products also need a transposed copy of each matrix, and compute both of its triangles.
SPARSE_CHANGE_FILL = SPARSE_FILL / 4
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


def change_matrix(blocks: Sequence[RepeatedBlock], n: int, dtype: DTypeLike) -> Matrix:
    """Return the n×n matrix with these blocks, dense or sparse, whichever multiplies faster."""
    nonzeros = sum(block.copies * block.values.size for block in blocks)
    if n <= SMALL_ORDER or nonzeros > SPARSE_CHANGE_FILL * n * n:
        return _dense_change(blocks, n, dtype)
    return _sparse_change(blocks, n)


def _dense_change(blocks: Sequence[RepeatedBlock], n: int, dtype: DTypeLike) -> Array:
    change = np.zeros((n, n), dtype=dtype)
    for row, column, copies, values in blocks:
        height, width = values.shape
        window = change[row : row + copies * height, column : column + copies * width]
        np.einsum("iaib->iab", window.reshape(copies, height, copies, width))[...] = values
    return change


def _sparse_change(blocks: Sequence[RepeatedBlock], n: int) -> Matrix:
    rows, columns, entries = [], [], []
    grid = cache(lambda shape: tuple(np.indices(shape).reshape(3, -1)))
    for block in blocks:
        height, width = block.values.shape
        copy, i, j = grid((block.copies, height, width))
        rows.append(block.row + copy * height + i)
        columns.append(block.column + copy * width + j)
        entries.append(block.values[i, j])
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csc_array((np.concatenate(entries), places), shape=(n, n))


def congruent_matrices(
    matrices: Array, signs: Array, change: Matrix, diagonal: KnownDiagonal | None
) -> Array:
    """Return `change* A change` for each A in a stack, where `A* = sign A`."""
    n = change.shape[0]
    spend_on_products(2 * len(matrices), n)
    if not isinstance(change, np.ndarray):
        return _by_sparse_products(matrices, signs, change)
    # With a single panel, no part of the product could be left out.
    if n < 2 * CONGRUENCE_PANEL:
        return adjoint(change) @ (matrices @ change)
    return _by_triangles(matrices, signs, change, diagonal)


def _by_sparse_products(matrices: Array, signs: Array, change: Matrix) -> Array:
    """Use `Q* A Q = sign Q* (Q* A)*`, which has the sparse factor on the left both times."""
    inverse = adjoint(change)
    images = np.empty_like(matrices)
    for matrix, sign, image in zip(matrices, signs, images, strict=True):
        np.multiply(inverse @ np.ascontiguousarray(adjoint(inverse @ matrix)), sign, out=image)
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
