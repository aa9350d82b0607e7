"""Mulliken's labels for the irreps of a point group.

A label has a letter for the degree, a number that tells irreps with one letter apart, and a mark
for the parity, as in T2g. Complex conjugate irreps share the label of their real form, after a 1
or a 2.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._output.markup import Formula
from symred.characters._lettering import TableNames
from symred.groups import PointGroup

#: A letter and its number, which is 0 if there is none.
_Stem = tuple[str, int]

#: With three twofold axes, B1, B2 and B3 are symmetric about z, y and x. The keys are the
#: characters of the rotations about z and x.
_RHOMBIC_STEMS = {(1, 1): ("A", 0), (1, -1): ("B", 1), (-1, -1): ("B", 2), (-1, 1): ("B", 3)}


class _Label(NamedTuple):
    """The parts of a label, in the order in which they sort the rows."""

    is_odd: bool
    #: A, B, E, T, G and H are in the order of their degrees, which is not the alphabet's.
    letter_rank: int
    number: int
    #: 1 or 2 within a pair of conjugates, and 0 for a real character.
    member: int
    of_real_form: str


def mulliken_names(geometry: PointGroup, values: Array) -> TableNames:
    """Sort and label the rows of a point group's table, and name its classes."""
    labels = _labels(geometry, values)
    row_order = sorted(range(len(labels)), key=labels.__getitem__)
    labels = [labels[i] for i in row_order]
    return TableNames(
        np.array(row_order),
        [f"{label.member or ''}{label.of_real_form}" for label in labels],
        [label.of_real_form for label in labels],
        geometry.class_names(),
    )


def mulliken_symbols(geometry: PointGroup, values: Array) -> tuple[list[str], list[str]]:
    """Return the label of each row as it stands, and that of its real form."""
    labels = _labels(geometry, values)
    real_forms = [label.of_real_form for label in labels]
    return [f"{label.member or ''}{label.of_real_form}" for label in labels], real_forms


def typeset(name: str, count: int = 1) -> Formula:
    """Return a label, or a class's name after its size, with its sub- and superscripts."""
    member, letter, below, power, primes = re.findall(r"(\d?)(\D)(\w*)(?:\^(\d+))?('*)", name)[0]
    shown = str(count) if count > 1 else ""
    latex = shown + (f"{{}}^{member}" if member else "") + letter.replace("σ", r"\sigma") + primes
    latex += (f"^{{{power}}}" if power else "") + (f"_{{{below}}}" if below else "")
    return Formula(shown + name, latex)


def _labels(geometry: PointGroup, values: Array) -> list[_Label]:
    """Return the label of each row."""
    # The sign of the imaginary part on this class of rotations tells two conjugates apart.
    if geometry.is_polyhedral:
        rotation = geometry.rotation_class(3) or 0
        stems = _polyhedral_stems(geometry, values)
    else:
        rotation = geometry.principal()
        stems = _axial_stems(geometry, values)
    parity_class, marks = _parity(geometry)
    labels = []
    for row, (letter, number) in zip(values, stems, strict=True):
        is_odd = bool(row[parity_class].real < 0)
        member = 0
        if row.imag.any():
            member = 1 if row[rotation].imag > 0 else 2
        of_real_form = f"{letter}{number or ''}{marks[is_odd]}"
        labels.append(_Label(is_odd, "ABETGH".index(letter), number, member, of_real_form))
    return labels


def _parity(geometry: PointGroup) -> tuple[int, tuple[str, str]]:
    """Return the class that decides the parity, and the marks of even and odd irreps."""
    if geometry.inversion is not None:
        return geometry.inversion, ("g", "u")
    if geometry.horizontal is not None and not geometry.is_polyhedral:
        return geometry.horizontal, ("'", "''")
    return 0, ("", "")


def _polyhedral_stems(geometry: PointGroup, values: Array) -> list[_Stem]:
    """Letter the irreps by degree, and number them by their sign on C5, C4 or S4."""
    fivefold = geometry.rotation_class(5)
    deciding = fivefold or geometry.rotation_class(4) or geometry.improper_class(4)
    stems = []
    for row in values:
        letter = "E" if row.imag.any() else "AETGH"[round(row[0].real) - 1]
        is_numbered = deciding is not None and letter in ("T" if fivefold else "AT")
        stems.append((letter, 1 + int(row[deciding].real < 0) if is_numbered else 0))
    return stems


def _axial_stems(geometry: PointGroup, values: Array) -> list[_Stem]:
    """Letter the irreps by the principal rotation, and number them by an axis or mirror beside it.

    In E_k the principal rotation, of order n, acts as a rotation by 2πk/n.
    """
    principal, across = geometry.principal(), geometry.side_axis()
    n = int(geometry.classes.orders[principal])
    side = across or geometry.side_mirror()
    stems = []
    for row in values:
        cosine = row[principal].real / row[0].real
        on_side = row[side or 0].real
        if row[0].real > 1 or row.imag.any():
            # Up to n = 4 there is only one k, which is left out.
            stems.append(("E", round(math.acos(cosine) * n / (2 * math.pi)) if n > 4 else 0))
        elif n == 2 and across:
            stems.append(_RHOMBIC_STEMS[round(cosine), round(on_side)])
        else:
            stems.append(("A" if cosine > 0 else "B", 1 + int(on_side < 0) if side else 0))
    return stems
