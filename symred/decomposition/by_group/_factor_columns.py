"""The basis vectors of a group that has been taken apart into factors.

The vectors that a group fixes are left out at every step, because all factors share that irrep.
They share no other: each acts trivially on the others' points. For the same reason, an irrep of
one block's base induces an irrep of a wreath product (Clifford), on that block's translates.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.tolerances.blocks import NEGLIGIBLE_BASIS_ENTRY
from symred.decomposition._basis import Basis
from symred.decomposition._layout import BlockShape, Layout
from symred.groups import (
    Copies,
    Factor,
    Moves,
    Negated,
    Plain,
    Product,
    Symmetric,
    Wreath,
    finite_group,
)
from symred.representations import GModule

_WAY_OUT = "decompose by a subgroup, without the generators that move the most points"


class Columns(NamedTuple):
    """Some components, and the nonzeros of their columns in the order of a `Layout`."""

    shapes: list[BlockShape]
    width: int
    rows: Array
    columns: Array
    values: Array

    @classmethod
    def of(cls, shapes: list[BlockShape], matrix: sparse.sparray) -> Columns:
        listed = sparse.coo_array(matrix)
        return cls(shapes, listed.shape[1], listed.row, listed.col, listed.data)

    @classmethod
    def joined(cls, parts: Sequence[Columns]) -> Columns:
        """Return the components of all the parts, side by side."""
        starts = np.cumsum([0, *(part.width for part in parts)])
        none = np.zeros(0, dtype=np.intp)
        return cls(
            [shape for part in parts for shape in part.shapes],
            int(starts[-1]),
            np.concatenate([none, *(part.rows for part in parts)]),
            np.concatenate([none, *(p.columns + s for p, s in zip(parts, starts, strict=False))]),
            np.concatenate([np.zeros(0), *(part.values for part in parts)]),
        )

    def matrix(self, n: int) -> sparse.csc_array:
        return sparse.csc_array((self.values, (self.rows, self.columns)), shape=(n, self.width))


class ColumnBuilder:
    """Builds the columns of each type of factor once. `decomposed` serves for the plain ones."""

    def __init__(self, is_complex: bool, decomposed: Callable[[GModule], Basis]) -> None:
        self.is_complex = is_complex
        self._kind = "complex" if is_complex else "real"
        self._decomposed = decomposed
        #: By the identity of each group, which is kept so that no other can take that over.
        self._built: dict[int, tuple[Factor | Product, Columns]] = {}

    def whole(self, group: Product) -> Columns:
        """Return all components, with the fixed vectors as one."""
        fixed = group.moves.fixed_vectors()
        shapes = [BlockShape("", fixed.shape[1], 1, self._kind)] if fixed.shape[1] else []
        return Columns.joined([Columns.of(shapes, fixed), self._moved(group)])

    def _moved(self, group: Factor | Product) -> Columns:
        """Return the components on which a group does not act trivially."""
        if id(group) not in self._built:
            self._built[id(group)] = group, self._by_kind(group)
        return self._built[id(group)][1]

    def _by_kind(self, group: Factor | Product) -> Columns:
        match group:
            case Product():
                return Columns.joined([self._side_by_side(copies) for copies in group.factors])
            case Negated():
                return self.whole(group.half)
            case Symmetric():
                return self._standard(group)
            case Wreath():
                return Columns.joined([*map(self._induced, group.bases), self._of_top(group)])
            case Plain():
                return self._of_plain(group.moves)

    def _side_by_side(self, copies: Copies) -> Columns:
        """Return the components of independent copies of a factor, copy by copy."""
        own, count = self._moved(copies.group), len(copies.rows)
        _require_sparse(count * len(own.values))
        columns = own.columns + own.width * np.arange(count)[:, None]
        return _spread(own, copies, own.shapes * count, columns)

    def _induced(self, copies: Copies) -> Columns:
        """Return the components of one block's base, which every other block repeats."""
        own, count = self._moved(copies.group), len(copies.rows)
        _require_sparse(count * len(own.values))
        starts = np.array([span.start for span in Layout(own.shapes, self.is_complex).columns])
        component = np.searchsorted(starts, own.columns, side="right") - 1
        widths = np.diff(starts, append=own.width)[component]
        columns = own.columns + (count - 1) * starts[component] + widths * np.arange(count)[:, None]
        shapes = [shape._replace(repeats=count * shape.repeats) for shape in own.shapes]
        return _spread(own, copies, shapes, columns)

    def _of_top(self, group: Wreath) -> Columns:
        """Return the components among the vectors that all the bases fix."""
        vectors, top = group.on_fixed_vectors()
        own = self._moved(top)
        lengths = np.bincount(vectors.indices, minlength=vectors.shape[1])
        _require_sparse(int(lengths[own.rows].sum()))
        return Columns.of(own.shapes, vectors @ own.matrix(vectors.shape[1]))

    def _standard(self, group: Symmetric) -> Columns:
        """Return the irrep of S_k on the vectors with sum zero, which occurs in every orbit."""
        orbits, k = group.rows.shape
        _require_sparse(group.rows.size * (k - 1).bit_length())
        places, repeats, values = _haar_vectors(k)
        return Columns(
            [BlockShape("", orbits, k - 1, self._kind)],
            orbits * (k - 1),
            group.rows[:, places].ravel(),
            (repeats * orbits + np.arange(orbits)[:, None]).ravel(),
            (group.signs[:, places] * values).ravel(),
        )

    def _of_plain(self, moves: Moves) -> Columns:
        """Decompose by another route, and leave out the fixed vectors."""
        _require_sparse(int(np.sum(np.bincount(moves.orbits) ** 2)))
        write = moves.matrix if moves.is_signed else moves.permutation
        rep = GModule.natural(finite_group([write(k) for k in range(moves.count)]))
        basis = self._decomposed(rep)
        matrix, layout = sparse.csc_array(basis.matrix, copy=True), basis.layout
        matrix.data[np.abs(matrix.data) <= NEGLIGIBLE_BASIS_ENTRY] = 0
        matrix.eliminate_zeros()
        is_fixed = (abs(moves.fixed_vectors().T @ matrix) ** 2).sum(axis=0) > 0.5
        pairs = zip(layout.components, layout.columns, strict=True)
        shapes = [shape for shape, span in pairs if not is_fixed[span.start]]
        return Columns.of(shapes, matrix[:, np.flatnonzero(~is_fixed)])


