"""Tolerances for groups: their generators, elements, characters and point sets."""

# Exact and rounded entries: `groups/matrix/_rounding.py`

#: An entry this near to a whole number is exact, and so is a matrix this near to unitary. It allows
#: for the few operations in which a user computed them.
EXACT_ENTRY_ERROR = 1e-14
#: Matrices count as unitary within this; it leaves room for a few hundred products.
UNITARITY_ERROR = 1e-12
#: Entries that need more significant digits than this are exact. Rounding them would change them
#: by little more than floating point does.
MOST_ROUNDED_DIGITS = 13
#: Storing a decimal in binary, and shifting its point, changes it by less than this share.
DECIMAL_STORAGE_ERROR = 1e-15
#: The relative error of entries that were computed in single precision: twice its machine epsilon.
SINGLE_PRECISION_ERROR = 2.0**-22
#: The error of an entry with four decimals, the coarsest rounding accepted without `tol`. Entries
#: with fewer, such as 0.866, are taken to end in zeros.
COARSEST_ROUNDING = 5e-5
#: Rotations by 2π/q and 2π/(q + 1) differ by about 2π/q². They can be told apart while the error is
#: below about half of that, which is this over q².
CYCLE_RESOLUTION = 3
#: Products of exact matrices that should be equal agree within this, a few dozen rounding errors.
EXACT_PRODUCT_MISMATCH = 1e-14
#: Matrices with an error up to this, as from rounding to about twelve decimals, can pass for exact.
#: They are polished all the same.
SLIGHT_ROUNDING = 1e-9

# Proofs that a group is infinite: `groups/matrix/_finiteness.py`

#: A generator with a larger condition number is singular to working precision.
SINGULAR_GENERATOR_CONDITION = 1e13
#: The accuracy of an exact matrix's eigenvalues, for a well-conditioned basis.
EXACT_EIGENVALUE_ERROR = 2e-12
#: A Krylov space is invariant once its residual is this small, well within that accuracy.
KRYLOV_INVARIANCE = EXACT_EIGENVALUE_ERROR / 4
#: Each rounded factor of a word is taken to move its eigenvalues by this times √n times the error
#: of an entry. √n is typical of independent errors, and the rest is a margin.
EIGENVALUE_NOISE_MARGIN = 2
#: Every angle is within about 1/q² of a multiple of 2π/q, for some q. So an exact angle counts as
#: such a multiple only if it is within this share of 1/q².
RATIONAL_ANGLE_SHARE = 1e-3
#: The q-th power of a matrix of order q misses the identity by about q times the error of its
#: eigenvalues. With this margin more, it is a shear.
SHEAR_MARGIN = 10

# Orbits of vectors: `groups/matrix/_faithful_action.py`, `_orbit_seeds.py` and `_vector_orbit.py`

#: Exact unit vectors are equal within this. The longest cycle allowed has steps a hundred times
#: as long, and its errors are a thousand times smaller.
EXACT_ORBIT_RADIUS = 1e-7
#: An infinite orbit can seem to close, with matches anywhere within that radius. In a finite one
#: they are all far closer, and within this.
CLOSED_ORBIT_MISMATCH = EXACT_ORBIT_RADIUS / 30
#: Rounded vectors are equal within one of these multiples of √error, tried in this order. The
#: first is for the usual case, and the others lie ever further to both sides of it.
ROUNDED_ORBIT_RADII = (2.0, 3.5, 1.0, 0.4, 10.0)
#: Entries from this size on may come from a choice of very different units, which is then undone.
#: A unitary matrix has none above 1.
UNBALANCED_ENTRY = 10
#: With larger entries than this, rounding errors in products can keep an orbit from closing.
ILL_CONDITIONED_ENTRY = 1e3
#: No element of a finite group that we can handle stretches a vector by this much.
UNBOUNDED_STRETCH = 1e9
#: A generator's eigenvalue is simple if no other is this near. Roots of unity of any order within
#: the limits are further apart.
SIMPLE_EIGENVALUE_GAP = 1e-6
#: A generator's eigenvalue with a smaller imaginary part is real, but for rounding.
REAL_EIGENVALUE_ERROR = 1e-12
#: Singular values below this share belong to vectors that all generators fix. It lies between
#: rounding errors and the angle of the smallest rotation within the limits.
FIXED_VECTOR_CUTOFF = 1e-9
#: Singular values below this share add nothing to the span of an orbit. Its vectors carry the
#: rounding errors of long products.
ORBIT_RANK_CUTOFF = 1e-8

# Polishing rounded matrices: `groups/matrix/_kazhdan.py`

#: The true matrices may be this many times further off than independent errors in a row suggest.
#: A larger margin would refuse less, but accept matrices that are less like those given.
POLISHING_MARGIN = 3
#: A step that changes the matrices by no more than this has only rounded them.
KAZHDAN_FIXED_POINT = 1e-15
#: Each step doubles the digits, so the one after a change this small reaches working precision.
KAZHDAN_LAST_CHANGE = 1e-10
#: A change this large is comparable to the entries, so the iteration has left its starting point.
KAZHDAN_DIVERGENCE = 0.3
#: The relative residual of the change of basis that leads back to the given matrices. It can be
#: coarse, since every change of basis gives a true representation.
REALIGNMENT_RESIDUAL = 1e-4

# Elements and the order of classes: `groups/_membership.py`, `_finite_group.py` and `point/`

