"""Parse SDPA's sparse format: min c'x with Σ x[i] F[i] - F0 positive semidefinite."""

import codecs
import re
import warnings
from collections.abc import Callable, Iterator
from io import StringIO
from itertools import islice

import numpy as np

from symred import _limits
from symred._linalg import Array
from symred.errors import InputError
from symred.sdp._cones import NONNEGATIVE, PSD, Cone, Space, assembled
from symred.sdp._problem import Problem

#: CSDP refuses a matrix of zeros, so the writer lists those in a comment instead.
LEFT_OUT = "* zero matrices with zero cost, left out:"

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_COMMENT = re.compile(r'(?:^|(?<=[ \t]))["*#%].*', re.MULTILINE)
_BLANKS = str.maketrans(dict.fromkeys(",(){}\t\f\v\x1a\xa0", " ") | {"−": "-"})
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def parse_sdpa(content: bytes) -> Problem:
    """Return the LMI in a file's bytes."""
    text = _decoded(content)
    header = _Header(text)
    m = header.count("the number of matrices", least=0)
    count = header.count("the number of blocks", least=1)
    sizes = header.numbers(count, "block sizes")
    space = _space(sizes, header.line)
    c = header.numbers(m, "entries of c")

    body = _Body(text[header.position :], header.line)
    matrix, index, values = body.entries(space, m)
    if m and matrix.max(initial=0) < m and (c[-1] or not text.rstrip(" ").endswith("\n")):
        raise InputError(
            f"line {text.rstrip().count(chr(10)) + 1}: the file looks cut off, as it ends with no "
            f"entry of matrix {m}. If that matrix is zero, say so with the line '{m} 1 1 1 0'"
        )
    if not len(matrix):
        raise InputError(f"line {header.line}: the file ends before its first matrix entry")
    places = _places(text[: header.position], m)
    b = np.zeros(places[-1])
    b[places[1:-1] - 1] = -c
    data = assembled(places[matrix], index, -values, (len(b) + 1, space.dimension))
    return Problem._of(space, data, b, is_lmi=True)


def _decoded(content: bytes) -> str:
    """Decode with plain line ends. Only comments can hold what the encoding gets wrong."""
    encoding = next((name for mark, name in _ENCODINGS.items() if content.startswith(mark)), None)
    if encoding is None:
        even, odd = (content[start:4096:2].count(0) for start in (0, 1))
        wide = max(even, odd) > min(len(content), 4096) / 8
        encoding = "utf-8" if not wide else "utf-16-le" if odd > even else "utf-16-be"
    text = content.decode(encoding, errors="replace")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _cleaned(text: str) -> str:
    text = text.translate(_BLANKS)
    return _COMMENT.sub("", text) if any(mark in text for mark in '"*#%') else text


def _value(word: str, line: int) -> float:
    if not _NUMBER.fullmatch(word):
        raise InputError(f"line {line}: {word[:30]!r} is not a finite number")
    if not np.isfinite(value := float(word.lower().replace("d", "e"))):
        raise InputError(f"line {line}: {word[:30]} is too large for double precision")
    return value


class _Header:
    """Reads the four items before the entries. Each begins a line, and may end in a label."""

    def __init__(self, text: str) -> None:
        self.text, self.position, self.line = text, 0, 0

    def _words(self, what: str) -> list[str]:
        while self.position < len(self.text):
            end = self.text.find("\n", self.position) + 1 or len(self.text)
            line, self.position = self.text[self.position : end], end
            self.line += 1
            if words := _cleaned(line).replace("=", " = ").split():
                return words
        raise InputError(f"line {max(self.line, 1)}: the file ends before {what}")

    def numbers(self, count: int, what: str) -> Array:
        values: list[float] = []
        while len(values) < count:
            words = self._words(f"all {count:,} {what} are given")
            needed = count - len(values)
            values += [_value(word, self.line) for word in words[:needed]]
            if len(words) > needed and re.match(r"[-+.]?[0-9]", words[needed]):
                raise InputError(
                    f"line {self.line}: {count:,} {what} were announced, and "
                    + (f"this line has {len(words):,}" if needed == count else "fewer or more came")
                )
        return np.array(values)

    def count(self, what: str, least: int) -> int:
        words = self._words(what)
        if not _NUMBER.fullmatch(words[0]):
            raise InputError(
                f"line {self.line}: expected {what}, but found {words[0][:30]!r}. "
                'In an SDPA sparse file a comment starts with " or *'
            )
        value = _value(words[0], self.line)
        if value % 1 or value < least or (len(words) > 1 and _NUMBER.fullmatch(words[1])):
            raise InputError(
                f"line {self.line}: {what} must be one whole number of at least {least}, "
                f"not {' '.join(words[:2])[:30]!r}"
            )
        _limits.require(int(value), _limits.DEGREE, f"line {self.line}: {what} is {{}}", "check it")
        return int(value)


