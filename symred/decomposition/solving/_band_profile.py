"""Predict the cost of factorising a sparse block, from one breadth-first ordering of its rows.

The *front* is the most rows that are in use at once in that order. It is about the size of the
dense triangle in which any elimination ends: √n for a plane mesh, but a share of n for spins.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.connectivity import connected
from symred._core.superlu import fill_reducing_order

#: A row with this many times the mean number of nonzeros is a hub. It would join distant parts in
#: the ordering, but adds only one row to the front.
HUB_FACTOR = 30
#: LAPACK's band solver beats SuperLU on a band up to this many times as wide as a row has nonzeros.
NARROW_BAND_FACTOR = 10
#: It also does on a band whose arithmetic is up to this many times that of the front alone.
BAND_WORK_FACTOR = 20
#: With a front of over this share of the rows, dense arithmetic is faster than sparse.
DENSE_FRONT_SHARE = 0.3
#: The front of an elimination is sampled whenever the rows that are left shrink by this factor.
FRONT_SAMPLING_RATIO = 0.7


class BandProfile(NamedTuple):
    """The shape of a pattern in the reverse Cuthill–McKee order."""

    #: The rows in that order.
    order: Array
    #: The largest distance of an entry from the diagonal.
    bandwidth: int
    front: int
    nonzeros: int

    @property
    def suits_band(self) -> bool:
        n = len(self.order)
        is_narrow = self.bandwidth <= NARROW_BAND_FACTOR * self.nonzeros / n
        is_short = n * self.bandwidth**2 <= BAND_WORK_FACTOR * self.front**3
        return (is_narrow or is_short) and n * self.bandwidth <= limits.ENTRIES

    @property
    def fills_in(self) -> bool:
        """Whether the factors are so nearly dense that a dense array holds them best."""
        return self.front / DENSE_FRONT_SHARE > len(self.order) <= limits.DENSE_ORDER

    def require_room(self, way_out: str) -> None:
        what = f"the factors of a block of size {len(self.order):,} would have about {{}} entries"
        limits.require(self.front**2, limits.ENTRIES, what, way_out)


def band_profile(matrix: sparse.csr_array) -> BandProfile:
    """Return the profile of a matrix whose pattern is symmetric."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    n, nonzeros = matrix.shape[0], matrix.nnz
    is_hub = np.diff(matrix.indptr) > HUB_FACTOR * max(nonzeros / n, 1)
    if is_hub.any():
        rest, hubs = np.flatnonzero(~is_hub), np.flatnonzero(is_hub)
        inner = band_profile(matrix[rest][:, rest])
        return BandProfile(np.r_[rest[inner.order], hubs], n - 1, inner.front + len(hubs), nonzeros)
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    place = np.empty_like(order)
    place[order] = np.arange(n)
    first, filled = place.copy(), np.flatnonzero(np.diff(matrix.indptr))
    first[filled] = np.minimum.reduceat(place[matrix.indices], matrix.indptr[filled])
    first = np.minimum(first, place)
    front = (np.cumsum(np.bincount(first, minlength=n)) - np.arange(n)).max()
    # A tree has wide levels but no fill, and each further edge adds at most one row to the front.
    further_edges = (nonzeros - np.count_nonzero(matrix.diagonal())) // 2 - (first < place).sum()
    front = min(front, max(further_edges, 0) + 2)
    return BandProfile(order, int((place - first).max()), int(front), nonzeros)


def least_degree_front(pattern: sparse.csr_array) -> int:
    """Return about the largest front in the minimum-degree order, which is costly to find.

    On a network it is several times less than the breadth-first one. Eliminating a connected set
    of rows joins all its neighbours in one front.
    """
    order = fill_reducing_order(pattern)
    rows, columns = sparse.coo_array(pattern[order][:, order]).coords
    front, left = 1, len(order) // 2
    while left > front:
        gone = len(order) - left
        is_inner, is_border = (rows < gone) & (columns < gone), (rows < gone) & (columns >= gone)
        sets = connected(gone, rows[is_inner], columns[is_inner])[1].astype(np.int64)
        neighbours = np.unique(sets[rows[is_border]] * len(order) + columns[is_border])
        front = max(front, int(np.bincount(neighbours // len(order), minlength=1).max()))
        left = int(FRONT_SAMPLING_RATIO * left)
    return front
