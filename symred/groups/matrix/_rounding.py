"""Tell rounded matrices from exact ones, and bound what their errors can do."""

from collections.abc import Sequence

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.digits import digit_error
from symred._core.linalg import entries, largest_entry, unitarity_defect
from symred._core.tolerances.generators import (
    COARSEST_ROUNDING,
    CYCLE_RESOLUTION,
    EXACT_ENTRY_ERROR,
    EXACT_PRODUCT_MISMATCH,
    POLISHING_MARGIN,
    SLIGHT_ROUNDING,
    UNITARITY_ERROR,
)


def rounding_error(matrices: Sequence[Matrix]) -> float:
    """Return the error per entry that the matrices' digits suggest, or 0 if they look exact."""
    return max(map(_rounding_error, matrices), default=0.0)


def _rounding_error(matrix: Matrix) -> float:
    values = _fractional_entries(matrix)
    # A rotation with cosine 0.6 is exactly orthogonal, which no rounded rotation is.
    if len(values) == 0 or unitarity_defect(matrix) <= EXACT_ENTRY_ERROR:
        return 0.0
    return digit_error(values, COARSEST_ROUNDING)


def _fractional_entries(matrix: Matrix) -> Array:
    """Return the moduli of the real and imaginary parts that are not whole numbers."""
    values = entries(matrix)
    if np.iscomplexobj(values):
        values = np.concatenate([values.real, values.imag])
    values = np.abs(values)
    return values[np.abs(values - np.round(values)) > EXACT_ENTRY_ERROR]


def are_unitary(matrices: Sequence[Matrix]) -> bool:
    """Tell whether all the matrices are orthogonal or unitary, to working precision."""
    return all(unitarity_defect(matrix) <= UNITARITY_ERROR for matrix in matrices)


def is_slightly_off(matrices: Sequence[Matrix], error: float, mismatch: float) -> bool:
    """Tell whether matrices that satisfy their relations within `mismatch` still need polishing.

    Their errors would add up in a tensor product or a power, until it was no longer unitary.
    """
    if error <= SLIGHT_ROUNDING and mismatch > EXACT_PRODUCT_MISMATCH:
        return True
    return EXACT_ENTRY_ERROR < max(map(unitarity_defect, matrices)) <= SLIGHT_ROUNDING


def longest_cycle(error: float) -> float:
    """Return the largest element order that entries with this error can tell from the next."""
    return (CYCLE_RESOLUTION / error) ** 0.5 if error else np.inf


def error_magnification(matrices: Sequence[Matrix]) -> float:
    """Return the largest entry, or 1 if that is more. A non-orthogonal basis shows in it."""
    return max(1.0, *map(largest_entry, matrices))


def polishing_radius(matrices: Sequence[Matrix], error: float) -> float:
    """Return how far an entry may move in polishing, when each was given to within `error`.

    A row's errors can add up, and a non-orthogonal basis magnifies them.
    """
    widest = max(int((matrix != 0).sum(axis=1).max()) for matrix in matrices)
    return POLISHING_MARGIN * error * widest**0.5 * error_magnification(matrices) ** 2
