"""Read rows of numbers, however they are spelled: 1,5 or 1.234,5 or 1D-3 or 1 + 2i."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred.errors import InputError

_UNSIGNED = r"(?:[.,]?\d[\d.,' ]*(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(
    rf"\(?[-+]?{_UNSIGNED}(?:\s*[-+]+\s*{_UNSIGNED})?(?:[ij]|im)?\)?", re.IGNORECASE | re.ASCII
)
#: For each decimal mark, what shows that it is not the one: it occurs twice in a number, or the
#: other mark does not stand between thousands.
_CONTRADICTIONS = {
    mark: re.compile(
        rf"\{mark}\d*[.,]|\{other}(?!\d{{3}}(?![\deE]))|\d{{4}}\{other}|(?<![\d.,])0?\{other}"
    )
    for mark, other in (".,", ",.")
}
_IMAGINARY_UNIT = re.compile(r"(?<=[\d.])(?:im|[ij])\b", re.IGNORECASE)
#: A message quotes so many characters of a cell.
QUOTED_CELL_LENGTH = 30


class Row(NamedTuple):
    """A line of numbers, and its number in the file."""

    line: int
    text: str


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number in some spelling."""
    return _NUMBER.fullmatch(cell) is not None


def row_values(rows: Sequence[Row], delimiter: str | None, usual_mark: str) -> Array:
    """Return rows of one length as a finite array. They are split at `delimiter`, or at blanks."""
    text = _with_decimal_points("\n".join(row.text for row in rows), rows, usual_mark)
    dtype: type = float
    if re.search(r"[dijDIJ]", text):
        text = re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", text)
        text, count = _IMAGINARY_UNIT.subn("j", text)
        dtype = complex if count else float
    lines = text.split("\n")
    try:
        values: Array = np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, ndmin=2)
    except ValueError:
        raise _first_fault(rows, [line.split(delimiter) for line in lines], dtype) from None
    if not (is_finite := np.isfinite(values)).all():
        row, column = np.argwhere(~is_finite)[0]
        raise InputError(f"line {rows[row].line}: number {column + 1} is NaN or infinite")
    return values


def _with_decimal_points(text: str, rows: Sequence[Row], usual_mark: str) -> str:
    """Tell the decimal mark from the marks between thousands, and remove those."""
    if "," not in text and (usual_mark == "." or "." not in text):
        return text
    faults = {mark: rule.search(text) for mark, rule in _CONTRADICTIONS.items()}
    marks = [mark for mark, fault in faults.items() if fault is None]
    if len(marks) == 2 and usual_mark not in text:
        example = _quoted_at(text, rows, text.index("." if usual_mark == "," else ","))
        raise InputError(
            f"{example} is ambiguous, as its mark may stand before decimals or between thousands; "
            "save the numbers with a decimal point, commas between them and no other marks"
        )
    if not marks:
        first, second = (_quoted_at(text, rows, f.start()) for f in faults.values() if f)
        both = f"{first} is no number" if first == second else f"{first}, but {second}"
        raise InputError(f"{both}; use one decimal mark throughout")
    mark = usual_mark if len(marks) == 2 else marks[0]
    return text.replace("," if mark == "." else ".", "").replace(",", ".")


def _quoted_at(text: str, rows: Sequence[Row], position: int) -> str:
    """Quote the cell at a position, with its line."""
    start = max(text.rfind(separator, 0, position) for separator in " \t;\n") + 1
    cell = re.split(r"[\s;]", text[start : start + QUOTED_CELL_LENGTH])[0]
    return f"line {rows[text.count(chr(10), 0, position)].line}: {cell!r}"


def _first_fault(rows: Sequence[Row], table: list[list[str]], dtype: type) -> InputError:
    for row, cells in zip(rows, table, strict=True):
        if len(cells) != len(table[0]):
            return InputError(
                f"line {row.line} has {len(cells):,} cells, where line {rows[0].line} has "
                f"{len(table[0]):,}; every row must be complete, with its zeros"
            )
        for column, cell in enumerate(cells, 1):
            try:
                # Python also takes underscores and other scripts' digits, which numpy does not.
                dtype(re.sub(r"[^ -^`-~]", "?", cell.strip()).replace("+-", "-"))
            except ValueError:
                shown = cell.strip()[:QUOTED_CELL_LENGTH]
                fault = f"{shown!r} is not a number" if shown else "it is empty; write 0 for a zero"
                return InputError(f"line {row.line}, cell {column}: {fault}")
    return InputError("some cell is not a number")
