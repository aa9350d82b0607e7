"""Refuse matrices that lack the symmetry claimed for them, and say where and by how much."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix
from symred._core.inputs import sufficient_tolerance
from symred._core.linalg import adjoint, frobenius, gaussian, largest_entry, spectral_norm
from symred._core.randomness import stream
from symred._core.row_scales import Grading
from symred.decomposition._basis import Basis, norm_of_rest
from symred.decomposition._entrywise_defects import adjoint_defect, generator_defect
from symred.errors import InputError, NotInvariantError
from symred.representations import GModule

#: A larger error than this is hardly rounding, so no tolerance is suggested for it.
ROUNDING = 1e-3
#: Polished generators have axes that are off by up to this many times their entries' error.
AXIS_ERROR = 100

_SYMMETRISE = "Check that entry and the generators, or symmetrise with Representation.reynolds"
_INCLUDE = "Include it in the matrices given to block_diagonalize"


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
    name: str, rep: GModule, matrix: Matrix, distance: float, tol: float
) -> NotInvariantError:
    """Describe a matrix that is `distance` of its norm from the invariant ones."""
    scaled = matrix / largest_entry(matrix)
    errors = generator_errors(rep.matrices, scaled / spectral_norm(scaled))
    k = int(np.argmax(errors))
    overall = f", and over the whole group by {distance:.1e}" if errors[k] <= tol else ""
    return NotInvariantError(
        f"{name} is not invariant under generator {k}: T* A T differs from A by {errors[k]:.1e} of "
        f"its norm{overall}, where the tolerance is {tol:.0e}. At worst, "
        f"{generator_defect(rep.matrices[k], matrix, None, tol)}. "
        + _way_out(_SYMMETRISE, max(distance, errors[k]), rep.error)
    )


def not_fitting(
    name: str, basis: Basis, matrix: Matrix, distance: float, tol: float
) -> NotInvariantError:
    """Describe a matrix that is `distance` of its norm from those with a basis's blocks."""
    misses = abs(matrix - basis.unfold(basis.fold(matrix)[0]))
    row, column = np.unravel_index(misses.argmax(), misses.shape)
    return NotInvariantError(
        f"{name} does not fit the blocks: they miss it by {distance:.1e} of its norm, where the "
        f"tolerance is {tol:.0e}, and most in row {row}, column {column}. "
        + _way_out(_INCLUDE, distance)
    )


def require_invariant_tiers(
    name: str, rep: GModule, matrix: Matrix, grading: Grading, tol: float
) -> bool:
    """Refuse a fault that the largest entries hide. Tell whether every tier is within `tol`."""
    is_clean = True
    for k, generator in enumerate(rep.without_noise):
        if (defect := generator_defect(generator, matrix, grading, tol)).is_fault:
            raise NotInvariantError(
                f"{name} is not invariant under generator {k}: {defect}. That is "
                f"{defect.share:.1e} of the entries in those rows, where the tolerance is "
                f"{tol:.0e}. {_way_out(_SYMMETRISE, defect.share, rep.error)}"
            )
        is_clean &= defect.share <= tol
    return is_clean


def require_fitting_free_rows(
    name: str, basis: Basis, matrix: Matrix, grading: Grading, tol: float
) -> None:
    """Refuse a penalised matrix whose other rows and columns do not fit a basis's blocks."""
    keep = sparse.diags_array(1.0 * ~grading.penalised)
    if not largest_entry(free := keep @ matrix @ keep):
        return
    size = spectral_norm(free)
    # A penalty p holds its row to within 1/p, so the free rows alone are that far from fitting.
    slack = grading.plain_scales.max() / grading.scales[grading.penalised].min()
    if (distance := basis.fold(free / size)[1]) > tol + 10 * slack:
        raise not_fitting(f"{name}, without its penalised rows,", basis, free, distance, tol)


def require_hermitian(name: str, matrix: Matrix, grading: Grading | None, tol: float) -> None:
    """Refuse a matrix with a skew part, also where larger entries elsewhere would hide it."""
    if not (skew := largest_entry(matrix - adjoint(matrix)) / 2):
        return
    if skew > tol * largest_entry(matrix):
        grading = None
    elif grading is None:
        return
    if (defect := adjoint_defect(matrix, grading, tol)).is_fault:
        raise InputError(
            f"{name} must be symmetric or Hermitian, but {defect}. Its skew part is "
            f"{defect.share / 2:.1e} of the largest entry{' in those rows' * bool(grading)}. "
            + _way_out(
                f"Check that entry, or pass ({name} + {name}.conj().T) / 2", defect.share / 2
            )
        )


def _way_out(remedy: str, error: float, generators_error: float = 0.0) -> str:
    enough = f"pass tol={sufficient_tolerance(error):.0e}"
    if error <= AXIS_ERROR * generators_error and error <= 10 * ROUNDING:
        return f"{remedy}. The generators were rounded, which can cause this; if so, {enough}"
    return f"{remedy}. If that is rounding, {enough}" if error <= ROUNDING else remedy
