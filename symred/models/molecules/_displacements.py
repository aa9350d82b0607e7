"""The symmetry of a set of points, acting on their displacements."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg

from symred._core.aliases import Array
from symred._core.inputs import tolerance
from symred._core.linalg import dense
from symred.errors import InputError, NumericalError
from symred.models._arguments import coordinates
from symred.models._point_symmetry import PointSymmetry, point_symmetry
from symred.models.molecules._chemical_symbols import labels_in
from symred.representations import Representation, derived, g_module

#: The least and the greatest error of coordinates, as shares of the set's radius. The least allows
#: for three decimals, since a turn or a change of units hides how many there were.
ERRORS = (5e-4, 5e-3)
#: Points too crowded for that get this one.
FINE = 1e-6


def displacements(points: Any, kinds: Any = None, *, tol: float | None = None) -> Representation:
    """Return the point group of a molecule or any point set, acting on its displacements.

    The rows are each point's displacements in turn, along the given axes. The labels follow
    Mulliken's choice of axes, whatever the orientation. Points on a line get the symmetries of a
    square about it, which is enough to tell Σ from Π.

    Parameters
    ----------
    points
        One row of two or three coordinates for each point.
    kinds
        One label for each point, such as its element. Only like points are exchanged. A string
        may list them, as "OHH" or "NaCl" does. A formula such as "H2O" is refused.
    tol
        The error of the coordinates, relative to the set's radius. By default it is 5e-4, or more
        if they have only two or three decimals.
    """
    return _on_displacements(_symmetry(points, kinds, tol))


def vibrations(points: Any, kinds: Any = None, *, tol: float | None = None) -> dict[str, int]:
    """Return how often each irrep occurs in `displacements`, less the rigid motions."""
    found = _symmetry(points, kinds, tol)
    rep, (n, d) = _on_displacements(found), found.points.shape
    size = np.linalg.norm(found.points, axis=1).max() or 1.0
    spins = [
        np.outer(a, b) - np.outer(b, a) for k, a in enumerate(np.eye(d)) for b in np.eye(d)[:k]
    ]
    motions = [*np.tile(np.eye(d), n), *((found.points / size @ spin).ravel() for spin in spins)]
    rigid = linalg.orth(np.transpose(motions), rcond=1e-9)
    fixed = derived(
        rep, [rigid.T @ dense(t @ rigid) for t in g_module(rep).matrices], rigid.shape[1]
    )
    pairs = zip(rep.multiplicities().items(), fixed.multiplicities().values(), strict=True)
    return {label: count - taken for (label, count), taken in pairs if count > taken}


def _on_displacements(found: PointSymmetry) -> Representation:
    return derived(Representation(found.group), found.on_displacements(), found.points.size)


def _symmetry(points: Any, kinds: Any, tol: float | None) -> PointSymmetry:
    points = coordinates(points, "points")
    if isinstance(kinds, str):
        kinds = labels_in(kinds, len(points))
    numbers: dict[Any, int] = {}
    try:
        listed = [0] * len(points) if kinds is None else list(kinds)
        colours = np.array([numbers.setdefault(kind, len(numbers)) for kind in listed])
    except TypeError:
        raise InputError("kinds must be a list of labels, such as strings or numbers") from None
    if len(colours) != len(points):
        raise InputError(f"kinds has {len(colours)} entries, but there are {len(points)} points")
    if tol is None:
        with suppress(InputError, NumericalError):
            return point_symmetry(points, colours, _rounding(points))
    return point_symmetry(points, colours, tolerance(tol, FINE))


def _rounding(points: Array) -> float:
    """Return the relative error that the digits suggest. Up to one decimal, they count as exact."""
    radius = np.linalg.norm(points - points.mean(axis=0), axis=1).max() or 1.0
    decimals = next((k for k in range(6) if np.allclose(np.round(points, k), points, 1e-7, 0)), 0)
    return float(np.clip(0.5 * 10.0**-decimals / radius if decimals > 1 else 0, *ERRORS))
