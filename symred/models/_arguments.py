"""Validate the kinds of argument that several models take."""

import numbers
from collections.abc import Set
from typing import Any, TypeAlias

import numpy as np

from symred._core.aliases import Array, MatrixLike
from symred._core.inputs import real_array
from symred._core.linalg import dense
from symred.errors import InputError

#: Whole numbers or tuples of them, as an array or a set; or a boolean mask.
IndicesLike: TypeAlias = MatrixLike | Set[int] | Set[tuple[int, int]]


def coordinates(value: Any, name: str) -> Array:
    """Return points in the plane or in space, as an array [point, axis]."""
    points = dense(real_array(value, name)).copy()
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise InputError(
            f"{name} must have one row of 2 or 3 coordinates for each point, "
            f"but has shape {points.shape}"
        )
    return points


def amounts(value: Any, name: str, count: int, of: str, may_vanish: bool = True) -> Array:
    """Return one nonnegative number for each item, from one for all or one for each."""
    given = dense(real_array(value, name))
    if given.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number, or one for each of the {count} {of}")
    if given.min() < 0 or not (may_vanish or given.all()):
        raise InputError(
            f"{name} must be {'nonnegative' if may_vanish else 'positive'}, not {given.min():g}"
        )
    return np.broadcast_to(given, count).copy()


def positive(value: Any, name: str) -> float:
    """Return a finite positive number."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)
