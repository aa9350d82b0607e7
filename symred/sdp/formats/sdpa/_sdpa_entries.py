"""The matrices of an SDPA file, in either format, as each entry's matrix, coordinate and value."""

from collections.abc import Callable

import numpy as np

from symred._core.aliases import Array
from symred.errors import InputError
from symred.sdp._cones import Space
from symred.sdp._unsymmetric_entries import unsymmetric_pair
from symred.sdp.formats.sdpa._sdpa_text import Numbers

#: The matrix, coordinate and value of each entry.
Entries = tuple[Array, Array, Array]

#: A sparse entry is a line "matrix block row column value".
SDPA_ENTRY_LENGTH = 5


def dense_length(space: Space, m: int) -> int:
    """Return how many numbers the dense format has: n² for a psd block, n for a diagonal one."""
    return (m + 1) * int(space.full_starts[-1])


def dense_entries(numbers: Numbers, space: Space, m: int) -> Entries:
    """Read F0, ..., Fm block by block and row by row. As in SDPA, the upper triangle counts."""
    if len(numbers.values) != (needed := dense_length(space, m)):
        raise InputError(
            f"line {numbers.lines[min(needed, len(numbers.lines) - 1)]}: in the dense format the "
            f"{m + 1:,} matrices are {needed:,} numbers, n^2 for a block of size n and n for "
            f"one of size -n, but the file has {len(numbers.values):,}"
            + ("; it may be cut off" if len(numbers.values) < needed else "")
        )
    positions = np.flatnonzero(numbers.values)
    matrix, block, i, j = _places(positions, space)
    values = numbers.values[positions]
    if pair := unsymmetric_pair(space, matrix, block, i, j, values):
        raise InputError(
            f"line {numbers.lines[positions[pair.entry]]}: block {block[pair.entry] + 1} of matrix "
            f"{matrix[pair.entry]} must be symmetric, but {pair.described(first=1)}"
        )
    upper = i <= j
    return matrix[upper], space.index(block[upper], i[upper], j[upper]), values[upper]


def _places(positions: Array, space: Space) -> tuple[Array, Array, Array, Array]:
    """Return the matrix, block, row and column of positions in the dense format."""
    matrix, within = np.divmod(positions, space.full_starts[-1])
    return matrix, *space.full_entry(within)


def sparse_entries(numbers: Numbers, space: Space, m: int) -> Entries:
    """Read one entry a line. One that is given twice with the same value counts once."""
    table = _Table(numbers)
    matrix = table.index(0, "matrix", 0, m)
    block = table.index(1, "block", 1, len(space.cones))
    i = table.index(2, "row", 1, space.sizes[block])
    j = table.index(3, "column", 1, space.sizes[block])
    table.refuse(
        (i != j) & ~space.is_psd[block],
        lambda k: f"block {block[k] + 1} is diagonal, and has no entry ({i[k] + 1}, {j[k] + 1})",
    )
    return table.distinct(matrix, space.index(block, i, j))


class _Table:
    """Numbers that come five to a line."""

    def __init__(self, numbers: Numbers) -> None:
        lines = numbers.lines
        begins_line = np.r_[True, lines[1:] != lines[:-1], True]
        expected = np.zeros_like(begins_line)
        expected[::SDPA_ENTRY_LENGTH] = True
        if (misplaced := begins_line != expected).any():
            line = lines[misplaced.argmax() - 1]
            count = np.count_nonzero(lines == line)
            cause = "the file may be cut off" if count < SDPA_ENTRY_LENGTH else "check the line"
            raise InputError(
                f"line {line}: an entry is 5 numbers (matrix, block, row, column, value), "
                f"but this line has {count}; {cause}"
            )
        self.columns = numbers.values.reshape(-1, SDPA_ENTRY_LENGTH).T
        self.lines = lines[::SDPA_ENTRY_LENGTH]

    def refuse(self, wrong: Array, message: Callable[[int], str]) -> None:
        """Raise `InputError` with the line of the first wrong entry, if there is one."""
        if wrong.any():
            entry = int(wrong.argmax())
            raise InputError(f"line {self.lines[entry]}: {message(entry)}")

    def index(self, column: int, what: str, least: int, most: Array | int) -> Array:
        """Return a column of indices, checked and counted from 0."""
        values = self.columns[column]
        limits = np.broadcast_to(most, values.shape)
        self.refuse(
            (values != np.floor(values)) | (values < least) | (values > limits),
            lambda k: (
                f"{what} {values[k]:.12g} is out of range; it must be a whole number "
                f"from {least} to {limits[k]}"
            ),
        )
        return values.astype(np.int64) - least

    def distinct(self, matrix: Array, index: Array) -> Entries:
        """Return the entries without repeats, which must agree in value."""
        order = np.lexsort((index, matrix))
        matrix, index, values = matrix[order], index[order], self.columns[-1][order]
        repeated = np.r_[False, (matrix[1:] == matrix[:-1]) & (index[1:] == index[:-1])]
        if (conflicts := np.flatnonzero(repeated & (values != np.roll(values, 1)))).size:
            k = conflicts[order[conflicts].argmin()]
            raise InputError(
                f"line {self.lines[order[k]]}: this duplicate entry of matrix {matrix[k]} is "
                f"{values[k]}, but line {self.lines[order[k - 1]]} gave {values[k - 1]}"
            )
        return matrix[~repeated], index[~repeated], values[~repeated]
