"""Linear algebra that treats dense and sparse matrices alike."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.randomness import stream
from symred._core.tolerances.precision import TIE_BREAK

#: Up to this size a dense product beats the overhead of a sparse one.
SMALL_ORDER = 48
#: Past this share of nonzeros a dense product is faster at any size.
SPARSE_FILL = 0.1
#: Up to this size users get numpy arrays, unless they gave sparse matrices themselves.
DENSE_RESULTS = 1000
#: From this many entries on, fresh memory for a temporary costs more than a second pass.
LARGE_ARRAY = 10_000
#: Steps of the power method for a norm. They leave an error of a few percent, whatever the gaps.
POWER_STEPS = 12
#: One random vector in about this many has that many times less than its share of a direction.
POWER_BAD_LUCK = 1000


def dense(matrix: Matrix) -> Array:
    """Return the matrix as a numpy array, without a copy if it is one."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def entries(matrix: Matrix) -> Array:
    """Return the stored entries as a flat array."""
    return matrix.ravel() if isinstance(matrix, np.ndarray) else matrix.data


def compact(matrices: Sequence[Matrix]) -> list[Matrix]:
    """Store square matrices of one size all dense or all sparse, whichever multiplies faster."""
    if matrices and (n := matrices[0].shape[0]) > SMALL_ORDER:
        most = max(np.count_nonzero(entries(matrix)) for matrix in matrices)
        if most <= SPARSE_FILL * n * n:
            return [sparse.csr_array(matrix) for matrix in matrices]
    return [dense(matrix) for matrix in matrices]


def thinned(matrix: Matrix) -> Matrix:
    """Make a sparse matrix of any shape dense, if it is small or so full that this is faster."""
    size = matrix.shape[0] * matrix.shape[1]
    is_full = len(entries(matrix)) > SPARSE_FILL * size or size <= SMALL_ORDER**2
    return dense(matrix) if is_full else sparse.csr_array(matrix)


def without_noise(matrix: Matrix, share: float) -> Matrix:
    """Clear the rounding errors of zeros: the entries up to some share of the largest."""
    noise = share * largest_entry(matrix)
    if isinstance(matrix, np.ndarray):
        return np.where(np.abs(matrix) > noise, matrix, 0)
    cleaned = sparse.csr_array(matrix, copy=True)
    cleaned.data[np.abs(cleaned.data) <= noise] = 0
    cleaned.eliminate_zeros()
    return cleaned


def outward(matrix: Matrix, sparse_input: bool) -> Matrix:
    """Return a result in the form that users expect: sparse if their input was, or if large."""
    if sparse_input or (not isinstance(matrix, np.ndarray) and matrix.shape[0] > DENSE_RESULTS):
        return sparse.csr_array(matrix)
    return dense(matrix)


def identity(n: int, like: Matrix) -> Matrix:
    """Return the n×n identity, dense or sparse as `like` is."""
    return np.eye(n) if isinstance(like, np.ndarray) else sparse.eye_array(n, format="csr")


def adjoint(matrix: Matrix) -> Matrix:
    """Return the conjugate transpose."""
    return matrix.conj().T if np.iscomplexobj(matrix) else matrix.T


def frobenius(matrix: Matrix) -> float:
    """Return the Frobenius norm."""
    return float(np.linalg.norm(entries(matrix)))


def largest_entry(matrix: Matrix) -> float:
    """Return the largest modulus of an entry."""
    values = entries(matrix)
    if values.dtype != float or values.size < LARGE_ARRAY:
        return float(np.abs(values).max(initial=0.0))
    # Two passes cost less than the fresh memory for the moduli.
    return float(np.maximum(values.max(), -values.min()))


def spectral_norm(matrix: Matrix) -> float:
    """Return the largest singular value: exact if small, else at most a few percent too low."""
    scale = largest_entry(matrix)
    if scale == 0.0:
        return 0.0
    if max(matrix.shape) <= SMALL_ORDER:
        return scale * float(np.linalg.norm(dense(matrix) / scale, 2))
    transposed = adjoint(matrix)
    maps = (lambda x: matrix @ x / scale), (lambda y: transposed @ y / scale)
    return scale * max(1.0, operator_norm(*maps, matrix.shape[1]))


