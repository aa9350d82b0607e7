"""Which entries of a matrix are equal, or zero, when a penalty dwarfs the rest.

A matrix has one *scale* for its largest entry, and a further one for each set of rows whose entries
are all far below the last. An entry is compared at the least scale that it does not exceed.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import clusters, compacted, maxima
from symred._core.tolerances.penalties import (
    CLASS_WIDTH,
    COARSEST_ENTRY_ERROR,
    COMPUTED_ENTRY_ERROR,
    LEADING_DIGITS,
    NO_ROUNDING_SHARES,
    SCALE_HEADROOM,
    SCALE_STEP,
    SURELY_DATA,
)
from symred._core.tolerances.precision import DEFAULT_TOL

#: Scales are rounded up to this times a power of two. No round number is near such a step.
_GRID = 4 / np.pi


class Resolution:
    """The entries (i, j) of several matrices, with the tolerance of each.

    Attributes
    ----------
    largest, finest
        The largest entry of each matrix, or 1 if it has none, and its least scale.
    values, allowed
        Each entry, and how far it may be from an equal one, both relative to that largest.
    """

    def __init__(
        self, owner: Array, i: Array, j: Array, values: Array, count: int, tol: float
    ) -> None:
        self.largest = maxima(owner, np.abs(values), count)
        self.largest[self.largest == 0] = 1.0
        self.values, self._tol = values / self.largest[owner], tol
        sizes = np.abs(self.values)
        tolerances = np.full(len(sizes), tol)
        #: The size of each entry in tolerances, summed over the scales: so it has no jumps.
        self._position = sizes / tol
        #: A number that tells apart matrices with different scales.
        self._profile = np.zeros(len(sizes))
        upper, self.finest = np.ones(count), self.largest
        rows = _Rows(owner, i, j, self.values) if (sizes < SCALE_STEP).any() else None
        while rows and (scale := rows.next_scale(upper, self.largest, tol)).any():
            here = np.flatnonzero(scale[owner])
            own = scale[owner[here]]
            width = np.maximum(
                tol * own,
                np.minimum(COMPUTED_ENTRY_ERROR * upper[owner[here]], COARSEST_ENTRY_ERROR * own),
            )
            self._position[here] += np.minimum(sizes[here], SCALE_HEADROOM * own) / width
            self._profile[here] += np.log2(own) ** 2
            tolerances[here] = np.where(
                sizes[here] <= SCALE_HEADROOM * own, width, tolerances[here]
            )
            self.finest = np.where(scale, scale * self.largest, self.finest)
            upper = scale
        self.allowed = 2 * CLASS_WIDTH * tolerances

    @property
    def has_penalty(self) -> Array:
        """Whether each matrix has more than one scale."""
        return self.finest < self.largest

    def classes(self, chosen: Array | slice = slice(None)) -> Array:
        """Number the moduli of some entries, with 0 for those that are only noise."""
        position = np.r_[0, self._position[chosen]]
        labels = clusters(position, 1.0)
        if self._tol <= DEFAULT_TOL:
            logs = np.log(np.where(labels > 0, np.r_[0, np.abs(self.values[chosen])], 1.0))
            labels = _split(labels, clusters(logs, LEADING_DIGITS))
        if self._profile[chosen].any():
            profiles = clusters(np.r_[0, self._profile[chosen]], DEFAULT_TOL)
            labels = _split(labels, profiles * (labels > 0))
        least = np.full(labels.max() + 1, np.inf)
        np.minimum.at(least, labels, position)
        return _split(labels, ((position - least[labels]) / CLASS_WIDTH).astype(np.int64))[1:]


def _split(labels: Array, finer: Array) -> Array:
    return compacted(labels * (finer.max() + 1) + finer)[1]


class _Rows:
    """The rows of all the matrices that have an entry. A row includes its column."""

    def __init__(self, owner: Array, i: Array, j: Array, values: Array) -> None:
        n = int(max(i.max(), j.max())) + 1
        keys, ends = compacted(np.r_[owner * n + i, owner * n + j])
        self._owner, self._ends, self._sizes = keys // n, ends.reshape(2, -1), np.abs(values)
        self._peak = maxima(ends, np.tile(self._sizes, 2), len(keys))
        self._diagonal = np.bincount(self._ends[0], values * (i == j), len(keys))

    def next_scale(self, upper: Array, largest: Array, tol: float) -> Array:
        """Return each matrix's scale below `upper`, or 0 if there is only noise.

        Rows that lie wholly within the tolerance can be noise in place of zeros, or the data
        beside a penalty. They count as data if rounding errors would not look like them.
        """
        is_small = (self._peak < SCALE_STEP * upper[self._owner]) & (self._peak > 0)
        top = maxima(self._owner, self._peak * is_small, len(upper))
        share = top / np.where(upper, upper, 1.0)
        is_data = (top * largest >= SURELY_DATA) | (
            (share > NO_ROUNDING_SHARES[0]) & (share < NO_ROUNDING_SHARES[1])
        )
        is_data |= self._are_definite(is_small, top, share)
        found = (top > 0) & ((share > tol) | (is_data & (share <= COARSEST_ENTRY_ERROR)))
        return found * np.ldexp(_GRID, np.frexp(top / _GRID)[1])

    def _are_definite(self, is_small: Array, top: Array, share: Array) -> Array:
        """Tell in which matrices the small rows look like a stiffness or like costs.

        Their diagonal then has one sign, has their largest entry, and bounds those between them.
        A diagonal alone is not enough if it is as small as rounding errors are.
        """
        count = len(top)
        owner, diagonal = self._owner[is_small], self._diagonal[is_small]
        rows = np.bincount(owner, minlength=count)
        positive = np.bincount(owner[diagonal > 0], minlength=count)
        negative = np.bincount(owner[diagonal < 0], minlength=count)
        has_links, has_excess = self._links(is_small, count)
        is_bounded = top <= (1 + LEADING_DIGITS) * maxima(owner, np.abs(diagonal), count)
        is_definite = (np.maximum(positive, negative) == rows) & is_bounded & ~has_excess
        return (rows > 1) & is_definite & (has_links | (share > COMPUTED_ENTRY_ERROR))

    def _links(self, is_small: Array, count: int) -> tuple[Array, Array]:
        """Tell in which matrices small rows are coupled, and in which beyond √(a_ii a_jj)."""
        i, j = self._ends
        roots = np.sqrt(np.abs(self._diagonal))
        is_link = is_small[i] & is_small[j] & (i != j) & (self._sizes > 0)
        is_excess = is_link & (self._sizes > (1 + LEADING_DIGITS) * roots[i] * roots[j])
        links, excesses = (
            np.bincount(self._owner[i[chosen]], minlength=count) for chosen in (is_link, is_excess)
        )
        return links > 0, excesses > 0
