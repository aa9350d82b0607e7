"""Classes of numbers that are equal but for rounding noise."""

import numpy as np

from symred._linalg import Array


def clusters(values: Array, gap: float) -> Array:
    """Number the values from the least up, with one number for neighbours within `gap`."""
    ordered = np.sort(values)
    firsts = ordered[np.diff(ordered, prepend=-np.inf) > gap]
    return _places(firsts, values, ordered)


def compacted(keys: Array) -> tuple[Array, Array]:
    """Return the distinct nonnegative integers, and each key's place among them.

    This is `np.unique` without its argsort, which is very slow when few keys are distinct.
    """
    if keys.max(initial=0) < 4 * len(keys):
        is_used = np.bincount(keys) > 0
        return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]
    ordered = np.sort(keys)
    distinct = ordered[np.diff(ordered, prepend=-1) > 0]
    return distinct, _places(distinct, keys, ordered)


def _places(firsts: Array, values: Array, ordered: Array) -> Array:
    """Return the index of the last of `firsts` that each value reaches."""
    if len(firsts) <= len(values) / 16:
        return np.searchsorted(firsts, values, side="right") - 1
    places = np.empty(len(values), dtype=np.intp)
    places[np.argsort(values)] = np.searchsorted(firsts, ordered, side="right") - 1
    return places


def refined(labels: Array, values: Array, gap: float) -> Array:
    """Split each class by the values of its members. The new labels count from 0."""
    if not len(labels):
        return labels
    # Most calls split few classes, and only those need sorting.
    count = int(labels.max()) + 1
    sample = np.zeros(count)
    sample[labels] = values
    is_split = np.zeros(count, dtype=bool)
    is_split[labels[np.abs(values - sample[labels]) > gap]] = True
    moving = np.flatnonzero(is_split[labels])
    labels = labels.copy()
    if len(moving):
        keys = clusters(values[moving], gap) * count + labels[moving]
        labels[moving] = count + compacted(keys)[1]
    return compacted(labels)[1]
