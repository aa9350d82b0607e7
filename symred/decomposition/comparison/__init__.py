"""What the numeric route finds in some matrices beyond what their group predicts, and why.

`_compare` is the entry. `_folded_matrices` checks the matrices and takes their blocks under the
group, `_analysis` runs the numeric route on any of those, and `_numeric_step` makes a decomposition
of the result. `_causes` finds the cause of each `_finding`, `_block_contents` puts it into words,
and `_report` prints them all. `_basis_check` judges a basis from another tool.

A finding explains itself on demand, from its `_finding_space`:

_witness                 the conserved quantity behind it
_overlooked_symmetries   the detected symmetries that predict it
_coupling_search         the zero entries that would undo it, found with the next three files
_zero_entries            lists the candidates, by their distance in the sparsity graph
_coupling_screen         rules most of them out, by the witness
_coupling_test           decides on the rest
"""

from symred.decomposition.comparison._basis_check import BasisBlock, BasisCheck
from symred.decomposition.comparison._compare import compare
from symred.decomposition.comparison._finding import Finding, finding_symmetries
from symred.decomposition.comparison._report import Comparison, compared_matrices

__all__ = [
    "BasisBlock",
    "BasisCheck",
    "Comparison",
    "Finding",
    "compare",
    "compared_matrices",
    "finding_symmetries",
]
