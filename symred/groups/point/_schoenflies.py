"""Generators of the point groups, from their Schoenflies names, and the names of given groups."""

import re

import numpy as np

from symred._core.aliases import Array
from symred.errors import InputError
from symred.groups.point._geometry import PointGroup

#: The group of a linear molecule, by the finite subgroup that stands for it.
LINEAR_GROUPS = {"D4h": "D∞h", "C4v": "C∞v"}
#: The groups with several axes of order three or more, by their numbers of rotations.
_POLYHEDRAL = {12: "T", 24: "O", 60: "I"}
_GOLDEN = (1 + 5**0.5) / 2
_INVERSION = -np.eye(3)
_MIRROR_XY, _MIRROR_XZ = np.diag([1.0, 1, -1]), np.diag([1.0, -1, 1])
_TWOFOLD_X = np.diag([1.0, -1, -1])
#: About the diagonal (1, 1, 1), and about a vertex of the icosahedron.
_THREEFOLD = np.eye(3)[[2, 0, 1]]
_FIVEFOLD = (
    np.array([[1, -_GOLDEN, _GOLDEN - 1], [_GOLDEN, _GOLDEN - 1, -1], [_GOLDEN - 1, 1, _GOLDEN]])
    / 2
)


def _rotation(n: int) -> Array:
    """Return the rotation by 2π/n about z, with exact entries where they are multiples of 1/2."""
    cos, sin = np.cos(2 * np.pi / n), np.sin(2 * np.pi / n)
    if n in (1, 2, 3, 4, 6):
        cos = np.round(2 * cos) / 2
    if n in (1, 2, 4):
        sin = np.round(sin)
    # Adding 0.0 removes any -0.0.
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) + 0.0


def point_group_generators(name: str) -> list[Array]:
    """Return 3×3 generators, with the principal axis along z."""
    text = re.sub(r"[\s_{}]", "", name).capitalize() if isinstance(name, str) else ""
    tetrahedral = [_THREEFOLD, _TWOFOLD_X]
    named = {
        "Cs": [_MIRROR_XY],
        "Ci": [_INVERSION],
        "T": tetrahedral,
        "Th": [*tetrahedral, _INVERSION],
        "Td": [_THREEFOLD, _rotation(4) @ _MIRROR_XY],
        "O": [_THREEFOLD, _rotation(4)],
        "Oh": [_THREEFOLD, _rotation(4), _INVERSION],
        "I": [*tetrahedral, _FIVEFOLD],
        "Ih": [*tetrahedral, _FIVEFOLD, _INVERSION],
    }
    if text in named:
        return named[text]
    if match := re.fullmatch(r"([CDS])([1-9][0-9]{0,4})([vhdi]?)", text):
        n = int(match[2])
        axial = {
            "C": [_rotation(n)],
            "Cv": [_rotation(n), _MIRROR_XZ],
            "Ch": [_rotation(n), _MIRROR_XY],
            "Ci": [_rotation(n), _INVERSION],
            "S": [_rotation(n) @ _MIRROR_XY],
            "D": [_rotation(n), _TWOFOLD_X],
            "Dh": [_rotation(n), _TWOFOLD_X, _MIRROR_XY],
            "Dd": [_rotation(2 * n) @ _MIRROR_XY, _TWOFOLD_X],
        }
        family = match[1] + match[3]
        if family in axial and (family != "Ci" or n % 2):
            return axial[family]
    raise InputError(
        f"name must be the Schoenflies name of a finite point group, not {name!r}. The names are "
        f"Cn, Cnv, Cnh, Sn, Dn, Dnh and Dnd for n from 1 to 99999, and {', '.join(named)}"
    )


def schoenflies_name(geometry: PointGroup) -> str:
    """Name a group by its rotations, and then by its mirrors."""
    classes, is_proper = geometry.classes, geometry.is_proper
    rotations = round(classes.sizes[is_proper].sum())
    if geometry.is_polyhedral:
        suffix = "" if is_proper.all() else "d" if geometry.inversion is None else "h"
        return _POLYHEDRAL[rotations] + suffix
    n = int(classes.orders[is_proper & geometry.is_axial].max(initial=1))
    stem = f"{'D' if rotations > n else 'C'}{n}"
    if is_proper.all():
        return stem
    if rotations == 1:
        return "Cs" if geometry.inversion is None else "Ci"
    if geometry.horizontal is not None:
        return stem + "h"
    if geometry.is_mirror.any():
        return stem + ("d" if rotations > n else "v")
    return f"S{2 * n}"
