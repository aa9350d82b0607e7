"""The symmetry elements of a point group: the axis and angle of each class, and its name.

Where a name depends on a choice of axes, the principal axis is the candidate nearest to z, and
the distinguished twofold axis or vertical mirror is the one nearest to containing x.
"""

import math
from collections import Counter

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import (
    AXIS_COMPONENT_ERROR,
    AXIS_IN_MIRROR,
    DISTINCT_AXES,
    GEOMETRY_SORT_DIGITS,
    NEARLY_FIRST_AXIS,
    PARALLEL_AXES,
    ROTATION_ANGLE_ERROR,
    TETRAHEDRAL_COSINE_ERROR,
    TRACE_SORT_DIGITS,
)
from symred.groups.matrix import Action
from symred.groups.permutation import Classes


def textbook_keys(action: Action, elements: Array) -> list[Array]:
    """Return keys that sort classes as chemists do: rotations first, small angles first."""
    matrices = action.matrices(elements)
    signs = np.sign(np.linalg.det(matrices))
    return [-signs, np.round(-signs * np.einsum("gii->g", matrices), TRACE_SORT_DIGITS)]


class PointGroup:
    """Each class as a rotation by `angles` about an axis, times -1 where it is improper.

    So a mirror is -1 times the rotation by π about its normal. Attributes that begin with `is_`
    flag classes, except `is_polyhedral`. Coordinates refer to the columns of `axes`.
    """

    def __init__(self, classes: Classes, action: Action, axes: Array) -> None:
        self.classes = classes
        self.action = action
        given = action.orbit(np.eye(3)).transpose(1, 0, 2)
        #: The axes as columns, stretched and sheared to be orthonormal for an invariant metric.
        self.basis = _invariant_root(given) @ axes
        #: Every element by rank, as an orthogonal matrix.
        self.element_matrices = matrices = np.linalg.inv(self.basis) @ given @ self.basis
        signs = np.sign(np.linalg.det(matrices))
        rotations = matrices * signs[:, None, None]
        ranks = classes.chain.rank(classes.elements)
        #: The axis of every element, by rank, and that of each class's representative.
        self.element_axes = np.linalg.eigh(rotations + rotations.mT)[1][:, :, 2]
        self.class_axes = self.element_axes[ranks]
        #: The skew part of each class's rotation, which is twice its sine times its axis.
        self.sine_axes = (rotations - rotations.mT)[ranks][:, [2, 0, 1], [1, 2, 0]]
        twice_cosines = np.einsum("gii->g", rotations[ranks]) - 1
        self.angles = np.arctan2(np.linalg.norm(self.sine_axes, axis=1), twice_cosines)

        self.is_proper = signs[ranks] > 0
        self.is_rotating = self.angles > ROTATION_ANGLE_ERROR
        is_by_pi = np.abs(self.angles - np.pi) < ROTATION_ANGLE_ERROR
        self.is_twofold = is_by_pi & self.is_proper
        self.is_mirror = is_by_pi & ~self.is_proper

        higher = self._axes_in(self.is_rotating & ~is_by_pi)
        #: Whether there are several axes of order three or more.
        self.is_polyhedral = (
            len(higher) > 0 and np.abs(higher @ higher[0]).min() < 1 - DISTINCT_AXES
        )
        self.z, self.x = _z_and_x(self._principal_candidates(higher))
        #: The classes about the principal axis.
        self.is_axial = self.is_rotating & (np.abs(self.class_axes @ self.z) > 1 - PARALLEL_AXES)
        #: The classes of the inversion and of the horizontal mirror, where the group has them.
        self.inversion = _first(~self.is_proper & ~self.is_rotating)
        self.horizontal = _first(self.is_axial & self.is_mirror)

    def _axes_in(self, flags: Array) -> Array:
        """Return the axes of all elements in the flagged classes."""
        return self.element_axes[flags[self.classes.by_rank]]

    def _principal_candidates(self, higher: Array) -> Array:
        """Return an axis of order three or more, or else the twofold axes, or else the normals."""
        for axes in (higher[:1], self._axes_in(self.is_twofold), self._axes_in(self.is_mirror)):
            if len(axes):
                return axes
        return np.eye(3)

    def nearest_class(self, flags: Array, direction: Array) -> int | None:
        """Return the flagged class that has the axis nearest to a direction."""
        if not flags.any():
            return None
        by_rank = self.classes.by_rank
        cosines = np.round(np.abs(self.element_axes @ direction), GEOMETRY_SORT_DIGITS)
        return int(by_rank[np.argmax(np.where(flags[by_rank], cosines, -1))])

    def rotation_class(self, order: int) -> int | None:
        """Return the first class of proper rotations of this order."""
        return _first(self.is_proper & (self.classes.orders == order))

    def improper_class(self, order: int) -> int | None:
        """Return the first class of improper rotations of this order."""
        return _first(~self.is_proper & (self.classes.orders == order))

    def side_axis(self) -> int | None:
        """Return the class of the distinguished twofold axes across the principal one."""
        return self.nearest_class(self.is_twofold & ~self.is_axial, self.x)

    def side_mirror(self) -> int | None:
        """Return the class of the distinguished mirrors through the principal axis."""
        return self.nearest_class(self.is_mirror & ~self.is_axial, np.cross(self.z, self.x))

    def principal(self) -> int:
        """Return the class of the least rotation about the principal axis: C_n, or else S_n."""
        improper_leads = self.inversion is None and self.horizontal is None
        is_usable = self.is_axial & (self.is_proper | improper_leads)
        # S_n is a rotation followed by a mirror, and that rotation differs by π from ours.
        angles = np.where(self.is_proper, self.angles, np.pi - self.angles)
        is_clockwise = self.sine_axes @ self.z * np.where(self.is_proper, 1, -1) < 0
        by = np.lexsort((is_clockwise, np.round(angles, GEOMETRY_SORT_DIGITS), ~is_usable))
        return int(by[0]) if is_usable.any() else 0

    def class_names(self) -> list[str]:
        """Return names such as E, C3, C5^2, S4, σd and i, with primes where they would clash."""
        names = [self._class_name(j) for j in range(len(self.classes))]
        leading = {self.side_axis(), self.side_mirror()}
        by_precedence = sorted(
            range(len(names)),
            key=lambda j: (self.classes.sizes[j], not self.is_axial[j], j not in leading),
        )
        seen: Counter[str] = Counter()
        for j in by_precedence:
            stem = names[j]
            names[j] += "'" * seen[stem]
            seen[stem] += 1
        return names

    def _class_name(self, j: int) -> str:
        if not self.is_rotating[j]:
            return "E" if self.is_proper[j] else "i"
        if self.is_mirror[j]:
            return "σ" + self._mirror_subscript(j)
        # The angle is 2π k/n, in lowest terms.
        order = int(self.classes.orders[j])
        steps = round(self._named_angle(j) * order / (2 * np.pi))
        common = math.gcd(steps, order)
        k, n = steps // common, order // common
        if not self.is_proper[j] and k % 2 == 0:
            # An even power of S_n is proper, so the name needs an odd one.
            k = k + n if self.classes.sizes[j] == 1 else n - k
        return f"{'C' if self.is_proper[j] else 'S'}{n}" + (f"^{k}" if k > 1 else "")

    def _named_angle(self, j: int) -> float:
        """Return the angle of a class as a power of C_n or S_n, from 0 to 2π."""
        angle = self.angles[j] if self.is_proper[j] else np.pi - self.angles[j]
        size = self.classes.sizes[j]
        if size == 1 or (self.is_polyhedral and size == 4):
            # The class lacks its elements' inverses, so the sense of the rotation matters.
            axis = self.z if size == 1 else self._towards_corner(j)
            if self.sine_axes[j] @ axis * (1 if self.is_proper[j] else -1) < -AXIS_COMPONENT_ERROR:
                return 2 * np.pi - angle
        return angle

    def _towards_corner(self, j: int) -> Array:
        """Point a threefold axis at a corner of the tetrahedron that the first C3 points at."""
        first, axis = self.sine_axes[self.rotation_class(3)], self.sine_axes[j]
        cosine = axis @ first / np.linalg.norm(axis) / np.linalg.norm(first)
        is_corner = min(abs(cosine - 1), abs(cosine + 1 / 3)) < TETRAHEDRAL_COSINE_ERROR
        return axis if is_corner else -axis

    def _mirror_subscript(self, j: int) -> str:
        """Return h, v or d for a horizontal, vertical or dihedral mirror."""
        if self.is_polyhedral:
            return {3: "h", 6: "d"}.get(int(self.classes.sizes[j]), "")
        if j == self.horizontal:
            return "h"
        across = self.side_axis()
        if across is not None and self.horizontal is None:
            return "d"
        if self.classes.orders[self.principal()] == 2:
            return "v"
        if across is not None:
            normals = self.element_axes[self.classes.by_rank == j]
            return "v" if np.abs(normals @ self.class_axes[across]).min() < AXIS_IN_MIRROR else "d"
        return "v" if j == self.side_mirror() else "d"


def _invariant_root(matrices: Array) -> Array:
    """Return the basis in which Weyl's unitary trick makes all elements orthogonal."""
    values, vectors = np.linalg.eigh(np.einsum("gij,gkj->ik", matrices, matrices) / len(matrices))
    return vectors * np.sqrt(values) @ vectors.T


def _z_and_x(candidates: Array) -> tuple[Array, Array]:
    """Return the candidate nearest to z, pointing upwards, and a direction across it, near x."""
    z = candidates[np.lexsort(np.round(np.abs(candidates), GEOMETRY_SORT_DIGITS).T)[-1]]
    z = z * np.sign(z[np.flatnonzero(np.abs(z) > AXIS_COMPONENT_ERROR)[-1]])
    x = np.eye(3)[0 if abs(z[0]) < NEARLY_FIRST_AXIS else 1]
    return z, x - z * (z @ x)


def _first(flags: Array) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None
