"""The symmetry of a user's atoms, whose coordinates are usually rounded to a few decimals."""

from contextlib import suppress
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import tolerance
from symred._core.tolerances.modelling import (
    ATOM_POSITION_ERRORS,
    CROWDED_POSITION_ERROR,
    SHORT_DECIMAL_ERROR,
    SPAN_RANK_CUTOFF,
)
from symred.errors import InputError, NumericalError
from symred.groups import LINEAR_GROUPS, named
from symred.models._arguments import coordinates
from symred.models._point_symmetry import PointSymmetry, point_symmetry
from symred.models.molecules._chemical_symbols import labels_in

#: Coordinates with more decimals than this count as unrounded. For a molecule of ordinary size,
#: their rounding error is far below the least error that is assumed anyway.
MOST_COUNTED_DECIMALS = 5


def molecular_symmetry(points: Any, kinds: Any, tol: float | None) -> PointSymmetry:
    """Validate the arguments of `displacements`, and find the symmetry of the points."""
    points = coordinates(points, "points")
    colours = atom_colours(kinds, len(points))
    if tol is None:
        # Within the error that their digits suggest, crowded points coincide or form no group.
        with suppress(InputError, NumericalError):
            return _named_if_linear(point_symmetry(points, colours, _rounding_error(points)))
    return _named_if_linear(point_symmetry(points, colours, tolerance(tol, CROWDED_POSITION_ERROR)))


def _named_if_linear(symmetry: PointSymmetry) -> PointSymmetry:
    """Name the group of atoms on a line after the infinite one that it stands for."""
    points = symmetry.points
    if points.shape[1] == 3 and np.linalg.matrix_rank(points, rtol=SPAN_RANK_CUTOFF) == 1:
        named(symmetry.group, LINEAR_GROUPS.get(symmetry.group.name or ""))
    return symmetry


def atom_colours(kinds: Any, count: int) -> Array:
    """Return a number for each of `count` points, the same for points of one kind."""
    if isinstance(kinds, str):
        kinds = labels_in(kinds, count)
    numbers: dict[Any, int] = {}
    try:
        labels = [0] * count if kinds is None else list(kinds)
        colours = np.array([numbers.setdefault(label, len(numbers)) for label in labels])
    except TypeError:
        raise InputError("kinds must be a list of labels, such as strings or numbers") from None
    if len(colours) != count:
        raise InputError(f"kinds has {len(colours)} entries, but there are {count} points")
    return colours


def _rounding_error(points: Array) -> float:
    """Return the relative error that the digits suggest. Up to one decimal, they count as exact."""
    radius = np.linalg.norm(points - points.mean(axis=0), axis=1).max() or 1.0
    decimals = _decimals(points)
    error = 0.5 * 10.0**-decimals / radius if decimals is not None and decimals > 1 else 0
    return float(np.clip(error, *ATOM_POSITION_ERRORS))


def _decimals(points: Array) -> int | None:
    """Return the number of decimals that the coordinates have, or None if they have many."""
    for decimals in range(MOST_COUNTED_DECIMALS + 1):
        if np.allclose(np.round(points, decimals), points, rtol=SHORT_DECIMAL_ERROR, atol=0):
            return decimals
    return None
