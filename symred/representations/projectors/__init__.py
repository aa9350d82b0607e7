"""Serre's projectors: p onto an isotypic component, and the matrix units p_αβ.

`_projector` is the public function, and `_serre_projectors` evaluates its two formulas in floating
point. For p_αβ that needs `_irrep_copies`, which also gives `decompose` its adapted basis.
`_exact_basis` is the public way to that basis in exact arithmetic.
"""

from symred.representations.projectors._exact_basis import exact_basis
from symred.representations.projectors._irrep_copies import IrrepCopies, projection_costs
from symred.representations.projectors._projector import projector

__all__ = ["IrrepCopies", "exact_basis", "projection_costs", "projector"]
