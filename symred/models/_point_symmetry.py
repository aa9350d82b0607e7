"""The orthogonal maps that take a set of points to itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred._core.linalg import nearest_unitary
from symred._core.signed_permutations import permutation_matrix
from symred.errors import InputError, NumericalError, SymredError
from symred.groups import Group, with_axes
from symred.representations import Representation, derived, g_module

#: A map is fitted to a few points, so it can miss the others by this many times their error.
LEVERAGE = 30
#: Points this near to their images, in units of the set's size, need no polishing.
EXACT = 1e-13
#: The distances to this many neighbours sort out most points that cannot be a point's image.
NEIGHBOURS = 4
#: In comparisons of two points, the cost of one step's overhead and of finding a nearest point.
STEP_COST, QUERY_COST = 2000, 20

#: Tells whether a permutation of the points and its matrix keep any further structure.
Keeps = Callable[[Array, Array], bool]


@dataclass(frozen=True)
class PointSymmetry:
    """A group of small orthogonal matrices, and how each generator permutes the points."""

    group: Group
    moves: list[Array]
    #: The points about their centroid, shifted by their errors to be exactly symmetric.
    points: Array

    def on_displacements(self) -> list[sparse.csr_array]:
        """Return each generator's matrix on the displacements, which are listed point by point."""
        pairs = zip(self.moves, self.group.generators, strict=True)
        return [sparse.kron(permutation_matrix(move), turn, format="csr") for move, turn in pairs]


def point_symmetry(
    points: Array, colours: Array, tol: float, keeps: Keeps | None = None
) -> PointSymmetry:
    """Find the symmetry of coloured points that are good to `tol` of the set's radius.

    Points on a line in space have infinitely many symmetries, of which those of a square are kept.
    """
    centred = points - points.mean(axis=0)
    size = float(np.linalg.norm(centred, axis=1).max()) or 1.0
    search = _Search(centred / size, colours, tol, keeps)
    moves, turns = search.generators()
    d, n = points.shape[1], len(points)
    error = max(
        (
            np.abs(search.points @ t.T - search.points[m]).max()
            for m, t in zip(moves, turns, strict=True)
        ),
        default=0,
    )
    if not moves:
        return PointSymmetry(Group([np.eye(d)]), [np.arange(n)], centred)
    if error <= EXACT:
        group = with_axes(Group([_snapped(t) for t in turns]), centred, 4 * tol * size)
        return PointSymmetry(group, [m[:n] for m in moves], centred)
    try:
        exact = Representation(permutations := Group(moves), turns, tol=max(10 * error, 1e-12))
    except SymredError as failure:
        raise NumericalError(
            f"within tol={tol:g} the near symmetries of the points form no group; try a smaller tol"
        ) from failure
    turns, moves = list(g_module(exact.orthogonalized()[0]).matrices), [m[:n] for m in moves]
    found = PointSymmetry(with_axes(Group(turns), centred, 4 * tol * size), moves, centred)
    action = derived(Representation(permutations), found.on_displacements(), n * d)
    return PointSymmetry(found.group, moves, action.reynolds(centred.ravel()).reshape(n, d))


def _snapped(turn: Array) -> Array:
    whole = np.round(turn)
    return np.where(np.abs(turn - whole) < 1e-14, whole, turn) + 0.0


