"""The numeric route: the finest block-diagonal form of some matrices, with no group.

It is the method of Murota, Kanno, Kojima and Kojima (2007), "A numerical algorithm for
block-diagonal decomposition of matrix *-algebras". They take their two stages once. Here the stages
are repeated in rounds, the strongest couplings first, so that noise and weak couplings can be told
apart.

From the user's matrices to dense problems, and back:

_block_diagonalize       the public function, which splits the matrices along their sparsity graph
_spectral_compression    keeps a penalty from hiding the rest of its matrix
_direct_sums             decomposes each part of that graph by itself
_equivalent_blocks       finds the blocks that different parts have in common
_numeric_basis           collects the resulting columns in one basis

One dense problem:

_hermitian_parts         makes every matrix Hermitian or skew
_finest_structure        repeats the random search until its answer can be trusted
_diagonal_classes        starts that search from the rows on which diagonal matrices agree
_doubts                  follows weak couplings, so that only their components are searched again
_nearest_blocks          measures how near two components came to being equal
_matrix_sample           lets a few random combinations stand for many matrices
_trial_basis             the state of the search: a basis, and the components found so far
_refinement              the rounds, each of which uses the next three files
_coupling_strengths      measures what the components do not yet explain
_simple_components       the paper's first stage: eigenspaces, and which of them are coupled
_irreducible_components  its second stage: aligned bases, in which the blocks repeat
_basis_polishing         removes the couplings that are only errors of the basis
_change_of_basis         computes Q* A Q quickly
"""

from symred.decomposition.numeric._block_diagonalize import (
    block_diagonalize,
    measured_misfit,
    normalised,
    numeric_route,
    within_tolerance,
)
from symred.decomposition.numeric._direct_sums import (
    SimpleComponent,
    SimpleComponents,
    simple_components,
)
from symred.decomposition.numeric._numeric_basis import basis_of, layout_of
from symred.decomposition.numeric._spectral_compression import compression

__all__ = [
    "SimpleComponent",
    "SimpleComponents",
    "basis_of",
    "block_diagonalize",
    "compression",
    "layout_of",
    "measured_misfit",
    "normalised",
    "numeric_route",
    "simple_components",
    "within_tolerance",
]