def operator_norm(
    times: Callable[[Array], Array],
    adjoint_times: Callable[[Array], Array],
    n: int,
    enough: float = 0.0,
) -> float:
    """Estimate a linear map's spectral norm. Stop early if it is clearly below `enough`.

    A random vector has about 1/√n of its length along the largest singular vector. So after k
    products the estimate is at most the k-th root of that too low.
    """
    vector = stream("spectral norm").standard_normal(n)
    estimate = 0.0
    for step in range(1, POWER_STEPS + 1):
        image = times(vector / np.linalg.norm(vector))
        if not image.any():
            break
        vector = adjoint_times(image / np.linalg.norm(image))
        estimate = max(estimate, float(np.linalg.norm(vector)))
        if estimate * (POWER_BAD_LUCK * n**0.5) ** (1 / (2 * step)) <= enough:
            break
    return estimate


def unitarity_defect(matrix: Matrix) -> float:
    """Return the largest entry of `M* M - I`."""
    return largest_entry(adjoint(matrix) @ matrix - identity(matrix.shape[1], matrix))


def more_unitary(matrix: Matrix) -> Matrix:
    """Take one Newton step towards the polar factor. It squares a small defect, and keeps zeros."""
    return 1.5 * matrix - 0.5 * (matrix @ (adjoint(matrix) @ matrix))


def nearest_unitary(matrices: Array) -> Array:
    """Return the unitary polar factor of a matrix, or of each in a stack."""
    left, _, right = np.linalg.svd(matrices, full_matrices=False)
    return left @ right


def tie_breaks(count: int) -> Array:
    """Return weights for columns, with which a pivoted factorisation takes the first of equals.

    Symmetry makes many columns equally long, and LAPACK would leave the choice to their last bits.
    """
    return np.linspace(1 + TIE_BREAK, 1, count)


def pivoted_triangle(columns: Array) -> tuple[Array, Array]:
    """Return R and the pivots of a QR factorisation, which takes the first of equal columns."""
    from scipy.linalg import qr

    weights = tie_breaks(columns.shape[1])
    triangle, pivots = qr(columns * weights, mode="r", pivoting=True, check_finite=False)
    return triangle / weights[pivots], pivots


def inner(left: Matrix, right: Matrix) -> float:
    """Return the real part of the Frobenius inner product."""
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return float(np.vdot(left, right).real)
    return float((left.conj() * right).sum().real)


def conjugate_gradients(
    operator: Callable[[Matrix], Matrix],
    right: Matrix,
    residual: float,
    steps: int,
    diagonal: Array | None = None,
) -> Matrix:
    """Solve `operator(X) = right` for a positive semidefinite operator on matrices.

    Stops at a residual of the given norm, or after `steps`. Unlike scipy's, it keeps X sparse.
    The operator's `diagonal`, in the shape of X, serves as a preconditioner.
    """
    solution, rest = 0 * right, right
    direction = scaled = right if diagonal is None else right / diagonal
    size = inner(rest, scaled)
    for _ in range(steps):
        if (size if diagonal is None else inner(rest, rest)) <= residual**2:
            break
        image = operator(direction)
        if (curvature := inner(direction, image)) <= 0:
            break
        solution = solution + size / curvature * direction
        rest = rest - size / curvature * image
        scaled = rest if diagonal is None else rest / diagonal
        size, previous = inner(rest, scaled), size
        direction = scaled + size / previous * direction
    return solution


def gaussian(rng: Rng, shape: int | tuple[int, ...], is_complex: bool = False) -> Array:
    """Draw standard normal entries, real or complex."""
    real = rng.standard_normal(shape)
    return real + 1j * rng.standard_normal(shape) if is_complex else real


def read_only(array: Array) -> Array:
    """Lock an array that users will see, so that a write cannot corrupt a cached result."""
    array.flags.writeable = False
    return array


def handed_out(matrix: Matrix) -> Matrix:
    """Return a stored matrix so that no write can reach it: a locked view, or a sparse copy.

    scipy sorts a sparse matrix's entries in place, so that one cannot be locked.
    """
    return read_only(matrix).view() if isinstance(matrix, np.ndarray) else matrix.copy()
