"""The Reynolds operator of signed permutations: a mean over each orbit of entries.

A matrix is averaged as the vector of its entries, where entry (i, j) has the position `i n + j`.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.connectivity import orbits
from symred._core.randomness import stream
from symred._core.signed_permutations import doubled
from symred.groups import WrittenOut, random_permutations
from symred.representations._local_means import local_means

#: The most nonzeros in the mean of a sparse matrix. Each generator needs several arrays that long.
SPARSE_MEAN_NONZEROS = limits.ENTRIES // 10

#: The images and signs of each generator. To save memory, one sign may stand for all.
SignedGenerators = Sequence[tuple[Array, Array]]


def orbit_means(generators: SignedGenerators, x: Matrix) -> Matrix:
    """Average a vector, or a dense or sparse square matrix. The group's order does not matter."""
    if isinstance(generators, WrittenOut):
        return local_means(generators.moves, x)
    if x.ndim == 1:
        return _vector_means(generators, x)
    if isinstance(x, np.ndarray):
        return _dense_means(generators, x)
    return _sparse_means(generators, x)


def _vector_means(generators: SignedGenerators, values: Array) -> Array:
    if any(signs.min() < 0 for _, signs in generators):
        # The vectors ±e[i] are permuted without signs. An orbit with both averages to zero.
        unsigned = [(doubled(images, signs), np.ones(1)) for images, signs in generators]
        means = _vector_means(unsigned, np.concatenate([values, -values]))
        return (means[: len(values)] - means[len(values) :]) / 2
    _, orbit = orbits([images for images, _ in generators])
    sums = np.bincount(orbit, values.real)
    if np.iscomplexobj(values):
        sums = sums + 1j * np.bincount(orbit, values.imag)
    return (sums / np.bincount(orbit))[orbit]


def _dense_means(generators: SignedGenerators, matrix: Array) -> Array:
    n = len(matrix)
    on_entries = [
        (
            (images[:, None] * np.intp(n) + images).ravel(),
            np.outer(signs, signs).ravel() if signs.min() < 0 else np.ones(1),
        )
        for images, signs in generators
    ]
    return _vector_means(on_entries, matrix.ravel()).reshape(n, n)


def _sparse_means(generators: SignedGenerators, matrix: sparse.csr_array) -> sparse.csr_array:
    """Average over only those orbits of entries that contain a nonzero."""
    n = matrix.shape[0]
    given = matrix.tocoo()
    if given.nnz == 0:
        return matrix.copy()
    nonzero = given.coords[0] * np.intp(n) + given.coords[1]
    positions, permutations = _closure([images for images, _ in generators], np.sort(nonzero), n)
    rows, columns = np.divmod(positions, n)
    values = np.zeros(len(positions), dtype=matrix.dtype)
    values[np.searchsorted(positions, nonzero)] = given.data
    on_entries = [
        (images, signs[rows] * signs[columns])
        for images, (_, signs) in zip(permutations, generators, strict=True)
    ]
    means = sparse.csr_array((_vector_means(on_entries, values), (rows, columns)), shape=(n, n))
    means.eliminate_zeros()
    return means


def _closure(permutations: list[Array], positions: Array, n: int) -> tuple[Array, list[Array]]:
    """Close sorted positions under a group, and return them with the generators' action on them."""

    def permuted(images: Array) -> Array:
        return images[positions // n] * np.intp(n) + images[positions % n]

    # A random element nearly doubles a set that is far from closed, where a generator may add one.
    elements = random_permutations(permutations, stream("closure of entries"))
    while True:
        images = list(map(permuted, permutations))
        last = len(positions) - 1
        places = [np.minimum(np.searchsorted(positions, image), last) for image in images]
        missing = [
            image[positions[place] != image] for image, place in zip(images, places, strict=True)
        ]
        if not any(map(len, missing)):
            return positions, places
        positions = np.sort(np.concatenate([positions, permuted(next(elements)), *missing]))
        positions = positions[np.append(True, np.diff(positions) > 0)]
        limits.require(
            len(positions),
            SPARSE_MEAN_NONZEROS,
            "the mean of this sparse matrix has {} or more nonzeros",
            "its entries lie on orbits that are too long",
        )
