"""The axes that a point set's labels refer to, by Mulliken's recommendations.

The twofold axis or the vertical mirror through the most points is the distinguished one. In C2v and
D2h the mirror through the most points is yz. Ties are left to the coordinates.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import PERPENDICULAR_AXES
from symred.groups.point._geometry import PointGroup


def mulliken_axes(geometry: PointGroup, points: Array, near: float) -> Array | None:
    """Return x, y and z as columns, or None if the labels depend on no choice of axes.

    An element fixes a point if it moves it by no more than `near`.
    """
    if geometry.is_polyhedral:
        return None
    chooser = _AxisChooser(geometry, points, near)
    z = chooser.z_axis()
    x = chooser.x_axis(z)
    return None if x is None else np.transpose([x, np.cross(z, x), z])


class _AxisChooser:
    """Chooses among the axes of a group that is not polyhedral, by the points that they fix."""

    def __init__(self, geometry: PointGroup, points: Array, near: float) -> None:
        self.geometry = geometry
        self.points = points
        self.near = near
        #: Whether the group is D2h or a subgroup of it, so that no axis leads by its order.
        self.is_rhombic = geometry.classes.orders.max() == 2

    def z_axis(self) -> Array:
        """Return the principal axis. Only D2 and D2h leave a choice, among three twofold axes."""
        geometry = self.geometry
        candidates = geometry.is_twofold
        if not (self.is_rhombic and candidates.sum() == 3):
            return geometry.z
        if geometry.is_mirror.any():
            # The axes are perpendicular, so these cosines are 0 or 1. Those in the mirror stay.
            normal = self._most_occupied(geometry.is_mirror, geometry.x)
            candidates = candidates & (np.abs(geometry.class_axes @ normal) < 0.5)
        return self._most_occupied(candidates, geometry.z)

    def x_axis(self, z: Array) -> Array | None:
        """Return the x axis, if a twofold axis or a vertical mirror distinguishes one."""
        geometry = self.geometry
        is_across = np.abs(geometry.class_axes @ z) < PERPENDICULAR_AXES
        twofold, mirrors = geometry.is_twofold & is_across, geometry.is_mirror & is_across
        if self.is_rhombic and mirrors.any():
            return self._most_occupied(mirrors, geometry.x)
        if twofold.any():
            return self._most_occupied(twofold, geometry.x)
        if mirrors.any():
            normal = self._most_occupied(mirrors, np.cross(z, geometry.x))
            return np.cross(normal, z)
        return None

    def _most_occupied(self, flags: Array, direction: Array) -> Array:
        """Return the axis of the flagged class that fixes the most points; a mirror's normal.

        Among equals, the class with an axis nearest to `direction` is taken.
        """
        geometry = self.geometry
        flagged = np.flatnonzero(flags)
        matrices = geometry.action.matrices(geometry.classes.elements[:, flagged])
        distances = np.linalg.norm(self.points @ matrices.mT - self.points, axis=2)
        counts = np.full(len(flags), -1)
        counts[flagged] = (distances <= self.near).sum(axis=1)
        chosen = geometry.nearest_class(flags & (counts == counts.max()), direction)
        return geometry.class_axes[chosen or 0]
