"""Validate the arguments of the models."""

import numbers
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import index_array, real_array
from symred._core.linalg import dense
from symred.errors import InputError


def coordinates(value: Any, name: str, dimensions: tuple[int, ...] = (2, 3)) -> Array:
    """Return points as an array [point, axis]."""
    points = dense(real_array(value, name)).copy()
    if points.ndim != 2 or points.shape[1] not in dimensions or not len(points):
        raise InputError(
            f"{name} must have one row of {' or '.join(map(str, dimensions))} coordinates for each "
            f"point, but has shape {points.shape}"
        )
    return points


def bar_ends(value: Any, nodes: Array) -> Array:
    """Return bars as an array [bar, end]."""
    bars = index_array(value, "bars", len(nodes), "node")
    if bars.ndim != 2 or bars.shape[1] != 2 or not len(bars):
        raise InputError(f"bars must be a list of pairs of nodes, but has shape {bars.shape}")
    if (is_point := (nodes[bars[:, 0]] == nodes[bars[:, 1]]).all(axis=1)).any():
        raise InputError(f"bars[{is_point.argmax()}] has length zero")
    _, first, which = np.unique(np.sort(bars), axis=0, return_index=True, return_inverse=True)
    if (repeats := np.flatnonzero(first[which.ravel()] != np.arange(len(bars)))).size:
        raise InputError(f"bars[{repeats[0]}] repeats bars[{first[which.ravel()[repeats[0]]]}]")
    return bars


def held_directions(value: Any, nodes: Array) -> Array:
    """Return whether each node is held along each axis."""
    held = np.zeros(nodes.shape, dtype=bool)
    numbered = index_array(value, "fixed", max(len(nodes), 2), "node")
    # Zeros and ones are a mask too if a list of nodes would have to repeat them.
    is_mask = np.asarray(value).dtype == bool or (
        numbered.max(initial=0) <= 1 and numbered.size > 2
    )
    if not is_mask and numbered.ndim <= 1:
        held[index_array(value, "fixed", len(nodes), "node")] = True
    elif is_mask and numbered.shape in (nodes.shape, nodes.shape[:1]):
        held[:] = numbered.reshape(len(nodes), -1)
    else:
        raise InputError(
            f"fixed must list nodes, or be a mask of shape {nodes.shape[:1]} or {nodes.shape}"
        )
    if held.all():
        raise InputError("every node is fixed, so nothing can move")
    return held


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
