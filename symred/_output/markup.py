"""Tables in LaTeX and Markdown. Users' text stays text in both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html.entities import codepoint2name

from symred._output.encodings import printable
from symred._output.latex import latex_text

Rows = Sequence[Sequence[object]]

#: TeX cannot ship a box of over 1,365 rows, nor hold many more cells than this in its memory.
MOST_ROWS, MOST_CELLS = 1000, 20_000
#: A table past those sizes is cut into pieces of this many rows, which fit on a page.
PAGE_ROWS = 40

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Formula:
    """A cell of symred's own making, with its form in LaTeX's math mode."""

    text: str
    latex: str

    def __str__(self) -> str:
        return self.text


def one_line(text: str) -> str:
    """Spell out line breaks and control characters."""
    return text if text.isprintable() else repr(text)[1:-1]


def latex_table(rows: Rows, align: str, header_rows: int) -> str:
    """Return a `tabular`, or several for a huge table. `align` has < or > for each column."""

    def cell(value: object) -> str:
        if isinstance(value, Formula):
            return f"${value.latex}$"
        return latex_text(one_line(str(value)))

    lines = [" & ".join(map(cell, row)) + r" \\" for row in rows]
    columns = align.replace("<", "l").replace(">", "r")
    head = [rf"\begin{{tabular}}{{{columns}}}", *lines[:header_rows], r"\hline"]
    pieces = [body := lines[header_rows:]]
    if len(rows) > MOST_ROWS or len(rows) * len(align) > MOST_CELLS:
        pieces = [body[start : start + PAGE_ROWS] for start in range(0, len(body), PAGE_ROWS)]
    return "\n\n".join("\n".join([*head, *piece, r"\end{tabular}"]) for piece in pieces)


def markdown_table(rows: Rows, align: str, header_rows: int) -> str:
    """Return a pipe table. It can have only one header row, so any others open the body."""

    def cell(value: object) -> str:
        text = re.sub(r"([\\`*_\[\]|$~#!])", r"\\\1", one_line(str(value)))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    lines = [list(map(cell, row)) for row in rows]
    lines.insert(1, [":--" if side == "<" else "--:" for side in align])
    return printable("\n".join(f"| {' | '.join(line)} |" for line in lines), stand_in=_entity)


def _entity(character: str) -> str:
    """Return the HTML entity, which Markdown renders as the character itself."""
    return f"&{codepoint2name.get(ord(character), f'#{ord(character)}')};"