#: An exact matrix is an element if it is this near to one; long words lose some digits.
MEMBERSHIP_ERROR = 1e-8
#: Two lists of rounded generators may be the same within this multiple of the distance that
#: polishing can move one, since both have been polished.
POLISHED_PAIR_MARGIN = 2
#: A point group's classes are sorted by traces with this many decimals, so that rounding errors
#: break no ties. The order is a released convention.
TRACE_SORT_DIGITS = 12

# The geometry of a point group: `groups/point/_geometry.py` and `_mulliken_axes.py`

#: Angles of rotation this near to 0 or π are equal to it. The least angle within the limits is
#: about a hundred times as large.
ROTATION_ANGLE_ERROR = 1e-7
#: Two axes are parallel if their cosine is this near to 1. It is far above rounding errors, and an
#: axis that is not the principal one is far from it.
PARALLEL_AXES = 1e-11
#: Two axes of order three or more are distinct if their cosine is this far from 1. In a polyhedral
#: group they are at least 37° apart.
DISTINCT_AXES = 1e-3
#: A mirror contains a twofold axis if the cosine to its normal is below this. Otherwise it misses
#: the axis by at least half of the least angle of rotation.
AXIS_IN_MIRROR = 1e-7
#: An axis is perpendicular to the principal one if their cosine is below this. It is 0 or 1, but
#: for rounding.
PERPENDICULAR_AXES = 1e-6
#: Smaller components of an axis, or of an axis times a sine, are rounding errors and have no sign.
AXIS_COMPONENT_ERROR = 1e-9
#: Axes and angles are compared with this many decimals, so that rounding errors break no ties.
GEOMETRY_SORT_DIGITS = 9
#: Where z is this near to the first coordinate axis, x is taken from the second. The projection of
#: the first would be short, and so inaccurate.
NEARLY_FIRST_AXIS = 0.9
#: A tetrahedron's threefold axes have cosines of ±1 and ±1/3, which this tells apart with ease.
TETRAHEDRAL_COSINE_ERROR = 0.1

# The symmetry of a point set: `groups/point/_point_sets.py` and `models/_point_symmetry.py`

#: A symmetry takes a point to within this many `tol` of its image. Both may be off by `tol`, and as
#: much again is allowed for the fitted map and the centroid.
POINT_MATCH_MARGIN = 4
#: Distances between neighbours agree within twice that, since both of their ends can be off.
NEIGHBOUR_MATCH_MARGIN = 8
#: A set is flat if it lies within this many `tol` of a plane: one for the points, one for the fit.
FLAT_SET_MARGIN = 2
#: A map is fitted to a few points, so it can miss the others by this many times their error.
POINT_FIT_LEVERAGE = 30
#: Base points are chosen by distances with this many decimals, so that rounding breaks no ties.
BASE_POINT_DIGITS = 6
#: Points this near to their images, in units of the set's radius, have only rounding errors and
#: need no polishing.
EXACT_POINT_ERROR = 1e-13
#: A fitted matrix may be this many times further off than the points that it misses, because the
#: points of a thin set determine it poorly.
FITTED_MATRIX_MARGIN = 10
#: Its error is taken to be at least this, which leaves room for the rounding errors of polishing.
LEAST_FITTED_ERROR = 1e-12

# Characters: `characters/`

#: Eigenvalues χ(g)/χ(1) nearer than this wait for another class. It bounds the error of an
#: eigenspace by about 1e-11.
CLASS_EIGENVALUE_GAP = 1e-5
#: A class matrix is symmetric within this. The imaginary parts of its eigenvalues are then far too
#: small to open such a gap.
CLASS_MATRIX_ASYMMETRY = CLASS_EIGENVALUE_GAP**2
#: A class is tried on a space if χ(g)/χ(1) varies by this much there. It is below the gap, so that
#: a class that would split the space is not passed over.
SCHNEIDER_VARIATION = CLASS_EIGENVALUE_GAP / 10
#: How far from an integer a multiplicity computed from characters may be. A wrong table is off by
#: about 1.
CHARACTER_INTEGRALITY = 1e-4
#: The accuracy of a character value once it is rebuilt from whole multiplicities, by one transform.
CHARACTER_VALUE_ERROR = 1e-12
#: Values are equal within this. It is far above their error, and sums of a few roots of unity
#: differ by far more.
EQUAL_CHARACTER_VALUES = 1e-9
#: Values that agree to this many decimals, two fewer than are accurate, share one exact form.
EXACT_FORM_DIGITS = 10
#: Rows are sorted by their values times this, rounded. An odd scale keeps the values that are
#: simple fractions away from rounding boundaries. The order is a released convention.
CHARACTER_SORT_SCALE = 65537.1

# Names and class functions: `groups/_subgroups.py`, `characters/`

#: Matrices whose traces and determinants differ by less, in all, may be conjugate. It allows for
#: four decimals.
CONJUGATE_TRACE_ERROR = 2e-3
#: The decimals of an axis in a note below a table.
SHOWN_AXIS_DECIMALS = 3
#: A multiplicity may be this far from a whole number, as for values typed with four decimals.
CLASS_FUNCTION_ERROR = 1e-3
#: A character's value may be this far from the true one, as when it is typed with two decimals.
CLASS_VALUE_ERROR = 1e-2
#: Past this, a sum in floating point could miss a multiplicity by as much.
EXACT_MULTIPLICITY = 1e10
#: An inner product within this share of its terms of a whole number is one but for rounding.
WHOLE_INNER_PRODUCT = 1e-11
