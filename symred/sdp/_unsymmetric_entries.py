"""Check that the two triangles of users' matrices agree, without letting a huge entry hide a fault.

An entry and its mirror image are judged against their own rows. That alone would refuse a product
such as Q'AQ, where entries that should vanish are all rounding error, left by large numbers in
other rows. Such residue is told from a fault beside a penalty by its pattern: it is spread over
the block, it has the size that rounding gives, and nobody would have typed it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import maxima
from symred._core.tolerances.penalties import (
    MIRROR_ERROR,
    NO_RESIDUE_SHARES,
    PENALTY,
    PRODUCT_RESIDUE,
    RESIDUE_SPREAD,
    SECOND_RESIDUE,
    SINGLE_RESIDUE,
    TYPED_DIGITS,
)
from symred.sdp._cones import Space


@dataclass(frozen=True)
class Pair:
    """Two entries that should be equal. `entry` is the position of one in the arrays given."""

    entry: int
    row: int
    column: int
    upper: float
    lower: float

    def described(self, first: int) -> str:
        """Return a clause for a message, with rows and columns counted from `first`."""
        i, j = self.row + first, self.column + first
        return (
            f"row {i}, column {j} has {self.upper:.12g} and row {j}, column {i} has "
            f"{self.lower:.12g}"
        )


def unsymmetric_pair(
    space: Space, matrix: Array, block: Array, i: Array, j: Array, values: Array
) -> Pair | None:
    """Return the pair that differs most beyond rounding, from the distinct nonzeros of matrices."""
    pairs = _Pairs(matrix, space.index(block, i, j), i, j, values)
    is_wrong = pairs.gap > MIRROR_ERROR * pairs.size
    if not is_wrong.any():
        return None
    first_row = matrix * space.row_count + space.row_starts[block]
    rows = _Rows(first_row + i, first_row + j, values, pairs.entry)
    is_wrong &= pairs.gap > rows.allowed_gap()

    blocks = _Blocks(first_row[pairs.entry], space.sizes[block[pairs.entry]], pairs, is_wrong)
    largest = maxima(matrix, np.abs(values))[matrix[pairs.entry]]
    is_wrong &= ~_is_residue(pairs, rows, blocks, largest)
    return pairs.worst(is_wrong, i, j) if is_wrong.any() else None


def _is_residue(pairs: _Pairs, rows: _Rows, blocks: _Blocks, largest: Array) -> Array:
    """Tell which gaps rounding may have left, given the largest entry of each pair's matrix."""
    is_lone = (pairs.gap <= SINGLE_RESIDUE * rows.larger) | (
        rows.larger <= SECOND_RESIDUE * largest
    )
    noise = np.where(largest < PENALTY, MIRROR_ERROR, PRODUCT_RESIDUE) * largest
    is_beside_large = pairs.gap <= PRODUCT_RESIDUE * rows.larger
    is_spread = pairs.gap <= np.maximum(noise, MIRROR_ERROR * rows.smaller)
    is_spread &= blocks.is_noisy(is_beside_large)
    # In the row of a large entry a residue has only a few bits, so it can look as if it was typed.
    is_spread &= ~blocks.is_typed() | is_beside_large
    return blocks.has_size_of_residue(largest) & (is_lone | is_spread)


class _Pairs:
    """The pairs of entries off the diagonals. `entry` is the position of one of each pair."""

    def __init__(self, matrix: Array, index: Array, i: Array, j: Array, values: Array) -> None:
        order = np.flatnonzero(i != j)
        order = order[np.lexsort((index[order], matrix[order]))]
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (np.diff(index[order]) != 0) | (np.diff(matrix[order]) != 0)
        both = np.zeros((2, np.count_nonzero(is_new)))
        both[(i > j)[order].astype(np.intp), np.cumsum(is_new) - 1] = values[order]
        self.entry = order[is_new]
        self.upper, self.lower = both
        self.size = np.abs(both).max(axis=0)
        #: The skew part. Halves cannot overflow.
        self.gap = np.abs(self.upper / 2 - self.lower / 2)

    def worst(self, among: Array, i: Array, j: Array) -> Pair:
        """Return the marked pair with the largest gap."""
        k = np.where(among, self.gap, 0).argmax()
        entry = int(self.entry[k])
        row, column = sorted((int(i[entry]), int(j[entry])))
        return Pair(entry, row, column, float(self.upper[k]), float(self.lower[k]))


