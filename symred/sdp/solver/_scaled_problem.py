"""A problem as the iteration wants it: scaled, without implied rows, and in batches.

Here a psd block takes all its n² entries, so that a slice of a point is a stack of matrices.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import maxima
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import assembled, nonzeros, row_norms, scaled_rows
from symred.sdp._cones import (
    FREE,
    NONNEGATIVE,
    PSD,
    ROTATED,
    SECOND_ORDER,
    Space,
    coordinates_of,
    packed,
    turned,
    turned_entries,
)
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import row_basis
from symred.sdp._solution import X_RAY, Y_RAY, Triple

#: Past this order a block is worked on alone, by triangular routines and Lanczos steps.
LARGE_BLOCK = 90
EQUILIBRATION_PASSES = 4


@dataclass(frozen=True)
class Part:
    """`count` cones of one kind and size, which take the slice `here` of a point."""

    kind: str
    size: int
    count: int
    here: slice
    #: The problem's own coordinates of each cone.
    spots: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.count, *(self.size,) * {PSD: 2, SECOND_ORDER: 1}.get(self.kind, 0))

    @property
    def degree(self) -> int:
        """The weight in the barrier: ⟨x, z⟩ is μ times the sum of the degrees."""
        return self.count * (self.size if self.kind == PSD else 1)

    def identity(self) -> Array:
        one = np.eye(self.size) if self.kind == PSD else np.eye(1, self.size)
        return np.tile(one.ravel(), self.count)


def _parts(space: Space) -> list[Part]:
    largest = int(space.sizes[space.is_psd].max(initial=0))
    way_out = 'reduce the problem first, with method="auto"'
    limits.require(largest, limits.DENSE_ORDER, "a psd block has order {}", way_out)
    entries = int((space.sizes ** (1 + space.is_psd)).sum())
    limits.require(entries, limits.ITERATE_ENTRIES, "the blocks have {} entries", way_out)
    grouped: dict[tuple[str, int], list[Array]] = {}
    for batch in (b for b in space.batches if b.kind != FREE):
        kind = NONNEGATIVE if batch.size == 1 else PSD if batch.kind == PSD else SECOND_ORDER
        grouped.setdefault((kind, batch.size), []).append(batch.spots)
    parts, start = [], 0
    for (kind, size), listed in grouped.items():
        spots = np.concatenate(listed)
        for some in spots[:, None] if kind == PSD and size > LARGE_BLOCK else [spots]:
            here = slice(start, start := start + len(some) * size ** (1 + (kind == PSD)))
            parts.append(Part(kind, size, len(some), here, some))
    return parts


class Prepared:
    """min c'x + cost'u with A x + F u = b, x in the cones of `parts` and u free.

    `ray` is set if the equations alone are inconsistent. The `units` turn residuals and objective
    values back into those that the DIMACS errors are made of.
    """

    def __init__(self, problem: ConicForm) -> None:
        self.problem, space = problem, problem.space
        self.parts = _parts(space)
        self.length = self.parts[-1].here.stop if self.parts else 0
        self.degree = sum(part.degree for part in self.parts)
        self._free = space.spots(FREE)

        rows, index, values = turned_entries(space, *nonzeros(problem.points))
        self._stretch = _equilibration(space, rows, index, values)
        points = assembled(rows, index, values * self._stretch[index], problem.points.shape)
        c, A = points[:1].toarray()[0], points[1:]
        self._norms = row_norms(A)
        A, b = scaled_rows(A, 1 / self._norms), problem.b / self._norms
        self._b_size, self._c_size = (np.linalg.norm(v) or 1.0 for v in (b, c))

        self.ray: Triple | None = None
        self._rows = self._independent_rows(A, b)
        A, self.b, c = A[self._rows], b[self._rows] / self._b_size, c / self._c_size
        self._free = self._independent_columns(A, c)
        self.F, self.cost = sparse.csr_array(A[:, self._free]), c[self._free]
        self.A = self._widened(A)
        self.c = self._widened(points[:1]).toarray()[0] / self._c_size

        #: The product of the least right-hand side and the least cost, as scaled.
        self.faintest = _least(self.b) * _least(c)
        self.value_unit = self._b_size * self._c_size
        self.primal_units = self._b_size * self._norms[self._rows] / (1 + largest_entry(problem.b))
        units = self._c_size / (1 + largest_entry(problem.data[:1])) / self._stretch
        self.dual_units, self.free_units = units[self._sources()], units[self._free]

    def _independent_rows(self, A: sparse.csr_array, b: Array) -> Array:
        """Return the rows to keep, sorted by their nonzeros in the largest psd block."""
        basis, space = row_basis(A), self.problem.space
        if (y := basis.conflict(b)) is not None:
            nothing = np.zeros(space.dimension)
            self.ray = Triple(nothing, y / self._norms, nothing, Y_RAY)
        if not space.is_psd.any():
            return basis.kept
        rows, index, _ = nonzeros(A)
        block, i, j = space.entry(index)
        inside = block == np.argmax(space.sizes * space.is_psd)
        counts = np.bincount(rows, inside * (1 + (i != j)), A.shape[0])
        return basis.kept[np.argsort(-counts[basis.kept], kind="stable")]

    def _independent_columns(self, A: sparse.csr_array, c: Array) -> Array:
        """Return the free variables to keep. The others can be zero."""
        if not len(self._free):
            return self._free
        basis = row_basis(sparse.csr_array(A[:, self._free].T))
        if (u := basis.conflict(c[self._free])) is not None and self.ray is None:
            x = np.zeros(len(c))
            x[self._free] = -u
            self.ray = Triple(x * self._stretch, np.zeros(self.problem.m), 0 * x, X_RAY)
        return self._free[basis.kept]

    def _sources(self) -> Array:
        """Return the problem's coordinate for each entry of a point."""
        sources = np.empty(self.length, dtype=np.intp)
        for part in self.parts:
            sources[part.here] = (
                part.spots[:, coordinates_of(part.size)] if part.kind == PSD else part.spots
            ).ravel()
        return sources

    def _widened(self, matrix: sparse.csr_array) -> sparse.csr_array:
        space = self.problem.space
        first = np.full(space.dimension, -1)
        for part in self.parts:
            starts = np.arange(part.here.start, part.here.stop).reshape(part.count, -1)
            first[part.spots] = starts[:, :1] if part.kind == PSD else starts
        rows, index, values = nonzeros(matrix)
        block, i, j = space.entry(index)
        start, n, off = first[index], (space.sizes * space.is_psd)[block], i != j
        kept, values = start >= 0, values / space.weights(index)
        return assembled(
            np.r_[rows[kept], rows[off]],
            np.r_[(start + (i * n + j) * (n > 0))[kept], (start + j * n + i)[off]],
            np.r_[values[kept], values[off]],
            (matrix.shape[0], self.length),
        )

    def _narrowed(self, point: Array, factors: Array) -> Array:
        space = self.problem.space
        result = np.zeros(space.dimension)
        for part in self.parts:
            values = point[part.here].reshape(part.shape)
            result[part.spots] = (
                packed(values) if part.kind == PSD else values.reshape(part.count, -1)
            )
        result *= factors
        for batch in (b for b in space.batches if b.kind == ROTATED):
            result[batch.spots] = turned(result[batch.spots])
        return result

    def restored(self, x: Array, u: Array, y: Array, z: Array, claim: str) -> Triple:
        """Return an iterate in the problem's own coordinates."""
        primal = self._narrowed(x, self._b_size * self._stretch)
        primal[self._free] = u * self._b_size * self._stretch[self._free]
        dual = np.zeros(self.problem.m)
        dual[self._rows] = y * self._c_size / self._norms[self._rows]
        return Triple(primal, dual, self._narrowed(z, self._c_size / self._stretch), claim)


