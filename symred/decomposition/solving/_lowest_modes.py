"""The lowest eigenvalues of a large sparse Hermitian pencil, with none missed."""

from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, gaussian
from symred._core.randomness import stream
from symred._core.superlu import symmetric_lu
from symred.decomposition.solving._graded_eigh import graded_eigh, magnitudes
from symred.errors import InputError, NumericalError

NOT_DEFINITE = "M must be positive definite, but has an eigenvalue that is zero or negative"
#: Eigenvalues this near each other, relative to their terms, count as one multiple value.
CLUSTER = 1e-11
ATTEMPTS = 12


def lowest_modes(
    stiffness: Matrix, mass: Matrix | None, count: int, massless: Array | None, scale: float
) -> tuple[Array, Array]:
    """Return the lowest values of `K x = λ M x`, with M-orthonormal vectors.

    Lanczos's method runs on the inverse, shifted to below the spectrum. It can overlook copies
    of a multiple eigenvalue, so Sylvester's law of inertia checks the count. `scale` is the
    ratio of K's entries to M's, away from any penalties.
    """
    n = stiffness.shape[0]
    one = sparse.eye_array(n, format="csr")
    mass = one if mass is None else sparse.csr_array(mass)
    if massless is not None and _factored(mass - sparse.diags_array(massless))[1] != 0:
        raise InputError(NOT_DEFINITE)
    shift, factors = _shift_below(stiffness, mass, scale)
    rng, vectors = stream("Lanczos start"), np.zeros((n, 0))
    for _ in range(ATTEMPTS):
        more = _lanczos(stiffness, mass, shift, factors, vectors, count, rng)
        values, vectors = graded_eigh(stiffness, mass, np.hstack([vectors, more]))
        values, vectors = values[:count], vectors[:, :count]
        # Copies of the last value that lie beyond `count` do not matter.
        edge = values[-1] - CLUSTER * (magnitudes(stiffness, vectors[:, -1:])[0] or scale)
        if _factored(stiffness - edge * mass)[1] == np.count_nonzero(values < edge):
            return values, vectors
    raise NumericalError(
        f"Lanczos's method missed some of the lowest {count} eigenvalues of a block"
    )


def _factored(matrix: Matrix) -> tuple[Any, int]:
    """Return an LDL* factorisation and its number of negative pivots, or -1 if it broke down."""
    factors = symmetric_lu(matrix)
    if factors is None or not np.array_equal(factors.perm_r, factors.perm_c):
        return None, -1
    return factors, int(np.count_nonzero(factors.U.diagonal().real < 0))


def _shift_below(stiffness: Matrix, mass: Matrix, scale: float) -> tuple[float, Any]:
    """Return a shift just below the spectrum, with the factors of the shifted matrix."""
    above, shift = 0.0, -1e-8 * scale
    while (found := _factored(stiffness - shift * mass))[1] != 0:
        above, shift = shift, 100 * shift
        if not np.isfinite(shift):
            raise NumericalError(
                "no shift lies below the spectrum of a block; is M nearly singular?"
            )
    for _ in range(12 if above else 0):
        middle = (above + shift) / 2
        if (trial := _factored(stiffness - middle * mass))[1] == 0:
            shift, found = middle, trial
        else:
            above = middle
    if above:
        # Too near an eigenvalue, the others would drown in the inverse's rounding errors.
        shift -= above - shift
        found = _factored(stiffness - shift * mass)
    return shift, found[0]


def _lanczos(
    stiffness: Matrix, mass: Matrix, shift: float, factors: Any, known: Array, count: int, rng: Any
) -> Array:
    """Return the lowest eigenvectors that are M-orthogonal to the known ones."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    dtype, weighted = np.result_type(stiffness.dtype, mass.dtype), mass @ known

    def solve(right: Array) -> Array:
        solution = factors.solve(right - weighted @ (adjoint(known) @ right))
        return solution - known @ (adjoint(weighted) @ solution)

    inverse = LinearOperator(stiffness.shape, solve, dtype=dtype)
    start = gaussian(rng, stiffness.shape[0], dtype.kind == "c")
    try:
        return eigsh(
            stiffness.astype(dtype), count, mass.astype(dtype), sigma=shift, OPinv=inverse, v0=start
        )[1]
    except ArpackError as error:
        raise NumericalError(f"Lanczos's method failed on a block: {error}") from None
