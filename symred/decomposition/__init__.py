"""Block-diagonal forms: from a group, from the matrices alone, and the two compared."""

from symred.decomposition._basis_check import BasisBlock, BasisCheck
from symred.decomposition._compare import compare
from symred.decomposition._component import Component
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._detection import find_symmetry
from symred.decomposition._numeric import block_diagonalize
from symred.decomposition._report import Comparison, Finding
from symred.decomposition._routes import decompose
from symred.decomposition._spectrum import Spectrum

__all__ = [
    "BasisBlock",
    "BasisCheck",
    "Comparison",
    "Component",
    "Decomposition",
    "Finding",
    "Spectrum",
    "block_diagonalize",
    "compare",
    "decompose",
    "find_symmetry",
]
