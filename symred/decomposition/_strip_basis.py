"""A basis in which each copy of a block is a *strip*: columns that are zero outside some rows.

For a compact group those rows are a weight space. A strip is often dense there, so everything is a
dense product of moderate size, although the whole basis is sparse.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, entries, frobenius, thinned
from symred.decomposition._basis import Basis, residual_noise
from symred.decomposition._basis_placements import require_dense_basis
from symred.decomposition._layout import Layout


class Strip(NamedTuple):
    """The columns of one raw block's copy, in their rows. Strips may share one array of rows."""

    rows: Array
    values: Matrix


def strip_of(columns: Matrix) -> Strip:
    """Leave out the rows in which some columns are zero."""
    columns = columns if isinstance(columns, np.ndarray) else sparse.csr_array(columns)
    rows = np.flatnonzero((columns != 0).sum(axis=1))
    return Strip(rows, thinned(columns[rows]))


def strips_of(columns: Matrix, size: int) -> list[Strip]:
    """Cut a component's columns into strips of some size."""
    columns = columns if isinstance(columns, np.ndarray) else sparse.csc_array(columns)
    return [strip_of(columns[:, k : k + size]) for k in range(0, columns.shape[1], size)]


class StripBasis(Basis):
    """`find_strips(k)` gives the strips of component k. It is called once, when they are needed."""

    def __init__(
        self, layout: Layout, find_strips: Callable[[int], Sequence[Strip]], is_sparse: bool
    ) -> None:
        super().__init__(layout, self._assembled)
        self._find_strips, self._is_sparse = find_strips, is_sparse
        self._known: dict[int, Sequence[Strip]] = {}

    @classmethod
    def of_matrix(cls, layout: Layout, matrix: Matrix) -> "StripBasis":
        return cls(layout, partial(_cut, layout, matrix), not isinstance(matrix, np.ndarray))

    def strips(self, k: int) -> Sequence[Strip]:
        if k not in self._known:
            self._known[k] = self._find_strips(k)
        return self._known[k]

    @property
    def is_sparse(self) -> bool:
        return self._is_sparse

    def columns(self, k: int) -> Matrix:
        return self._in_field(self._joined(self.strips(k)))

    def first_copies(self) -> Matrix:
        return self._joined([self.strips(k)[0] for k in range(len(self.layout.components))])

    def coordinates(self, vectors: Array) -> Array:
        parts = [(own.T @ vectors[rows].conj()).conj() for rows, own in self._all_strips()]
        return np.concatenate(parts)

    def vectors(self, coordinates: Array) -> Array:
        dtype = np.result_type(coordinates, complex if self.layout.is_complex else float)
        result, start = np.zeros(coordinates.shape, dtype=dtype), 0
        for rows, own in self._all_strips():
            result[rows] += own @ coordinates[start : (start := start + own.shape[1])]
        return result

    def lift(self, k: int, vectors: Array) -> Array:
        strips = self.strips(k)
        dtype = np.result_type(vectors, *{own.dtype for _, own in strips})
        lifted = np.zeros((self.layout.dimension, vectors.shape[1], len(strips)), dtype=dtype)
        for copy, (rows, own) in enumerate(strips):
            lifted[rows, :, copy] = own @ vectors
        return lifted

    def mean_blocks(self, matrix: Matrix) -> list[Matrix]:
        """Return the blocks nearest to a matrix."""
        inner: dict[int, Matrix] = {}
        blocks = []
        for k in range(len(self.layout.components)):
            terms = []
            for rows, own in self.strips(k):
                if id(rows) not in inner:
                    inner[id(rows)] = (
                        matrix if len(rows) == matrix.shape[0] else matrix[rows][:, rows]
                    )
                terms.append(adjoint(own) @ (inner[id(rows)] @ own))
            blocks.append(self.layout.natural(k, sum(terms[1:], terms[0]) / len(terms)))
        return blocks

    def fold(self, matrix: Matrix) -> tuple[list[Matrix], float]:
        blocks = self.mean_blocks(matrix)
        noise = residual_noise(frobenius(matrix), self.layout.dimension)
        return blocks, self.misfit(matrix, blocks, noise)

    def unfold(self, blocks: Sequence[Matrix]) -> Matrix:
        sums: dict[int, Strip] = {}
        for k, block in enumerate(blocks):
            raw = self.layout.raw(k, block)
            for rows, own in self.strips(k):
                term = own @ raw @ adjoint(own)
                sums[id(rows)] = Strip(
                    rows, term + sums[id(rows)].values if id(rows) in sums else term
                )
        n = self.layout.dimension
        if not self._is_sparse:
            total = np.zeros((n, n), dtype=np.result_type(*{s.values.dtype for s in sums.values()}))
            for rows, term in sums.values():
                total[np.ix_(rows, rows)] += dense(term)
            return total
        listed = [(rows, sparse.coo_array(term)) for rows, term in sums.values()]
        places = np.hstack([rows[np.array(term.coords)] for rows, term in listed])
        return sparse.csr_array(
            (np.concatenate([t.data for _, t in listed]), tuple(places)), (n, n)
        )

    def _all_strips(self) -> Iterator[Strip]:
        return (strip for k in range(len(self.layout.components)) for strip in self.strips(k))

    def _assembled(self) -> Matrix:
        if not self._is_sparse:
            require_dense_basis(self.layout.dimension)
        return self._in_field(self._joined(list(self._all_strips())))

    def _in_field(self, columns: Matrix) -> Matrix:
        """Give a complex basis that type, although its strips are kept real where they can be."""
        return columns.astype(complex, copy=False) if self.layout.is_complex else columns

    def _joined(self, strips: Sequence[Strip]) -> Matrix:
        """Put strips side by side, in all the rows."""
        n, widths = self.layout.dimension, [own.shape[1] for _, own in strips]
        if not self._is_sparse:
            dtype = np.result_type(*{own.dtype for _, own in strips})
            matrix = np.zeros((n, sum(widths)), dtype=dtype)
            for (rows, own), stop in zip(strips, np.cumsum(widths), strict=True):
                matrix[rows, stop - own.shape[1] : stop] = dense(own)
            return matrix
        count = sum(len(entries(own)) for _, own in strips)
        way_out = "components, blocks() and component.basis do not need all of it"
        limits.require(count, limits.ENTRIES, "the basis has {} entries", way_out)
        values, rows, lengths = map(np.concatenate, zip(*map(_by_columns, strips), strict=True))
        starts = np.r_[0, np.cumsum(lengths)].astype(np.int32)
        matrix = sparse.csc_array((values, rows, starts), shape=(n, sum(widths)))
        matrix.eliminate_zeros()
        return matrix


def _by_columns(strip: Strip) -> tuple[Array, Array, Array]:
    """Return a strip's values and their rows, column after column, and the columns' lengths."""
    rows, own = strip.rows.astype(np.int32), strip.values
    if isinstance(own, np.ndarray):
        return own.T.ravel(), np.tile(rows, own.shape[1]), np.full(own.shape[1], len(rows))
    own = sparse.csc_array(own)
    return own.data, rows[own.indices], np.diff(own.indptr)


def _cut(layout: Layout, matrix: Matrix, k: int) -> list[Strip]:
    return strips_of(matrix[:, layout.columns[k]], layout.raw_sizes[k])
