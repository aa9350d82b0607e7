"""Find the table of numbers in a text: its delimiter, and what is only a title, header or label."""

import csv
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from symred._core.aliases import Array
from symred.errors import InputError
from symred.files.reading._number_spellings import Row, is_number, row_values

_PLAIN_LINE = re.compile(r"[-+.,]?\d[-+.,;\deE \t]*", re.ASCII)
#: A spreadsheet's error, such as #N/A or #DIV/0!, stands for a number, and begins no comment.
_SHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#+[,;\t])")
_COMMENT = re.compile(rf"\s*((?!{_SHEET_ERROR.pattern})#|%|//|!)|\"?sep=")
_TRAILING_COMMENT = re.compile(r"\s(#|%|//)\s.*")
_BRACKETED_NUMBERS = re.compile(r"\[\s*([-+.]?\d[^\[\]]*)\]")
_PADDING = " \t,;|"
#: The delimiter is told from the starts of so many lines at the head and in the middle.
DELIMITER_SAMPLE_LINES, DELIMITER_SAMPLE_CHARACTERS = 25, 2000


@dataclass(frozen=True)
class TextTable:
    """All the rows of numbers in a text."""

    values: Array
    #: The line of the file that each row comes from.
    lines: list[int]
    #: The cells of the last line of text above the first row.
    header: list[str]
    #: The lines below it that have digits, but are no rows and no comments.
    skipped: list[int]

    def squares(self) -> list[Array] | None:
        """Return the square tables that other lines set apart, if those are all that there is."""
        count, width = self.values.shape
        ends = range(width, count, width)
        if count % width or any(self.lines[end] == self.lines[end - 1] + 1 for end in ends):
            return None
        gaps = [after - before > 1 for before, after in pairwise(self.lines)]
        # With a blank line after every row, those lines set nothing apart.
        return None if count > width and all(gaps) else np.split(self.values, count // width)


def text_table(text: str) -> TextTable:
    """Read CSV, plain columns, or nested lists in square brackets."""
    if (rows := _bracketed_rows(text)) is not None:
        return TextTable(row_values(rows, None, "."), [row.line for row in rows], [], [])
    lines = text.split("\n")
    delimiter = _delimiter(lines)
    found = _Lines(delimiter)
    for number, line in enumerate(lines, 1):
        found.add(number, line.strip(_PADDING))
    rows = found.rows_without_labels()
    values = row_values(rows, None if delimiter in " \t" else ";", ".,"[delimiter == ";"])
    is_short = len(found.header) == values.shape[1] - 1
    if is_short and (counts_up(values[:, 0]) or len(values) == len(found.header) > 1):
        values = values[:, 1:]
    return TextTable(values, [row.line for row in rows], found.header, found.skipped)


def counts_up(values: Array) -> bool:
    """Tell whether numbers are 0, 1, 2, ... or 1, 2, 3, ..., as in a header or an index."""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


class _Lines:
    """The lines of a text, sorted into rows and others. Cells are joined by ";" or by blanks."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._joint = " " if delimiter in " \t" else ";"
        self._rows: list[Row] = []
        #: The rows that begin with a cell that is no number, without that cell.
        self._unlabelled: dict[int, str] = {}
        self.header: list[str] = []
        self.skipped: list[int] = []

    def add(self, number: int, line: str) -> None:
        if _PLAIN_LINE.fullmatch(line) and not (self._delimiter == ";" and " " in line):
            self._rows.append(Row(number, line.replace(self._delimiter, self._joint)))
            return
        comment = _COMMENT.match(line)
        cells = self._cells(line[comment.end() :] if comment else _TRAILING_COMMENT.sub("", line))
        numbers = list(map(is_number, cells))
        is_row = 2 * sum(numbers) > len(list(filter(None, cells))) or _SHEET_ERROR.search(line)
        if is_row and not comment:
            pairs = zip(cells, numbers, strict=True)
            cells = [re.sub(r"[ ']", "", cell) if is_one else cell for cell, is_one in pairs]
            self._rows.append(Row(number, self._joint.join(cells)))
            if not numbers[0] and re.match(r"[^#]*[^\W\d]", cells[0]):
                self._unlabelled[number] = self._joint.join(cells[1:])
        elif cells and not self._rows:
            self.header = cells
        elif not comment and re.search(r"\d", line):
            self.skipped.append(number)

    def rows_without_labels(self) -> list[Row]:
        """Return the rows, less a header of numbers, and less labels on all rows."""
        rows = self._rows
        if not rows:
            raise InputError("no line of the file is a row of numbers")
        if all(row.line in self._unlabelled for row in rows[1:] or rows):
            rows = [Row(line, self._unlabelled.get(line, text)) for line, text in rows]
        if len(rows) > 1:
            separator = self._joint.strip() or None
            first = self._unlabelled.get(rows[0].line, rows[0].text).split(separator)
            is_short = len(first) == len(rows[1].text.split(separator)) - 1
            is_index = is_short and first == [row.text.split(separator, 1)[0] for row in rows[1:]]
            is_numbering = all(map(str.isdigit, first)) and counts_up(np.array(first, float))
            if is_index or (is_short and is_numbering):
                self.header, rows = first, rows[1:]
        return rows

    def _cells(self, line: str) -> list[str]:
        if self._delimiter == " ":
            cells = re.sub(r"\s+([-+])\s+", r"\1", line.replace('"', " ")).split()
        elif self._delimiter == "\t":
            cells = re.split(r"\s*\t\s*|(?<=\d) +(?=[-+.]?\d)", line.replace('"', ""))
        else:
            try:
                cells = next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        cells = [cell.strip().removeprefix("'") for cell in cells]
        filled = [k for k, cell in enumerate(cells) if cell]
        return cells[filled[0] : filled[-1] + 1] if filled else []


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter of the line that has the most numbers."""
    middle = len(lines) // 2
    sample = lines[:DELIMITER_SAMPLE_LINES] + lines[middle : middle + DELIMITER_SAMPLE_LINES]
    starts = [line[:DELIMITER_SAMPLE_CHARACTERS] for line in sample if not _COMMENT.match(line)]
    line = max(starts, key=_number_count, default="")
    # Within quotes, a comma or a blank is part of a cell.
    line = re.sub(r'"[^"]*"', "0", _TRAILING_COMMENT.sub("", line)).strip(_PADDING)
    for delimiter in ";|":
        if delimiter in line:
            return delimiter
    if "\t" in line and not re.search(r",\s", line):
        return "\t"
    has_blanks_between_numbers = re.search(r"(?<![^\s,])[-+]?[\d.][-+.\deE]* +[-+.]?\d", line)
    return "," if "," in line and not has_blanks_between_numbers else " "


def _number_count(line: str) -> int:
    return sum(1 if is_number(word) else -1 for word in re.findall(r'[^\s,;|"]+', line))


def _bracketed_rows(text: str) -> list[Row] | None:
    """Return the rows of [[1, 2], [3, 4]] or [1 2; 3 4], if most numbers stand in such lists."""
    if "[" not in text:
        return None
    text = re.sub(r"[#%].*|\\\n", "", text)
    groups = list(_BRACKETED_NUMBERS.finditer(text))
    if 2 * sum(len(re.findall(r"\d+", g[1])) for g in groups) <= len(re.findall(r"\d+", text)):
        return None
    rows, line, position = [], 1, 0
    for group in groups:
        line, position = line + text.count("\n", position, group.start()), group.start()
        # A list that is alone may be a whole matrix, but one of several may wrap over lines.
        is_matrix = len(groups) == 1 and not re.search(r",\s*\n", group[1])
        for part in re.split(r"[;\n]" if is_matrix else ";", group[1]):
            cells = re.sub(r"\s+([-+])\s+", r"\1", part).replace(",", " ").split()
            rows += [Row(line, " ".join(cells))] * bool(cells)
    return rows
