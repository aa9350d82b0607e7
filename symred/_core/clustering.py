"""Classes of numbers that are equal but for rounding noise, and labels that number classes.

There is one rule: in ascending order, a new class begins wherever two neighbours differ by more
than a gap. `runs` applies it to sorted values, `clusters` to any, and `refined` within classes.
"""

import numpy as np

from symred._core.aliases import Array

#: Keys below this many times their number are counted in a table, which beats sorting them.
COUNTED_RANGE = 4
#: With this many values for each class, a search in their given order stays in the cache.
FEW_CLASSES = 16


def clusters(values: Array, gap: float) -> Array:
    """Number the values from the least up, with one number for neighbours within `gap`."""
    ordered = np.sort(values)
    return _places(ordered[_begins_class(ordered, gap)], values, ordered)


def _begins_class(ordered: Array, gap: float) -> Array:
    begins = np.ones(len(ordered), dtype=bool)
    begins[1:] = np.diff(ordered) > gap
    return begins


def compacted(keys: Array) -> tuple[Array, Array]:
    """Return the distinct nonnegative integers, and each key's place among them.

    This is `np.unique` without its argsort, which is very slow when few keys are distinct.
    """
    if keys.max(initial=0) < COUNTED_RANGE * len(keys):
        is_used = np.bincount(keys) > 0
        return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]
    ordered = np.sort(keys)
    distinct = ordered[_begins_class(ordered, 0)]
    return distinct, _places(distinct, keys, ordered)


def _places(firsts: Array, values: Array, ordered: Array) -> Array:
    """Return the index of the last of `firsts` that each value reaches."""
    if len(firsts) <= len(values) / FEW_CLASSES:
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


def runs(values: Array, gap: float) -> list[slice]:
    """Cut ascending values wherever two neighbours differ by more than `gap`."""
    cuts = [0, *np.flatnonzero(_begins_class(values, gap))[1:].tolist(), len(values)]
    return list(map(slice, cuts, cuts[1:]))


def maxima(labels: Array, sizes: Array, count: int = 0) -> Array:
    """Return the largest size that carries each label, for at least `count` labels, or else 0."""
    largest = np.zeros(max(count, labels.max(initial=-1) + 1))
    np.maximum.at(largest, labels, sizes)
    return largest


def members_by_label(labels: Array) -> list[Array]:
    """Return the ascending indices that carry each of the labels from 0 up."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def first_members(labels: Array, count: int) -> Array:
    """Return the least index that carries each of the labels `0 .. count - 1`."""
    first = np.full(count, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return first
