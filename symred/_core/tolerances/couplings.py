"""Tolerances of the numeric route, in `decomposition/numeric/`.

The matrices have spectral norm 1 there. A *coupling* is a block of one of them between two
eigenspaces, and its strength is the root mean square of its singular values. The search for a
matrix's symmetry compares entries by the thresholds in `penalties.py`.
"""

# The route as a whole: `_block_diagonalize.py`, `_finest_structure.py`

#: The route works to these shares of `tol` in turn, until its result as a whole is within `tol`.
#: The first steps are small, since a share below the noise in the data makes that noise structure.
TOLERANCE_SHARES = (1.0, 0.7, 0.5, 0.3, 0.1, 0.01)
#: A matrix this many times smaller than `tol` is left out: it fits any blocks with room to spare.
NEGLIGIBLE_MATRIX_RATIO = 100
#: A combination of matrices adds up their errors, so a coupling below this multiple of `tol` may be
#: the fault of the sample. Only a whole new search, with a new sample, can confirm it.
SAMPLED_NOISE_FACTOR = 10

# Which couplings are believed: `_refinement.py`, `_coupling_strengths.py`

#: An eigenvector is off by the noise over its gap, and that error looks like a coupling. One below
#: this multiple of √tol is suspect. A larger factor costs more polishing and more repeated
#: searches, and a smaller one takes more noise for structure.
MAGNIFIED_NOISE_FACTOR = 30
#: A coupling this strong is believed at any `tol`, since no small rotation could remove it.
LARGEST_MAGNIFIED_NOISE = 0.3
#: A round acts on couplings down to a *floor*. Acting at strength f misplaces the basis by tol/f,
#: so the floor lies only this share of the way from the strongest down to `tol`, in logarithms.
COUPLING_FLOOR_EXPONENT = 0.25
#: Unless `tol` is higher, the floor is at most this share of the strongest coupling. Couplings of
#: about equal strength then need only one round.
HIGHEST_COUPLING_FLOOR = 0.5

# Eigenspaces and the links between them: `_simple_components.py`

#: A random combination splits an eigenspace if its eigenvalues spread over this share of the
#: floor. The share is below 1 since, by chance, the combination may be weaker than its terms.
SPLITTING_SPREAD_SHARE = 0.5
#: Noise moves each eigenvalue by about `tol`, so a gap is safe only at this multiple of that.
SAFE_EIGENVALUE_GAP = 10
#: A gap this many times below the mean gap is left for a later round, since the eigenvectors on
#: its two sides are much less accurate than the others.
CROWDED_EIGENVALUE_RATIO = 10
#: A coupling counts as a multiple of a unitary matrix if its least singular value is this share of
#: its largest. A higher share lets noise split eigenspaces, and a lower one aligns them less well.
UNIFORM_SINGULAR_RATIO = 0.7
#: A coupling and its mirror image differ in strength by rounding errors, far below this share.
#: The floor may be the strength of one of them, and must not exclude the other.
MIRRORED_STRENGTH_ERROR = 1e-9

# Complex and quaternion components: `_irreducible_components.py`

#: An imaginary unit has singular values 1. It is only a part of a coupling, and may have this
#: least singular value: the loss that is allowed for the whole coupling, taken twice.
WEAKEST_IMAGINARY_UNIT = UNIFORM_SINGULAR_RATIO**2

# Gauss–Newton steps: `_basis_polishing.py`

#: A misfit below this is the rounding of the products themselves, and is not polished.
POLISHED_MISFIT = 1e-12
#: Polishing stops when a step leaves more than this share of the residuals. Errors of the basis
#: shrink much faster, so what remains is noise or a true coupling.
STALLED_POLISHING_SHARE = 0.8
#: A step may ignore directions that move the residuals by less than this share of `tol`, since
#: they hardly change whether the blocks fit.
POLISHING_STEP_ACCURACY = 0.1
#: Rounding errors in the gradient lie below this, so conjugate gradients go no further.
LEAST_POLISHING_GRADIENT = 1e-14
#: Divided by less damping than this, those rounding errors would become large rotations.
LEAST_POLISHING_DAMPING = 1e-10

# Equivalent blocks of different summands: `_equivalent_blocks.py`

#: Blocks are compared in full if their singular values agree to this multiple of `tol`. Each of the
#: two may be off by `tol`, and a further factor of two costs only some needless comparisons.
EQUIVALENT_SPECTRA_FACTOR = 4
