"""Projectors and adapted bases in exact arithmetic. Importing this imports sympy."""

from symred.representations.exact._cyclotomic_field import Exact
from symred.representations.exact._exact_matrices import NotExactError
from symred.representations.exact._exact_projectors import (
    ExactComponent,
    basis_matrix,
    components,
    isotypic_projector,
    matrix_unit,
)
from symred.representations.exact._sympy_numbers import to_sympy

__all__ = [
    "Exact",
    "ExactComponent",
    "NotExactError",
    "basis_matrix",
    "components",
    "isotypic_projector",
    "matrix_unit",
    "to_sympy",
]
