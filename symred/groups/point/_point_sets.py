"""The orthogonal maps that take a set of points to itself, by a backtrack search.

Such a map is determined by its images of a few base points. Those are tried level by level, the
deepest first, and an image is skipped if the maps found so far show how it would end. A map
that fails leaves witnesses, the points at which it did, and later maps are tried on those first.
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
from symred.groups.point._point_index import PointIndex, lengths

#: The distances to this many neighbours sort out most points that cannot be a point's image.
COMPARED_NEIGHBOURS = 4
#: A map is tried on about this many points first, which refute most wrong maps at little cost.
SPOT_CHECKED_POINTS = 16
#: A witness that at most this many points resemble is a landmark. It is cheap to compare every
#: candidate's distances to so few, and that leaves few candidates even on a ring of thousands.
LANDMARK_LOOKALIKES = 64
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
    #: Points whose images determine a symmetry.
    base: list[int]


def point_set_isometries(
    index: PointIndex,
    colours: Array,
    tol: float,
    preserves: Preserves | None = None,
    lines: Array | None = None,
) -> Isometries:
    """Find the symmetry of distinct coloured points: centred, of radius 1, and good to `tol`.

    `lines` has a unit vector or zeros for each point, which a symmetry keeps up to sign.
    Points on a line in space have infinitely many symmetries, of which those of a square are kept.
    """
    search = _BacktrackSearch(index, colours, tol, preserves, lines)
    permutations, matrices = search.generators()
    error = max(map(search.miss, permutations, matrices), default=0.0)
    if error <= EXACT_POINT_ERROR:
        return Isometries(permutations, list(map(snapped, matrices)), 0.0, search.base)
    return Isometries(permutations, matrices, error, search.base)


class _BacktrackSearch:
    """The search in one point set, with a count of its work."""

    def __init__(
        self,
        index: PointIndex,
        colours: Array,
        tol: float,
        preserves: Preserves | None,
        lines: Array | None,
    ) -> None:
        self.given_count = len(index.points)
        self.preserves = preserves
        self.work = 0
        # Further points across a flat or straight set, in a new colour, make it span the space.
        if len(across := _normals(index.points, tol)):
            index = PointIndex(np.vstack([index.points, across, -across]), index.resolution)
        self.index = index
        self.points = index.points
        self.colours = np.r_[colours, np.full(2 * len(across), colours.min() - 1)]
        self.lines = None if lines is None else np.pad(lines, [(0, 2 * len(across)), (0, 0)])
        self.radii = lengths(self.points)
        self.base = _base_points(self.points)
        # A larger error than this would leave it open where the base points go.
        crowded = self._spacings(np.array(self.base))[:, 1].min() / POINT_MATCH_MARGIN
        self.tol = min(tol, max(crowded, index.resolution))
        #: How far a point may be from where a symmetry should take it.
        self.near = POINT_MATCH_MARGIN * self.tol
        #: The points that a map is tried on first, and their distances to their neighbours.
        self.witnesses = np.arange(0, len(self.points), 1 + len(self.points) // SPOT_CHECKED_POINTS)
        self.witness_spacings = self._spacings(self.witnesses)
        #: The witness that the fewest points resemble, and those points.
        self.landmark: tuple[int, Array] | None = None

    def generators(self) -> tuple[list[Array], list[Array]]:
        """Return the permutations and the matrices of a strong generating set."""
        permutations: list[Array] = []
        matrices = []
        orbit = np.arange(len(self.points))
        for level in reversed(range(len(self.base))):
            fixed = self.base[:level]
            # The orbits of these points need no search: it is done, or is known to fail.
            settled = [self.base[level]]
            waiting = self._candidates(fixed)
            waiting = waiting[orbit[waiting] != orbit[self.base[level]]]
            while len(waiting := self._by_landmark(level, waiting)):
                settled.append(waiting[0])
                if found := next(self._completions([*fixed, waiting[0]]), None):
                    permutations.append(found[0])
                    matrices.append(found[1])
                    orbit = orbits(permutations)[1]
                    waiting = waiting[~np.isin(orbit[waiting], orbit[settled])]
                else:
                    waiting = waiting[orbit[waiting] != orbit[waiting[0]]]
        return permutations[::-1], matrices[::-1]

    def miss(self, permutation: Array, matrix: Array) -> float:
        """Return the most by which a matrix misses a coordinate of a point's image."""
        return np.abs(self.points @ matrix.T - self.points[permutation]).max()

    def _spacings(self, points: Array) -> Array:
        """Return the distances from some points to their nearest neighbours."""
        ranks = np.arange(1, min(1 + COMPARED_NEIGHBOURS, len(self.points)) + 1)
        return self.index.tree.query(self.points[points], ranks)[0]

    def _lookalikes(self, point: int) -> Array:
        """Return the points that have a point's colour, radius, slope of line and spacings."""
        is_alike = np.abs(self.radii - self.radii[point]) <= self.near
        found = np.flatnonzero(is_alike & (self.colours == self.colours[point]))
        if self.lines is not None:
            slopes = np.abs(np.einsum("ij,ij->i", self.lines[found], self.points[found]))
            found = found[np.abs(slopes - slopes[found == point]) <= 2 * self.near]
        self._spend(NEAREST_POINT_COST * len(found))
        misses = np.abs(self._spacings(found) - self._spacings(np.array([point])))
        return found[misses.max(axis=1) <= NEIGHBOUR_MATCH_MARGIN * self.tol]

    @cached_property
    def _alike(self) -> list[Array]:
        """For each base point, the points that resemble it."""
        return list(map(self._lookalikes, self.base))

    def _candidates(self, images: list[int]) -> Array:
        """Return where the next base point can go, nearest first, given the earlier images."""
        points = self.points
        point = points[self.base[len(images)]]
        found = self._alike[len(images)]
        self._spend(BACKTRACK_STEP_COST + len(found) * len(images))
        for source, image in zip(self.base, images, strict=False):
            distance = np.linalg.norm(point - points[source])
            misses = np.abs(lengths(points.take(found, axis=0) - points[image]) - distance)
            found = found[misses <= self.near]
        return found[np.argsort(np.linalg.norm(points[found] - point, axis=1))]

    def _by_landmark(self, level: int, candidates: Array) -> Array:
        """Keep the images of a base point that are as far from a landmark as it is."""
        if self.landmark is None:
            return candidates
        from scipy.spatial.distance import cdist

        landmark, lookalikes = self.landmark
        self._spend(len(candidates) * len(lookalikes))
        distance = np.linalg.norm(self.points[self.base[level]] - self.points[landmark])
        misses = np.abs(cdist(self.points[candidates], self.points[lookalikes]) - distance)
        return candidates[misses.min(axis=1) <= NEIGHBOUR_MATCH_MARGIN * self.tol]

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
        if not self._passes_witnesses(matrix):
            return None
        self._spend(BACKTRACK_STEP_COST + NEAREST_POINT_COST * len(points))
        permutation, misses = self.index.images(matrix, POINT_FIT_LEVERAGE * self.tol)
        if np.isfinite(misses).all():
            targets = points.take(permutation, axis=0)
            matrix = nearest_unitary(targets.T @ points)
            misses = lengths(points @ matrix.T - targets)
            misses[self._differ(slice(None), permutation, matrix, self.near)] = np.inf
        if misses.max() > self.near or np.bincount(permutation).max() > 1:
            self._add_witnesses(int(misses.argmax()), matrix)
            return None
        is_kept = self.preserves is None or self.preserves(permutation[: self.given_count], matrix)
        return (permutation, matrix) if is_kept else None

    def _passes_witnesses(self, matrix: Array) -> bool:
        """Tell whether a roughly fitted matrix takes each witness to a point that resembles it."""
        sources, reach = self.witnesses, POINT_FIT_LEVERAGE * self.tol
        self._spend(BACKTRACK_STEP_COST + NEAREST_POINT_COST * len(sources))
        images, distances = self.index.nearest(self.points[sources] @ matrix.T, reach)
        if np.isinf(distances).any() or self._differ(sources, images, matrix, reach).any():
            return False
        misses = np.abs(self._spacings(images) - self.witness_spacings)
        return bool(
            misses.max() <= NEIGHBOUR_MATCH_MARGIN * self.tol
            and np.abs(self.radii[images] - self.radii[sources]).max() <= self.near
        )

    def _differ(self, sources: Array | slice, images: Array, matrix: Array, angle: float) -> Array:
        """Flag the points whose images have another colour, or a line that is off by `angle`."""
        differ = self.colours[images] != self.colours[sources]
        if self.lines is not None:
            mapped, wanted = self.lines[sources] @ matrix.T, self.lines[images]
            differ |= np.minimum(lengths(mapped - wanted), lengths(mapped + wanted)) > angle
        return differ

    def _add_witnesses(self, point: int, matrix: Array) -> None:
        """Remember where a map failed. The fault may lie with the point, or near its image."""
        pair = np.r_[point, self.index.nearest(self.points[[point]] @ matrix.T)[0]]
        self.witnesses = np.union1d(self.witnesses, pair)
        self.witness_spacings = self._spacings(self.witnesses)
        # A point at the centre is equally far from all candidates.
        for witness in pair[self.radii[pair] > self.near]:
            most = LANDMARK_LOOKALIKES if self.landmark is None else len(self.landmark[1])
            if len(lookalikes := self._lookalikes(witness)) <= most:
                self.landmark = witness, lookalikes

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
        distances = np.linalg.norm(rest, axis=1)
        rounded = np.round(distances, BASE_POINT_DIGITS)
        furthest = int(np.argmax(rounded if rounded.any() else distances))
        base.append(furthest)
        direction = rest[furthest] / np.linalg.norm(rest[furthest])
        rest = rest - np.outer(rest @ direction, direction)
    return base


def snapped(matrix: Array) -> Array:
    """Make the entries exact that are 0, 1 or -1 but for rounding. Adding 0.0 removes any -0.0."""
    whole = np.round(matrix)
    return np.where(np.abs(matrix - whole) < UNIT_ROUNDING, whole, matrix) + 0.0
