"""Find the signed permutations that fix some data, as the automorphisms of a coloured graph.

_matrix_automorphisms  the public `find_symmetry`, and how it describes matrices to the search
_automorphism_search   the search, `SymmetrySearch`, which `sdp.find_symmetry` subclasses too
_row_hashes            hashes of the rows, which reveal rows with the same entries
_twins                 those rows, which the search is spared
_signed_graph          the graph, in which a change of sign is a permutation of vertices
_bliss_budgets         limits on the nodes, time and memory of the graph's search
_bliss                 the script that runs igraph's bliss within those limits
_signed_entries        the independent test of each generator that is found

Without signs, and for networks, a second search keeps its generators small:

_graph_input           the graphs of networkx and igraph, as matrices
_coloured_graph        the data as a graph with one vertex for each row
_contraction           its twins and leaves, which need no search
_graph_pieces          the parts of the rest, which bliss takes one by one
_permutation_search    the generators, from both

A subclass describes its data three times: as `RowHashes`, as a `SignedGraph` and as
`SignedEntries`. `signed_permutation_group` makes a `Group` of the generators.
"""

from symred.decomposition.detection._automorphism_search import (
    SymmetrySearch,
    can_detect,
    signed_permutation_group,
)
from symred.decomposition.detection._matrix_automorphisms import find_symmetry
from symred.decomposition.detection._row_hashes import RowHashes
from symred.decomposition.detection._signed_entries import SignedEntries
from symred.decomposition.detection._signed_graph import SignedGraph

__all__ = [
    "RowHashes",
    "SignedEntries",
    "SignedGraph",
    "SymmetrySearch",
    "can_detect",
    "find_symmetry",
    "signed_permutation_group",
]
