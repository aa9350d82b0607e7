"""From the bytes of an SDPA file to its numbers, each with its line.

The text is scanned by numpy in chunks, so that time and memory follow its length and not its
number of lines or words.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from symred._core.aliases import Array
from symred.errors import InputError

NUMBER = re.compile(rb"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
#: An equals sign begins a word, since it may join a label to a number.
WORD = re.compile(rb"=[^ \n=]*|[^ \n=]+")

_SEPARATORS = b",;(){}[]\t\f\v\x1a\x1c\x1d\x1e\x1f"
_TO_BLANKS = bytes.maketrans(_SEPARATORS, b" " * len(_SEPARATORS))
_TO_ONE_LINE = bytes.maketrans(b"dD\n", b"ee ")
#: A comment mark counts at the start of a word.
_COMMENT = re.compile(rb'["*#%%](?<![^ \n%b].).*' % re.escape(_SEPARATORS))
_BLANK = re.compile(rb"[ \n]")
#: Bytes scanned at a time: enough to hide numpy's overhead, with small temporary arrays.
SDPA_SCAN_BYTES = 2**20
#: A message quotes this much of a word, which covers any number and keeps it to a line.
_QUOTED_BYTES = 30


def quoted(word: bytes) -> str:
    """Return the start of a word, for a message."""
    return repr(word[:_QUOTED_BYTES].decode(errors="replace"))


@dataclass(frozen=True)
class Numbers:
    """Consecutive numbers of a file, and the line on which each stands."""

    values: Array
    lines: Array


class Text:
    """A file without its comments. In `plain`, every separator is a blank or a line end."""

    def __init__(self, content: bytes) -> None:
        self.punctuated = b"".join(
            _COMMENT.sub(b"", content[start:end]) for start, end in _whole_lines(content)
        )
        self.plain = self.punctuated.translate(_TO_BLANKS)

    def line_at(self, position: int) -> int:
        """Return the number of the line that a byte is on."""
        return self.plain.count(b"\n", 0, position) + 1

    def line_end(self, position: int) -> int:
        """Return where the line that a byte is on ends."""
        end = self.plain.find(b"\n", position)
        return len(self.plain) if end < 0 else end

    @property
    def last_line(self) -> int:
        """The number of the last line that has a word."""
        return self.line_at(len(self.plain.rstrip()))

    def word(self, start: int, skipped: int = 0) -> re.Match[bytes] | None:
        """Return a word from `start` on, after skipping some, or None if the file ends first."""
        for first, chunk in self._chunks(start, len(self.plain)):
            starts = _word_starts(chunk)
            if skipped < len(starts):
                return WORD.match(self.plain, first + int(starts[skipped]))
            skipped -= len(starts)
        return None

    def numbers(self, start: int, end: int) -> Numbers:
        """Return the words between two positions, which must all be finite numbers."""
        values, lines = [np.zeros(0)], [np.zeros(0, np.int32)]
        line = self.line_at(start)
        for _, chunk in self._chunks(start, end):
            if chunk.strip():
                values.append(_values(chunk, line))
                line_ends = np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))
                lines.append(np.searchsorted(line_ends, _word_starts(chunk)).astype("i4") + line)
            line += chunk.count(b"\n")
        return Numbers(np.concatenate(values), np.concatenate(lines))

    def _chunks(self, start: int, end: int) -> Iterator[tuple[int, bytes]]:
        """Yield chunks that cut no word, each after its position."""
        while start < end:
            blank = _BLANK.search(self.plain, min(start + SDPA_SCAN_BYTES, end), end)
            stop = blank.start() if blank else end
            if stop - start > 2 * SDPA_SCAN_BYTES:
                line = self.line_at(stop)
                raise InputError(
                    f"line {line}: a word of over {SDPA_SCAN_BYTES:,} bytes is no number"
                )
            yield start, self.plain[start:stop]
            start = stop


def _whole_lines(content: bytes) -> Iterator[tuple[int, int]]:
    """Yield the start and the end of chunks that cut no line."""
    start = 0
    while start < len(content):
        end = content.find(b"\n", start + SDPA_SCAN_BYTES) + 1 or len(content)
        yield start, end
        start = end


def _word_starts(chunk: bytes) -> Array:
    codes = np.frombuffer(chunk, np.uint8)
    is_blank = (codes == ord(" ")) | (codes == ord("\n"))
    return np.flatnonzero(~is_blank & (np.r_[True, is_blank[:-1]] | (codes == ord("="))))


def _values(chunk: bytes, line: int) -> Array:
    """Convert all words at once. Only a chunk with a fault is gone through word by word."""
    if not chunk.translate(None, b"0123456789+-.eEdD \n"):
        with suppress(ValueError):
            values = np.loadtxt([chunk.translate(_TO_ONE_LINE).decode()], ndmin=1, comments=None)
            if np.isfinite(values).all():
                return values
    wrong = next(word for word in WORD.finditer(chunk) if not _is_finite_number(word[0]))
    line += chunk.count(b"\n", 0, wrong.start())
    if NUMBER.fullmatch(wrong[0]):
        raise InputError(f"line {line}: {quoted(wrong[0])} is too large for double precision")
    raise InputError(f"line {line}: {quoted(wrong[0])} is not a finite number")


def _is_finite_number(word: bytes) -> bool:
    return bool(NUMBER.fullmatch(word)) and abs(float(word.translate(_TO_ONE_LINE))) < np.inf
