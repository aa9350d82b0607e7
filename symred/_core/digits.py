"""Tell from their digits how far numbers were rounded."""

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import (
    DECIMAL_STORAGE_ERROR,
    MOST_ROUNDED_DIGITS,
    SINGLE_PRECISION_ERROR,
)

#: The digits of at most this many entries are read. That is quick, and so many exact entries do
#: not all look rounded by chance.
DIGIT_SAMPLE_SIZE = 100_003


def digit_error(values: Array, coarsest: float = np.inf) -> float:
    """Return the error that the digits of positive numbers suggest, or 0 if they look exact.

    Decimals that suggest more than `coarsest` are taken to end in zeros.
    """
    values = values[:: 1 + len(values) // DIGIT_SAMPLE_SIZE]
    decades = 10.0 ** np.floor(np.log10(values))
    for digits in range(1, MOST_ROUNDED_DIGITS + 1):
        scaled = values / decades * 10.0 ** (digits - 1)
        if (np.abs(scaled - np.round(scaled)) <= DECIMAL_STORAGE_ERROR * scaled).all():
            error = 0.5 * decades.max() * 10.0 ** (1 - digits)
            return float(min(error, coarsest))
    if (values.astype(np.float32) == values).all():
        return float(SINGLE_PRECISION_ERROR * values.max())
    return 0.0
