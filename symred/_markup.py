"""Tables in LaTeX and Markdown. Users' text stays text in both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

Rows = Sequence[Sequence[object]]

_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"}
    | {"×": r"$\times$", "→": r"$\to$", "…": r"\dots{}"}
)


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
    """Return a `tabular`. `align` has < or > for each column."""

    def cell(value: object) -> str:
        return (
            f"${value.latex}$"
            if isinstance(value, Formula)
            else one_line(str(value)).translate(_LATEX)
        )

    lines = [" & ".join(map(cell, row)) + r" \\" for row in rows]
    lines.insert(header_rows, r"\hline")
    columns = align.replace("<", "l").replace(">", "r")
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}"])


def markdown_table(rows: Rows, align: str, header_rows: int) -> str:
    """Return a pipe table. It can have only one header row, so any others open the body."""

    def cell(value: object) -> str:
        text = re.sub(r"([\\`*_\[\]|$~#!])", r"\\\1", one_line(str(value)))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    lines = [list(map(cell, row)) for row in rows]
    lines.insert(1, [":--" if side == "<" else "--:" for side in align])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
