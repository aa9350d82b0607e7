"""A symmetry-adapted basis Q, which takes a matrix A to its blocks and back.

`Q* A Q` is block diagonal, with `repeats` copies of each component's block. To *fold* a matrix is
to average those copies, and to *unfold* blocks is to build the matrix that has them.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, frobenius, spectral_norm
from symred._core.tolerances.blocks import BLOCK_RESIDUAL_NOISE
from symred._output.progress import working
from symred.decomposition._layout import Layout


class Basis:
    """An orthogonal or unitary basis with a given layout. Its matrix is built on first use."""

    def __init__(self, layout: Layout, build: Callable[[], Matrix]) -> None:
        self.layout = layout
        self._build = build

    @cached_property
    def matrix(self) -> Matrix:
        """The n×n matrix Q."""
        with working("Building the basis"):
            return self._build()

    def first_copies(self) -> Matrix:
        """Return the columns of each component's first copy."""
        pairs = zip(self.layout.columns, self.layout.raw_sizes, strict=True)
        columns = np.concatenate([span.start + np.arange(size) for span, size in pairs])
        return self.matrix[:, columns]

    def column_means(self, values: Array) -> list[Array]:
        """Return, for the columns of each raw block, the mean of a value over their rows."""
        means = values @ abs(self.first_copies()) ** 2
        return np.split(means, np.cumsum(self.layout.raw_sizes)[:-1])

    def fold(self, matrix: Matrix) -> tuple[list[Matrix], float]:
        """Return the blocks nearest to a matrix, and the spectral norm of what they leave out."""
        basis = self.matrix
        if isinstance(basis, np.ndarray):
            return self._fold_dense(basis, matrix @ basis)
        transformed = adjoint(basis) @ (matrix @ basis)
        if not isinstance(transformed, np.ndarray):
            transformed = sparse.csr_array(transformed)
        blocks = [self._mean_block(k, transformed) for k in range(len(self.layout.components))]
        return blocks, residual_norm(transformed - self._block_diagonal(blocks), frobenius(matrix))

    def unfold(self, blocks: Sequence[Matrix]) -> Matrix:
        """Return the matrix that has these blocks."""
        basis, layout = self.matrix, self.layout
        if not isinstance(basis, np.ndarray):
            return basis @ self._block_diagonal(blocks) @ adjoint(basis)
        images = []
        for k, block in enumerate(blocks):
            image = self._stacked_copies(k, basis) @ dense(layout.raw(k, block))
            images.append(image.reshape(len(basis), -1))
        return np.hstack(images) @ adjoint(basis)

    def lift(self, k: int, vectors: Array) -> Array:
        """Return vectors of component k's raw block in every copy, as [row, vector, repeat]."""
        basis, layout = self.matrix, self.layout
        size, repeats = layout.raw_sizes[k], layout.components[k].repeats
        if isinstance(basis, np.ndarray):
            lifted = self._stacked_copies(k, basis) @ vectors
            return lifted.reshape(len(basis), repeats, -1).transpose(0, 2, 1)
        columns = basis[:, layout.columns[k]]
        starts = range(0, repeats * size, size)
        return np.stack([columns[:, start : start + size] @ vectors for start in starts], axis=2)

    def _stacked_copies(self, k: int, array: Array) -> Array:
        """Return component k's columns of an array, with a row for each of its rows and copies."""
        return array[:, self.layout.columns[k]].reshape(-1, self.layout.raw_sizes[k])

    def _fold_dense(self, basis: Array, image: Array) -> tuple[list[Matrix], float]:
        """Compare `image = A Q` with `Q B` one component at a time, which saves an n×n product."""
        layout, norm = self.layout, frobenius(image)
        blocks = []
        for k, component in enumerate(layout.components):
            copies = self._stacked_copies(k, basis)
            mean = adjoint(copies) @ self._stacked_copies(k, image) / component.repeats
            block = layout.natural(k, mean)
            image[:, layout.columns[k]] -= (copies @ layout.raw(k, block)).reshape(len(basis), -1)
            blocks.append(block)
        return blocks, residual_norm(image, norm)

    def _mean_block(self, k: int, transformed: Matrix) -> Matrix:
        """Return the mean of component k's diagonal blocks in `Q* A Q`, as a sparse matrix."""
        layout = self.layout
        span, size = layout.columns[k], layout.raw_sizes[k]
        part = sparse.coo_array(transformed[span, span])
        (row_copy, column_copy), (i, j) = np.divmod(part.coords, size)
        inside = row_copy == column_copy
        total = sparse.csr_array((part.data[inside], (i[inside], j[inside])), shape=(size, size))
        return layout.natural(k, total / layout.components[k].repeats)

    def _block_diagonal(self, blocks: Sequence[Matrix]) -> sparse.csr_array:
        """Return `Q* A Q` for the matrix A that has these blocks."""
        parts = []
        for k, component in enumerate(self.layout.components):
            raw = sparse.csr_array(self.layout.raw(k, blocks[k]))
            parts.append(sparse.kron(sparse.eye_array(component.repeats), raw, "csr"))
        return sparse.csr_array(sparse.block_diag(parts))


def residual_norm(residual: Matrix, matrix_norm: float) -> float:
    """Return a residual's spectral norm; or a cheaper bound, where it is only rounding error."""
    bound = frobenius(residual)
    is_noise = bound <= residual_noise(matrix_norm, residual.shape[0])
    return bound if is_noise else spectral_norm(residual)


def residual_noise(frobenius_norm: float, n: int) -> float:
    """Return the norm up to which a residual is rounding error beside an n×n matrix.

    The matrix's spectral norm is at least its Frobenius norm over √n.
    """
    return BLOCK_RESIDUAL_NOISE * frobenius_norm / n**0.5
