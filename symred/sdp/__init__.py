"""Semidefinite programs: state or read them, reduce them, solve them."""

from symred.sdp._compare import MethodComparison, MethodResult, compare
from symred.sdp._cones import Cone
from symred.sdp._cvxpy import cvxpy_solver
from symred.sdp._problem import Problem
from symred.sdp._solution import Solution
from symred.sdp._solve import solve
from symred.sdp.formats import read, write
from symred.sdp.reductions import Reduction, arrow, find_symmetry, reduce

__all__ = [
    "Cone",
    "MethodComparison",
    "MethodResult",
    "Problem",
    "Reduction",
    "Solution",
    "arrow",
    "compare",
    "cvxpy_solver",
    "find_symmetry",
    "read",
    "reduce",
    "solve",
    "write",
]
