"""Refuse matrices that lack the symmetry claimed for them, and say by how much."""

from collections.abc import Sequence

import numpy as np

from symred._inputs import sufficient_tolerance
from symred._linalg import Matrix, frobenius, gaussian
from symred._random import stream
from symred.decomposition._basis import norm_of_rest
from symred.errors import NotInvariantError

#: A larger error than this is hardly rounding, so no tolerance is suggested for it.
ROUNDING = 0.01


def generator_errors(generators: Sequence[Matrix], matrix: Matrix) -> list[float]:
    """Return the spectral norm of `T* A T - A` for each unitary generator T."""
    size, probe = frobenius(matrix), gaussian(stream("invariance test"), matrix.shape[0])
    image, errors = matrix @ probe, []
    for t in generators:
        # A Gaussian probe's image is about as long as the Frobenius norm, which bounds the other.
        error = float(np.linalg.norm(matrix @ (t @ probe) - t @ image))
        negligible = error <= 1e-14 * size / len(probe) ** 0.5 or not error
        errors.append(error if negligible else norm_of_rest(matrix @ t - t @ matrix, size))
    return errors


def not_invariant(
    name: str, generators: Sequence[Matrix], matrix: Matrix, distance: float, tol: float
) -> NotInvariantError:
    """Describe a matrix of norm 1 that is `distance` from those with the block structure."""
    errors = generator_errors(generators, matrix)
    worst = max([distance, *errors])
    if errors:
        fault = (
            f"{name} is not invariant under generator {errors.index(max(errors))}: "
            f"T* A T differs from A by {max(errors):.1e} of its norm"
        )
        remedy = "Check the generators, or symmetrise the matrix with Representation.reynolds"
        if max(errors) <= tol:
            fault += f", and over the whole group by {distance:.1e}"
    else:
        fault = f"{name} does not fit the blocks: they miss it by {distance:.1e} of its norm"
        remedy = "Include it in the matrices given to block_diagonalize"
    if worst <= ROUNDING:
        remedy = f"If that is rounding, pass tol={sufficient_tolerance(worst):.0e}"
    return NotInvariantError(f"{fault}, where the tolerance is {tol:.0e}. {remedy}")
