"""Reductions: each module holds one step, with its lift beside it."""

from symred.sdp.reductions._arrow import arrow
from symred.sdp.reductions._detection import find_symmetry
from symred.sdp.reductions._reduce import reduce
from symred.sdp.reductions._step import Reduction

__all__ = ["Reduction", "arrow", "find_symmetry", "reduce"]
