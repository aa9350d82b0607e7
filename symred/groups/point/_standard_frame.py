"""The axes x, y and z in which a point group has the matrices that textbooks print."""

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import GEOMETRY_SORT_DIGITS, PERPENDICULAR_AXES
from symred.groups.point._geometry import PointGroup


def standard_frame(geometry: PointGroup, is_planar: bool) -> Array:
    """Return the axes as columns. Where there is a choice, they are nearest to the given ones."""
    unit = np.eye(3)
    if geometry.is_polyhedral:
        # The cube's axes are the twofold ones of the smallest class.
        twofold = np.flatnonzero(geometry.is_twofold)
        axes = _axes_of(geometry, twofold[geometry.classes.sizes[twofold].argmin()])
        z = _nearest(axes, unit[2])
        x = _nearest(axes[np.abs(axes @ z) < PERPENDICULAR_AXES], unit[0])
        return np.transpose([x, np.cross(z, x), z])
    z, x = (unit[2], unit[0]) if is_planar else (geometry.z, geometry.x)
    mirror = geometry.horizontal if is_planar and geometry.horizontal else geometry.side_mirror()
    if (across := geometry.side_axis()) is not None:
        x = _nearest(_axes_of(geometry, across), x)
    elif mirror is not None:
        x = np.cross(_nearest(_axes_of(geometry, mirror), np.cross(z, x)), z)
    x = x / np.linalg.norm(x)
    return np.transpose([x, np.cross(z, x), z])


def _axes_of(geometry: PointGroup, j: int) -> Array:
    return geometry.element_axes[geometry.classes.by_rank == j]


def _nearest(axes: Array, direction: Array) -> Array:
    """Return the axis that is nearest to a direction, pointing its way."""
    cosines = np.round(axes @ direction, GEOMETRY_SORT_DIGITS)
    best = np.abs(cosines).argmax()
    return axes[best] * (-1 if cosines[best] < 0 else 1)
