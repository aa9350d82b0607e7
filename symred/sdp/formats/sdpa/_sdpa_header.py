"""The four items that begin an SDPA file: m, the number of blocks, their sizes, and c."""

import re
from functools import cache

from symred._core import limits
from symred._core.aliases import Array
from symred._disk import Allowance
from symred.errors import InputError
from symred.sdp._cones import NONNEGATIVE, PSD, Cone, Space
from symred.sdp.formats._announced_rows import total_rows
from symred.sdp.formats.sdpa._sdpa_text import NUMBER, WORD, Text, quoted

_DIGITS = re.compile(rb"[-+.]?[0-9]")
_LABEL = re.compile(rb"[;\[]")


class Header:
    """Each item begins a line, and may end in a label. The matrices follow from `end` on."""

    def __init__(self, text: Text, allowance: Allowance) -> None:
        self._text, self._allowance, self.end = text, allowance, 0
        self.m = self._count("the number of matrices", least=0)
        count = self._count("the number of blocks", least=1)
        self.space = self._space(self._numbers(count, "block sizes"))
        self.c = self._numbers(self.m, "entries of c")

    @property
    def line(self) -> int:
        """The last line read."""
        return self._text.line_at(self.end)

    def _last_word(self, count: int, what: str) -> re.Match[bytes]:
        """Return the last of the next `count` words, and move to the end of its line."""
        if (word := self._text.word(self.end, skipped=count - 1)) is None:
            raise InputError(f"line {self._text.last_line}: the file ends before {what}")
        self.end = self._text.line_end(word.end())
        return word

    def _word_after(self, word: re.Match[bytes]) -> bytes:
        """Return the next word on the same line, unless a label has begun before it."""
        following = WORD.search(self._text.plain, word.end(), self.end)
        if not following or _LABEL.search(self._text.punctuated, word.end(), following.start()):
            return b""
        return following[0]

    def _count(self, what: str, least: int) -> int:
        """Read an item that is one whole number."""
        word = self._last_word(1, what)
        if not NUMBER.fullmatch(word[0]):
            raise InputError(
                f"line {self.line}: expected {what}, but found {quoted(word[0])}. "
                'In an SDPA file a comment starts with " or *'
            )
        (value,) = self._text.numbers(*word.span()).values
        if value % 1 or value < least or NUMBER.fullmatch(self._word_after(word)):
            raise InputError(
                f"line {self.line}: {what} must be one whole number of at least {least}, "
                f"not {quoted(self._text.plain[word.start() : self.end].strip())}"
            )
        limits.require(int(value), limits.DEGREE, f"line {self.line}: {what} is {{}}", "check it")
        return int(value)

    def _numbers(self, count: int, what: str) -> Array:
        """Read an item of `count` numbers, which may span several lines."""
        start = self.end
        if not count:
            return self._text.numbers(start, start).values
        last = self._last_word(count, f"all {count:,} {what} are given")
        self._allowance.require_count(count, what)
        numbers = self._text.numbers(start, last.end())
        if _DIGITS.match(self._word_after(last)):
            on_one_line = numbers.lines[0] == numbers.lines[-1]
            raise InputError(
                f"line {self.line}: {count:,} {what} were announced, and "
                + ("this line has more" if on_one_line else "fewer or more came")
            )
        return numbers.values

    def _space(self, sizes: Array) -> Space:
        """Return the cones. A negative size stands for a diagonal block."""
        line = self.line
        if (wrong := sizes[(sizes % 1 != 0) | (sizes == 0)]).size:
            raise InputError(
                f"line {line}: a block size must be a nonzero integer, not {wrong[0]:g}"
            )
        for size, limit, what in (
            (int(sizes.max()), limits.BLOCK_ORDER, "a block has size {}"),
            (total_rows(abs(sizes)), limits.DEGREE, "the blocks have {} rows"),
        ):
            limits.require(size, limit, f"line {line}: {what}", "check the header")
        shared = cache(Cone)
        return Space(
            shared(PSD if n > 0 else NONNEGATIVE, abs(n)) for n in sizes.astype(int).tolist()
        )
