"""Invariant theory: polynomials f with `f(T(g) x) = f(x)`. Importing this imports sympy.

`_molien` counts them in every degree. `_invariant_basis` lists those of one degree, among the
`_monomials`, and `_monomial_means` gives their coefficients exactly.
"""

from symred.representations.invariants._invariant_basis import invariant_polynomials
from symred.representations.invariants._molien import molien_series

__all__ = ["invariant_polynomials", "molien_series"]
