"""Block-diagonal forms: from a group, from the matrices alone, and the two compared."""

from symred.decomposition._basis import Basis as Basis
from symred.decomposition._component import Component
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._decomposition import adapted_basis as adapted_basis
from symred.decomposition.by_group import decompose
from symred.decomposition.comparison import BasisBlock, BasisCheck, Comparison, Finding, compare
from symred.decomposition.detection import BRIEF as BRIEF
from symred.decomposition.detection import THOROUGH as THOROUGH
from symred.decomposition.detection import Attempts as Attempts
from symred.decomposition.detection import Entries as Entries
from symred.decomposition.detection import Search as Search
from symred.decomposition.detection import Signed as Signed
from symred.decomposition.detection import SignedGraph as SignedGraph
from symred.decomposition.detection import Twins as Twins
from symred.decomposition.detection import checked_generators as checked_generators
from symred.decomposition.detection import find_symmetry
from symred.decomposition.detection import matrix_group as matrix_group
from symred.decomposition.detection import require_igraph as require_igraph
from symred.decomposition.detection import row_hashes as row_hashes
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
