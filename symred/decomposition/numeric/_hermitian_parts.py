"""Split matrices into Hermitian and skew parts, which generate the same *-algebra."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import SMALL_ORDER, adjoint, frobenius

#: Columns that are compared with their rows at once: few enough for the panel to stay in the cache.
HERMITIAN_TEST_PANEL = 32


class HermitianPart(NamedTuple):
    """A matrix with `A* = sign A`: Hermitian for the sign 1, and skew for -1."""

    matrix: Matrix
    sign: int


def hermitian_parts(matrices: Sequence[Matrix], is_complex: bool) -> list[HermitianPart]:
    """Return the Hermitian and the skew part of each matrix, even where one is zero.

    Over the complex numbers the skew part is multiplied by i, which makes it Hermitian too.
    """
    return [part for matrix in matrices for part in _two_parts(matrix, is_complex)]


def _two_parts(matrix: Matrix, is_complex: bool) -> tuple[HermitianPart, HermitianPart]:
    is_large = isinstance(matrix, np.ndarray) and len(matrix) > SMALL_ORDER
    if is_large and _is_hermitian(matrix):
        skew = sparse.csr_array(matrix.shape)
    else:
        skew = matrix - adjoint(matrix)
    second_sign = 1 if is_complex else -1
    if frobenius(skew) == 0:
        return HermitianPart(matrix, 1), HermitianPart(skew, second_sign)
    skew /= 2
    second = 1j * skew if is_complex else skew
    return HermitianPart(matrix - skew, 1), HermitianPart(second, second_sign)


def _is_hermitian(matrix: Array) -> bool:
    """Compare by panels, since a whole transpose would miss the cache at every entry."""
    for start in range(0, len(matrix), HERMITIAN_TEST_PANEL):
        panel = slice(start, start + HERMITIAN_TEST_PANEL)
        if not np.array_equal(matrix[start:, panel], adjoint(matrix[panel, start:])):
            return False
    return True
