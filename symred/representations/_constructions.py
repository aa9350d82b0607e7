"""Sums, products and powers of matrices, which turn representations into representations."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import entries

_WAY_OUT = "use smaller factors"


def direct_sum(left: Matrix, right: Matrix) -> Matrix:
    """Return the block-diagonal matrix."""
    return sparse.csr_array(sparse.block_diag([sparse.csr_array(left), sparse.csr_array(right)]))


def kronecker(left: Matrix, right: Matrix) -> Matrix:
    """Return the Kronecker product, in the order of `numpy.kron`."""
    count = int(np.count_nonzero(entries(left))) * int(np.count_nonzero(entries(right)))
    limits.require(count, limits.ENTRIES // 4, "the tensor product has {} nonzeros", _WAY_OUT)
    return sparse.kron(sparse.csr_array(left), sparse.csr_array(right), format="csr")


def power_dimension(n: int, k: int, alternating: bool) -> int:
    """Return the dimension of the k-th exterior or symmetric power of an n-dimensional space."""
    limits.require(k, 500, "the degree k is {}", _WAY_OUT)
    dimension = math.comb(n if alternating else n + k - 1, k)
    limits.require(dimension * max(k, 1), limits.DEGREE, "the power needs {} indices", _WAY_OUT)
    return dimension


def powers(matrices: list[Matrix], k: int, alternating: bool) -> list[Matrix]:
    """Return the matrices' action on orthonormal wedges or monomials, in lexicographic order.

    Multiplication by one more factor is √degree times a partial isometry. So each power is a
    compression of the one before times the matrix, and rounding errors only add up.
    """
    if not matrices:
        return []
    results = [sparse.csr_array(np.ones((1, 1))) for _ in matrices]
    for degree, multiply in enumerate(multiplications(matrices[0].shape[0], k, alternating), 1):
        pairs = zip(results, matrices, strict=True)
        results = [multiply @ kronecker(*pair) @ multiply.T / degree for pair in pairs]
    return [sparse.csr_array(result) for result in results]


def multiplications(n: int, k: int, alternating: bool) -> Iterator[Matrix]:
    """Yield the map from (basis vector, factor) to the next degree, up to degree k."""
    basis = np.zeros((1, 0), dtype=np.intp)
    for _ in range(k):
        limits.require(basis.size * n, limits.ENTRIES // 4, "the power needs {} indices", _WAY_OUT)
        multiply, basis = _multiplication(basis, n, alternating)
        yield multiply


def _multiplication(basis: Array, n: int, alternating: bool) -> tuple[Matrix, Array]:
    """Return the map from (basis vector, factor) to the next degree, and that degree's basis."""
    parent, factor = np.divmod(np.arange(len(basis) * n), n)
    old = basis[parent]
    repeated, passed = (test(old, factor[:, None]).sum(axis=1) for test in (np.equal, np.greater))
    weights = (-1.0) ** passed * (repeated == 0) if alternating else np.sqrt(repeated + 1.0)
    kept = np.flatnonzero(weights)
    products = np.sort(np.column_stack([old, factor])[kept], axis=1)
    grown, rows = np.unique(products, axis=0, return_inverse=True)
    shape = (len(grown), len(parent))
    return sparse.csr_array((weights[kept], (rows.ravel(), kept)), shape=shape), grown
