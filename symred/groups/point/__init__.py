"""Point groups: finite groups of real 3×3 matrices, and the symmetry of a set of points.

`_schoenflies` gives generators by name. `_geometry` describes each class as a rotation or a mirror,
and orders and names the classes. `_point_sets` finds the orthogonal maps that preserve some points,
which it looks up in a `_point_index`, and `_mulliken_axes` chooses x, y and z from those points.
The irreps' labels are in `characters`.
"""

from symred.groups.point._geometry import PointGroup, textbook_keys
from symred.groups.point._mulliken_axes import mulliken_axes
from symred.groups.point._point_index import PointIndex, lengths
from symred.groups.point._point_sets import Isometries, point_set_isometries, snapped
from symred.groups.point._schoenflies import point_group_generators

__all__ = [
    "Isometries",
    "PointGroup",
    "PointIndex",
    "lengths",
    "mulliken_axes",
    "point_group_generators",
    "point_set_isometries",
    "snapped",
    "textbook_keys",
]
