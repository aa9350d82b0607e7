"""Sums, products and powers of matrices, which turn representations into representations."""

import math

import numpy as np
from scipy import sparse

from symred import _limits
from symred._linalg import Array, Matrix, entries

_WAY_OUT = "use smaller factors"


def direct_sum(left: Matrix, right: Matrix) -> Matrix:
    """Return the block-diagonal matrix."""
    return sparse.csr_array(sparse.block_diag([sparse.csr_array(left), sparse.csr_array(right)]))


def kronecker(left: Matrix, right: Matrix) -> Matrix:
    """Return the Kronecker product, in the order of `numpy.kron`."""
    count = int(np.count_nonzero(entries(left))) * int(np.count_nonzero(entries(right)))
    _limits.require(count, _limits.ENTRIES // 4, "the tensor product has {} nonzeros", _WAY_OUT)
    return sparse.kron(sparse.csr_array(left), sparse.csr_array(right), format="csr")


def power_dimension(n: int, k: int, alternating: bool) -> int:
    """Return the dimension of the k-th exterior or symmetric power of an n-dimensional space."""
    _limits.require(k, 10_000, "the degree k is {}", _WAY_OUT)
    dimension = math.comb(n if alternating else n + k - 1, k)
    _limits.require(dimension * max(k, 1), _limits.DEGREE, "the power needs {} indices", _WAY_OUT)
    return dimension


def powers(matrices: list[Matrix], k: int, alternating: bool) -> list[Matrix]:
    """Return the matrices' action on orthonormal wedges or monomials, in lexicographic order.

    Each basis vector is a multiple of one of lower degree times a last factor, so its image is
    the product of those two images.
    """
    if not matrices:
        return []
    n = matrices[0].shape[0]
    factors = [sparse.csc_array(matrix) for matrix in matrices]
    results = [sparse.csc_array(np.ones((1, 1))) for _ in matrices]
    basis = np.zeros((1, 0), dtype=np.intp)
    for _ in range(k):
        _limits.require(
            basis.size * n, _limits.ENTRIES // 4, "the power needs {} indices", _WAY_OUT
        )
        multiply, basis, parents, scales = _multiplication(basis, n, alternating)
        results = [
            sparse.csc_array(
                multiply @ _column_products(result[:, parents], factor[:, basis[:, -1]]) / scales
            )
            for result, factor in zip(results, factors, strict=True)
        ]
    return [sparse.csr_array(result) for result in results]


def _multiplication(basis: Array, n: int, alternating: bool) -> tuple[Matrix, Array, Array, Array]:
    """Return the map from (basis vector, factor) to the next degree, and that degree's basis.

    Each new basis vector comes with the old one that it extends, and that product's length.
    """
    parent, factor = np.divmod(np.arange(len(basis) * n), n)
    old = basis[parent]
    repeated, passed = ((test(old, factor[:, None])).sum(axis=1) for test in (np.equal, np.greater))
    weights = (-1.0) ** passed * (repeated == 0) if alternating else np.sqrt(repeated + 1.0)
    kept = np.flatnonzero(weights)
    products = np.sort(np.column_stack([old, factor])[kept], axis=1)
    grown, rows = np.unique(products, axis=0, return_inverse=True)
    multiply = sparse.csr_array(
        (weights[kept], (rows.ravel(), kept)), shape=(len(grown), len(parent))
    )
    in_order = kept[passed[kept] == 0]
    return multiply, grown, parent[in_order], weights[in_order]


def _column_products(left: sparse.csc_array, right: sparse.csc_array) -> sparse.csc_array:
    """Return the Kronecker products of matching columns."""
    widths = np.diff(right.indptr).astype(np.intp)
    counts = np.diff(left.indptr) * widths
    _limits.require(int(counts.sum()), _limits.ENTRIES // 8, "the power needs {} terms", _WAY_OUT)
    starts = np.concatenate([[0], np.cumsum(counts)])
    column = np.repeat(np.arange(len(counts)), counts)
    i, j = np.divmod(np.arange(starts[-1]) - starts[column], widths[column])
    i, j = i + left.indptr[column], j + right.indptr[column]
    rows = left.indices[i] * np.intp(right.shape[0]) + right.indices[j]
    shape = (left.shape[0] * right.shape[0], len(counts))
    return sparse.csc_array((left.data[i] * right.data[j], rows, starts), shape=shape)
