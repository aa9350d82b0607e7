"""TODO"""

from symred.sdp.reductions.symmetry._group_reduction import (
    Symmetry,
    detected_group_steps,
    given_group_steps,
)
from symred.sdp.reductions.symmetry._problem_action import given_representation
from symred.sdp.reductions.symmetry._problem_automorphisms import find_symmetry

__all__ = [
    "Symmetry",
    "detected_group_steps",
    "find_symmetry",
    "given_group_steps",
    "given_representation",
]
