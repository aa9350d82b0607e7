"""The index sets I_k of an arrow's parts, and the new variables on their intersections.

The links in the border are Kočvara's matrices D, and those in the corner give his C_k.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.sparse_arrays import assembled, nonzeros
from symred.sdp.reductions.sparsity._arrow_null_spaces import null_spaces
from symred.sdp.reductions.sparsity._overlapping_blocks import Links, PartEntries, pairs_within


class IndexSets:
    """The rows of an n×n shaft that each part contains, laid end to end in a list of *places*.

    Attributes
    ----------
    part, row
        The part and the row at each place.
    null_vectors
        As columns over the places, the vectors that a part annihilates for every x.
    is_kept
        Whether each place stays in its part's block. One is deleted for each null vector.
    """

    def __init__(self, shaft: PartEntries, n: int, keep_all_rows: bool) -> None:
        self._n = n
        null, deleted = null_spaces(shaft, n)
        if keep_all_rows:
            null, deleted = null[:0], deleted[:0]
        # A row that no part contains is a null vector of the first.
        unused = np.setdiff1d(np.arange(n), np.r_[shaft.i, shaft.j])
        self._keys = np.unique(np.r_[shaft.part * n + shaft.i, shaft.part * n + shaft.j, unused])
        self.part, self.row = np.divmod(self._keys, n)
        self.part_count = int(self.part[-1]) + 1
        self.is_kept = ~np.isin(self._keys, np.r_[deleted, unused])
        vector, key, values = nonzeros(null)
        self.null_vectors = assembled(
            np.searchsorted(self._keys, np.concatenate([key, unused])),
            np.r_[vector, null.shape[0] + np.arange(len(unused))],
            np.r_[values, np.ones(len(unused))],
            (len(self._keys), null.shape[0] + len(unused)),
        )

    def places(self, part: Array, row: Array) -> Array:
        """Return the places of rows that their parts contain."""
        return np.searchsorted(self._keys, part * self._n + row)

    def first_places(self) -> Array:
        """Return the place of each row in the first part that contains it."""
        return first_members(self.row, self._n)

    def kept_rows(self) -> list[Array]:
        """Return the rows that each part keeps."""
        cuts = np.searchsorted(self.part[self.is_kept], np.arange(1, self.part_count))
        return np.split(self.row[self.is_kept], cuts)


def arrow_links(sets: IndexSets, border: Array, whole_overlaps: bool) -> Links:
    """Link the parts in the columns `border`, and with `whole_overlaps` in the shaft as well."""
    part, i = np.repeat(sets.part, len(border)), np.repeat(sets.row, len(border))
    j = np.tile(border, len(sets.row))
    if whole_overlaps:
        shared = np.flatnonzero(np.bincount(sets.row)[sets.row] > 1)
        a, b = (shared[k] for k in pairs_within(np.bincount(sets.part[shared])))
        part = np.r_[part, sets.part[a]]
        i, j = np.r_[i, sets.row[a]], np.r_[j, sets.row[b]]
    chains = _chains(part, i, j)
    corner = _corner_links(chains, sets.part_count, border)
    return Links(*map(np.concatenate, zip(chains, corner, strict=True)))


def _chains(part: Array, i: Array, j: Array) -> Links:
    """Link each part that has an entry to the next that has it, so t parts need t - 1 links."""
    by_entry = np.lexsort((part, j, i))
    part, i, j = part[by_entry], i[by_entry], j[by_entry]
    repeated = np.flatnonzero((np.diff(i) == 0) & (np.diff(j) == 0))
    return Links(part[repeated], part[repeated + 1], i[repeated], j[repeated])


def _corner_links(chains: Links, count: int, border: Array) -> Links:
    """Link all the parts in every entry of C, along a tree of those that are most linked already.

    Passing C between neighbours keeps the solver's Schur complement sparse.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    # A path through all the parts makes the graph connected.
    tails = np.r_[chains.first, np.arange(count - 1)].astype(np.int32)
    heads = np.r_[chains.second, np.arange(1, count)].astype(np.int32)
    closeness = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    tree = minimum_spanning_tree(closeness.power(-1.0)).tocoo()
    corner = border[np.array(np.triu_indices(len(border)))]
    first, second = np.repeat(tree.coords, corner.shape[1], axis=1)
    i, j = np.tile(corner, tree.nnz)
    return Links(first, second, i, j)
