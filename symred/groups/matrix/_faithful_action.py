"""From generating matrices, exact or rounded, to a faithful permutation action.

The matrices are first taken as exact, and an orbit of vectors is listed. If it does not close and
the entries look rounded, it is listed again with room for their errors. The permutations that this
gives are then used to polish the matrices.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import (
    adjoint,
    dense,
    entries,
    largest_entry,
    more_unitary,
    unitarity_defect,
)
from symred._core.tolerances.generators import (
    CLOSED_ORBIT_MISMATCH,
    EXACT_ENTRY_ERROR,
    EXACT_ORBIT_RADIUS,
    ILL_CONDITIONED_ENTRY,
    ROUNDED_ORBIT_RADII,
    SLIGHT_ROUNDING,
    UNBALANCED_ENTRY,
    UNITARITY_ERROR,
)
from symred.errors import LimitError, NotFiniteError
from symred.groups.matrix._finiteness import (
    EXAMINED_MATRIX_SIZE,
    checked_inverses,
    finiteness_advice,
    refuse_infinite,
)
from symred.groups.matrix._kazhdan import polish
from symred.groups.matrix._orbit_seeds import (
    WHOLE_BASIS_DIMENSION,
    acts_faithfully,
    generic_seed,
    separating_seed,
    special_seeds,
)
from symred.groups.matrix._rounding import error_magnification, is_slightly_off, longest_cycle
from symred.groups.matrix._vector_orbit import VectorOrbit, vector_orbit

#: A group up to this order is quick to list. For a larger one a short orbit is looked for first.
QUICKLY_LISTED_ORDER = 3000
#: An orbit of special vectors is given up at this length, since several may have to be tried.
SHORT_ORBIT_LENGTH = 20_000
#: The first listing comes before any test of finiteness, so it counts as this many times as
#: expensive, and an infinite group wastes little time in it.
FIRST_LISTING_WEIGHT = 20
#: In a product with many vectors, about this many multiplications cost as much as storing an entry.
MULTIPLICATIONS_PER_ORBIT_ENTRY = 50
#: A listing may cost this fraction (one in so many) of the limit on an array, which takes seconds.
ORBIT_COST_DIVISOR = 4
#: So many points are always allowed, so that small groups are found in any dimension.
LEAST_ORBIT_ALLOWANCE = 128


@dataclass(frozen=True)
class MatrixGroup:
    """True generators, and their action on an orbit that tells all elements apart."""

    matrices: list[Matrix]
    orbit: VectorOrbit
    #: Whether the orbit has one point for each element.
    is_regular: bool
    #: The error of an entry before polishing.
    error: float = 0.0
    #: The units of the orbit's coordinates, if they are not the user's.
    scales: Array | None = None

    def nearest_images(self, matrix: Matrix, points: Array) -> Array:
        """Return the orbit's points nearest to the images of `points` under a user's matrix."""
        return self.orbit.nearest_images(_rescaled(matrix, self.scales), points)


def matrix_group(matrices: list[Matrix], error: float) -> MatrixGroup:
    """Identify the finite group that matrices generate, whose entries are good to `error`."""
    try:
        # Decimals such as 0.5 may be exact or rounded; only a closed orbit tells.
        found = _taken_as_exact(matrices, surely=not error)
    except (NotFiniteError, LimitError):
        if not error:
            raise
    else:
        is_rounded = error and is_slightly_off(matrices, error, found.orbit.mismatch)
        return _touched_up(found, min(error, SLIGHT_ROUNDING)) if is_rounded else found
    return _taken_as_rounded(matrices, error)


def _taken_as_exact(matrices: list[Matrix], surely: bool) -> MatrixGroup:
    """Identify the group without changing the matrices. Unless `surely` exact, give up early."""
    scales = balancing_scales(matrices)
    balanced = [_rescaled(matrix, scales) for matrix in matrices]
    inverses = _inverses(balanced)
    # Most groups close at once, sooner than their eigenvalues could be examined.
    if orbit := _quick_orbit(balanced, inverses):
        return MatrixGroup(matrices, orbit, is_regular=True, scales=scales)
    refuse_infinite(balanced, 0.0)
    size = error_magnification(balanced)
    try:
        found = _listed(balanced, inverses, limits.MATRIX_ORBIT if surely else QUICKLY_LISTED_ORDER)
        if found.orbit.mismatch > (CLOSED_ORBIT_MISMATCH if surely else UNITARITY_ERROR) * size:
            raise NotFiniteError(
                f"the group is infinite: products of the generators come within "
                f"{found.orbit.mismatch:.0e} of each other, but do not meet. "
                + finiteness_advice(0.0)
            )
    except (NotFiniteError, LimitError) as failure:
        if size > ILL_CONDITIONED_ENTRY:
            raise LimitError(
                f"the matrix group is infinite, or its basis too ill-conditioned to tell: entries "
                f"reach {size:.0e}, past the limit of {ILL_CONDITIONED_ENTRY:.0e}. "
                "Use a basis nearer to orthogonal"
            ) from failure
        raise
    return replace(found, matrices=matrices, scales=scales)


def _quick_orbit(matrices: list[Matrix], inverses: list[Matrix]) -> VectorOrbit | None:
    """Return the regular orbit of a small group, if it closes to working precision."""
    most = _affordable_points(matrices, FIRST_LISTING_WEIGHT, QUICKLY_LISTED_ORDER)
    radius = EXACT_ORBIT_RADIUS * error_magnification(matrices)
    try:
        orbit = vector_orbit(matrices, inverses, separating_seed(matrices), radius, most)
    except NotFiniteError:
        return None
    return orbit if orbit and orbit.mismatch <= UNITARITY_ERROR else None


def _listed(matrices: list[Matrix], inverses: list[Matrix], most: int) -> MatrixGroup:
    """List the regular orbit of exact matrices or, for a large group, a short faithful one."""
    radius = EXACT_ORBIT_RADIUS * error_magnification(matrices)
    seed = separating_seed(matrices)
    most = _affordable_points(matrices, 1, most)
    orbit = None
    if matrices[0].shape[0] <= EXAMINED_MATRIX_SIZE and len(matrices) > 1:
        orbit = vector_orbit(matrices, inverses, seed, radius, min(most, QUICKLY_LISTED_ORDER))
        if orbit is None and (short := _short_orbit(matrices, inverses, radius)):
            return MatrixGroup(matrices, short, is_regular=False)
    orbit = orbit or vector_orbit(matrices, inverses, seed, radius, most)
    if orbit is None:
        raise LimitError(
            f"the matrix group is infinite or too large: no orbit closed within the limit of "
            f"{most:,} vectors. If it is finite, give Group permutations that generate it, "
            "and Representation these matrices as images"
        )
    return MatrixGroup(matrices, orbit, is_regular=True)


def _short_orbit(
    matrices: list[Matrix], inverses: list[Matrix], radius: float
) -> VectorOrbit | None:
    """Return a short orbit of special vectors on which the group acts faithfully, if one is met."""
    for seeds in special_seeds(matrices):
        orbit = vector_orbit(matrices, inverses, seeds, radius, SHORT_ORBIT_LENGTH, keep_all=True)
        if orbit and acts_faithfully(matrices, orbit):
            return orbit
    return None


def _touched_up(found: MatrixGroup, error: float) -> MatrixGroup:
    """Polish generators whose orbit has closed already. A group too large for that is left."""
    polished = None
    if found.is_regular:
        with suppress(LimitError):
            polished = polish(found.matrices, found.orbit.permutations, max(error, UNITARITY_ERROR))
    if polished is None and max(map(unitarity_defect, found.matrices)) <= SLIGHT_ROUNDING:
        polished = list(map(more_unitary, found.matrices))
    return replace(found, matrices=polished or found.matrices, error=error)


def _taken_as_rounded(matrices: list[Matrix], error: float) -> MatrixGroup:
    """Polish the matrices, and identify the group that the polished ones generate."""
    inverses = _inverses(matrices)
    refuse_infinite(matrices, error)
    polished = _polished_generators(matrices, inverses, error)
    refuse_infinite(polished, error, polished=True)
    return replace(_listed(polished, _inverses(polished), limits.MATRIX_ORBIT), error=error)


def _polished_generators(
    matrices: list[Matrix], inverses: list[Matrix], error: float
) -> list[Matrix]:
    """List the elements despite the noise, and polish the generators to fit their products.

    In a cycle of length q the errors add up to about q·error and the elements are 2π/q apart,
    so √error lies between the two whenever anything does. Other radii are tried after it.
    """
    width = min(matrices[0].shape[0], WHOLE_BASIS_DIMENSION)
    seed = generic_seed(matrices, width)
    most = _affordable_points(matrices, width, limits.ROUNDED_ORDER)
    scale = error**0.5 * error_magnification(matrices)
    for factor in ROUNDED_ORBIT_RADII:
        orbit = vector_orbit(
            matrices, inverses, seed, factor * scale, most, depth=longest_cycle(error)
        )
        if orbit and (found := polish(matrices, orbit.permutations, error)):
            return found
    raise NotFiniteError(
        f"the generators are not within their rounding error of {error:.0e} of a finite group "
        f"of order up to {most:,}. The group is infinite, or needs more digits or a larger tol="
    )


def _affordable_points(matrices: list[Matrix], weight: int, most: int) -> int:
    """Return how many points can be listed within seconds, if each costs `weight` vectors."""
    multiplications = max(len(entries(matrix)) for matrix in matrices)
    per_image = max(multiplications / MULTIPLICATIONS_PER_ORBIT_ENTRY, matrices[0].shape[0])
    per_point = len(matrices) * weight * per_image
    affordable = int(limits.ENTRIES / ORBIT_COST_DIVISOR / per_point)
    return min(most, max(LEAST_ORBIT_ALLOWANCE, affordable))


def balancing_scales(matrices: list[Matrix]) -> Array | None:
    """Return powers of two that undo a choice of very different units, where there is one."""
    is_balanced = max(map(largest_entry, matrices)) < UNBALANCED_ENTRY
    if is_balanced or matrices[0].shape[0] > EXAMINED_MATRIX_SIZE:
        return None
    total = sum(np.abs(dense(matrix)) for matrix in matrices)
    _, (scales, _) = linalg.matrix_balance(total, permute=False, separate=True)
    return scales


def _rescaled(matrix: Matrix, scales: Array | None) -> Matrix:
    """Return the matrix in the basis `diag(scales)`."""
    return matrix if scales is None else dense(matrix) * scales / scales[:, None]


def _inverses(matrices: list[Matrix]) -> list[Matrix]:
    if all(unitarity_defect(matrix) <= EXACT_ENTRY_ERROR for matrix in matrices):
        return [adjoint(matrix) for matrix in matrices]
    return checked_inverses(matrices, "generators")