def _space(sizes: Array, line: int) -> Space:
    if (wrong := sizes[(sizes % 1 != 0) | (sizes == 0)]).size:
        raise InputError(f"line {line}: a block size must be a nonzero integer, not {wrong[0]:g}")
    for size, limit, what in (
        (int(sizes.max()), _limits.BLOCK_ORDER, "a block has order {}"),
        (sum(abs(int(size)) for size in sizes), _limits.DEGREE, "the blocks have {} rows"),
    ):
        _limits.require(size, limit, f"line {line}: {what}", "check the header")
    return Space(Cone(PSD if size > 0 else NONNEGATIVE, abs(int(size))) for size in sizes)


def _places(header: str, m: int) -> Array:
    """Return each matrix's number with the zero ones put back, and then how many there are."""
    found = re.search(rf"^{re.escape(LEFT_OUT)}((?: [0-9]{{1,9}})+) *$", header, re.MULTILINE)
    absent = np.unique(np.array(found[1].split() if found else [], dtype=int))
    if ((absent < 1) | (absent > m + len(absent))).any():
        absent = absent[:0]
    return np.r_[np.setdiff1d(np.arange(m + len(absent) + 1), absent), m + len(absent)]


class _Body:
    """The lines "matrix block row column value". Lines are only counted to report a fault."""

    def __init__(self, text: str, lines_before: int) -> None:
        self.text, self.lines_before = _cleaned(text), lines_before

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        numbered = enumerate(map(str.split, StringIO(self.text)), self.lines_before + 1)
        return ((line, words) for line, words in numbered if words)

    def _line_of(self, entry: int) -> int:
        return next(islice(self._lines(), entry, None))[0]

    def _table(self) -> Array:
        try:
            with warnings.catch_warnings(action="ignore"):
                plain = self.text.replace("D", "e").replace("d", "e")
                table = np.loadtxt(StringIO(plain), ndmin=2, comments=None)
            if table.shape[1] == 5 and np.isfinite(table).all():
                return table
        except ValueError:
            pass
        rows = []
        for line, words in self._lines():
            rows.append([_value(word, line) for word in words])
            if len(words) != 5:
                cause = "the file may be cut off" if len(words) < 5 else "is it in sparse format?"
                raise InputError(
                    f"line {line}: an entry is 5 numbers (matrix, block, row, column, value), "
                    f"but this line has {len(words)}; {cause}"
                )
        return np.array(rows).reshape(-1, 5)

    def _refuse(self, wrong: Array, message: Callable[[int], str]) -> None:
        if wrong.any():
            entry = int(wrong.argmax())
            raise InputError(f"line {self._line_of(entry)}: {message(entry)}")

    def _index(self, values: Array, what: str, least: int, most: Array | int) -> Array:
        limits = np.broadcast_to(most, values.shape)
        self._refuse(
            (values != np.floor(values)) | (values < least) | (values > limits),
            lambda k: (
                f"{what} {values[k]:.12g} is out of range; it must be a whole number "
                f"from {least} to {limits[k]}"
            ),
        )
        return values.astype(np.int64) - least

    def entries(self, space: Space, m: int) -> tuple[Array, Array, Array]:
        """Return each distinct entry's matrix, coordinate and value."""
        table = self._table()
        matrix = self._index(table[:, 0], "matrix", 0, m)
        block = self._index(table[:, 1], "block", 1, len(space.cones))
        i = self._index(table[:, 2], "row", 1, space.sizes[block])
        j = self._index(table[:, 3], "column", 1, space.sizes[block])
        self._refuse(
            (i != j) & ~space.is_psd[block],
            lambda k: (
                f"block {block[k] + 1} is diagonal, and has no entry ({i[k] + 1}, {j[k] + 1})"
            ),
        )
        index = space.index(block, i, j)
        order = np.lexsort((index, matrix))
        matrix, index, values = matrix[order], index[order], table[order, 4]
        repeated = np.zeros(len(order), dtype=bool)
        repeated[1:] = (matrix[1:] == matrix[:-1]) & (index[1:] == index[:-1])
        if (conflicts := np.flatnonzero(repeated & (values != np.roll(values, 1)))).size:
            k = conflicts[order[conflicts].argmin()]
            raise InputError(
                f"line {self._line_of(order[k])}: this duplicate entry of matrix {matrix[k]} is "
                f"{values[k]}, but line {self._line_of(order[k - 1])} gave {values[k - 1]}"
            )
        return matrix[~repeated], index[~repeated], values[~repeated]
