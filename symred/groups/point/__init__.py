"""Point groups: finite groups of real 3×3 matrices, and the symmetry of a set of points.

`_schoenflies` goes from names to generators and back. `_geometry` describes each class as a
rotation or a mirror, and orders and names the classes. `_standard_frame` has the axes of textbooks.
`_point_sets` finds the orthogonal maps that preserve some points,
which it looks up in a `_point_index`, and `_mulliken_axes` chooses x, y and z from those points.
The irreps' labels are in `characters`.
"""

from symred.groups.point._geometry import PointGroup, textbook_keys
from symred.groups.point._mulliken_axes import mulliken_axes
from symred.groups.point._point_index import PointIndex, lengths
from symred.groups.point._point_sets import Isometries, point_set_isometries, snapped
from symred.groups.point._schoenflies import LINEAR_GROUPS, point_group_generators, schoenflies_name
from symred.groups.point._standard_frame import standard_frame

__all__ = [
    "LINEAR_GROUPS",
    "Isometries",
    "PointGroup",
    "PointIndex",
    "lengths",
    "mulliken_axes",
    "point_group_generators",
    "point_set_isometries",
    "schoenflies_name",
    "snapped",
    "standard_frame",
    "textbook_keys",
]
