"""Rule out, many at a time, the zero entries that cannot undo a finding.

Let E be the group's mean of the symmetric matrix with ones at (i, j) and (j, i). To undo a finding,
E must reach every piece of a block that has split, and must not commute with the witness W. Both
conditions separate into a factor for row i and a factor for row j.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.budgets import GATHER, OVERHEAD, PRODUCT, spend
from symred._core.linalg import adjoint, gaussian
from symred._core.randomness import stream
from symred._core.tolerances.blocks import COUPLING_SCREEN_SHARE
from symred.decomposition.comparison._finding_space import FindingSpace, Share, times_units
from symred.decomposition.comparison._witness import witness_parts

#: So many numbers are gathered at a time, to bound the memory.
SCREEN_CHUNK_NUMBERS = 2**19
#: Fingerprints keep so many bits. Rounding seldom reaches them, and chance seldom matches them.
FINGERPRINT_BITS = 36
#: The gathers that it takes to look up whether two rows reach all pieces.
REACH_GATHERS = 6


class CouplingScreen:
    """Two quick tests that every coupling passes. `stacked` has each block's `stacked_basis`."""

    def __init__(self, space: FindingSpace, stacked: dict[int, Matrix]) -> None:
        self._space, self._stacked = space, stacked
        self._threshold = COUPLING_SCREEN_SHARE * space.noise
        self._orbits = space.analysis.rep.row_orbits
        #: Rows that miss the same pieces have one type. Two types may together reach all pieces.
        self._types, self._reach_all = self._reaches()
        self._x, self._wx, self._y, self._wy = self._probes()

    def hopeful_rows(self, parts: Array) -> tuple[Array, Array]:
        """Return the space's rows with a partner in their part of a graph, and with any."""
        rows = self._space.rows
        members = sparse.csr_array((np.ones(len(parts), dtype=bool), (parts, self._types)))
        own_parts, own_types = members[parts[rows]].tocoo(), self._types[rows]
        is_partner = self._reach_all[own_types[own_parts.row], own_parts.col]
        has_any = np.count_nonzero(self._reach_all, axis=1)[own_types] > 0
        return rows[np.unique(own_parts.row[is_partner])], rows[has_any]

    def survivors(self, rows: Array, columns: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Yield the entries that pass, with fingerprints that are equal where ±E is."""
        spend(OVERHEAD + REACH_GATHERS * GATHER * len(rows))
        is_kept = self._reach_all[self._types[rows], self._types[columns]]
        # Otherwise the mirror image of the entry comes in a row of the other orbit.
        is_kept &= self._orbits[rows] <= self._orbits[columns]
        rows, columns = rows[is_kept], columns[is_kept]
        step = 1 + SCREEN_CHUNK_NUMBERS // self._x.shape[1]
        for start in range(0, len(rows), step):
            i, j = rows[start : start + step], columns[start : start + step]
            first, first_terms = _paired(self._x, self._wy, i, j)
            second, second_terms = _paired(self._wx, self._y, i, j)
            is_moved = np.abs(first - second) > self._threshold * (first_terms + second_terms)
            i, j = i[is_moved], j[is_moved]
            mantissas, exponents = np.frexp(np.abs(_paired(self._x, self._y, i, j)[0]))
            yield i, j, np.ldexp(np.rint(np.ldexp(mantissas, FINGERPRINT_BITS)), exponents)

    def _reaches(self) -> tuple[Array, Array]:
        space = self._space
        misses = [np.zeros((self._orbits.max() + 1, 1), dtype=bool)]
        for k, shares in space.shares.items():
            if k not in space.whole_blocks:
                weights = self._weights(k, shares)
                misses.append(weights <= self._threshold**2 * weights.sum(axis=1, keepdims=True))
        packed = np.packbits(np.hstack(misses), axis=1)
        as_bytes = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
        _, firsts, types = np.unique(as_bytes, return_index=True, return_inverse=True)
        distinct = np.unpackbits(packed[firsts], axis=1).astype(np.float32)
        spend(PRODUCT * len(distinct) * distinct.size / 4)
        return types[self._orbits], distinct @ distinct.T == 0

    def _weights(self, k: int, shares: list[Share]) -> Array:
        """Return how much of each orbit of rows lies in each piece, as an array [orbit, share]."""
        rows = self._space.analysis.group.domain.rows
        copies = self._space.layout.components[k].repeats
        stacked = self._stacked[k][(rows[:, None] * copies + np.arange(copies)).ravel()]
        squares = np.abs(stacked @ np.hstack([share.span for share in shares])) ** 2
        starts = np.cumsum([0, *(share.span.shape[1] for share in shares[:-1])])
        owners = np.repeat(self._orbits[rows], copies), np.arange(len(squares))
        shape = self._orbits.max() + 1, len(squares)
        sums = sparse.csr_array((np.ones(len(squares)), owners), shape=shape)
        return sums @ np.add.reduceat(squares, starts, axis=1)

    def _probes(self) -> Array:
        """Return random x and y, with W x and W* y, each in every copy: [vector, row, copy]."""
        layout, rng = self._space.layout, stream("coupling screen")
        # The columns are x, W x, y and W* y.
        vectors = {
            k: gaussian(rng, (layout.raw_sizes[k], 4), layout.is_complex) for k in self._stacked
        }
        for own in vectors.values():
            own[:, 1::2] = 0
        for target, source, left, right in witness_parts(self._space):
            vectors[target][:, 1] += left @ (adjoint(right) @ vectors[source][:, 0])
            vectors[source][:, 3] += right @ (adjoint(left) @ vectors[target][:, 2])
        lifted = [self._in_every_copy(k, own) for k, own in vectors.items()]
        return np.concatenate(lifted, axis=2)

    def _in_every_copy(self, k: int, vectors: Array) -> Array:
        layout = self._space.layout
        images = [self._stacked[k] @ own for own in times_units(vectors, layout.widths[k])]
        by_row = np.stack(images, axis=1).reshape(layout.dimension, -1, vectors.shape[1])
        spend(OVERHEAD + GATHER * by_row.size)
        return by_row.transpose(2, 0, 1) / by_row.shape[1] ** 0.5


def _paired(x: Array, y: Array, i: Array, j: Array) -> tuple[Array, Array]:
    """Return `y* E x` for each entry, and the size of its terms."""
    spend(OVERHEAD + 2 * REACH_GATHERS * GATHER * len(i) * x.shape[1])
    terms = np.hstack([x[i] * y[j].conj(), x[j] * y[i].conj()])
    return terms.sum(axis=1), np.abs(terms).sum(axis=1)
