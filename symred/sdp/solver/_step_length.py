"""The longest step that keeps a stack of matrices positive semidefinite."""

import numpy as np
from scipy.linalg import lapack

from symred._core.aliases import Array
from symred._core.randomness import stream
from symred.sdp.solver._scaled_problem import LARGE_BLOCK

LANCZOS_STEPS = 60
#: Lanczos stops once it knows the step to this share. A step is cut by more than that anyway.
LANCZOS_ERROR = 5e-3
#: No step longer than this is ever taken, so eigenvalues that allow it need no precision.
ENOUGH = 1.2


def longest_step(undo: Array, change: Array) -> float:
    """Return the longest step for `L L' + step * change`, given `undo = L⁻¹`."""
    if change.shape[-1] > LARGE_BLOCK:
        least = min(map(_lanczos, undo, change))
    else:
        least = _least_eigenvalue(undo @ change @ undo.mT)
    return -1 / least if least < 0 else np.inf


def _least_eigenvalue(matrices: Array) -> float:
    """In a long stack, only the matrices that a cheap bound leaves in doubt are diagonalised."""
    if len(matrices) < 32:
        return float(np.linalg.eigvalsh(matrices).min())
    n, mean = matrices.shape[-1], np.einsum("kii->k", matrices) / matrices.shape[-1]
    spread = np.maximum(np.einsum("kij,kij->k", matrices, matrices) - n * mean**2, 0)
    bounds = mean - np.sqrt(spread * (n - 1) / n)
    least = np.linalg.eigvalsh(matrices[np.argsort(bounds)[:8]]).min()
    doubtful = matrices[bounds < min(least, -1 / ENOUGH)]
    return float(np.linalg.eigvalsh(doubtful).min(initial=least))


def _lanczos(undo: Array, change: Array) -> float:
    """Estimate the least eigenvalue of `undo @ change @ undo.T` from below.

    It can miss, so the caller confirms each step by a Cholesky factorisation.
    """
    basis = np.empty((LANCZOS_STEPS + 1, len(change)))
    basis[0] = stream("step length").standard_normal(len(change))
    basis[0] /= np.linalg.norm(basis[0])
    diagonal, beside = np.empty((2, LANCZOS_STEPS))
    for k in range(LANCZOS_STEPS):
        image = undo @ (change @ (basis[k] @ undo))
        weights = basis[: k + 1] @ image
        image -= weights @ basis[: k + 1]
        # One pass leaves too much behind when the spectrum is narrow and far from zero.
        image -= (basis[: k + 1] @ image) @ basis[: k + 1]
        diagonal[k], beside[k] = weights[k], np.sqrt(image @ image)
        exhausted = not beside[k] > 1e-7 * abs(weights).max()
        if exhausted or (k >= 7 and k % 4 == 3):
            values, vectors, _ = lapack.dstev(diagonal[: k + 1], beside[: max(k, 1)])
            error = beside[k] * abs(vectors[-1, 0])
            if exhausted or error <= LANCZOS_ERROR * max(-values[0], 1 / ENOUGH):
                break
        basis[k + 1] = image / beside[k]
    return float(values[0] - error)