class _Rows:
    """The scales of each pair's two rows, which are numbered through all the matrices."""

    def __init__(self, rows: Array, columns: Array, values: Array, entry: Array) -> None:
        used, numbers = np.unique(np.r_[rows, columns], return_inverse=True)
        ends = numbers.reshape(2, -1)
        sizes = np.abs(values)
        on_diagonal = rows == columns
        largest = maxima(numbers, np.r_[sizes, sizes])[ends[:, entry]]
        #: The largest entry of the smaller row, and of the larger.
        self.smaller, self.larger = largest.min(axis=0), largest.max(axis=0)
        diagonal = maxima(ends[0, on_diagonal], sizes[on_diagonal], len(used))
        self._diagonal = diagonal[ends[:, entry]]

    def allowed_gap(self) -> Array:
        """Return what a pair may differ by. One huge entry can only raise it by its root."""
        scale = np.maximum(np.sqrt(self._diagonal).prod(axis=0), self.smaller)
        return np.maximum(MIRROR_ERROR * self._diagonal.min(axis=0), PRODUCT_RESIDUE * scale)


class _Blocks:
    """What the doubtful pairs of a block look like together. Each answer is given for each pair."""

    def __init__(self, labels: Array, sizes: Array, pairs: _Pairs, is_doubtful: Array) -> None:
        self._block = np.unique(labels, return_inverse=True)[1]
        self._sizes, self._pairs, self._is_doubtful = sizes, pairs, is_doubtful
        self._worst = maxima(self._block, pairs.gap * is_doubtful)[self._block]

    def _count(self, chosen: Array) -> Array:
        return np.bincount(self._block, chosen)[self._block]

    def is_noisy(self, is_beside_large: Array) -> Array:
        """Tell whether half of the pairs that could show the worst gap have one like it."""
        pairs = self._pairs
        least = self._worst / RESIDUE_SPREAD
        could_show_it = (pairs.size >= least) & (MIRROR_ERROR * pairs.size <= self._worst)
        showing = self._count(could_show_it & (pairs.gap >= least))
        is_alone = (showing == 1) & (self._sizes > 2) & ~is_beside_large
        is_triangle = (self._count(pairs.upper != 0) == 0) | (self._count(pairs.lower != 0) == 0)
        is_common = 2 * showing >= self._count(could_show_it)
        return is_common & ~is_alone & ~(is_triangle & (showing > 1))

    def has_size_of_residue(self, largest: Array) -> Array:
        """Tell whether the doubtful entries have a size that rounding can leave of `largest`."""
        share = maxima(self._block, self._pairs.size * self._is_doubtful)[self._block] / largest
        return (share <= NO_RESIDUE_SHARES[0]) | (share >= NO_RESIDUE_SHARES[1])

    def is_typed(self) -> Array:
        """Tell whether all the doubtful entries have few digits."""
        is_short = _is_short(self._pairs.upper) & _is_short(self._pairs.lower)
        return self._count(self._is_doubtful & ~is_short) == 0


def _is_short(values: Array) -> Array:
    """Tell which numbers have at most `TYPED_DIGITS` significant decimal digits."""
    exponents = np.log10(np.abs(values), where=values != 0, out=np.zeros_like(values))
    digits = 10 ** (exponents % 1 + TYPED_DIGITS - 1)
    return np.abs(digits - np.round(digits)) <= PRODUCT_RESIDUE * digits
