"""Functions of a bit pattern, evaluated by cutting it into pieces and looking each up."""

from collections.abc import Iterator

import numpy as np

from symred._core.aliases import Array

#: The most bits in a piece. Its table then stays in the cache, and 26 sites need only two pieces.
PIECE_BITS = 13


def pieces(sites: int) -> Iterator[range]:
    """Cut the sites into few runs of nearly equal length, from the lowest bit up."""
    count = -(-sites // PIECE_BITS)
    return (range(sites * j // count, sites * (j + 1) // count) for j in range(count))


def piece_values(patterns: Array, piece: range) -> Array:
    """Return the bits of each pattern in a run of sites, as a number from 0."""
    return (patterns >> piece.start) & ((1 << len(piece)) - 1)


class XorMap:
    """The map that takes a pattern to the exclusive or of `columns[i]` over its set bits i.

    This is a product with a matrix of bits, modulo 2. So it is the exclusive or of its values on
    the pattern's pieces.
    """

    def __init__(self, columns: Array) -> None:
        self._tables = [(piece, _all_xors(columns[piece])) for piece in pieces(len(columns))]

    def __call__(self, patterns: Array) -> Array:
        result = np.zeros_like(patterns)
        for piece, table in self._tables:
            result ^= table.take(piece_values(patterns, piece))
        return result


def _all_xors(columns: Array) -> Array:
    """Return the exclusive or of every subset of the columns, in the order of the subsets' bits."""
    table = np.zeros(1, dtype=np.int64)
    for column in columns:
        table = np.concatenate([table, table ^ column])
    return table
