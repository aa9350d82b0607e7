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


def signed_orbit_sums(plus: Array, minus: Array) -> tuple[Array, Array, Array]:
    """Add up each orbit of signed points, given the orbit of each point and that of its negative.

    Return the points whose sums do not cancel, the number of each one's sum, and its sign there.
    The sums are in the order of their first points, which have the sign 1.
    """
    points = np.flatnonzero(plus != minus)
    labels = np.minimum(plus, minus)[points]
    _, firsts, orbit = np.unique(labels, return_index=True, return_inverse=True)
    signs = np.where(plus[points] == plus[points[firsts]][orbit], 1, -1)
    return points, np.argsort(np.argsort(firsts))[orbit], signs
