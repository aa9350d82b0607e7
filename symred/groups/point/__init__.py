"""Point groups: finite groups of real 3×3 matrices, and the symmetry of a set of points.

`_schoenflies` gives generators by name. `_geometry` describes each class as a rotation or a mirror,
and orders and names the classes. `_point_sets` finds the orthogonal maps that preserve some points,
and `_mulliken_axes` chooses x, y and z from those points. The irreps' labels are in `characters`.
"""

from symred.groups.point._geometry import PointGroup, textbook_keys
from symred.groups.point._mulliken_axes import mulliken_axes
from symred.groups.point._point_sets import point_set_isometries
from symred.groups.point._schoenflies import point_group_generators

__all__ = [
    "PointGroup",
    "mulliken_axes",
    "point_group_generators",
    "point_set_isometries",
    "textbook_keys",
]
