"""The orthogonal maps that take a set of points to itself, by a backtrack search.

Such a map is determined by its images of a few base points. Those are tried level by level, the
deepest first, and an image is skipped if the maps found so far show how it would end.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred._core.linalg import nearest_unitary
from symred._core.tolerances.generators import (
    BASE_POINT_DIGITS,
    EXACT_POINT_ERROR,
    FLAT_SET_MARGIN,
    NEIGHBOUR_MATCH_MARGIN,
    POINT_FIT_LEVERAGE,
    POINT_MATCH_MARGIN,
)
from symred._core.tolerances.precision import UNIT_ROUNDING
from symred.errors import InputError

#: The distances to this many neighbours sort out most points that cannot be a point's image.
COMPARED_NEIGHBOURS = 4
#: A map is tried on about this many points first, which refute most wrong maps at little cost.
SPOT_CHECKED_POINTS = 16
#: In comparisons of two points, the cost of one step's overhead and of finding a nearest point.
BACKTRACK_STEP_COST = 2000
NEAREST_POINT_COST = 20

#: Tells whether a permutation of the points and its matrix preserve any further structure.
Preserves = Callable[[Array, Array], bool]


class Isometries(NamedTuple):
    """Generators of a point set's symmetry group. There are none if it is trivial."""

    #: A flat or straight set has further points at the end, so that these act faithfully.
    permutations: list[Array]
    matrices: list[Array]
    #: The most by which a coordinate misses that of its image, or 0 if that is only rounding.
    error: float


def point_set_isometries(
    points: Array, colours: Array, tol: float, preserves: Preserves | None
) -> Isometries:
    """Find the symmetry of coloured points, which are centred, of radius 1, and good to `tol`.

    Points on a line in space have infinitely many symmetries, of which those of a square are kept.
    """
    search = _BacktrackSearch(points, colours, tol, preserves)
    permutations, matrices = search.generators()
    error = max(map(search.miss, permutations, matrices), default=0.0)
    if error <= EXACT_POINT_ERROR:
        return Isometries(permutations, list(map(_snapped, matrices)), 0.0)
    return Isometries(permutations, matrices, error)


