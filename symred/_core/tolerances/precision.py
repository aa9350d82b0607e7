"""Tolerances that all layers share."""

#: The relative tolerance for data given without `tol`. Double precision, amplified by the
#: eigenvalue gaps that the algorithms rely on, stays a hundred times below it.
DEFAULT_TOL = 1e-10
#: Below this, the rounding errors of the algorithms themselves would count as structure.
SMALLEST_TOL = 1e-13
#: How far from 1 or -1 the entries of a computed signed permutation matrix may be.
UNIT_ROUNDING = 1e-14
#: The first of many columns is favoured by this share over the last: far above their rounding
#: errors, and too little to harm a factorisation.
TIE_BREAK = 1e-5
