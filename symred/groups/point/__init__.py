"""TODO"""

from symred.groups.point._axes import with_axes
from symred.groups.point._geometry import PointGroup
from symred.groups.point._schoenflies import point_group_generators

__all__ = ["PointGroup", "point_group_generators", "with_axes"]
