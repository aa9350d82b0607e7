"""The bit patterns with a given number of set bits, and the place of each among them.

In ascending order, the pattern with the set bits `c_1 < ... < c_k` has the place
`C(c_1, 1) + ... + C(c_k, k)`: the term `C(c_j, j)` counts the patterns that agree with it above
bit `c_j` and lack that bit. This is the combinatorial number system.
"""

import math

import numpy as np

from symred._core.aliases import Array
from symred.models.lattices._bit_tables import piece_values, pieces


class Patterns:
    """The patterns on some sites that have `ones` set bits, or all patterns if `ones` is None.

    Attributes
    ----------
    states
        The patterns in ascending order, as int64.
    """

    def __init__(self, sites: int, ones: int | None) -> None:
        self._tables: list[tuple[range, Array]] = []
        if ones is None:
            self.states = np.arange(1 << sites, dtype=np.int64)
        else:
            self.states = _ascending(sites, ones)
            self._tables = [(piece, _place_terms(piece, ones)) for piece in pieces(sites)]

    def places(self, patterns: Array) -> Array:
        """Return the index in `states` of each pattern, which must be one of them."""
        if not self._tables:
            return patterns
        (lowest, table), *others = self._tables
        places = table.take(piece_values(patterns, lowest))
        for piece, table in others:
            ones_below = np.bitwise_count(patterns & ((1 << piece.start) - 1)).astype(np.intp)
            places += table.take(ones_below << len(piece) | piece_values(patterns, piece))
        return places


def pattern_count(sites: int, ones: int | None) -> int:
    """Return the number of patterns, without listing them."""
    return 1 << sites if ones is None else math.comb(sites, ones)


def _ascending(sites: int, ones: int) -> Array:
    """List the patterns in one array, by giving them one more set bit in each pass.

    Those with k set bits and the highest at `top` are the first `C(top, k - 1)` of the pass before,
    with that bit added. Going down from the highest `top` overwrites only what has been read.
    """
    states = np.zeros(math.comb(sites, ones), dtype=np.int64)
    for k in range(1, ones + 1):
        for top in reversed(range(k - 1, sites - ones + k)):
            run = states[math.comb(top, k) : math.comb(top + 1, k)]
            np.bitwise_or(states[: len(run)], 1 << top, out=run)
    return states


def _place_terms(piece: range, ones: int) -> Array:
    """Return what a piece adds to a pattern's place, as an array [set bits below it, its value]."""
    ones_below = np.arange(min(ones, piece.start) + 1)[:, None]
    table = np.zeros((len(ones_below), 1), dtype=np.int64)
    for site in piece:
        binomials = np.array([math.comb(site, j) for j in range(site + 2)], dtype=np.int64)
        ones_so_far = ones_below + np.bitwise_count(np.arange(table.shape[1]))
        table = np.hstack([table, table + binomials[ones_so_far + 1]])
    return table