def _spread(own: Columns, copies: Copies, shapes: list[BlockShape], columns: Array) -> Columns:
    """Put a group's nonzeros in the rows of each copy, and in the `columns` [copy, nonzero]."""
    values = copies.signs[:, own.rows] * own.values
    width = own.width * len(copies.rows)
    return Columns(shapes, width, copies.rows[:, own.rows].ravel(), columns.ravel(), values.ravel())


def _haar_vectors(k: int) -> tuple[Array, Array, Array]:
    """Return the rows, columns and values of k - 1 orthonormal vectors with sum zero.

    Each sets the two halves of a run against each other, and the halves are split in turn. That
    takes k log₂ k nonzeros, where Helmert's vectors take k²/2.
    """
    levels = []
    places, low, high = np.arange(k), np.zeros(k, dtype=np.intp), np.full(k, k)
    while len(places):
        middle = (low + high) // 2
        is_left = places < middle
        ratio = (high - middle) / (middle - low)
        values = np.where(is_left, ratio**0.5, -(ratio**-0.5)) / np.sqrt(high - low)
        levels.append((places, middle - 1, values))
        low, high = np.where(is_left, low, middle), np.where(is_left, middle, high)
        places, low, high = (array[high - low > 1] for array in (places, low, high))
    rows, columns, values = map(np.concatenate, zip(*levels, strict=True))
    return rows, columns, values


def _require_sparse(nonzeros: int) -> None:
    what = "the basis of one factor of the group may have {} nonzeros"
    limits.require(nonzeros, limits.FACTOR_BASIS_NONZEROS, what, _WAY_OUT)
