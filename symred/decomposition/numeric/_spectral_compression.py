"""Bring the tiers of a graded matrix to one size, without changing its blocks.

The numeric route drops what is below `tol` of a matrix's norm, which beside a penalty is all the
rest. A strictly increasing function of a Hermitian matrix has the same eigenspaces, and so the
same blocks. One that rises by as much at the size of each tier leaves none of them negligible.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import BlockType
from symred._core.linalg import adjoint, dense, spectral_norm
from symred._core.row_scales import Grading, balanced, graded
from symred._core.tolerances.penalties import ROUNDING_NOISE, TIER
from symred.decomposition.solving import graded_eigh


@dataclass(frozen=True)
class Compression:
    """The function `λ ↦ mean(λ / √(λ² + level²))`, over the levels of a matrix's tiers.

    Attributes
    ----------
    levels, row_scales
        The norm of each tier, and of each row's tier, once the matrix is scaled to norm 1.
    """

    levels: Array
    row_scales: Array
    tol: float

    def __call__(self, block: Matrix, scales: Array) -> Array:
        """Return a block with its spectrum compressed. Its rows have the given scales."""
        limits.require(
            block.shape[0],
            limits.DENSE_ORDER,
            "the numeric route needs a dense block of size {}",
            "remove the penalised rows and columns",
        )
        full = dense(block)
        hermitian = self._of_hermitian((full + adjoint(full)) / 2, scales)
        skew = 1j * self._of_hermitian((full - adjoint(full)) / 2j, scales)
        return (hermitian + (skew if np.iscomplexobj(full) else skew.real)) / 2

    def _of_hermitian(self, part: Array, scales: Array) -> Array:
        """Apply the function to the eigenvalues of a Hermitian matrix."""
        # The errors of a high tier may exceed a low one, and must not be magnified with it.
        part = part * (np.abs(part) > ROUNDING_NOISE * np.minimum.outer(scales, scales))
        if not part.any():
            return part
        values, vectors = graded_eigh(part)
        vector_scales = scales @ np.abs(vectors) ** 2
        values = values * (np.abs(values) > self.tol * vector_scales)
        images = (values[:, None] / np.hypot(values[:, None], self.levels)).mean(axis=1)
        result = vectors * images @ adjoint(vectors)
        return (result + adjoint(result)) / 2


def compression(matrix: Matrix, grading: Grading | None, tol: float) -> Compression | None:
    """Return a matrix's compression, if it has a tier that `tol` would blur or drop."""
    if grading is None:
        return None
    levels = grading.levels(tol)
    if levels[0] > min(1 / TIER, TIER * tol) * levels[-1]:
        return None
    unit = spectral_norm(balanced(matrix, grading.scales)) / spectral_norm(matrix)
    return Compression(unit * levels, unit * grading.scales, tol)


def compress_graded_blocks(
    types: Sequence[BlockType], matrices: Sequence[Matrix], tol: float
) -> None:
    """Compress in place the diagonal blocks of each graded matrix. They are scaled to norm 1."""
    for p, matrix in enumerate(matrices):
        if compress := compression(matrix, graded(matrix, None), tol):
            for part in types:
                scales = compress.row_scales[part.indices[0]]
                part.matrices[p] = compress(part.matrices[p], scales)
