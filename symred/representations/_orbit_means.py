"""The Reynolds operator of signed permutations: a mean over each orbit of entries."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.connectivity import orbits
from symred._core.randomness import stream
from symred._core.signed_permutations import doubled
from symred.groups import random_permutations

Signed = Sequence[tuple[Array, Array]]


def orbit_means(generators: Signed, x: Matrix) -> Matrix:
    """Average a vector, or a dense or sparse square matrix. The group's order does not matter."""
    if x.ndim == 1:
        return _vector_means(generators, x)
    n = x.shape[0]
    if isinstance(x, np.ndarray):
        on_pairs = [
            (
                (p[:, None] * np.intp(n) + p).ravel(),
                np.outer(s, s).ravel() if s.min() < 0 else s[:1],
            )
            for p, s in generators
        ]
        return _vector_means(on_pairs, x.ravel()).reshape(n, n)

    given = x.tocoo()
    if given.nnz == 0:
        return x.copy()
    own = given.coords[0] * np.intp(n) + given.coords[1]
    keys, moves = _closure([p for p, _ in generators], np.sort(own), n)
    rows, columns = np.divmod(keys, n)
    values = np.zeros(len(keys), dtype=x.dtype)
    values[np.searchsorted(keys, own)] = given.data
    on_pairs = [
        (move, s[rows] * s[columns]) for move, (_, s) in zip(moves, generators, strict=True)
    ]
    means = sparse.csr_array((_vector_means(on_pairs, values), (rows, columns)), shape=(n, n))
    means.eliminate_zeros()
    return means


def _vector_means(generators: Signed, values: Array) -> Array:
    if any(signs.min() < 0 for _, signs in generators):
        # An orbit that meets its own negative averages to zero.
        both = [(doubled(p, s), s[:1] ** 2) for p, s in generators]
        means = _vector_means(both, np.concatenate([values, -values]))
        return (means[: len(values)] - means[len(values) :]) / 2
    _, orbit = orbits([p for p, _ in generators])
    sums = np.bincount(orbit, values.real)
    if np.iscomplexobj(values):
        sums = sums + 1j * np.bincount(orbit, values.imag)
    return (sums / np.bincount(orbit))[orbit]


def _closure(permutations: list[Array], keys: Array, n: int) -> tuple[Array, list[Array]]:
    """Close sorted positions `row * n + column` under a group, and return its action on them."""

    def moved(images: Array) -> Array:
        return images[keys // n] * np.intp(n) + images[keys % n]

    # A random element nearly doubles a set that is far from closed, where a generator may add one.
    elements = random_permutations(permutations, stream("closure of entries"))
    while True:
        images = list(map(moved, permutations))
        places = [np.minimum(np.searchsorted(keys, image), len(keys) - 1) for image in images]
        lacking = [image[keys[place] != image] for image, place in zip(images, places, strict=True)]
        if not any(map(len, lacking)):
            return keys, places
        keys = np.sort(np.concatenate([keys, moved(next(elements)), *lacking]))
        keys = keys[np.append(True, np.diff(keys) > 0)]
        limits.require(
            len(keys),
            limits.ENTRIES // 10,
            "the mean of this sparse matrix has {} or more nonzeros",
            "its entries lie on orbits that are too long",
        )
