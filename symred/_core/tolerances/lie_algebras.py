"""Tolerances of compact groups, in `compact/`."""

#: A generator may miss being unitary, Hermitian or skew by this share. Products of some thousand
#: exact matrices stay within it, and a larger error would show in the blocks.
COMPACT_GENERATOR_ERROR = 1e-10

# The Lie algebra

#: An element is new if this share of it lies outside the span. Less would not show in the blocks.
NEW_ELEMENT_SHARE = 1e-11
#: Below this share, it is more likely the trace of rounded generators. Its own errors would be
#: magnified by as much, and taken for further elements.
BARELY_NEW_ELEMENT = 1e-3
#: Where there is a choice, an element is added only with this share, which magnifies errors little.
WELL_SEPARATED_ELEMENT = 0.2
#: A coefficient or an entry below this share of the largest is what is left of a cancellation.
NEGLIGIBLE_LIE_TERM = 1e-14
#: Probes tell elements apart if their Gram matrix's eigenvalues have at least this ratio. Solving
#: with it then loses three digits at most.
PROBE_CONDITION = 1e-3
#: Elements commute if their bracket is below this share of a typical one. The same share of an
#: element, or of its square, counts as nothing of it.
COMMUTING_ELEMENTS = 1e-9

# Weights

#: Eigenvalues within this share of the largest are one weight.
EQUAL_WEIGHTS = 1e-10
#: The same for a diagonal generator, whose entries have no error from an eigenvalue solver.
EQUAL_DIAGONAL_WEIGHTS = 1e-13
#: Eigenvectors of charges that are closer than this mix by more than the blocks may.
DISTINCT_CHARGES = 1e-5
#: The largest entry of a generator is within this factor of 1, so that its powers do not overflow.
LIE_SCALE = 1e50
#: A Dynkin label may be this far from a whole number.
WHOLE_DYNKIN_LABEL = 1e-6
#: The digits of a charge in a name.
SHOWN_CHARGE_DIGITS = 8
#: The squared length of a raised vector is below this if it is zero. Otherwise it is at least the
#: least eigenvalue of a Cartan matrix, which is 0.03 for the largest algebra.
ANNIHILATED_VECTOR = 1e-5
#: The sign of a unit vector is read from its first entry of at least this size.
LEADING_ENTRY_SHARE = 1e-13
#: A lowered unit vector adds a new direction if this much of it is left. It would be about 1.
LOWERED_VECTOR_LENGTH = 1e-5
#: Once lowering has magnified an error by this factor, the higher irreps are projected out.
LOWERING_ERROR_GROWTH = 300
