"""The scale of each row of a matrix, so that huge entries in some rows do not hide the others.

A *graded* matrix has rows of very different sizes, from penalties on its diagonal or from mixed
units. Its rows fall into *tiers*, and each tier is judged against its own largest entry.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.clustering import maxima
from symred._core.linalg import entries, largest_entry
from symred._core.sparse_arrays import row_maxima, scaled_rows
from symred._core.tolerances.penalties import (
    DOMINANCE,
    PENALTY,
    PENALTY_RESIDUE,
    ROUNDING_NOISE,
    STIFFNESS_ROWS,
    TIER,
)
from symred._core.tolerances.precision import DEFAULT_TOL

#: Each step of Ruiz's equilibration halves the logarithm of the imbalance, from at most 1e600.
RUIZ_STEPS = 12
#: It stops when no scale changes by more than this power of two, which is far finer than a tier.
BALANCED_OCTAVES = 0.5


@dataclass(frozen=True)
class Grading:
    """A graded matrix's rows. Each array is constant on the orbits of a group, if there is one."""

    #: The largest entry of each row's tier. Entry (i, j) is at most `√(scales[i] scales[j])`.
    scales: Array
    #: Which rows have a penalty.
    penalised: Array
    #: The scales without the penalties.
    plain_scales: Array
    #: Each row's largest entry as a share of the matrix's, without the penalties.
    shares: Array
    #: The rows of the tiers that look like a stiffness, and so are no noise however small.
    stiff: Array

    @property
    def has_supports(self) -> bool:
        """Whether some rows are penalised and others are not."""
        return bool(self.penalised.any() and not self.penalised.all())

    def above_noise(self, tol: float) -> Array:
        """Mark the rows that the error of the largest entries cannot account for."""
        floor = tol if tol > DEFAULT_TOL else ROUNDING_NOISE
        return self.penalised | self.stiff | (self.shares > floor)

    def levels(self, tol: float) -> Array:
        """Return the scales of the tiers that are not noise, in ascending order."""
        return np.unique(self.scales[self.above_noise(tol)])


def has_one_scale(matrix: Matrix) -> bool:
    """Tell quickly that a sparse matrix has no penalty and no small row. False proves nothing."""
    if isinstance(matrix, np.ndarray) or matrix.format != "csr":
        return False
    diagonal, largest = np.abs(matrix.diagonal()), largest_entry(matrix)
    if _may_have_penalties(diagonal):
        others = abs(matrix) @ np.ones(len(diagonal)) - diagonal
        if (diagonal / TIER > others / np.maximum(np.diff(matrix.indptr), 1)).any():
            return False
    if diagonal.min() >= largest / TIER:
        return True
    return bool(np.diff(matrix.indptr).all() and row_maxima(matrix).min() > largest * TIER**-0.5)


def graded(matrix: Matrix, orbit: Array | None) -> Grading | None:
    """Return a matrix's grading, or None if one scale serves all its rows.

    `orbit` numbers each row's orbit. With no group to tell small rows from noise, only penalties
    count.
    """
    may_have_penalties = _may_have_penalties(np.abs(matrix.diagonal()))
    if not may_have_penalties and (orbit is None or not orbit.any()):
        return None
    sizes, has_group = abs(matrix), orbit is not None
    orbit = np.arange(matrix.shape[0]) if orbit is None else orbit
    penalised = (
        _penalised(matrix, sizes, orbit) if may_have_penalties else np.zeros(len(orbit), dtype=bool)
    )
    plain = _without_diagonal(sizes, penalised) if penalised.any() else sizes
    largest = _orbit_maxima(_line_maxima(plain), orbit)
    shares = largest / (largest.max() or 1.0)
    # A row in units a tier smaller has its largest entry, a coupling, half a tier below.
    has_small_rows = has_group and shares.min(where=shares > 0, initial=1.0) <= TIER**-0.5
    if not (penalised.any() or has_small_rows):
        return None
    scales = _tiered(_equilibrium(sizes, orbit))
    if not (penalised.any() or np.ptp(scales)):
        return None
    plain_scales = _tiered(_equilibrium(plain, orbit)) if penalised.any() else scales
    return Grading(scales, penalised, plain_scales, shares, _stiff_tiers(matrix, sizes, scales))


