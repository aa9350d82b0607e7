"""Semidefinite programs: state or read them, reduce them, solve them."""

from symred.sdp._cones import Cone
from symred.sdp._problem import Problem
from symred.sdp._solution import Solution
from symred.sdp._solve import solve
from symred.sdp.formats import read, write

__all__ = ["Cone", "Problem", "Solution", "read", "solve", "write"]
