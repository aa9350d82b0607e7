"""The map Ψ from a product of small cones onto a subalgebra of a problem's space.

Ψ is an isometry: a block that appears r times stands in each place divided by √r. So the adjoint
gives the reduced data, and Ψ itself lifts X and Z alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.clustering import compacted
from symred._core.real_forms import UNITS
from symred._core.sparse_arrays import assembled, gathered, nonzeros
from symred.sdp._cones import NONNEGATIVE, PSD, ROOT2, SECOND_ORDER, Cone, Space
from symred.sdp.reductions._step import require_entries
from symred.sdp.reductions.subspace._congruence import Columns, congruences


@dataclass(frozen=True)
class Ideal:
    """Hermitian matrices of order `size`, over the numbers of real dimension `width`.

    Their real form has order `size * width`, and appears `copies` times.
    """

    size: int
    width: int
    copies: int

    @property
    def dimension(self) -> int:
        return self.size + self.width * self.size * (self.size - 1) // 2

    @property
    def cone(self) -> Cone:
        if self.size == 1:
            return Cone(NONNEGATIVE, 1)
        if self.size == 2 and self.width > 1:
            return Cone(SECOND_ORDER, self.dimension)
        return Cone(PSD, self.size * self.width)


@dataclass(frozen=True)
class Spanned:
    """A cone whose coordinates stand for the orthonormal points in the rows of `basis`."""

    cone: Cone
    basis: sparse.csr_array


class Embedding:
    """Ψ for some ideals, whose copies lie along `columns`, and some explicitly spanned cones.

    If the columns hold only the first copy of each ideal, say so with `one_copy`. Then only
    `reduced` works, and only on points of the subalgebra.
    """

    def __init__(
        self,
        space: Space,
        ideals: Sequence[Ideal],
        columns: Sequence[Columns],
        spanned: Sequence[Spanned] = (),
        one_copy: bool = False,
    ) -> None:
        self.space, self.ideals, self.spanned = space, ideals, spanned
        self._raw = Space(Cone(PSD, ideal.size * ideal.width) for ideal in ideals)
        self._parts, self._one_copy = congruences(space, self._raw, columns), one_copy
        cones = [*(ideal.cone for ideal in ideals), *(span.cone for span in spanned)]
        # All the nonnegative variables form one last block.
        pieces, is_scalar = Space(cones), np.array([c.kind == NONNEGATIVE for c in cones], bool)
        count = int(pieces.sizes[is_scalar].sum())
        self._order = np.argsort(np.repeat(is_scalar, pieces.lengths), kind="stable")
        self.target = Space(
            [c for c in cones if c.kind != NONNEGATIVE] + [Cone(NONNEGATIVE, count)] * (count > 0)
        )
        self.dimension = sum(i.dimension for i in ideals) + sum(s.cone.size for s in spanned)

    @property
    def ranks(self) -> list[int]:
        ranks = [ideal.size for ideal in self.ideals] + Space(s.cone for s in self.spanned).ranks()
        return sorted(ranks, reverse=True)

    @cached_property
    def _shape(self) -> sparse.csr_array:
        """The matrix [raw coordinate, coordinate], with each ideal's weight."""
        parts, width = [], 0
        for ideal, start in zip(self.ideals, self._raw.starts.tolist(), strict=False):
            i, j, entries, count = _structure(ideal.size, ideal.width)
            weight = ideal.copies ** (0.5 if self._one_copy else -0.5)
            parts.append((i + start, j + width, weight * entries))
            width += count
        return gathered(parts, (self._raw.dimension, width))

    @cached_property
    def _explicit(self) -> sparse.csr_array:
        nothing = sparse.csr_array((0, self.space.dimension))
        return sparse.vstack([nothing, *(span.basis for span in self.spanned)], format="csr")

    def reduced(self, points: Matrix) -> sparse.csr_array:
        """Apply the adjoint to each row."""
        points = sparse.csr_array(points)
        raw = sparse.csr_array((points.shape[0], self._raw.dimension))
        for part in self._parts:
            raw = raw + part.compressed(points)
            require_entries(raw.nnz)
        halves = [raw @ self._shape, _times_transposed(points, self._explicit)]
        return sparse.hstack(halves, format="csr")[:, self._order].sorted_indices()

    def lifted(self, point: Array) -> Array:
        """Apply Ψ. A complex or quaternion block first loses what does not belong to its kind."""
        ordered = np.empty(len(point))
        ordered[self._order] = point
        own, explicit = np.split(ordered, [self._shape.shape[1]])
        result, raw = self._explicit.T @ explicit, self._shape @ own
        for part in self._parts:
            part.expand(raw, result)
        return result

    def projected(self, point: Array) -> Array:
        """Return the nearest point of the subalgebra."""
        return self.lifted(self.reduced(point[None]).toarray()[0])

    def projected_rows(self, points: sparse.csr_array) -> sparse.csr_array:
        """Return the nearest point to each row."""
        require_entries(points.shape[0] * points.shape[1])
        return sparse.csr_array(np.array(list(map(self.lifted, self.reduced(points).toarray()))))

    def sample(self, rng: Rng) -> Array:
        """Return a random member."""
        return self.lifted(rng.normal(size=self.target.dimension))


def _times_transposed(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """Return `left @ right.T`, with no array as long as their rows."""
    if not right.nnz:
        return sparse.csr_array((left.shape[0], right.shape[0]))
    (owner, index, values), (rows, used, entries) = nonzeros(left), nonzeros(right)
    used, which = compacted(used)
    place = np.minimum(np.searchsorted(used, index), len(used) - 1)
    shared = used[place] == index
    narrow = assembled(owner[shared], place[shared], values[shared], (left.shape[0], len(used)))
    return narrow @ assembled(which, rows, entries, (len(used), right.shape[0]))


@lru_cache(maxsize=64)
def _structure(size: int, width: int) -> tuple[Array, Array, Array, int]:
    """Return the nonzeros and the width of the map from an ideal's cone to its real form."""
    if width == 1:
        everything = np.arange(size * (size + 1) // 2)
        return everything, everything, np.ones(len(everything)), len(everything)
    # One basis vector for each diagonal entry, then one for each unit at each entry above.
    i, j = np.triu_indices(size, 1)
    i, j = (np.r_[np.arange(size), np.repeat(k, width)] for k in (i, j))
    units = UNITS[width][np.r_[np.zeros(size, int), np.arange(len(i) - size) % width]]
    vector, p, q = np.nonzero(units)
    raw = Space([Cone(PSD, size * width)])
    index = raw.index(0, p * size + i[vector], q * size + j[vector])
    basis = assembled(index, vector, units[vector, p, q] / width**0.5, (raw.dimension, len(i)))
    if size == 2:
        mixing = np.eye(len(i))
        mixing[:2, :2] = np.array([[1, 1], [1, -1]]) / ROOT2
        basis = basis @ sparse.csr_array(mixing)
    elif size > 2:
        basis = basis @ basis.T
    return (*nonzeros(sparse.csr_array(basis)), basis.shape[1])
