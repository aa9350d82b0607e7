"""Reductions: each module holds one step, with its lift beside it."""

from symred.sdp.reductions._cost_model import solve_seconds
from symred.sdp.reductions._reduce import METHODS, find_route, reduce, require_used_rows
from symred.sdp.reductions._reduction import Reduction, route_of
from symred.sdp.reductions._step import Route
from symred.sdp.reductions.sparsity import Arrow, arrow
from symred.sdp.reductions.subspace import face_basis, restricted_to_face
from symred.sdp.reductions.symmetry import Symmetry, find_symmetry

__all__ = [
    "METHODS",
    "Arrow",
    "Reduction",
    "Route",
    "Symmetry",
    "arrow",
    "face_basis",
    "find_route",
    "find_symmetry",
    "reduce",
    "require_used_rows",
    "restricted_to_face",
    "route_of",
    "solve_seconds",
]
