"""Direct sums, tensor products, and symmetric and exterior powers of matrices (Serre §1.3–1.6)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import entries

#: The most nonzeros of a product. It is built from several arrays of that length, for the values,
#: rows and columns.
TENSOR_PRODUCT_NONZEROS = limits.ENTRIES // 4
#: A power takes one step for each degree, so even one of a small dimension needs a limit.
HIGHEST_POWER_DEGREE = 500

_WAY_OUT = "use smaller factors"


def direct_sum(left: Matrix, right: Matrix) -> Matrix:
    """Return the block-diagonal matrix."""
    return sparse.csr_array(sparse.block_diag([sparse.csr_array(left), sparse.csr_array(right)]))


def kronecker(left: Matrix, right: Matrix) -> Matrix:
    """Return the Kronecker product, in the order of `numpy.kron`."""
    count = int(np.count_nonzero(entries(left))) * int(np.count_nonzero(entries(right)))
    limits.require(count, TENSOR_PRODUCT_NONZEROS, "the tensor product has {} nonzeros", _WAY_OUT)
    return sparse.kron(sparse.csr_array(left), sparse.csr_array(right), format="csr")


def kronecker_sum(left: Matrix, right: Matrix) -> Matrix:
    """Return `left ⊗ I + I ⊗ right`, by which a Lie algebra acts on a tensor product."""
    first, second = (sparse.eye_array(side.shape[0], format="csr") for side in (left, right))
    return kronecker(left, second) + kronecker(first, right)


def power_dimension(n: int, k: int, alternating: bool) -> int:
    """Return the dimension of the k-th exterior or symmetric power of an n-dimensional space."""
    limits.require(k, HIGHEST_POWER_DEGREE, "the degree k is {}", _WAY_OUT)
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


def derivation_powers(matrices: list[Matrix], k: int, alternating: bool) -> list[Matrix]:
    """Do as `powers`, for generators of a Lie algebra, which act by the product rule."""
    if not matrices:
        return []
    results = [sparse.csr_array((1, 1)) for _ in matrices]
    for degree, multiply in enumerate(multiplications(matrices[0].shape[0], k, alternating), 1):
        pairs = zip(results, matrices, strict=True)
        results = [multiply @ kronecker_sum(*pair) @ multiply.T / degree for pair in pairs]
    return [sparse.csr_array(result) for result in results]


def multiplications(n: int, k: int, alternating: bool) -> Iterator[Matrix]:
    """Yield the map from (monomial, factor) to their product, for each degree up to k."""
    monomials = np.zeros((1, 0), dtype=np.intp)
    for _ in range(k):
        limits.require(
            monomials.size * n, TENSOR_PRODUCT_NONZEROS, "the power needs {} indices", _WAY_OUT
        )
        multiply, monomials = _multiplication(monomials, n, alternating)
        yield multiply


def _multiplication(monomials: Array, n: int, alternating: bool) -> tuple[Matrix, Array]:
    """Return the map from (monomial, factor) to their product, and the next degree's monomials.

    A monomial, or a wedge, is a row with the indices of its factors in ascending order.
    """
    monomial, factor = np.divmod(np.arange(len(monomials) * n), n)
    weights = _product_weights(monomials[monomial], factor, alternating)
    kept = np.flatnonzero(weights)
    products = np.sort(np.column_stack([monomials[monomial[kept]], factor[kept]]), axis=1)
    distinct, rows = np.unique(products, axis=0, return_inverse=True)
    shape = (len(distinct), len(monomial))
    return sparse.csr_array((weights[kept], (rows.ravel(), kept)), shape=shape), distinct


def _product_weights(monomials: Array, factors: Array, alternating: bool) -> Array:
    """Return the coefficient of each monomial times its factor, in the next orthonormal basis."""
    repeats = (monomials == factors[:, None]).sum(axis=1)
    if not alternating:
        return np.sqrt(repeats + 1.0)
    transpositions = (monomials > factors[:, None]).sum(axis=1)
    return (-1.0) ** transpositions * (repeats == 0)
