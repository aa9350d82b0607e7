"""Projectors and adapted bases in exact arithmetic. Importing this imports sympy.

All work is done in the arrays of `_cyclotomic_field`. Numbers enter by `_number_recognition`, and
leave by `_sympy_output`. `_group_algebra` writes p and p_α0 as combinations of group elements.
`_exact_generators` finds a representation's exact matrices, and `_exact_evaluation` puts those in
place of the elements. `_exact_projectors` and `_exact_components` return the results.
"""

from symred.representations.exact._cyclotomic_field import Exact
from symred.representations.exact._exact_components import (
    ExactComponent,
    exact_basis_matrix,
    exact_components,
)
from symred.representations.exact._exact_evaluation import all_matrices
from symred.representations.exact._exact_generators import NotExactError
from symred.representations.exact._exact_projectors import (
    exact_isotypic_projector,
    exact_matrix_unit,
)
from symred.representations.exact._sympy_output import to_sympy

__all__ = [
    "Exact",
    "ExactComponent",
    "NotExactError",
    "all_matrices",
    "exact_basis_matrix",
    "exact_components",
    "exact_isotypic_projector",
    "exact_matrix_unit",
    "to_sympy",
]
