"""Tolerances for representations: their images, means, irreps and projectors."""

# The images of the generators: `groups/_homomorphism.py`

#: Exact images may miss a relation by this much: each of its letters adds a rounding error.
RELATION_ERROR = 1e-9
#: Images that miss a relation by half its own size are no rounded representation.
LARGEST_ROUNDED_DEFECT = 0.5
#: The error of rounded images is taken to be at most this many times their defect in the
#: relations. The margin allows for errors that partly cancel there.
IMAGE_ERROR_PER_DEFECT = 10
#: In longer words than this, rounding errors alone can pass for a broken relation.
LONGEST_CHECKED_WORD = 1e12

# Unitary matrices and the Reynolds operator: `representations/_g_module.py` and `_reynolds.py`

#: Beside numbers of size 1, as in a unitary matrix, this is a few rounding errors of a zero.
COMPUTED_ZERO = 1e-15
#: Eigenvalues of the mean of T(g) T(g)* below this share of the largest are rounding errors. They
#: are raised to it, so that the square root exists and has an inverse.
INVARIANT_FORM_FLOOR = 1e-16
#: Orthogonalised matrices may be this far from unitary, since a final Newton step squares that.
ORTHOGONALISED_DEFECT = 1e-8
#: Halving has converged when a sweep changes the mean by this share: a few rounding errors.
HALVING_SETTLED = 2e-15
#: The rounding errors in long words can keep the changes larger, up to this share.
HALVING_STALLED = 1e-10
#: Changes that shrink by less than this factor have stalled, as a sweep normally gains far more.
HALVING_LEAST_GAIN = 1.1

# Irreps: `representations/irreducibles/`

#: Restricted to an invariant subspace, a unitary matrix stays unitary to within this. The defect
#: is the square of the subspace's error.
RESTRICTION_DEFECT = 1e-11
#: How far an irrep's trace may be from the character. A wrong irrep is off by about 1.
IRREP_TRACE_ERROR = 1e-8
#: A norm or a trace within this of a whole number equals it. They are made of roots of unity of
#: small order, which differ by far more.
CANONICAL_BASIS_GAP = 1e-7
#: Traces and lengths are rounded to so many decimals before they are ranked. Then the first of
#: equal ones is chosen on every processor, and not the one with the largest rounding error.
CANONICAL_BASIS_DECIMALS = 6

# Copies of an irrep: `representations/projectors/_irrep_copies.py`

#: A projected vector joins the basis if this share of the longest one's length is new. Errors
#: grow by the inverse of it.
COPY_INDEPENDENCE = 1e-2
#: How far the finished copies may be from transforming as the irrep. It leaves room for that
#: growth, and a wrong copy is off by far more.
IRREP_COPY_ERROR = 1e-9

# Exact arithmetic: `representations/exact/`

#: A double is recognised if it is this near to a simple number, which allows for the rounding
#: errors of a short computation. The group's relations confirm the reading.
RECOGNITION_ERROR = 3e-14
#: The largest denominator of a simple fraction, or of the square of a simple root. Such fractions
#: lie at least 1e-8 apart, so another number is seldom that near to one by chance.
SIMPLE_DENOMINATOR = 10**4
#: The same for a square root that multiplies a cosine. It is smaller as many cosines are tried.
DENOMINATOR_BESIDE_COSINE = 200
#: The same for a fraction that gives the double to its last bit, which is far stronger evidence.
LAST_BIT_DENOMINATOR = 10**6
#: A character value this near to a whole number is one. The table's rounding errors are smaller.
WHOLE_CHARACTER_ERROR = 1e-10
#: A projector's column is new if this much of it lies outside the span of the earlier ones. The
#: columns are at most 1 long, and one within the span leaves only rounding errors.
NEW_COLUMN_LENGTH = 1e-6

# Blocks of sympy matrices: `decomposition/_symbolic_blocks.py`

#: Numbers from a floating-point basis go to sympy with the digits that a double guarantees.
SYMPY_FLOAT_DIGITS = 15
#: Smaller ones than this are the rounding errors of zeros, and would clutter every formula.
SYMPY_FLOAT_ZERO = 1e-13
#: A sum of cosines is taken for a fraction with at most this denominator if they agree this well.
#: By chance, a number is only within about 1e-24 of such a fraction.
COSINE_SUM_DENOMINATOR = 10**12
COSINE_SUM_ERROR = 1e-50
#: The digits asked of sympy for that test, and the most that it may work with: ten to spare each.
COSINE_SUM_DIGITS = 60
COSINE_SUM_WORKING_DIGITS = 70

# Invariant polynomials in floating point: `representations/invariants/`

#: A monomial may lead if its share is at least this, relative to the largest. A smaller one would
#: magnify the other coefficients' errors by more.
LEADING_TERM_SIZE = 1e-4
#: A smaller coefficient, relative to the polynomial's largest, is the rounding error of a zero.
NEGLIGIBLE_COEFFICIENT = 1e-12
#: A generator may change an invariant polynomial's values by this much, relative to their size.
INVARIANT_VALUE_ERROR = 1e-7
