"""Permutations, with or without signs, as matrices and back."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import entries
from symred._core.tolerances.precision import UNIT_ROUNDING


def permutation_matrix(images: Array, signs: Array | None = None) -> sparse.csr_array:
    """Return the matrix with `T @ e[i] == signs[i] * e[images[i]]`."""
    n = len(images)
    values = np.ones(n) if signs is None else signs
    starts = np.arange(n + 1, dtype=np.int32)
    return sparse.csc_array((values, images.astype(np.int32), starts), shape=(n, n)).tocsr()


def signed_permutation(matrix: Matrix) -> tuple[Array, Array] | None:
    """Return the images and signs of a signed permutation matrix, or None for any other."""
    n = matrix.shape[0]
    if np.iscomplexobj(matrix) or np.count_nonzero(entries(matrix)) != n:
        return None
    rows = sparse.csr_array(matrix)
    if rows.nnz > n:
        rows = rows.copy()
        rows.eliminate_zeros()
    if (np.diff(rows.indptr) != 1).any() or np.abs(np.abs(rows.data) - 1).max() > UNIT_ROUNDING:
        return None
    images = np.full(n, -1, dtype=np.int32)
    images[rows.indices] = np.arange(n, dtype=np.int32)
    return (images, np.sign(rows.data).take(images)) if images.min() >= 0 else None


def signed_permutations(matrices: Sequence[Matrix]) -> list[tuple[Array, Array]] | None:
    """Return `signed_permutation` of every matrix, or None if any is not one."""
    found = []
    for matrix in matrices:
        if (pair := signed_permutation(matrix)) is None:
            return None
        found.append(pair)
    return found


def doubled(images: Array, signs: Array) -> Array:
    """Return the action on the vectors `e[i]` (point i) and `-e[i]` (point n + i)."""
    flipped = np.int32(len(images)) * (signs < 0)
    return np.concatenate([images + flipped, images + len(images) - flipped])


def on_signed_points(generators: Sequence[tuple[Array, Array]]) -> list[Array]:
    """Return plain permutations: `doubled` if any sign is negative, and else the images."""
    if any(signs.min() < 0 for _, signs in generators):
        return [doubled(*pair) for pair in generators]
    return [images for images, _ in generators]
