"""Build CSR arrays from their entries, and measure and scale their rows."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted


def ranges(starts: Array, lengths: Array) -> Array:
    """Return the concatenation of `arange(start, start + length)`."""
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)


def assembled(
    rows: Array, columns: Array, values: Array, shape: tuple[int, int]
) -> sparse.csr_array:
    """Return a canonical sparse matrix, with duplicates added up and no stored zeros."""
    matrix = sparse.csr_array((values, (rows, columns)), shape=shape, dtype=float)
    matrix.eliminate_zeros()
    return matrix


def gathered(parts: Iterable[tuple[Array, ...]], shape: tuple[int, int]) -> sparse.csr_array:
    """Like `assembled`, for any number of triples (rows, columns, values)."""
    nothing = (np.zeros(0, dtype=np.intp),) * 3
    rows, columns, values = map(np.concatenate, zip(nothing, *parts, strict=True))
    return assembled(rows, columns, values, shape)


def nonzeros(matrix: sparse.csr_array) -> tuple[Array, Array, Array]:
    """Return the rows, columns and values of a sparse matrix's entries."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return rows, matrix.indices.astype(np.int64), matrix.data


def row_maxima(matrix: sparse.csr_array) -> Array:
    """Return the largest modulus in each row, and 1 for a row of zeros."""
    largest, filled = np.zeros(matrix.shape[0]), np.flatnonzero(np.diff(matrix.indptr))
    largest[filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[filled])
    return np.where(largest > 0, largest, 1.0)


def row_norms(matrix: sparse.csr_array) -> Array:
    """Return each row's Euclidean norm without overflow, and 1 for a row of zeros."""
    (rows, _, values), largest = nonzeros(matrix), row_maxima(matrix)
    squares = np.bincount(rows, (values / largest[rows]) ** 2, matrix.shape[0])
    return largest * np.sqrt(np.maximum(squares, 1.0))


def scaled_rows(matrix: sparse.csr_array, factors: Array) -> sparse.csr_array:
    """Return `diag(factors) @ matrix`, at a cost that does not depend on the columns' number."""
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def used_columns(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Array]:
    """Return the matrix without its columns of zeros, and the columns kept."""
    used, indices = compacted(matrix.indices)
    shape = (matrix.shape[0], len(used))
    return sparse.csr_array((matrix.data, indices, matrix.indptr), shape=shape), used


def index_type(largest: int) -> type[np.signedinteger]:
    """Return the narrower of scipy's two types of index that has room for a number."""
    return np.int32 if largest <= np.iinfo(np.int32).max else np.int64
