"""Reductions: each module holds one step, with its lift beside it."""

from symred.sdp.reductions._detection import find_symmetry
from symred.sdp.reductions._reduce import reduce
from symred.sdp.reductions._step import Reduction

__all__ = ["Reduction", "find_symmetry", "reduce"]
