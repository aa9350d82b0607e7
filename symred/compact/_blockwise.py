"""Linear algebra that keeps to the diagonal blocks of a matrix, and keeps sparse columns sparse."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import block_types
from symred._core.linalg import dense, thinned


def blockwise_columns(matrix: Matrix, columns_of: Callable[[Array], Array]) -> Matrix:
    """Return side by side the columns that a function gives for each diagonal block."""
    types = block_types([matrix])
    limits.require(
        max(own.indices.shape[1] for own in types),
        limits.DENSE_ORDER,
        "the basis needs a dense eigenvalue problem of size {}",
        "the components alone do not, if the Cartan generators are diagonal",
    )
    found = [columns_of(dense(own.matrices[0])) for own in types]
    rows = np.argsort(np.concatenate([own.indices for own in types], axis=None))
    if len(types) == len(types[0].indices) == 1:
        return found[0][rows]
    copies = [
        sparse.kron(sparse.eye_array(len(own.indices)), sparse.coo_array(columns), format="coo")
        for own, columns in zip(types, found, strict=True)
    ]
    return thinned(sparse.csr_array(sparse.block_diag(copies))[rows])


def side_by_side(parts: Sequence[Matrix]) -> Matrix:
    if len(parts) == 1:
        return parts[0]
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.hstack(parts)
    return sparse.hstack(list(map(sparse.csr_array, parts)), format="csr")


def mixed_copies(columns: Matrix, coefficients: Array) -> Matrix:
    """Return `columns @ kron(coefficients, I)`: combinations of runs of columns."""
    run = columns.shape[1] // len(coefficients)
    if not isinstance(columns, np.ndarray):
        return columns @ sparse.kron(coefficients, sparse.eye_array(run), format="csr")
    if coefficients.size == 1:
        return columns * coefficients.item()
    return (coefficients.T @ columns.reshape(len(columns), -1, run)).reshape(len(columns), -1)


def mixed_within_copies(columns: Matrix, coefficients: Matrix) -> Matrix:
    """Return `columns @ kron(I, coefficients)`: the same combinations within each run."""
    count = columns.shape[1] // coefficients.shape[0]
    if isinstance(columns, np.ndarray):
        return (columns.reshape(-1, coefficients.shape[0]) @ coefficients).reshape(len(columns), -1)
    return columns @ sparse.kron(sparse.eye_array(count), coefficients, format="csr")
