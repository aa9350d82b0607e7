"""The axes that a point set's Mulliken labels refer to."""

import numpy as np

from symred._core.aliases import Array
from symred.groups._group import Group, finite_group, oriented
from symred.groups.point._geometry import PointGroup


def with_axes(group: Group, points: Array, near: float) -> Group:
    """Choose the axes that labels refer to from the points, by Mulliken's recommendations.

    The twofold axis or the vertical mirror through the most points is the distinguished one. In
    C2v and D2h the mirror through the most points is yz. Ties are left to the coordinates.
    """
    finite = finite_group(group)
    if group.degree != 3 or (geometry := PointGroup(finite)).polyhedral:
        return group

    def fullest(flags: Array, default: Array) -> Array:
        """Return the axis of the flagged class whose elements fix the most points."""
        classes = np.flatnonzero(flags)
        moved = points @ finite.action.matrices(finite.classes.elements[:, classes]).mT - points
        counts = np.zeros(len(flags))
        counts[classes] = 1 + (np.linalg.norm(moved, axis=2) <= near).sum(axis=1)
        chosen = geometry.nearest(flags & (counts == counts.max()), default)
        return geometry.axes[geometry.ranks[chosen or 0]]

    twofold, mirrors = geometry.half & geometry.proper, geometry.half & ~geometry.proper
    z, is_rhombic = geometry.z, finite.classes.orders.max() == 2
    if is_rhombic and twofold.sum() == 3:
        flat = fullest(mirrors, geometry.x) if mirrors.any() else None
        across = (
            twofold
            if flat is None
            else twofold & (np.abs(geometry.axes[geometry.ranks] @ flat) < 0.5)
        )
        z = fullest(across, z)
    beside = np.abs(geometry.axes[geometry.ranks] @ z) < 1e-6
    if is_rhombic and (mirrors & beside).any():
        x = fullest(mirrors & beside, geometry.x)
    elif (twofold & beside).any():
        x = fullest(twofold & beside, geometry.x)
    elif (mirrors & beside).any():
        x = np.cross(fullest(mirrors & beside, np.cross(z, geometry.x)), z)
    else:
        return group
    return oriented(group, np.transpose([x, np.cross(z, x), z]))