class _BacktrackSearch:
    """The search in one point set, with a count of its work."""

    def __init__(
        self, points: Array, colours: Array, tol: float, preserves: Preserves | None
    ) -> None:
        from scipy.spatial import KDTree

        self.given_count = len(points)
        self.tol = tol
        self.preserves = preserves
        self.work = 0
        #: How far a point may be from where a symmetry should take it.
        self.near = POINT_MATCH_MARGIN * tol
        # Further points across a flat or straight set, in a new colour, make it span the space.
        across = _normals(points, tol)
        self.points = np.vstack([points, across, -across])
        self.colours = np.r_[colours, np.full(2 * len(across), colours.min() - 1)]
        self.tree = KDTree(self.points)
        if len(close := self.tree.query_pairs(self.near, output_type="ndarray")):
            raise InputError(f"points {close[0, 0]} and {close[0, 1]} coincide, within tol={tol:g}")
        nearest = self.tree.query(self.points, min(1 + COMPARED_NEIGHBOURS, len(self.points)))[0]
        #: Distances that every symmetry keeps: from the centroid, and to the nearest neighbours.
        self.distances = np.c_[np.linalg.norm(self.points, axis=1), nearest]
        self.base = _base_points(self.points)

    def generators(self) -> tuple[list[Array], list[Array]]:
        """Return the permutations and the matrices of a strong generating set."""
        permutations: list[Array] = []
        matrices = []
        for level in reversed(range(len(self.base))):
            fixed = self.base[:level]
            orbit = orbits([np.arange(len(self.points)), *permutations])[1]
            # The orbits of these points need no search: it is done, or is known to fail.
            settled = [self.base[level]]
            for image in self._candidates(fixed):
                if orbit[image] in orbit[settled]:
                    continue
                if found := next(self._completions([*fixed, image]), None):
                    permutations.append(found[0])
                    matrices.append(found[1])
                    orbit = orbits(permutations)[1]
                else:
                    settled.append(image)
        return permutations[::-1], matrices[::-1]

    def miss(self, permutation: Array, matrix: Array) -> float:
        """Return the most by which a matrix misses a coordinate of a point's image."""
        return np.abs(self.points @ matrix.T - self.points[permutation]).max()

    @cached_property
    def _alike(self) -> list[Array]:
        """For each base point, the points of its colour that have the same distances."""
        found = []
        for point in self.base:
            misses = np.abs(self.distances - self.distances[point])
            is_alike = self.colours == self.colours[point]
            is_alike &= misses[:, 0] <= self.near
            is_alike &= misses.max(axis=1) <= NEIGHBOUR_MATCH_MARGIN * self.tol
            found.append(np.flatnonzero(is_alike))
        return found

    def _candidates(self, images: list[int]) -> list[int]:
        """Return where the next base point can go, nearest first, given the earlier images."""
        points = self.points
        point = points[self.base[len(images)]]
        found = self._alike[len(images)]
        self._spend(BACKTRACK_STEP_COST + len(found) * len(images))
        for source, image in zip(self.base, images, strict=False):
            distance = np.linalg.norm(point - points[source])
            misses = np.abs(np.linalg.norm(points[found] - points[image], axis=1) - distance)
            found = found[misses <= self.near]
        return found[np.argsort(np.linalg.norm(points[found] - point, axis=1))].tolist()

    def _completions(self, images: list[int]) -> Iterator[tuple[Array, Array]]:
        """Yield the symmetries that take the first base points to these images."""
        if len(images) < len(self.base):
            for image in self._candidates(images):
                yield from self._completions([*images, image])
        elif found := self._symmetry(images):
            yield found

    def _symmetry(self, images: list[int]) -> tuple[Array, Array] | None:
        """Return the permutation and the matrix that take the base to `images`, if there are any.

        The matrix is fitted as in the orthogonal Procrustes problem: to the base, then to all.
        """
        points = self.points
        matrix = nearest_unitary(points[images].T @ points[self.base])
        for sample in (points[:: 1 + len(points) // SPOT_CHECKED_POINTS], points):
            self._spend(BACKTRACK_STEP_COST + NEAREST_POINT_COST * len(sample))
            distances, permutation = self.tree.query(sample @ matrix.T)
            if distances.max() > POINT_FIT_LEVERAGE * self.tol:
                return None
        matrix = nearest_unitary(points[permutation].T @ points)
        is_symmetry = (
            np.linalg.norm(points @ matrix.T - points[permutation], axis=1).max() <= self.near
            and np.array_equal(self.colours[permutation], self.colours)
            and np.bincount(permutation).max() == 1
            and (self.preserves is None or self.preserves(permutation[: self.given_count], matrix))
        )
        return (permutation, matrix) if is_symmetry else None

    def _spend(self, comparisons: int) -> None:
        self.work += comparisons
        limits.require(
            self.work,
            limits.POINT_COMPARISONS,
            "the search for the points' symmetry has made {} comparisons",
            "too many points look alike, so give a smaller tol, or the group as generators",
        )


def _normals(points: Array, tol: float) -> Array:
    """Return orthonormal rows across a flat or straight set, and none if it spans the space."""
    # With rows of zeros, even one or two points get a singular vector for each of three dimensions.
    padded = np.vstack([points, np.zeros((3, points.shape[1]))])
    axes = np.linalg.svd(padded, full_matrices=False)[2]
    return axes[np.abs(points @ axes.T).max(axis=0) <= FLAT_SET_MARGIN * tol]


def _base_points(points: Array) -> list[int]:
    """Choose points that span the space, each the furthest from the span of the earlier ones."""
    base = []
    rest = points
    for _ in range(points.shape[1]):
        furthest = int(np.argmax(np.round(np.linalg.norm(rest, axis=1), BASE_POINT_DIGITS)))
        base.append(furthest)
        direction = rest[furthest] / np.linalg.norm(rest[furthest])
        rest = rest - np.outer(rest @ direction, direction)
    return base


def _snapped(matrix: Array) -> Array:
    """Make the entries exact that are 0, 1 or -1 but for rounding. Adding 0.0 removes any -0.0."""
    whole = np.round(matrix)
    return np.where(np.abs(matrix - whole) < UNIT_ROUNDING, whole, matrix) + 0.0
