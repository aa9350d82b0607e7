"""Arrow decomposition (Kočvara's Theorem 3), for a block [[Σ A_k(x), B], [B', C]].

If each part A_k is psd, the block is psd just when B and C can be shared out so that each part
with its shares is psd. So only entries of the border need new variables, not all shared ones.
"""

from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members
from symred._core.inputs import whole_number
from symred._core.sparse_arrays import assembled, gathered, nonzeros
from symred._output.progress import working
from symred.sdp._cones import FREE, ROOT2, Cone, packed
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp._solution import Triple
from symred.sdp.reductions._reduction import Reduction
from symred.sdp.reductions._step import Route, Step, constant
from symred.sdp.reductions.sparsity._arrow_parts import (
    Bounds,
    Terms,
    null_spaces,
    read_parts,
    require_psd,
)
from symred.sdp.reductions.sparsity._chordal import largest_block, psd_block
from symred.sdp.reductions.sparsity._overlapping_blocks import Cover, pairs_within

#: A sum below this share of its terms is what the rounding of the null vectors leaves of zero.
CANCELLED = 1e-11


@working("Decomposing")
def arrow(problem: Problem, parts: Any, *, border: int = 1, block: int | None = None) -> Reduction:
    """Split an inequality `[[Σ A_k(x), B(x)], [B(x)', C(x)]] ⪰ 0` into one for each part A_k.

    Parameters
    ----------
    parts
        One item for each part. A list of variables means their whole terms in the shaft Σ A_k. A
        dict gives the matrix of each variable, and the constant under the key None.
    border
        The number of columns of B, which are the block's last.
    block
        The psd block that holds the inequality; by default the largest.

    Raises
    ------
    InputError
        If the parts do not add up to the shaft, or one cannot be shown to be psd. That takes a
        semidefinite matrix for each variable, and a bound on it among the linear constraints.
    """
    form = conic_form(problem)
    block = psd_block(form, largest_block(form) if block is None else block)
    border = whole_number(border, "border", 1, form.cones[block].size - 1)
    return Reduction(problem, Route(form, (Arrow(form, parts, border, block),)))


