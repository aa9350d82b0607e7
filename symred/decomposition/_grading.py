"""The scale of each row of a matrix, so that huge entries in some rows do not hide the others.

A *graded* matrix has rows of very different sizes, from penalties on its diagonal or from mixed
units. Its rows fall into *tiers*, and each tier is judged against its own largest entry.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._inputs import DEFAULT_TOL
from symred._linalg import Array, Matrix

#: The dynamic range of one tier. Judged against its largest entry, a row loses at most four digits.
TIER = 1e4
#: A diagonal entry this large, and a tier above the rest of its row, is a penalty. Past a ratio of
#: 1e16 only this size tells a penalised matrix from an ordinary one with rounding noise.
PENALTY = 0.99e10
#: Rows below this share of the largest entry may be nothing but rounding noise.
ROUNDING_NOISE = 1e-14
#: Each step of Ruiz's equilibration halves the logarithm of the imbalance, from at most 1e600.
RUIZ_STEPS = 12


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

    @property
    def has_supports(self) -> bool:
        """Whether some rows are penalised and others are not."""
        return bool(self.penalised.any() and not self.penalised.all())

    def above_noise(self, tol: float) -> Array:
        """Mark the rows that the error of the largest entries cannot account for."""
        return self.penalised | (self.shares > (tol if tol > DEFAULT_TOL else ROUNDING_NOISE))

    def levels(self, tol: float) -> Array:
        """Return the scales of the tiers that are not noise, in ascending order."""
        return np.unique(self.scales[self.above_noise(tol)])


def graded(matrix: Matrix, orbit: Array | None) -> Grading | None:
    """Return a matrix's grading, or None if one scale serves all its rows.

    `orbit` numbers each row's orbit. With no group to tell small rows from noise, only penalties
    count.
    """
    is_huge = np.abs(matrix.diagonal()) >= PENALTY
    if not is_huge.any() and (orbit is None or not orbit.any()):
        return None
    sizes, has_group = abs(matrix), orbit is not None
    orbit = np.arange(len(is_huge)) if orbit is None else orbit
    penalised = _penalised(sizes, is_huge, orbit) if is_huge.any() else is_huge
    plain = _without_diagonal(sizes, penalised) if penalised.any() else sizes
    largest = _orbit_maxima(_line_maxima(plain), orbit)
    shares = largest / (largest.max() or 1.0)
    if not penalised.any():
        # A row in units a tier smaller has its largest entry, a coupling, half a tier below.
        if not has_group or shares.min(where=shares > 0, initial=1.0) > TIER**-0.5:
            return None
        scales = _tiered(_equilibrium(sizes, orbit))
        return Grading(scales, penalised, scales, shares) if np.ptp(scales) else None
    scales, plain_scales = (_tiered(_equilibrium(own, orbit)) for own in (sizes, plain))
    return Grading(scales, penalised, plain_scales, shares)


def balanced(matrix: Matrix, scales: Array) -> Matrix:
    """Divide entry (i, j) by `√(scales[i] scales[j])`."""
    factors = scales**-0.5
    if isinstance(matrix, np.ndarray):
        return matrix * factors[:, None] * factors
    return sparse.csr_array(sparse.diags_array(factors) @ matrix @ sparse.diags_array(factors))


def _penalised(sizes: Matrix, is_huge: Array, orbit: Array) -> Array:
    couplings = _line_maxima(_without_diagonal(sizes, is_huge))
    return _orbit_maxima(1.0 * (is_huge & (sizes.diagonal() / TIER > couplings)), orbit) > 0


def _without_diagonal(sizes: Matrix, rows: Array) -> Matrix:
    return sizes - sparse.diags_array(sizes.diagonal() * rows)


def _line_maxima(sizes: Matrix) -> Array:
    """Return for each i the largest entry of row i and column i together."""
    if isinstance(sizes, np.ndarray):
        return np.maximum(sizes.max(axis=0), sizes.max(axis=1))
    listed, largest = sizes.tocoo(copy=False), np.zeros(sizes.shape[0])
    for lines in listed.coords:
        np.maximum.at(largest, lines, listed.data)
    return largest


def _orbit_maxima(values: Array, orbit: Array) -> Array:
    largest = np.zeros(len(values))
    np.maximum.at(largest, orbit, values)
    return largest[orbit]


def _equilibrium(sizes: Matrix, orbit: Array) -> Array:
    """Return scales with which each orbit's largest entry is about 1, and 0 for rows of zeros."""
    scales = np.ones(len(orbit))
    for _ in range(RUIZ_STEPS):
        largest = _orbit_maxima(_line_maxima(balanced(sizes, scales)), orbit)
        factors = np.where(largest > 0, largest, 1.0)
        scales = np.maximum(scales * factors, np.finfo(float).tiny)
        if np.abs(np.log2(factors)).max() < 0.5:
            break
    return scales * (largest > 0)


def _tiered(scales: Array) -> Array:
    """Raise each scale to the largest of its tier. Rows of zeros join the first tier."""
    tiered, waiting = np.full(len(scales), scales.max() or 1.0), scales > 0
    while waiting.any():
        tiered[waiting] = top = scales[waiting].max()
        waiting &= scales < top / TIER
    return tiered
