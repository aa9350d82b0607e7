"""TODO"""

from symred.decomposition.comparison._basis_check import BasisBlock, BasisCheck
from symred.decomposition.comparison._compare import compare
from symred.decomposition.comparison._report import Comparison, Finding

__all__ = ["BasisBlock", "BasisCheck", "Comparison", "Finding", "compare"]
