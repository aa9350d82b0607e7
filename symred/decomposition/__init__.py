"""Block-diagonal forms: from a group, from the matrices alone, and the two compared."""

from symred.decomposition._basis import Basis as Basis
from symred.decomposition._component import Component
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._decomposition import adapted_basis as adapted_basis
from symred.decomposition.by_group import decompose
from symred.decomposition.comparison import BasisBlock, BasisCheck, Comparison, Finding, compare
from symred.decomposition.detection import RowHashes as RowHashes
from symred.decomposition.detection import SignedEntries as SignedEntries
from symred.decomposition.detection import SignedGraph as SignedGraph
from symred.decomposition.detection import SymmetrySearch as SymmetrySearch
from symred.decomposition.detection import find_symmetry
from symred.decomposition.detection import signed_permutation_group as signed_permutation_group
from symred.decomposition.numeric import Piece as Piece
from symred.decomposition.numeric import block_diagonalize
from symred.decomposition.numeric import find_pieces as find_pieces
from symred.decomposition.solving import Spectrum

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
