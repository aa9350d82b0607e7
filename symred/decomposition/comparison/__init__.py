"""What the numeric route finds in some matrices beyond what their group predicts, and why.

`_compare` is the entry. `_folded_matrices` checks the matrices and takes their blocks under the
group, `_analysis` runs the numeric route on any of those, and `_numeric_step` makes a decomposition
of the result. `_causes` explains each finding, `_block_contents` puts it into words, and `_report`
prints it. `_basis_check` judges a basis from another tool.
"""

from symred.decomposition.comparison._basis_check import BasisBlock, BasisCheck
from symred.decomposition.comparison._compare import compare
from symred.decomposition.comparison._report import Comparison, Finding, compared_matrices

__all__ = ["BasisBlock", "BasisCheck", "Comparison", "Finding", "compare", "compared_matrices"]
