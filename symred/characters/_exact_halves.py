"""Remove the rounding error from the commonest values of characters."""

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import CHARACTER_VALUE_ERROR


def with_exact_halves(values: Array) -> Array:
    """Make real and imaginary parts exact where they are multiples of one half."""
    parts = values.view(float)
    halves = np.round(2 * parts) / 2 + 0.0
    np.copyto(parts, halves, where=np.abs(parts - halves) < CHARACTER_VALUE_ERROR)
    return values
