"""TODO"""

from symred.decomposition.numeric._block_diagonalize import (
    basis_of,
    block_diagonalize,
    layout_of,
    measured_misfit,
    normalised,
    numeric_route,
    within_tolerance,
)
from symred.decomposition.numeric._simple_components import Piece, Pieces, find_pieces
from symred.decomposition.numeric._spectral_compression import compression

__all__ = [
    "Piece",
    "Pieces",
    "basis_of",
    "block_diagonalize",
    "compression",
    "find_pieces",
    "layout_of",
    "measured_misfit",
    "normalised",
    "numeric_route",
    "within_tolerance",
]