class _Search:
    """A symmetry is fixed by its images of a few base points, which are tried level by level."""

    def __init__(self, points: Array, colours: Array, tol: float, keeps: Keeps | None) -> None:
        from scipy.spatial import KDTree

        self.count, self.tol, self.keeps = len(points), tol, keeps
        # Axes across a flat or straight set make it span the space.
        axes = np.linalg.svd(
            np.vstack([points, np.zeros((3, points.shape[1]))]), full_matrices=False
        )[2]
        across = axes[np.abs(points @ axes.T).max(axis=0) <= 2 * tol]
        self.points = np.vstack([points, across, -across])
        self.colours = np.r_[colours, np.full(2 * len(across), colours.min() - 1)]
        self.tree, self.radii = KDTree(self.points), np.linalg.norm(self.points, axis=1)
        if len(close := self.tree.query_pairs(4 * tol, output_type="ndarray")):
            raise InputError(f"points {close[0, 0]} and {close[0, 1]} coincide, within tol={tol:g}")
        #: Distances that every symmetry keeps: from the centroid, and to the nearest neighbours.
        nearest = self.tree.query(self.points, min(1 + NEIGHBOURS, len(self.points)))[0]
        self.distances = np.c_[self.radii, nearest]
        self.work = 0
        self.base: list[int] = []
        rest = self.points
        for _ in range(points.shape[1]):
            self.base.append(int(np.argmax(np.round(np.linalg.norm(rest, axis=1), 6))))
            direction = rest[self.base[-1]] / np.linalg.norm(rest[self.base[-1]])
            rest = rest - np.outer(rest @ direction, direction)

    def generators(self) -> tuple[list[Array], list[Array]]:
        moves: list[Array] = []
        turns = []
        for level in reversed(range(len(self.base))):
            orbit, failed = orbits([np.arange(len(self.points)), *moves])[1], [self.base[level]]
            for image in self._candidates(self.base[:level]):
                if orbit[image] in orbit[failed]:
                    continue
                if found := next(self._completions([*self.base[:level], image]), None):
                    moves.append(found[0])
                    turns.append(found[1])
                    orbit = orbits(moves)[1]
                else:
                    failed.append(image)
        return moves[::-1], turns[::-1]

    @cached_property
    def _alike(self) -> list[Array]:
        """For each base point, the points of its colour that have the same distances."""
        found = []
        for own in self.base:
            misses = np.abs(self.distances - self.distances[own])
            # Both ends of a distance between neighbours can be off.
            is_alike = (misses[:, 0] <= 4 * self.tol) & (misses.max(axis=1) <= 8 * self.tol)
            found.append(np.flatnonzero(is_alike & (self.colours == self.colours[own])))
        return found

    def _spend(self, comparisons: int) -> None:
        self.work += comparisons
        limits.require(
            self.work,
            limits.POINT_COMPARISONS,
            "the search for the points' symmetry has made {} comparisons",
            "too many points look alike, so give a smaller tol, or the group as generators",
        )

    def _candidates(self, images: list[int]) -> list[int]:
        """Return where the next base point can go, nearest first, once the others have gone."""
        own, points = self.base[len(images)], self.points
        found = self._alike[len(images)]
        self._spend(STEP_COST + len(found) * len(images))
        for source, image in zip(self.base, images, strict=False):
            distance = np.linalg.norm(points[own] - points[source])
            misses = np.abs(np.linalg.norm(points[found] - points[image], axis=1) - distance)
            found = found[misses <= 4 * self.tol]
        return found[np.argsort(np.linalg.norm(points[found] - points[own], axis=1))].tolist()

    def _completions(self, images: list[int]) -> Iterator[tuple[Array, Array]]:
        if len(images) < len(self.base):
            for image in self._candidates(images):
                yield from self._completions([*images, image])
            return
        points = self.points
        turn = nearest_unitary(points[images].T @ points[self.base])
        for some in (points[:: 1 + len(points) // 16], points):
            self._spend(STEP_COST + QUERY_COST * len(some))
            distances, move = self.tree.query(some @ turn.T)
            if distances.max() > LEVERAGE * self.tol:
                return
        turn = nearest_unitary(points[move].T @ points)
        if (
            np.linalg.norm(points @ turn.T - points[move], axis=1).max() <= 4 * self.tol
            and np.array_equal(self.colours[move], self.colours)
            and np.bincount(move).max() == 1
            and (self.keeps is None or self.keeps(move[: self.count], turn))
        ):
            yield move, turn
