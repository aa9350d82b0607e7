"""TODO"""

from symred.groups.matrix._evaluation import Action
from symred.groups.matrix._faithful_action import (
    UNITARY,
    are_unitary,
    is_slightly_off,
    matrix_group,
    rescaled,
)
from symred.groups.matrix._finiteness import checked_inverses
from symred.groups.matrix._rounding import polish, reach, rounding_error
from symred.groups.matrix._vector_orbit import VectorOrbit

__all__ = [
    "UNITARY",
    "Action",
    "VectorOrbit",
    "are_unitary",
    "checked_inverses",
    "is_slightly_off",
    "matrix_group",
    "polish",
    "reach",
    "rescaled",
    "rounding_error",
]
