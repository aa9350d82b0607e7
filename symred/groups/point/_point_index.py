"""Look up which point of a set lies nearest to each of many places.

An exact symmetry only reorders the points. Sorting both lists along a generic direction then pairs
them, several times faster than a k-d tree. The tree is built only for what that leaves over.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from symred._core.aliases import Array
from symred._core.randomness import stream

if TYPE_CHECKING:
    from scipy.spatial import KDTree


def lengths(vectors: Array) -> Array:
    """Return the length of each row. For short rows this is much faster than `np.linalg.norm`."""
    return np.sqrt(np.square(vectors) @ np.ones(vectors.shape[1]))


class PointIndex:
    """Points as an array [point, axis]. A place within `resolution` of a point is that point."""

    def __init__(self, points: Array, resolution: float) -> None:
        self.points = points
        self.resolution = resolution
        direction = stream("point index").standard_normal(points.shape[1])
        self._direction = direction / np.linalg.norm(direction)
        heights = points @ self._direction
        self._by_height = np.argsort(heights)
        self._gaps = np.diff(heights[self._by_height])

    @cached_property
    def tree(self) -> KDTree:
        """The k-d tree of all the points."""
        return _tree(self.points)

    def close_pair(self, distance: float) -> tuple[int, int] | None:
        """Return the first point that has another within `distance`, and that other one."""
        is_close = self._gaps <= distance
        if not is_close.any():
            return None
        suspects = np.sort(self._by_height[np.r_[is_close, False] | np.r_[False, is_close]])
        tree = self.tree if len(suspects) == len(self.points) else _tree(self.points[suspects])
        ordered = tree.indices
        distances = tree.query(tree.data[ordered], [2], distance_upper_bound=2 * distance)[0]
        if not len(crowded := ordered[distances[:, 0] <= distance]):
            return None
        first = crowded.min()
        other = next(point for point in tree.query(tree.data[first], 2)[1] if point != first)
        return int(suspects[first]), int(suspects[other])

    def paired(self, matrix: Array) -> tuple[Array, Array]:
        """Return the permutation that sorting suggests for a matrix, and how far it misses."""
        places = self.points @ matrix.T
        found = np.empty(len(places), dtype=np.intp)
        found[np.argsort(places @ self._direction)] = self._by_height
        return found, lengths(places - self.points.take(found, axis=0))

    def images(self, matrix: Array, reach: float) -> tuple[Array, Array]:
        """Return the point nearest to where a matrix takes each point, and the distance to it.

        Where no point is within `reach`, the distance is infinite and the point is arbitrary.
        """
        found, distances = self.paired(matrix)
        if (is_off := distances > self.resolution).any():
            # In the tree's own order, one query finds most of its path in the cache from the last.
            rest = self.tree.indices[is_off[self.tree.indices]]
            found[rest], distances[rest] = self.nearest(self.points[rest] @ matrix.T, reach)
        return found, distances

    def nearest(self, places: Array, reach: float = np.inf) -> tuple[Array, Array]:
        """Return the point nearest to each place and the distance to it, as `images` does."""
        distances, found = self.tree.query(places, distance_upper_bound=reach)
        return found % len(self.points), distances


def _tree(points: Array) -> KDTree:
    from scipy.spatial import KDTree

    # Splitting at midpoints builds twice as fast as at medians, and queries are no slower.
    return KDTree(points, balanced_tree=False)