class Arrow(Step):
    """A part's null space must be orthogonal to its share of B. Those equations are stated in a
    free block, and as many rows are deleted, which gives the result an interior point.

    With `whole_overlaps`, all shared entries get variables and no row is deleted. That is the
    chordal form of Corollary 1, which for psd parts needs no chordal graph either.
    """

    name = "arrow"

    def __init__(
        self, source: ConicForm, parts: Any, border: int, block: int, whole_overlaps: bool = False
    ) -> None:
        self.source, self._block, space = source, block, source.space
        self._n, self._border = n, _ = int(space.sizes[block]) - border, border
        owner, index, values = nonzeros(source.data)
        at, i, j = space.entry(index)
        shaft, rim = (at == block) & (j < n), (at == block) & (j >= n)
        signs = np.where(owner[shaft] > 0, -1.0, 1.0)
        terms = read_parts(
            parts, owner[shaft], i[shaft], j[shaft], signs * values[shaft], source.m, n
        )
        self._bounds = Bounds.of(source)
        require_psd(terms, self._bounds)
        terms = Terms(compacted(terms.part)[1], terms.owner, terms.i, terms.j, terms.values)
        self._find_rows(terms, whole_overlaps)

        # Each entry of the border starts in the first part that has its row.
        first = np.r_[self._holder[first_members(self._row, n)], np.zeros(border, dtype=int)]
        a, b, rows, columns = self._links(whole_overlaps)
        new, ones = source.m + 1 + np.arange(len(a)), np.ones(len(a))
        entries = [
            (
                terms.owner,
                terms.part,
                terms.i,
                terms.j,
                np.where(terms.owner > 0, -1, 1) * terms.values,
            ),
            (owner[rim], first[i[rim]], i[rim], j[rim], values[rim]),
            *((new, ends, rows, columns, sign * ones) for ends, sign in ((a, 1), (b, -1))),
        ]
        others = (
            owner[at != block],
            self._cover.unchanged(index[at != block]),
            values[at != block],
        )
        shape = (source.m + 1 + len(a), self._cover.target.dimension)
        data = gathered(
            [others, *self._placed(*map(np.concatenate, zip(*entries, strict=True)))], shape
        )
        self.problem = ConicForm(
            self._cover.target, data, np.r_[source.b, 0 * ones], source.is_lmi, source.offset
        )

    def _find_rows(self, terms: Terms, keep_all: bool) -> None:
        """List each part's rows as keys `part * n + row`, and choose those that its block keeps."""
        n, space = self._n, self.source.space
        null, deleted = null_spaces(terms, n)
        if keep_all:
            null, deleted = null[:0], deleted[:0]
        # A row that no part has is a null vector of the first.
        idle = np.setdiff1d(np.arange(n), np.r_[terms.i, terms.j])
        self._keys = np.unique(np.r_[terms.part * n + terms.i, terms.part * n + terms.j, idle])
        self._holder, self._row = np.divmod(self._keys, n)
        vector, key, values = nonzeros(null)
        self._null = assembled(
            np.searchsorted(self._keys, np.concatenate([key, idle])),
            np.r_[vector, null.shape[0] + np.arange(len(idle))],
            np.r_[values, np.ones(len(idle))],
            (len(self._keys), null.shape[0] + len(idle)),
        )
        self._is_kept = kept = ~np.isin(self._keys, np.r_[deleted, idle])
        cuts = np.searchsorted(self._holder[kept], np.arange(1, self._holder[-1] + 1))
        start, rim = space.row_starts[self._block], n + np.arange(self._border)
        sets = [start + np.r_[rows, rim] for rows in np.split(self._row[kept], cuts)]
        count = self._null.shape[1] * self._border
        self._cover = Cover(space, {self._block: sets}, [Cone(FREE, count)] * (count > 0))

    def _links(self, whole_overlaps: bool) -> tuple[Array, Array, Array, Array]:
        """Return two parts and an entry for each new variable. An entry in t parts needs t - 1."""
        from scipy.sparse.csgraph import minimum_spanning_tree

        n, border, p = self._n, self._border, int(self._holder[-1]) + 1
        holder, i = np.repeat(self._holder, border), np.repeat(self._row, border)
        j = n + np.arange(len(i)) % border
        if whole_overlaps:
            shared = np.flatnonzero(np.bincount(self._row)[self._row] > 1)
            a, b = (shared[k] for k in pairs_within(np.bincount(self._holder[shared])))
            holder, i, j = (
                np.r_[holder, self._holder[a]],
                np.r_[i, self._row[a]],
                np.r_[j, self._row[b]],
            )
        order = np.lexsort((holder, j, i))
        holder, i, j = holder[order], i[order], j[order]
        same = np.flatnonzero((np.diff(i) == 0) & (np.diff(j) == 0))
        a, b = holder[same], holder[same + 1]

        # All parts share C. Passing it between neighbours keeps the Schur complement sparse.
        spots = (
            np.r_[a, np.arange(p - 1)].astype(np.int32),
            np.r_[b, np.arange(1, p)].astype(np.int32),
        )
        closeness = sparse.csr_array((np.ones(len(spots[0])), spots), shape=(p, p))
        tree = minimum_spanning_tree(closeness.power(-1.0)).tocoo()
        corner = n + np.array(np.triu_indices(border))
        ends, entry = np.repeat(tree.coords, corner.shape[1], axis=1), np.tile(corner, tree.nnz)
        return (
            np.r_[a, ends[0]],
            np.r_[b, ends[1]],
            np.r_[i[same], entry[0]],
            np.r_[j[same], entry[1]],
        )

    def _placed(
        self, owner: Array, part: Array, i: Array, j: Array, values: Array
    ) -> list[tuple[Array, Array, Array]]:
        """Return the entries that stay in the small blocks, and the equations on B's shares."""
        cover, n, start = self._cover, self._n, self.source.space.row_starts[self._block]
        kept = (cover.place(part, start + i) >= 0) & (cover.place(part, start + j) >= 0)
        found = [
            (owner[kept], cover.index(part[kept], start + i[kept], start + j[kept]), values[kept])
        ]
        share = np.flatnonzero((i < n) & (j >= n))
        entry, vector, weights = nonzeros(
            self._null[np.searchsorted(self._keys, (part * n + i)[share])]
        )
        entry = share[entry]
        index = cover.target.starts[-2] + vector * self._border + j[entry] - n
        return [*found, _summed(owner[entry], index, 2 * weights * values[entry])]

    def lift(self, triple: Triple) -> Triple:
        """The multipliers agree on the border, [V; W]. The least psd matrix with that border has
        V W⁺ V' in the shaft. What each part had beyond that goes to its variables' bounds."""
        source, cover, n, border = self.source, self._cover, self._n, self._border
        rim, kept = source.space.row_starts[self._block] + n + np.arange(border), self._is_kept
        count = self._null.shape[1] * border
        shares = self._null @ triple.x[len(triple.x) - count :].reshape(-1, border)
        rows = (rim[0] - n + self._row[kept])[:, None]
        shares[kept] += triple.x[cover.index(self._holder[kept, None], rows, rim)] / ROOT2
        V = shares[first_members(self._row, n)]
        W = triple.x[cover.index(np.zeros(1, dtype=int), rim[:, None], rim)] / np.where(
            np.eye(border), 1, ROOT2
        )
        # The parts agree on W only up to the solver's residual, which its inverse must not magnify.
        misses = (constant(triple) * self.problem.b - self.problem.A @ triple.x)[source.m :]
        W += 4 * np.abs(misses).max(initial=0) * np.eye(border)
        inverse = np.linalg.pinv(np.nan_to_num(W), hermitian=True)

        y, here = triple.y[: source.m], slice(*source.space.starts[self._block : self._block + 2])
        x, z = cover.restored(triple.x), cover.restored(triple.z)
        x[here] = packed(np.block([[V @ inverse @ V.T, V], [V.T, W]]))
        z[here] = (constant(triple) * source.c - y @ source.A)[here]
        lacking = constant(triple) * source.b - source.A @ x
        side, variable = np.nonzero(self._bounds.slopes * lacking > 0)
        x[self._bounds.spots[side, variable]] += (
            lacking[variable] / self._bounds.slopes[side, variable]
        )
        return Triple(x, y, z, triple.claim)


def _summed(owner: Array, index: Array, values: Array) -> tuple[Array, Array, Array]:
    """Add up the entries at each place, and drop those that cancel, as for a balanced load."""
    places, place = compacted(index)
    keys, which = compacted(owner * len(places) + place)
    sums = np.bincount(which, values)
    kept = np.abs(sums) > CANCELLED * np.bincount(which, np.abs(values))
    return keys[kept] // len(places), places[keys[kept] % len(places)], sums[kept]