def balanced(matrix: Matrix, scales: Array) -> Matrix:
    """Divide entry (i, j) by `√(scales[i] scales[j])`."""
    factors = scales**-0.5
    if isinstance(matrix, np.ndarray):
        return matrix * factors[:, None] * factors
    scaled = scaled_rows(sparse.csr_array(matrix), factors).copy()
    scaled.data *= factors[scaled.indices]
    return scaled


def _may_have_penalties(sizes: Array) -> bool:
    """Tell from the diagonal's moduli alone whether any entry could be a penalty."""
    return bool(sizes.max() >= PENALTY or 0 < sizes.min() < sizes.max() / TIER)


def _penalised(matrix: Matrix, sizes: Matrix, orbit: Array) -> Array:
    """Mark the orbits of the rows whose diagonal entry is a penalty."""
    diagonal = sizes.diagonal()
    couplings = _line_maxima(_without_diagonal(sizes, diagonal > 0))
    is_dominant = diagonal / TIER > couplings
    rest = max(couplings.max(), diagonal.max(where=~is_dominant, initial=0.0))
    stands_out = is_dominant & (diagonal / TIER > rest)
    found = is_dominant & (diagonal >= PENALTY)
    if _is_stiffness(matrix, sizes, ~stands_out):
        found |= stands_out
    else:
        is_filled = np.count_nonzero(entries(sizes)) > len(diagonal) ** 2 / 2
        least, most = (share * diagonal.max() for share in PENALTY_RESIDUE)
        if is_filled and least < rest < most:
            found[:] = False
    return _orbit_maxima(1.0 * found, orbit) > 0


def _stiff_tiers(matrix: Matrix, sizes: Matrix, scales: Array) -> Array:
    """Mark the rows of the tiers, below the first, that look like a stiffness."""
    stiff = np.zeros(len(scales), dtype=bool)
    for level in np.unique(scales)[:-1]:
        tier = scales == level
        stiff[tier] = _is_stiffness(matrix, sizes, tier)
    return stiff


def _is_stiffness(matrix: Matrix, sizes: Matrix, rows: Array) -> bool:
    """Tell whether some rows are coupled, and each is led by a diagonal entry of the same sign."""
    diagonal = matrix.diagonal().real[rows]
    if len(diagonal) < STIFFNESS_ROWS or not (diagonal.min() > 0 or diagonal.max() < 0):
        return False
    couplings = _line_maxima(_without_diagonal(sizes, rows))[rows] / np.abs(diagonal)
    return bool(couplings.max() <= DOMINANCE and np.median(couplings) > 1 / TIER)


def _without_diagonal(sizes: Matrix, rows: Array) -> Matrix:
    return sizes - sparse.diags_array(sizes.diagonal() * rows)


def _line_maxima(sizes: Matrix) -> Array:
    """Return for each i the largest entry of row i and column i together."""
    if isinstance(sizes, np.ndarray):
        return np.maximum(sizes.max(axis=0), sizes.max(axis=1))
    listed = sizes.tocoo(copy=False)
    return np.maximum(*(maxima(lines, listed.data, sizes.shape[0]) for lines in listed.coords))


def _orbit_maxima(values: Array, orbit: Array) -> Array:
    return maxima(orbit, values)[orbit]


def _equilibrium(sizes: Matrix, orbit: Array) -> Array:
    """Return scales with which each orbit's largest entry is about 1, and 0 for rows of zeros."""
    scales = np.ones(len(orbit))
    for _ in range(RUIZ_STEPS):
        largest = _orbit_maxima(_line_maxima(balanced(sizes, scales)), orbit)
        factors = np.where(largest > 0, largest, 1.0)
        scales = np.maximum(scales * factors, np.finfo(float).tiny)
        if np.abs(np.log2(factors)).max() < BALANCED_OCTAVES:
            break
    return scales * (largest > 0)


def _tiered(scales: Array) -> Array:
    """Raise each scale to the largest of its tier. Rows of zeros join the first tier."""
    tiered, waiting = np.full(len(scales), scales.max() or 1.0), scales > 0
    while waiting.any():
        tiered[waiting] = top = scales[waiting].max()
        waiting &= scales < top / TIER
    return tiered
