"""The last columns of a point group's table: the linear and quadratic functions in each irrep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import SHOWN_AXIS_DECIMALS
from symred._output.markup import Formula
from symred.groups import FiniteGroup, PointGroup, standard_frame

_X, _Y, _Z = np.eye(3)
#: A rotation is a skew matrix, and a quadratic function a symmetric one. Partners are neighbours.
_ROTATIONS = {"Rx": (_Y, _Z), "Ry": (_Z, _X), "Rz": (_X, _Y)}
_PRODUCTS = {"xy": (_X, _Y), "xz": (_X, _Z), "yz": (_Y, _Z)}
_RHOMBIC_SQUARES = {"x²": _X, "y²": _Y, "z²": _Z}
_AXIAL_SQUARES = {"x²+y²": _X + _Y, "z²": _Z, "x²-y²": _X - _Y}
_CUBIC_SQUARES = {"x²+y²+z²": _X + _Y + _Z, "2z²-x²-y²": 2 * _Z - _X - _Y, "x²-y²": _X - _Y}
_NONE = Formula("–", r"\mbox{--}")


class BasisFunctions(NamedTuple):
    """Two cells for each row of the table, and a note if x, y and z are not the user's axes."""

    linear: list[Formula]
    quadratic: list[Formula]
    note: list[str]


def basis_functions(group: FiniteGroup, values: Array) -> BasisFunctions:
    """Sort x, y, z, the rotations and the quadratic functions into the irreps that they span."""
    geometry, is_planar = group.geometry(), group.degree == 2
    frame = standard_frame(geometry, is_planar)
    matrices = frame.T @ geometry.element_matrices @ frame
    coordinates, rotations, quadratic = (
        _partners(_shares(own, matrices, geometry.classes.by_rank, values), list(own), values)
        for own in _families(geometry, is_planar)
    )
    linear = map(_cell, map(list.__add__, coordinates, rotations))
    return BasisFunctions(
        list(linear), list(map(_cell, quadratic)), _axes_note(geometry.basis @ frame, group.degree)
    )


def _families(geometry: PointGroup, is_planar: bool) -> list[dict[str, Array]]:
    """Return the coordinates, the rotations and the quadratic functions, by their names."""
    squares = _AXIAL_SQUARES if geometry.classes.orders.max() > 2 else _RHOMBIC_SQUARES
    squares = _CUBIC_SQUARES if geometry.is_polyhedral else squares
    families = [
        {"x": _X, "y": _Y, "z": _Z},
        {name: np.outer(a, b) - np.outer(b, a) for name, (a, b) in _ROTATIONS.items()},
        {name: np.diag(diagonal) for name, diagonal in squares.items()}
        | {name: np.outer(a, b) + np.outer(b, a) for name, (a, b) in _PRODUCTS.items()},
    ]
    return [{k: f for k, f in own.items() if not (is_planar and f[2].any())} for own in families]


def _shares(functions: dict[str, Array], matrices: Array, by_rank: Array, values: Array) -> Array:
    """Return how much of each function lies in each irrep, over its degree: [irrep, function]."""
    shares = np.zeros((len(values), len(functions)))
    for k, f in enumerate(functions.values()):
        images = matrices @ f if f.ndim == 1 else matrices @ f @ matrices.mT
        overlaps = images.reshape(len(images), -1) @ f.ravel() / np.vdot(f, f)
        shares[:, k] = (values @ np.bincount(by_rank, overlaps)).real / len(by_rank)
    return shares


def _partners(shares: Array, names: list[str], values: Array) -> list[list[str]]:
    """Return for each irrep the functions in it. Those that the group mixes are in parentheses."""
    # A real function lies half in each of two conjugate irreps.
    dimensions = np.round(values[:, 0].real).astype(int) * (1 + values.imag.any(axis=1))
    cells = []
    for row, dimension in zip(shares, dimensions.tolist(), strict=True):
        own = [names[k] for k in np.flatnonzero(row * dimension > 0.5)]
        sets = [", ".join(own[k : k + dimension]) for k in range(0, len(own), dimension)]
        cells.append([f"({text})" if dimension > 1 else text for text in sets])
    return cells


def _cell(texts: Sequence[str]) -> Formula:
    if not texts:
        return _NONE
    text = ", ".join(texts)
    return Formula(text, text.replace("²", "^2").replace("R", "R_").replace(" ", r"\ "))


def _axes_note(axes: Array, dimension: int) -> list[str]:
    rounded = np.round(axes[:dimension, :dimension], SHOWN_AXIS_DECIMALS) + 0.0
    if np.array_equal(np.abs(rounded), np.eye(dimension)):
        return []
    shown = [f"({', '.join(f'{entry:g}' for entry in axis)})" for axis in rounded.T]
    pairs = ", ".join(f"{name} = {axis}" for name, axis in zip("xyz", shown, strict=False))
    return [f"The functions refer to the group's own axes: {pairs}."]
