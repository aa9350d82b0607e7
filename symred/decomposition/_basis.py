"""A block-diagonalising basis: building it from parts, and moving matrices into and out of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import DENSE_RESULTS, adjoint, dense, frobenius, spectral_norm
from symred._output.progress import working
from symred.decomposition._component import Layout

#: A basis with at most this share of nonzeros takes less room as a sparse matrix.
SPARSE_BASIS = 0.25
#: Smaller entries of unit vectors are rounding errors of zeros.
ZERO = 4e-16


@dataclass(frozen=True)
class Placement:
    """Columns that repeat: `values` stands at each row of `rows` and of `columns`."""

    rows: Array
    columns: Array
    values: Array


def require_dense_basis(n: int) -> None:
    """Refuse a dense basis that cannot fit."""
    limits.require(
        n * n,
        limits.ENTRIES,
        f"a dense basis of order {n:,} has {{}} entries",
        "components and blocks() of sparse matrices do not need it",
    )


def placed(n: int, placements: Sequence[Placement], sparse_input: bool) -> Matrix:
    """Return the matrix of order n that the placements fill."""
    count = sum(len(p.rows) * p.values.size for p in placements)
    if not sparse_input and (n <= DENSE_RESULTS or count > SPARSE_BASIS * n * n):
        require_dense_basis(n)
        basis = np.zeros((n, n), dtype=np.result_type(*{p.values.dtype for p in placements}))
        for p in placements:
            basis[p.rows[:, :, None], p.columns[:, None, :]] = p.values
        return basis
    kept = [np.nonzero(np.abs(p.values.T) > ZERO) for p in placements]
    lengths = np.zeros(n, dtype=np.intp)
    for p, (j, _) in zip(placements, kept, strict=True):
        lengths[p.columns] = np.bincount(j, minlength=p.values.shape[1])
    starts = np.concatenate([[0], np.cumsum(lengths)])
    rows = np.empty(starts[-1], dtype=np.int32)
    values = np.empty(starts[-1], dtype=np.result_type(*{p.values.dtype for p in placements}))
    for p, (j, i) in zip(placements, kept, strict=True):
        spots = starts[p.columns][:, j] + (np.arange(len(j)) - np.searchsorted(j, j))
        rows[spots], values[spots] = p.rows[:, i], p.values[i, j]
    return sparse.csc_array((values, rows, starts.astype(np.int32)), shape=(n, n))


class Basis:
    """A basis that is built on first use."""

    def __init__(self, layout: Layout, build: Callable[[], Matrix]) -> None:
        self.layout, self._build = layout, build

    @cached_property
    def matrix(self) -> Matrix:
        with working("Building the basis"):
            return self._build()

    def first_copies(self) -> Matrix:
        """Return the columns of each component's first copy."""
        pairs = zip(self.layout.columns, self.layout.orders, strict=True)
        return self.matrix[:, np.concatenate([here.start + np.arange(b) for here, b in pairs])]

    def column_means(self, values: Array) -> list[Array]:
        """Return, for the columns of each raw block, the mean of a value over their rows."""
        means = values @ abs(self.first_copies()) ** 2
        return np.split(means, np.cumsum(self.layout.orders)[:-1])

    def fold(self, matrix: Matrix) -> tuple[list[Matrix], float]:
        """Return the blocks nearest to a matrix, and the spectral norm of what they leave out."""
        basis = self.matrix
        if isinstance(basis, np.ndarray):
            return self._fold_dense(basis, matrix @ basis)
        turned = adjoint(basis) @ (matrix @ basis)
        if not isinstance(turned, np.ndarray):
            turned = sparse.csr_array(turned)
        layout, blocks = self.layout, []
        for k, (here, b) in enumerate(zip(layout.columns, layout.orders, strict=True)):
            part = sparse.coo_array(turned[here, here])
            (copy, other), (i, j) = np.divmod(part.coords, b)
            own = copy == other
            mean = sparse.csr_array((part.data[own], (i[own], j[own])), shape=(b, b))
            blocks.append(layout.natural(k, mean / layout.components[k].repeats))
        return blocks, norm_of_rest(turned - self._diagonal(blocks), frobenius(matrix))

    def _fold_dense(self, basis: Array, image: Array) -> tuple[list[Matrix], float]:
        """Compare `A Q` with `Q B` one component at a time, which saves a product of order n."""
        layout, blocks, size = self.layout, [], frobenius(image)
        for k, (here, b) in enumerate(zip(layout.columns, layout.orders, strict=True)):
            columns = basis[:, here].reshape(-1, b)
            mean = adjoint(columns) @ image[:, here].reshape(-1, b) / layout.components[k].repeats
            blocks.append(layout.natural(k, mean))
            image[:, here] -= (columns @ layout.raw(k, blocks[k])).reshape(len(basis), -1)
        return blocks, norm_of_rest(image, size)

    def _diagonal(self, blocks: Sequence[Matrix]) -> sparse.csr_array:
        parts = (
            sparse.kron(
                sparse.eye_array(c.repeats), sparse.csr_array(self.layout.raw(k, blocks[k])), "csr"
            )
            for k, c in enumerate(self.layout.components)
        )
        return sparse.csr_array(sparse.block_diag(list(parts)))

    def unfold(self, blocks: Sequence[Matrix]) -> Matrix:
        """Return the matrix that has these blocks."""
        basis, layout = self.matrix, self.layout
        if not isinstance(basis, np.ndarray):
            return basis @ self._diagonal(blocks) @ adjoint(basis)
        images = [
            (basis[:, here].reshape(-1, b) @ dense(layout.raw(k, blocks[k]))).reshape(
                len(basis), -1
            )
            for k, (here, b) in enumerate(zip(layout.columns, layout.orders, strict=True))
        ]
        return np.hstack(images) @ adjoint(basis)

    def lift(self, k: int, vectors: Array) -> Array:
        """Return vectors of component k's raw block in every copy, as [row, vector, repeat]."""
        here, b = self.layout.columns[k], self.layout.orders[k]
        columns = self.matrix[:, here]
        copies = range(0, here.stop - here.start, b)
        if isinstance(columns, np.ndarray):
            return (
                (columns.reshape(-1, b) @ vectors)
                .reshape(len(columns), len(copies), -1)
                .transpose(0, 2, 1)
            )
        return np.stack([columns[:, start : start + b] @ vectors for start in copies], axis=2)


def norm_of_rest(rest: Matrix, size: float) -> float:
    """Return a residual's spectral norm; or a bound, where it is rounding error next to `size`."""
    bound = frobenius(rest)
    return bound if bound <= 1e-14 * size / rest.shape[0] ** 0.5 else spectral_norm(rest)
