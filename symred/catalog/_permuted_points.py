"""The points that a group permutes: their number, within the limits, and their orbits."""

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.connectivity import orbits
from symred._core.inputs import whole_number
from symred.errors import InputError
from symred.groups import Group, GroupLike, as_group, finite_group

#: Several arrays of the points' tuples or subsets are in use at once. So each may take only this
#: fraction (one in so many) of the limit on an array.
POINT_LISTING_ARRAYS = 4


def numbered_points(n: int, width: int = 1) -> Array:
    """Return `0 .. n - 1`, if so many points are allowed."""
    return np.arange(allowed_point_count(n, width))


def allowed_point_count(n: int, width: int = 1) -> int:
    """Return n, unless n points described by `width` numbers each are too many."""
    n = whole_number(n, "n", least=1)
    way_out = "choose a smaller action"
    limits.require(n, limits.DEGREE, "the action has {} or more points", way_out)
    most = limits.ENTRIES // POINT_LISTING_ARRAYS
    limits.require(n * width, most, "listing the points takes {} numbers", way_out)
    return n


def permutation_group(value: GroupLike, name: str) -> Group:
    group = as_group(value)
    if finite_group(group).matrices:
        raise InputError(f"{name} must be a group of permutations, not of matrices")
    return group


def orbit_leaders(group: Group) -> list[int]:
    """Return the least point of each orbit."""
    count, orbit = orbits(group.generators or [np.arange(group.degree)])
    return first_members(orbit, count).tolist()
