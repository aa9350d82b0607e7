"""Matrix groups: from matrices to permutations, and from elements back to matrices.

`_faithful_action` is the way in. It lets the generators permute a `_vector_orbit`, which starts
from `_orbit_seeds`, unless `_finiteness` shows the group to be infinite. `_rounding` tells rounded
entries from exact ones, and `_kazhdan` polishes those to a true representation. `_evaluation` is
the way back: the matrices of any elements, in any representation.
"""

from symred.groups.matrix._evaluation import Action
from symred.groups.matrix._faithful_action import MatrixGroup, balancing_scales, matrix_group
from symred.groups.matrix._finiteness import checked_inverses
from symred.groups.matrix._kazhdan import polish
from symred.groups.matrix._rounding import (
    are_unitary,
    is_slightly_off,
    polishing_radius,
    rounding_error,
)

__all__ = [
    "Action",
    "MatrixGroup",
    "are_unitary",
    "balancing_scales",
    "checked_inverses",
    "is_slightly_off",
    "matrix_group",
    "polish",
    "polishing_radius",
    "rounding_error",
]
