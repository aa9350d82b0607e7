"""Hashes of the rows of some data, which agree for rows with the same entries up to sign.

Each entry has a *code*: a random integer for its modulus, with the entry's sign. Each row has a
random *multiplier*. A row's hash is the sum of its entries' codes, each times the multiplier of the
entry's other row. All arithmetic is modulo 2^64.
"""

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.randomness import random_integers, stream


class Links(NamedTuple):
    """The entries (i, j), with i < j, that may join twins, as in a matrix of ones.

    Each has added `code * multipliers[j]` to the odd hash of row i, and likewise to that of row j.
    """

    i: Array
    j: Array
    codes: Array
    multipliers: Array


class RowHashes:
    """Two hashes of each row, which start from zero.

    Attributes
    ----------
    even
        The hash of what stays when the row changes sign, such as its diagonal entries.
    odd
        The hash of the entries that change sign with the row.
    is_fixed
        The rows that must keep their sign.
    """

    def __init__(self, is_fixed: Array) -> None:
        self.is_fixed = is_fixed
        self.even = np.zeros(len(is_fixed), dtype=np.int64)
        self.odd = np.zeros(len(is_fixed), dtype=np.int64)
        nothing = np.zeros(0, dtype=np.int64)
        self.links = Links(nothing, nothing, nothing, nothing)
        self._rng = stream("twin rows")

    def random_factors(self, count: int) -> Array:
        """Draw codes or multipliers. They are not divisible by 2, so products lose no bits."""
        return 2 * random_integers(self._rng, count) + 1

    def add_even(self, rows: Array, terms: Array) -> None:
        np.add.at(self.even, rows, terms)

    def add_odd(self, rows: Array, terms: Array) -> None:
        np.add.at(self.odd, rows, terms)

    def allow_links(self, i: Array, j: Array, codes: Array, multipliers: Array) -> None:
        """Say which of the entries in the odd hashes may join twins."""
        self.links = Links(i, j, codes, multipliers)
