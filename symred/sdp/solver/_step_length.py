"""The longest step that keeps a stack of matrices positive semidefinite."""

import numpy as np
from scipy.linalg import lapack

from symred._core.aliases import Array
from symred._core.randomness import stream
from symred.sdp.solver._settings import (
    LANCZOS_BREAKDOWN,
    LANCZOS_ERROR,
    LANCZOS_FIRST_TEST,
    LANCZOS_STEPS,
    LANCZOS_TEST_INTERVAL,
    LARGE_BLOCK,
    LONGEST_USEFUL_STEP,
)

#: In a stack of this many matrices, a cheap bound saves more eigenvalue problems than it costs.
SCREENED_STACK = 32
#: So many with the lowest bounds are diagonalised first. One is likely to rule out most others.
SCREENING_SAMPLE = 8


def longest_step(inverse_factor: Array, change: Array) -> float:
    """Return the longest step for which `L L' + step * change` stays psd, given L⁻¹."""
    if change.shape[-1] > LARGE_BLOCK:
        least = min(map(_lanczos, inverse_factor, change))
    else:
        least = _least_eigenvalue(inverse_factor @ change @ inverse_factor.mT)
    return step_to_boundary(least)


def step_to_boundary(least: float) -> float:
    """Return the longest step for which `1 + step * least` stays nonnegative."""
    return -1 / least if least < 0 else np.inf


def _least_eigenvalue(matrices: Array) -> float:
    """In a long stack, only the matrices that a cheap bound leaves in doubt are diagonalised."""
    if len(matrices) < SCREENED_STACK:
        return float(np.linalg.eigvalsh(matrices).min())
    # The traces of M and M² give the eigenvalues' mean and variance, and so a bound on the least.
    n = matrices.shape[-1]
    mean = np.einsum("kii->k", matrices) / n
    spread = np.maximum(np.einsum("kij,kij->k", matrices, matrices) - n * mean**2, 0)
    bounds = mean - np.sqrt(spread * (n - 1) / n)
    least = np.linalg.eigvalsh(matrices[np.argsort(bounds)[:SCREENING_SAMPLE]]).min()
    doubtful = matrices[bounds < min(least, -1 / LONGEST_USEFUL_STEP)]
    return float(np.linalg.eigvalsh(doubtful).min(initial=least))


def _lanczos(inverse_factor: Array, change: Array) -> float:
    """Estimate the least eigenvalue of `L⁻¹ change L⁻ᵀ` from below, by Lanczos' method.

    It can miss, so the caller confirms each step by a Cholesky factorisation.
    """
    basis = np.empty((LANCZOS_STEPS + 1, len(change)))
    basis[0] = stream("step length").standard_normal(len(change))
    basis[0] /= np.linalg.norm(basis[0])
    diagonal, off_diagonal = np.empty((2, LANCZOS_STEPS))
    for k in range(LANCZOS_STEPS):
        image = inverse_factor @ (change @ (basis[k] @ inverse_factor))
        weights = basis[: k + 1] @ image
        image -= weights @ basis[: k + 1]
        # One pass leaves too much behind when the spectrum is narrow and far from zero.
        image -= (basis[: k + 1] @ image) @ basis[: k + 1]
        diagonal[k] = weights[k]
        off_diagonal[k] = np.sqrt(image @ image)
        is_exhausted = not off_diagonal[k] > LANCZOS_BREAKDOWN * abs(weights).max()
        is_test_due = k + 1 >= LANCZOS_FIRST_TEST and (k + 1) % LANCZOS_TEST_INTERVAL == 0
        if is_exhausted or is_test_due:
            values, vectors, _ = lapack.dstev(diagonal[: k + 1], off_diagonal[: max(k, 1)])
            error = off_diagonal[k] * abs(vectors[-1, 0])
            if is_exhausted or error <= LANCZOS_ERROR * max(-values[0], 1 / LONGEST_USEFUL_STEP):
                break
        basis[k + 1] = image / off_diagonal[k]
    return float(values[0] - error)
