"""Mulliken's labels for the irreps of a point group."""

import math
import re

from symred._core.aliases import Array
from symred._output.markup import Formula
from symred.groups import PointGroup


def typeset(name: str, count: int = 1) -> Formula:
    """Return a label, or a class's name after its size, with its sub- and superscripts."""
    member, letter, below, power, primes = re.findall(r"(\d?)(\D)(\w*)(?:\^(\d+))?('*)", name)[0]
    shown = str(count) if count > 1 else ""
    latex = shown + (f"{{}}^{member}" if member else "") + letter.replace("σ", r"\sigma") + primes
    latex += (f"^{{{power}}}" if power else "") + (f"_{{{below}}}" if below else "")
    return Formula(shown + name, latex)


def mulliken_labels(geometry: PointGroup, values: Array) -> list[tuple[tuple[int, ...], str, str]]:
    """Return for each row a key to sort by, its label, and that of its real form."""
    stems = (
        _polyhedral_stems(geometry, values)
        if geometry.polyhedral
        else _axial_stems(geometry, values)
    )
    if geometry.inversion is not None:
        parity, marks = geometry.inversion, ("g", "u")
    else:
        parity, marks = geometry.horizontal or 0, ("'", "''")
        if geometry.horizontal is None or geometry.polyhedral:
            parity, marks = 0, ("", "")
    threefold = geometry.first(geometry.proper & (geometry.classes.orders == 3))
    telling = (threefold or 0) if geometry.polyhedral else geometry.principal()
    named: list[tuple[tuple[int, ...], str, str]] = []
    for row, (letter, number) in zip(values, stems, strict=True):
        odd = int(row[parity].real < 0)
        real = f"{letter}{number or ''}{marks[odd]}"
        member = 0 if not row.imag.any() else 1 if row[telling].imag > 0 else 2
        named.append(((odd, "ABETGH".index(letter), number, member), f"{member or ''}{real}", real))
    return named


def _polyhedral_stems(geometry: PointGroup, values: Array) -> list[tuple[str, int]]:
    orders = geometry.classes.orders
    fivefold = geometry.first(geometry.proper & (orders == 5))
    telling = (
        fivefold or geometry.first(geometry.proper & (orders == 4)) or geometry.first(orders == 4)
    )
    stems = []
    for row in values:
        letter = "E" if row.imag.any() else "AETGH"[round(row[0].real) - 1]
        numbered = telling is not None and letter in ("T" if fivefold else "AT")
        stems.append((letter, 1 + int(row[telling].real < 0) if numbered else 0))
    return stems


def _axial_stems(geometry: PointGroup, values: Array) -> list[tuple[str, int]]:
    principal, across = geometry.principal(), geometry.side_axis()
    n, side = int(geometry.classes.orders[principal]), across or geometry.side_mirror()
    stems = []
    for row in values:
        turn, flip = row[principal].real / row[0].real, row[side or 0].real
        if row[0].real > 1 or row.imag.any():
            stems.append(("E", round(math.acos(turn) * n / (2 * math.pi)) if n > 4 else 0))
        elif n == 2 and across:
            # Three twofold axes: B1, B2 and B3 are symmetric about z, y and x.
            table = {(1, 1): ("A", 0), (1, -1): ("B", 1), (-1, -1): ("B", 2), (-1, 1): ("B", 3)}
            stems.append(table[round(turn), round(flip)])
        else:
            stems.append(("A" if turn > 0 else "B", 1 + int(flip < 0) if side else 0))
    return stems
