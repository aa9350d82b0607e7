"""The rows that a file's header announces, in either format."""

from symred._core import limits
from symred._core.aliases import Array


def total_rows(sizes: Array) -> int:
    """Return the sum of whole numbers stored as floats, or the largest if it is past the limit."""
    largest = int(sizes.max(initial=0))
    return largest if largest > limits.DEGREE else int(sizes.sum())
