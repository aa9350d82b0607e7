"""The map Ψ from a product of small cones onto a subalgebra of a problem's space.

It is the Ψ of Permenter and Parrilo's Proposition 2.6, and here an isometry: a block that appears
r times stands in each place divided by √r. So the adjoint gives the reduced data, and Ψ itself
lifts X and Z alike.

Ψ has two stages. The coordinates of each ideal's cone give its *real form*, a symmetric matrix.
Congruences then place that matrix on each of its copies.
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

#: The maps of this many shapes of ideals are kept. One problem seldom has more shapes.
CACHED_IDEAL_SHAPES = 64


@dataclass(frozen=True)
class Ideal:
    """A simple ideal: the Hermitian matrices with `size` rows, over numbers of dimension `width`.

    The width is 1 for reals, 2 for complex numbers and 4 for quaternions. The real form has
    `size * width` rows, and appears `copies` times.
    """

    size: int
    width: int
    copies: int

    @property
    def dimension(self) -> int:
        return self.size + self.width * self.size * (self.size - 1) // 2

    @property
    def cone(self) -> Cone:
        """The cone that stands for the ideal's squares in the reduced problem."""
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

    It maps the points of `target` into `space`. If the columns span only the first copy of each
    ideal, say so with `one_copy`. Then only `reduced` works, and only on points of the subalgebra.
    """

    def __init__(
        self,
        space: Space,
        ideals: Sequence[Ideal],
        columns: Sequence[Columns],
        spanned: Sequence[Spanned] = (),
        one_copy: bool = False,
    ) -> None:
        self.space = space
        self.ideals = ideals
        self.spanned = spanned
        self.dimension = sum(i.dimension for i in ideals) + sum(s.cone.size for s in spanned)
        cones = [*(ideal.cone for ideal in ideals), *(span.cone for span in spanned)]
        self.target, self._permutation = _with_scalars_last(cones)
        self._one_copy = one_copy
        self._real_forms = Space(Cone(PSD, ideal.size * ideal.width) for ideal in ideals)
        self._congruences = congruences(space, self._real_forms, columns)

    @property
    def ranks(self) -> list[int]:
        """The rank of each simple ideal, from the largest down."""
        ranks = [ideal.size for ideal in self.ideals] + Space(s.cone for s in self.spanned).ranks()
        return sorted(ranks, reverse=True)

    @cached_property
    def _to_real_forms(self) -> sparse.csr_array:
        """The map from the ideals' cones to their real forms, with each ideal's weight."""
        parts = []
        column = 0
        for ideal, row in zip(self.ideals, self._real_forms.starts.tolist(), strict=False):
            i, j, entries, count = _real_form_map(ideal.size, ideal.width)
            weight = ideal.copies ** (0.5 if self._one_copy else -0.5)
            parts.append((i + row, j + column, weight * entries))
            column += count
        return gathered(parts, (self._real_forms.dimension, column))

    @cached_property
    def _spanned_basis(self) -> sparse.csr_array:
        nothing = sparse.csr_array((0, self.space.dimension))
        return sparse.vstack([nothing, *(span.basis for span in self.spanned)], format="csr")

    def reduced(self, points: Matrix) -> sparse.csr_array:
        """Apply the adjoint to each row."""
        points = sparse.csr_array(points)
        real_forms = sparse.csr_array((points.shape[0], self._real_forms.dimension))
        for congruence in self._congruences:
            real_forms = real_forms + congruence.compressed(points)
            require_entries(real_forms.nnz)
        in_ideals = real_forms @ self._to_real_forms
        in_spanned = _times_transposed(points, self._spanned_basis)
        coordinates = sparse.hstack([in_ideals, in_spanned], format="csr")
        return coordinates[:, self._permutation].sorted_indices()

    def lifted(self, point: Array) -> Array:
        """Apply Ψ. A complex or quaternion block first loses what does not belong to its kind."""
        coordinates = np.empty(len(point))
        coordinates[self._permutation] = point
        in_ideals, in_spanned = np.split(coordinates, [self._to_real_forms.shape[1]])
        result = self._spanned_basis.T @ in_spanned
        real_forms = self._to_real_forms @ in_ideals
        for congruence in self._congruences:
            congruence.expand(real_forms, result)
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


def _with_scalars_last(cones: list[Cone]) -> tuple[Space, Array]:
    """Join all nonnegative variables in one last block. Also return each coordinate's old place."""
    separate = Space(cones)
    is_scalar = separate.kinds == NONNEGATIVE
    joined = [cone for cone in cones if cone.kind != NONNEGATIVE]
    if count := int(separate.sizes[is_scalar].sum()):
        joined.append(Cone(NONNEGATIVE, count))
    return Space(joined), np.argsort(np.repeat(is_scalar, separate.lengths), kind="stable")


def _times_transposed(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """Return `left @ right.T`, with no array as long as their rows."""
    if not right.nnz:
        return sparse.csr_array((left.shape[0], right.shape[0]))
    owner, index, values = nonzeros(left)
    rows, columns, entries = nonzeros(right)
    used, which = compacted(columns)
    place = np.minimum(np.searchsorted(used, index), len(used) - 1)
    shared = used[place] == index
    narrow = assembled(owner[shared], place[shared], values[shared], (left.shape[0], len(used)))
    return narrow @ assembled(which, rows, entries, (len(used), right.shape[0]))


@lru_cache(maxsize=CACHED_IDEAL_SHAPES)
def _real_form_map(size: int, width: int) -> tuple[Array, Array, Array, int]:
    """Return the map from an ideal's cone to its real form: its nonzeros and number of columns."""
    if width == 1:
        everything = np.arange(size * (size + 1) // 2)
        return everything, everything, np.ones(len(everything)), len(everything)
    matrix = _hermitian_basis(size, width)
    if size == 2:
        # A second-order cone has the sum and the difference of the two diagonal entries.
        mixing = np.eye(matrix.shape[1])
        mixing[:2, :2] = np.array([[1, 1], [1, -1]]) / ROOT2
        matrix = matrix @ sparse.csr_array(mixing)
    elif size > 2:
        # The cone contains all psd matrices of the real form's size, so the map is a projection.
        matrix = matrix @ matrix.T
    return (*nonzeros(sparse.csr_array(matrix)), matrix.shape[1])


def _hermitian_basis(size: int, width: int) -> sparse.csr_array:
    """Return an orthonormal basis of the Hermitian matrices, as columns in their real form."""
    # One basis vector for each diagonal entry, then one for each unit at each entry above.
    i, j = (np.r_[np.arange(size), np.repeat(k, width)] for k in np.triu_indices(size, 1))
    units = UNITS[width][np.r_[np.zeros(size, int), np.arange(len(i) - size) % width]]
    vector, p, q = np.nonzero(units)
    real_form = Space([Cone(PSD, size * width)])
    index = real_form.index(0, p * size + i[vector], q * size + j[vector])
    return assembled(index, vector, units[vector, p, q] / width**0.5, (real_form.dimension, len(i)))
