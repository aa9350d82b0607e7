"""Decide whether an SDPA file's matrices are in the sparse or the dense format, and read them.

The dense format has a known count of numbers, so nearly every file can only be one of the two.
Where the count fits by chance, the spelling and the file's name decide, and doubt is reported.
"""

import re

import numpy as np

from symred._core.aliases import Array
from symred._disk import Allowance
from symred.errors import InputError
from symred.sdp.formats.sdpa._sdpa_entries import (
    SDPA_ENTRY_LENGTH,
    Entries,
    dense_entries,
    dense_length,
    sparse_entries,
)
from symred.sdp.formats.sdpa._sdpa_header import Header
from symred.sdp.formats.sdpa._sdpa_text import Numbers, Text

#: Four integers and then a number with a point or an exponent, as programs print an entry.
_PRINTED_ENTRY = re.compile(rb"[ \n]*+(?:[0-9]++ ++){4}[-+]?[0-9]*+[.eEdD]")
_FOUR_INTEGERS = re.compile(rb"[ \n]*+(?:[0-9]++ ++){4}")
#: Damage to a sparse file spoils few lines, so at least this share still look like entries.
_ENTRY_LIKE_SHARE = 0.5


class Body:
    """What follows the header. `notes` gathers what the user should be warned of."""

    def __init__(
        self, text: Text, header: Header, allowance: Allowance, is_named_sparse: bool
    ) -> None:
        self._text, self._header, self._allowance = text, header, allowance
        self._numbers = text.numbers(header.end, len(text.plain))
        self._is_named_sparse = is_named_sparse
        self._has_braces = text.punctuated.find(b"{", header.end) >= 0
        self._is_printed_sparse = bool(_PRINTED_ENTRY.match(text.plain, header.end))
        self.notes: list[str] = []

    def entries(self) -> Entries:
        """Return each distinct entry's matrix, coordinate and value."""
        if not (count := len(self._numbers.values)):
            self._require_last_matrix(0)
            raise InputError(
                f"line {self._header.line}: the file ends before its first matrix entry"
            )
        fits_dense = count == dense_length(self._header.space, self._header.m)
        try:
            found = self._as_sparse()
        except InputError as error:
            if not fits_dense and self._begins_as_sparse():
                raise
            if fits_dense and self._is_damaged_sparse():
                raise InputError(f"{error}. If the file is dense, put its rows in braces") from None
            return self._as_dense()
        return self._likelier(found) if fits_dense else found

    def _as_sparse(self) -> Entries:
        found = sparse_entries(self._numbers, self._header.space, self._header.m)
        self._require_last_matrix(found[0].max())
        return found

    def _as_dense(self) -> Entries:
        self._allowance.require_nonzeros(int(np.count_nonzero(self._numbers.values)))
        found = dense_entries(self._numbers, self._header.space, self._header.m)
        opened, closed = (self._text.punctuated.count(mark, self._header.end) for mark in b"{}")
        if opened > closed and self._ends_inside_a_line():
            raise InputError(f"line {self._text.last_line}: the file is cut off inside a brace")
        return found

    def _ends_inside_a_line(self) -> bool:
        return not self._text.plain.rstrip(b" ").endswith(b"\n")

    def _require_last_matrix(self, last: int) -> None:
        m = self._header.m
        if last < m and (self._header.c[-1] or self._ends_inside_a_line()):
            raise InputError(
                f"line {self._text.last_line}: the file looks cut off, as it ends with no entry "
                f"of matrix {m}. If that matrix is zero, say so with the line '{m} 1 1 1 0'"
            )

    def _first_line_length(self) -> int:
        return int(np.count_nonzero(self._numbers.lines == self._numbers.lines[0]))

    def _entry_like(self) -> Array:
        """Tell for every five numbers whether the first four could be indices."""
        values = self._numbers.values
        rows = values[: len(values) - len(values) % SDPA_ENTRY_LENGTH].reshape(
            -1, SDPA_ENTRY_LENGTH
        )
        is_entry = np.ones(len(rows), dtype=bool)
        for column, least in enumerate((0, 1, 1, 1)):
            is_entry &= (rows[:, column] % 1 == 0) & (rows[:, column] >= least)
        return is_entry

    def _begins_as_sparse(self) -> bool:
        """Tell which format's fault to report, for a file that is valid in neither."""
        if self._first_line_length() == SDPA_ENTRY_LENGTH and self._entry_like()[0]:
            return True
        return self._is_named_sparse and not self._has_braces

    def _is_damaged_sparse(self) -> bool:
        """Tell whether a sparse file has the dense format's count of numbers only by a fault."""
        if self._has_braces:
            return False
        if self._first_line_length() != SDPA_ENTRY_LENGTH:
            return self._is_named_sparse and self._is_rewrapped_sparse()
        if self._entry_like().mean() < _ENTRY_LIKE_SHARE:
            return False
        if self._is_named_sparse or self._is_printed_sparse:
            return True
        if self._is_spelled_sparse() and self._header.space.cones[0].size != SDPA_ENTRY_LENGTH:
            self.notes.append(
                "it was read in the dense format, but begins like a sparse file. If it is one, "
                "it is damaged; name it .dat-s to see where"
            )
        return False

    def _is_rewrapped_sparse(self) -> bool:
        """Tell whether the numbers would be valid entries if they stood five to a line."""
        values = self._numbers.values
        by_fives = Numbers(values, np.arange(len(values), dtype=np.int32) // SDPA_ENTRY_LENGTH)
        try:
            sparse_entries(by_fives, self._header.space, self._header.m)
        except InputError:
            return False
        return True

    def _is_spelled_sparse(self) -> bool:
        return bool(_FOUR_INTEGERS.match(self._text.plain, self._header.end))

    def _likelier(self, as_sparse: Entries) -> Entries:
        """Choose for a valid sparse file that has just the dense format's count of numbers."""
        if not self._has_braces and (self._is_named_sparse or self._is_printed_sparse):
            return as_sparse
        try:
            as_dense = self._as_dense()
        except InputError:
            return as_sparse
        if self._has_braces and not (self._is_named_sparse or self._is_printed_sparse):
            return as_dense
        has_repeats = SDPA_ENTRY_LENGTH * len(as_sparse[0]) < len(self._numbers.values)
        is_dense = self._has_braces or has_repeats or not self._is_spelled_sparse()
        self.notes.append(
            "it is valid in both the sparse and the dense format, and was read as "
            f"{'dense' if is_dense else 'sparse'}. To leave no doubt, name a sparse file .dat-s "
            "and give it no braces, or name a dense one .dat and put its rows in braces"
        )
        return as_dense if is_dense else as_sparse
