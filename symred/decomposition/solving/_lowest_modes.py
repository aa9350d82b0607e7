"""The lowest eigenvalues of a large sparse Hermitian pencil, with none missed.

Lanczos's method runs on the inverse, shifted to below the spectrum. It can overlook copies of a
multiple eigenvalue, so Sylvester's law of inertia checks the count: `K - σ M` has as many negative
pivots as there are eigenvalues below σ.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import adjoint, gaussian
from symred._core.randomness import stream
from symred._core.superlu import symmetric_lu
from symred._core.tolerances.blocks import FIRST_LANCZOS_SHIFT, MULTIPLE_EIGENVALUE_GAP
from symred.decomposition.solving._graded_eigh import graded_eigh, magnitudes
from symred.errors import InputError, NumericalError

#: Each run finds at least one more copy of a multiple eigenvalue, and usually several. More runs
#: would serve higher multiplicities, and make a failure slower.
LANCZOS_RUNS = 12
#: A shift that is not yet below the spectrum grows by this factor. Each try costs a factorisation,
#: so the steps are long.
LANCZOS_SHIFT_GROWTH = 100
#: Bisections that take back the overshoot of such a step, to within a few percent of the shift.
LANCZOS_SHIFT_BISECTIONS = 12

NOT_DEFINITE = "M must be positive definite, but has an eigenvalue that is zero or negative"


class _Factored(NamedTuple):
    """An LDL* factorisation and its number of negative pivots. Both are None if it broke down."""

    factors: Any
    negative_pivots: int | None

    @property
    def is_definite(self) -> bool:
        return self.negative_pivots == 0


class _Shift(NamedTuple):
    """A number σ below the spectrum, and the factors of `K - σ M`."""

    value: float
    factors: Any


def lowest_modes(
    stiffness: Matrix, mass: Matrix | None, count: int, massless: Array | None, scale: float
) -> tuple[Array, Array]:
    """Return the lowest values of `K x = λ M x`, with M-orthonormal vectors.

    M must stay definite when the diagonal `massless` is taken from it. `scale` is the ratio of K's
    entries to M's, away from any penalties.
    """
    n = stiffness.shape[0]
    mass = sparse.eye_array(n, format="csr") if mass is None else sparse.csr_array(mass)
    if massless is not None and not _factored(mass - sparse.diags_array(massless)).is_definite:
        raise InputError(NOT_DEFINITE)
    shift = _shift_below(stiffness, mass, scale)
    rng = stream("Lanczos start")
    vectors = np.zeros((n, 0))
    for _ in range(LANCZOS_RUNS):
        more = _lanczos(stiffness, mass, shift, vectors, count, rng)
        values, vectors = graded_eigh(stiffness, mass, np.hstack([vectors, more]))
        values, vectors = values[:count], vectors[:, :count]
        # Copies of the last value that lie beyond `count` do not matter, so count just below it.
        terms = magnitudes(stiffness, vectors[:, -1:])[0] or scale
        edge = values[-1] - MULTIPLE_EIGENVALUE_GAP * terms
        if _factored(stiffness - edge * mass).negative_pivots == np.count_nonzero(values < edge):
            return values, vectors
    raise NumericalError(
        f"Lanczos's method missed some of the lowest {count} eigenvalues of a block"
    )


def _factored(matrix: Matrix) -> _Factored:
    factors = symmetric_lu(matrix)
    if factors is None or not np.array_equal(factors.perm_r, factors.perm_c):
        return _Factored(None, None)
    return _Factored(factors, int(np.count_nonzero(factors.U.diagonal().real < 0)))


def _shift_below(stiffness: Matrix, mass: Matrix, scale: float) -> _Shift:
    """Return a shift just below the spectrum. If K is semidefinite, the first try serves."""
    shift = -FIRST_LANCZOS_SHIFT * scale
    too_high = 0.0
    while not (factored := _factored(stiffness - shift * mass)).is_definite:
        too_high, shift = shift, LANCZOS_SHIFT_GROWTH * shift
        if not np.isfinite(shift):
            raise NumericalError(
                "no shift lies below the spectrum of a block; is M nearly singular?"
            )
    if too_high:
        for _ in range(LANCZOS_SHIFT_BISECTIONS):
            middle = (too_high + shift) / 2
            if _factored(stiffness - middle * mass).is_definite:
                shift = middle
            else:
                too_high = middle
        # Too near an eigenvalue, the others would drown in the inverse's rounding errors.
        shift -= too_high - shift
        factored = _factored(stiffness - shift * mass)
    return _Shift(shift, factored.factors)


def _lanczos(
    stiffness: Matrix, mass: Matrix, shift: _Shift, known: Array, count: int, rng: Rng
) -> Array:
    """Return the lowest eigenvectors that are M-orthogonal to the known ones."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    dtype = np.result_type(stiffness.dtype, mass.dtype)
    weighted = mass @ known

    def solve(right: Array) -> Array:
        solution = shift.factors.solve(right - weighted @ (adjoint(known) @ right))
        return solution - known @ (adjoint(weighted) @ solution)

    try:
        _, vectors = eigsh(
            stiffness.astype(dtype),
            count,
            mass.astype(dtype),
            sigma=shift.value,
            OPinv=LinearOperator(stiffness.shape, solve, dtype=dtype),
            v0=gaussian(rng, stiffness.shape[0], dtype.kind == "c"),
        )
    except ArpackError as error:
        raise NumericalError(f"Lanczos's method failed on a block: {error}") from None
    return vectors
