"""TODO"""

from symred.decomposition.detection._automorphism_search import (
    BRIEF,
    THOROUGH,
    Attempts,
    Entries,
    Search,
    Signed,
    checked_generators,
    matrix_group,
    row_hashes,
)
from symred.decomposition.detection._matrix_automorphisms import find_symmetry
from symred.decomposition.detection._signed_graph import SignedGraph, can_detect, require_igraph
from symred.decomposition.detection._twins import Twins

__all__ = [
    "BRIEF",
    "THOROUGH",
    "Attempts",
    "Entries",
    "Search",
    "Signed",
    "SignedGraph",
    "Twins",
    "can_detect",
    "checked_generators",
    "find_symmetry",
    "matrix_group",
    "require_igraph",
    "row_hashes",
]