def _least(values: Array) -> float:
    return float(np.abs(values[values != 0]).min(initial=1.0))


def _equilibration(space: Space, rows: Array, index: Array, values: Array) -> Array:
    """Return a factor for each coordinate that evens out the constraints' columns, by Ruiz's steps.

    Entry (i, j) gets `d[i] d[j]`, with one d for a whole second-order cone, so cones are kept.
    """
    shared = np.isin(space.kinds, (SECOND_ORDER, ROTATED))

    def owners(index: Array) -> tuple[Array, Array]:
        block, i, j = space.entry(index)
        start, own = space.row_starts[block], ~shared[block]
        return start + i * own, start + j * own

    used = (rows > 0) & (values != 0)
    rows, sizes, (i, j) = rows[used], np.abs(values[used]), owners(index[used])
    d = np.ones(space.order)
    for _ in range(EQUILIBRATION_PASSES):
        sizes = sizes / maxima(rows, sizes)[rows]
        reach = np.maximum(maxima(i, sizes, space.order), maxima(j, sizes, space.order))
        step = np.where(reach > 0, reach, 1.0) ** -0.5
        d, sizes = d * step, sizes * step[i] * step[j]
    if (d == 1).all():
        return np.ones(space.dimension)
    i, j = owners(np.arange(space.dimension))
    return d[i] * d[j]
