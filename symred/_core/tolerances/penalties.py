"""Thresholds that tell the data beside a penalty from the rounding errors of huge entries.

No rule can always tell them apart, so these are heuristics. docs/tolerances.md has their limits.
"""

# The tiers of rows in one matrix: `_core/row_scales.py`

#: The dynamic range of one tier. Judged against its largest entry, a row loses at most four digits.
TIER = 1e4
#: A diagonal entry this large, and a tier above the rest of its row, is a penalty even where the
#: other rows are no stiffness. Past a ratio of 1e16, nothing else tells those from rounding noise.
PENALTY = 0.99e10
#: A dense remainder with a share in this range of the penalties is only their rounding error.
PENALTY_RESIDUE = (1e-19, 1e-11)
#: In a stiffness, no entry of a row is this many times the diagonal one. Noise is seldom like that
#: in so many rows together.
DOMINANCE, STIFFNESS_ROWS = 2.0, 4
#: Rows below this share of the largest entry may be nothing but rounding noise.
ROUNDING_NOISE = 1e-14

# Equal entries, in a search for symmetry: `_core/entry_scales.py`

#: Rows below this share of a scale get the next one.
SCALE_STEP = 1e-6
#: A scale serves entries up to this multiple of itself, as a penalised row may hold larger ones.
SCALE_HEADROOM = 16
#: Computed entries err by up to this share of a larger scale. That is allowed for at the next one,
#: up to the share `COARSEST_ENTRY_ERROR` of it.
COMPUTED_ENTRY_ERROR, COARSEST_ENTRY_ERROR = 1e-14, 1e-8
#: No rounding error has a share in this range. They are near 1e-16, and their squares below.
NO_ROUNDING_SHARES = (1e-31, 1e-19)
#: Rows with entries this large are hardly noise, whatever stands beside them.
SURELY_DATA = 1e-3
#: Equal entries of exact data differ by less than this share of themselves.
LEADING_DIGITS = 1e-4
#: Near values can form a chain whose ends are far apart. It is cut into so many tolerances.
CLASS_WIDTH = 4

# An entry against its image: `decomposition/_entrywise_defects.py`

#: Noise spoils all the small entries alike, and a fault spoils a few. So a fault stands out if this
#: many entries of its size agree with their images, and this fraction, and it is over this share.
STANDING_OUT = (2, 0.5, 0.0)
#: The same in rows that may be nothing but rounding noise, whose few values often agree by chance.
STANDING_OUT_IN_NOISE = (12, 0.75, 1e-3)
#: In rows that are known to be data, a larger defect is a fault even if all entries have one.
WIDESPREAD_NOISE = 1e-6
#: Rounding leaves at least this share of a penalty, if it leaves anything.
LEAST_RESIDUE = 1e-18

# An entry against its mirror image: `sdp/_unsymmetric_entries.py`

#: A pair may differ by this share of numbers of its own scale, as after solving a linear system.
MIRROR_ERROR = 1e-10
#: What a few products of floats leave behind, as a share of the largest number in them.
PRODUCT_RESIDUE = 1e-13
#: What one rounding leaves behind, and what is left where a product of two residues is rounded.
SINGLE_RESIDUE, SECOND_RESIDUE = 1e-15, 1e-32
#: Entries with a share in this range of the matrix's largest entry are of neither kind.
NO_RESIDUE_SHARES = (1e-30, 1e-22)
#: The rounding errors of one product lie within this factor of the largest.
RESIDUE_SPREAD = 1e3
#: A number with no more significant digits than this was written down, and is no residue.
TYPED_DIGITS = 6

# The layers of a problem's data: `sdp/reductions/_dynamic_range.py`

#: Rounding errors in computed data stay below this share of the largest entry.
DATA_ROUNDING = 1e-13
#: An entry larger than this is taken literally, even beside a bound of 1e20 that means infinity.
LARGEST_NOISE = 1e-6
#: The widest ratio within a layer, for each try. Wide layers keep together the entries that a
#: rotation mixes, and narrow ones leave no difference too small for a search to see.
LAYER_WIDTHS = (1e5, 1e2)
#: Up to this ratio entries need no closer look, since rounding errors cannot reach them.
MODEST_RANGE = 1e3
#: Data from a file or a long computation may have noise of up to this share of their largest.
FILE_NOISE = 1e-8
#: Noise is judged against entries of at most this size, a modulus in pascals. Larger ones are
#: penalties, which two matrices may have at each other's ordinary entries.
STIFFEST_ENTRY = 1e11
#: A sum keeps half the digits of a term that is this many times smaller than another.
ABSORBING_RATIO = 1e8
