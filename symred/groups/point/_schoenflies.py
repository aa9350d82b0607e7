"""Generators of the point groups, from their Schoenflies names."""

import re

import numpy as np

from symred._core.aliases import Array
from symred.errors import InputError

_GOLDEN = (1 + 5**0.5) / 2
_INVERSION = -np.eye(3)
_MIRROR_XY, _MIRROR_XZ = np.diag([1.0, 1, -1]), np.diag([1.0, -1, 1])
_HALF_TURN_X = np.diag([1.0, -1, -1])
_THIRD_TURN = np.eye(3)[[2, 0, 1]]
_FIFTH_TURN = (
    np.array([[1, -_GOLDEN, _GOLDEN - 1], [_GOLDEN, _GOLDEN - 1, -1], [_GOLDEN - 1, 1, _GOLDEN]])
    / 2
)


def _turn(n: int) -> Array:
    """Return a turn by 2π/n about z, with exact entries where they are multiples of one half."""
    parts = np.array([np.cos(2 * np.pi / n), np.sin(2 * np.pi / n)])
    cos, sin = np.round(2 * parts) / 2 if n in (1, 2, 4) else parts
    cos = round(2 * cos) / 2 if n in (3, 6) else cos
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) + 0.0


def point_group_generators(name: str) -> list[Array]:
    """Return 3×3 generators, with the principal axis along z."""
    text = re.sub(r"[\s_{}]", "", name).capitalize() if isinstance(name, str) else ""
    tetrahedral = [_THIRD_TURN, _HALF_TURN_X]
    named = {
        "Cs": [_MIRROR_XY],
        "Ci": [_INVERSION],
        "T": tetrahedral,
        "Th": [*tetrahedral, _INVERSION],
        "Td": [_THIRD_TURN, _turn(4) @ _MIRROR_XY],
        "O": [_THIRD_TURN, _turn(4)],
        "Oh": [_THIRD_TURN, _turn(4), _INVERSION],
        "I": [*tetrahedral, _FIFTH_TURN],
        "Ih": [*tetrahedral, _FIFTH_TURN, _INVERSION],
    }
    if text in named:
        return named[text]
    if match := re.fullmatch(r"([CDS])([1-9][0-9]{0,4})([vhdi]?)", text):
        n = int(match[2])
        axial = {
            "C": [_turn(n)],
            "Cv": [_turn(n), _MIRROR_XZ],
            "Ch": [_turn(n), _MIRROR_XY],
            "Ci": [_turn(n), _INVERSION],
            "S": [_turn(n) @ _MIRROR_XY],
            "D": [_turn(n), _HALF_TURN_X],
            "Dh": [_turn(n), _HALF_TURN_X, _MIRROR_XY],
            "Dd": [_turn(2 * n) @ _MIRROR_XY, _HALF_TURN_X],
        }
        if (family := match[1] + match[3]) in axial and (family != "Ci" or n % 2):
            return axial[family]
    raise InputError(
        f"name must be the Schoenflies name of a finite point group, not {name!r}. The names are "
        f"Cn, Cnv, Cnh, Sn, Dn, Dnh and Dnd for n from 1 to 99999, and {', '.join(named)}"
    )
