"""The vectors from which an orbit is listed: generic ones, or special ones with a short orbit.

Seeds are arrays [row, point, column], as the points of a `VectorOrbit` are.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from symred._core.aliases import Array, Matrix
from symred._core.linalg import dense, gaussian
from symred._core.randomness import stream
from symred._core.tolerances.generators import (
    FIXED_VECTOR_CUTOFF,
    ORBIT_RANK_CUTOFF,
    REAL_EIGENVALUE_ERROR,
    SIMPLE_EIGENVALUE_GAP,
)
from symred.groups.matrix._vector_orbit import VectorOrbit

#: Up to this dimension an orbit of whole bases costs little more than one of vectors.
WHOLE_BASIS_DIMENSION = 4
#: In a larger one, this many vectors move together. Two elements that agree on the first by chance
#: are told apart by the second.
SEPARATING_VECTORS = 2
#: Eigenvectors are tried as seeds for this many generators, and this many for each. Every one that
#: fails costs the listing of an orbit.
SEEDING_GENERATORS = 4
SEEDS_PER_GENERATOR = 2


def separating_seed(matrices: list[Matrix]) -> Array:
    """Return vectors that only the identity fixes: a basis if that is small, or two random ones."""
    n = matrices[0].shape[0]
    return generic_seed(matrices, n if n <= WHOLE_BASIS_DIMENSION else SEPARATING_VECTORS)


def generic_seed(matrices: list[Matrix], width: int) -> Array:
    """Return one point that consists of `width` random orthonormal vectors."""
    n = matrices[0].shape[0]
    vectors = gaussian(stream("generic frame"), (n, width), any(map(np.iscomplexobj, matrices)))
    return np.linalg.qr(vectors)[0][:, None, :]


def special_seeds(matrices: list[Matrix]) -> Iterator[Array]:
    """Yield sets of vectors that are likely to have large stabilisers.

    First come the coordinate axes. Then come simple eigenvectors, such as a reflection's root.
    """
    dtype = np.result_type(*(matrix.dtype for matrix in matrices))
    is_complex = dtype.kind == "c"
    yield np.eye(matrices[0].shape[0], dtype=dtype)[:, :, None]
    for matrix in matrices[:SEEDING_GENERATORS]:
        values, vectors = np.linalg.eig(dense(matrix))
        is_simple = (np.abs(values[:, None] - values) < SIMPLE_EIGENVALUE_GAP).sum(axis=0) == 1
        is_usable = is_simple & ((np.abs(values.imag) < REAL_EIGENVALUE_ERROR) | is_complex)
        for vector in vectors.T[is_usable][:SEEDS_PER_GENERATOR]:
            yield (vector if is_complex else vector.real).astype(dtype)[:, None, None]


def acts_faithfully(matrices: list[Matrix], orbit: VectorOrbit) -> bool:
    """Tell whether the orbit and the vectors fixed by the group together span the space."""
    n = matrices[0].shape[0]
    displacements = np.vstack([dense(matrix) - np.eye(n) for matrix in matrices])
    fixed = linalg.null_space(displacements, rcond=FIXED_VECTOR_CUTOFF)
    spanning = np.hstack([orbit.vectors[:, :, 0], fixed])
    return int(np.linalg.matrix_rank(spanning, rtol=ORBIT_RANK_CUTOFF)) == n
