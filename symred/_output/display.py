"""One description of a result, rendered as plain text, HTML, LaTeX or Markdown."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from string import ascii_lowercase
from textwrap import wrap

from symred._output.encodings import printable
from symred._output.markup import latex_table, markdown_table, one_line

#: Text tables wider than this continue below, as a textbook's do.
WIDTH = 110
#: Sentences are broken into lines of this length.
PARAGRAPH_WIDTH = 100
#: Rows and columns shown of a long table.
MOST_SHOWN = 80


@dataclass(frozen=True)
class Table:
    """Rows of cells. `align` has one of `<` and `>` for each column; its last letter repeats."""

    rows: Sequence[Sequence[object]]
    align: str = "<"
    header_rows: int = 1

    def without_repeated(self, column: int) -> "Table":
        """Leave a column out if it only repeats the one before, as names that are labels do."""
        if any(row[column] != row[column - 1] for row in self.rows[self.header_rows :]):
            return self
        rows = [[*row[:column], *row[column + 1 :]] for row in self.rows]
        return Table(rows, self.align[:column] + self.align[column + 1 :], self.header_rows)

    def _cells(self) -> list[list[str]]:
        shown = self.rows[: self.header_rows + MOST_SHOWN]
        cells = [[one_line(str(cell)) for cell in row] for row in shown]
        if hidden := len(self.rows) - len(shown):
            cells.append([f"… {hidden} more"] + [""] * (len(cells[0]) - 1))
        return cells

    def _alignment(self, column: int) -> str:
        return self.align[min(column, len(self.align) - 1)]

    def exported(self, write: Callable[..., str]) -> str:
        """Return the whole table in a markup language."""
        return write(
            self.rows, "".join(map(self._alignment, range(len(self.rows[0])))), self.header_rows
        )

    def text(self) -> str:
        cells = [list(map(printable, row)) for row in self._cells()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        panels = [[0]]
        for column in range(1, len(widths)):
            used = sum(widths[c] + 2 for c in panels[-1])
            if used + widths[column] > WIDTH and len(panels[-1]) > 1:
                panels.append([0])
            panels[-1].append(column)
        parts = []
        for panel in panels:
            lines = [
                "  ".join(f"{row[c]:{self._alignment(c)}{widths[c]}}" for c in panel).rstrip()
                for row in cells
            ]
            lines.insert(self.header_rows, "-" * (sum(widths[c] + 2 for c in panel) - 2))
            parts.append("\n".join(lines))
        return "\n\n".join(parts)

    def html(self) -> str:
        def row_html(row: list[str], tag: str) -> str:
            sides = ("left" if self._alignment(c) == "<" else "right" for c in range(len(row)))
            cells = (
                f'<{tag} style="text-align:{side}">{_escaped(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        cells = self._cells()
        head = "".join(row_html(row, "th") for row in cells[: self.header_rows])
        body = "".join(row_html(row, "td") for row in cells[self.header_rows :])
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


class Displayed:
    """A result that describes itself as paragraphs and tables. The first paragraph is its repr.

    Its text has stand-ins for any characters that `sys.stdout` cannot encode.
    """

    def _describe(self) -> Sequence[str | Table]:
        raise NotImplementedError

    def _headline(self) -> str:
        return str(self._describe()[0])

    def __str__(self) -> str:
        parts = self._describe()
        return "\n\n".join(printable(p) if isinstance(p, str) else p.text() for p in parts)

    def __repr__(self) -> str:
        return printable(f"<{self._headline()}>")

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{_escaped(part)}</p>" if isinstance(part, str) else part.html()
            for part in self._describe()
        )
        # These classes keep Jupyter's MathJax from reading a user's dollar signs as formulas.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Tabular(Displayed):
    """A result whose tables can go into a document."""

    def _tables(self) -> list[Table]:
        return [part for part in self._describe() if isinstance(part, Table)]

    def to_latex(self) -> str:
        r"""Return the table for a LaTeX document.

        Returns
        -------
        str
            A `tabular` in ASCII, which needs no package. Several tables are parted by blank lines.

        Examples
        --------
        >>> import symred
        >>> print(symred.decompose(symred.catalog.cyclic(2)).to_latex())
        \begin{tabular}{lllrr}
        label & name & kind & size & repeats \\
        \hline
        1a & k=0 & real & 1 & 1 \\
        1b & k=1 & real & 1 & 1 \\
        \end{tabular}
        """
        return "\n\n".join(table.exported(latex_table) for table in self._tables())

    def to_markdown(self) -> str:
        """Return the table in Markdown.

        Returns
        -------
        str
            A pipe table, as GitHub and Jupyter render it.

        Examples
        --------
        >>> import symred
        >>> print(symred.decompose(symred.catalog.cyclic(2)).to_markdown())
        | label | name | kind | size | repeats |
        | :-- | :-- | :-- | --: | --: |
        | 1a | k=0 | real | 1 | 1 |
        | 1b | k=1 | real | 1 | 1 |
        """
        return "\n\n".join(table.exported(markdown_table) for table in self._tables())


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return a phrase such as "1 block" or "3 blocks"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def titled(label: str, name: str) -> str:
    """Return an irrep's label, with its name if that is another."""
    return label if name == label else f"{label} {name}"


def listed(items: Sequence[object], most: int = MOST_SHOWN) -> str:
    """Return a phrase such as "a, b and c", or "a, b and 5 more" past `most` items."""
    *others, last = *map(str, items[:most]), *[f"{len(items) - most:,} more"] * (len(items) > most)
    return f"{', '.join(others)} and {last}" if others else last


def paragraph(text: str) -> str:
    """Break a text into lines, but not within a pair such as (3, 4)."""
    joined = re.sub(r"(\(\d+,) (\d+\))", "\\1\0\\2", text)
    lines = wrap(joined, PARAGRAPH_WIDTH, break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).replace("\0", " ")


def letters(index: int) -> str:
    """Return a, b, ..., z, aa, ab, ... for 0, 1, ..."""
    rest, last = divmod(index, len(ascii_lowercase))
    return (letters(rest - 1) if rest else "") + ascii_lowercase[last]


def _escaped(text: str) -> str:
    return escape(text).replace("\n", "<br>")
