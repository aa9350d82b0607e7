"""A product of cones, and the coordinates of its points.

A point is one vector. A psd block stands in it as its upper triangle by columns, with the entries
off the diagonal times √2, so that the dot product of two points is the trace inner product.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import ranges

FREE, NONNEGATIVE, SECOND_ORDER, ROTATED, PSD = KINDS = (
    "free",
    "nonnegative",
    "second_order",
    "rotated",
    "psd",
)
#: An entry off the diagonal stands for two, so its coordinate has this weight.
ROOT2 = 2**0.5
#: Cached layouts of triangles. Each takes the memory of a few matrices, so only some are kept.
CACHED_TRIANGLES = 4


@dataclass(frozen=True)
class Cone:
    """One block of variables: a symmetric matrix or a vector, and the cone that it lies in.

    Parameters
    ----------
    kind
        "free", "nonnegative", "second_order" (``x[0] ≥ ‖x[1:]‖``), "rotated"
        (``2 x[0] x[1] ≥ ‖x[2:]‖²`` with ``x[0], x[1] ≥ 0``) or "psd".
    size
        The n of an n×n psd block, or the length of any other.

    Examples
    --------
    >>> from symred import sdp
    >>> cone = sdp.Cone("second_order", 3)
    >>> problem = sdp.Problem.standard([1, 0, 0], [[0, 1, 0], [0, 0, 1]], [3, 4], cones=[cone])
    >>> round(sdp.solve(problem).objective, 4)  # The length of the vector (3, 4).
    5.0
    """

    kind: str
    size: int


@dataclass(frozen=True)
class Batch:
    """All the cones of one kind and size. `coordinates[k]` are those of `blocks[k]`.

    Free and nonnegative variables come as cones of size 1.
    """

    kind: str
    size: int
    blocks: Array
    coordinates: Array


class Space:
    """Where each block, and each entry of it, stands in a point."""

    def __init__(self, cones: Iterable[Cone]) -> None:
        self.cones = tuple(cones)
        self.kinds = np.array([cone.kind for cone in self.cones], dtype=str)
        self.sizes = np.array([cone.size for cone in self.cones], dtype=np.int64)
        self.is_psd = self.kinds == PSD
        self.lengths = np.where(self.is_psd, triangular(self.sizes), self.sizes)
        self.starts = np.concatenate([[0], np.cumsum(self.lengths)])
        #: Each block's first row in the block-diagonal matrix, where a vector is a diagonal.
        self.row_starts = np.concatenate([[0], np.cumsum(self.sizes)])
        self.dimension = int(self.starts[-1])
        #: The number of rows of that matrix.
        self.row_count = int(self.row_starts[-1])

    def index(self, block: Array | int, i: Array, j: Array) -> Array:
        """Return the coordinates of entries. In a vector, i and j are equal."""
        low, high = np.minimum(i, j), np.maximum(i, j).astype(np.int64)
        return self.starts[block] + low + np.where(self.is_psd[block], triangular(high), 0)

    def entry(self, index: Array) -> tuple[Array, Array, Array]:
        """Undo `index`, with i ≤ j."""
        block = np.searchsorted(self.starts, index, side="right") - 1
        local = index - self.starts[block]
        is_psd = self.is_psd[block]
        # The column is the largest j with j (j + 1) / 2 ≤ local.
        j = np.where(is_psd, ((np.sqrt(8.0 * local + 1) - 1) / 2).astype(np.int64), local)
        return block, np.where(is_psd, local - triangular(j), j), j

    def whole_entry(self, index: Array) -> tuple[Array, Array]:
        """Return the row and the column of coordinates in the whole block-diagonal matrix."""
        block, i, j = self.entry(index)
        starts = self.row_starts[block]
        return i + starts, j + starts

    @property
    def full_starts(self) -> Array:
        """Where each block begins if a psd block takes all its n² entries, and then the total."""
        return np.r_[0, np.cumsum(np.where(self.is_psd, self.sizes**2, self.sizes))]

    def full_entry(self, position: Array) -> tuple[Array, Array, Array]:
        """Return the block, row and column of positions in that layout, row by row."""
        starts = self.full_starts
        block: Array = np.searchsorted(starts, position, side="right") - 1
        local = position - starts[block]
        i, j = np.where(self.is_psd[block], np.divmod(local, self.sizes[block]), local)
        return block, i, j

    def weights(self, index: Array) -> Array:
        """Return the factor, 1 or √2, between entries and their coordinates."""
        _, i, j = self.entry(index)
        return np.where(i == j, 1.0, ROOT2)

    def coordinates(self, *kinds: str) -> Array:
        """Return the coordinates of all the blocks of some kinds."""
        chosen = np.isin(self.kinds, kinds)
        return ranges(self.starts[:-1][chosen], self.lengths[chosen])

    def require_points(self) -> None:
        """Refuse a space whose points cannot be stored as dense vectors."""
        limits.require(
            self.dimension,
            limits.ENTRIES // 2,
            "a point of this problem has {} coordinates",
            'reduce it first, as method="group" or "chordal" can without forming one',
        )

    @cached_property
    def batches(self) -> list[Batch]:
        """The cones, gathered by kind and size."""
        self.require_points()
        batches = []
        for kind in KINDS:
            chosen = np.flatnonzero(self.kinds == kind)
            if kind in (FREE, NONNEGATIVE) and len(chosen):
                blocks = np.repeat(chosen, self.sizes[chosen])
                batches.append(Batch(kind, 1, blocks, self.coordinates(kind)[:, None]))
                continue
            for size in np.unique(self.sizes[chosen]).tolist():
                blocks = chosen[self.sizes[chosen] == size]
                coordinates = self.starts[blocks][:, None] + np.arange(self.lengths[blocks[0]])
                batches.append(Batch(kind, size, blocks, coordinates))
        return batches

    def blocks(self, point: Array) -> list[Array]:
        """Return a point as one matrix or vector for each block."""
        parts = np.split(point.copy(), self.starts[1:-1]) if self.cones else []
        for batch in (b for b in self.batches if b.kind == PSD):
            matrices = unpacked(point[batch.coordinates], batch.size)
            for block, matrix in zip(batch.blocks.tolist(), matrices, strict=True):
                parts[block] = matrix
        return parts

    def violation(self, point: Array, *, dual: bool) -> float:
        """Return how far the least eigenvalue is below zero. The dual of a free cone is {0}."""
        return max((float(v) for v in self._violations(point, dual)), default=0.0)

    def _violations(self, point: Array, dual: bool) -> Iterator[float]:
        yield 0.0
        for batch in self.batches:
            values = point[batch.coordinates]
            if batch.kind == FREE:
                yield np.abs(values).max() if dual else 0.0
            elif batch.kind == PSD:
                matrices = unpacked(values, batch.size)
                try:
                    np.linalg.cholesky(matrices)
                except np.linalg.LinAlgError:
                    yield -np.linalg.eigvalsh(matrices).min()
            else:
                values = unrotated(values) if batch.kind == ROTATED else values
                yield (np.linalg.norm(values[:, 1:], axis=1) - values[:, 0]).max()

    def ranks(self) -> list[int]:
        """Return the rank of each simple cone, in order."""
        is_scalar = self.kinds == NONNEGATIVE
        ranks = np.select([self.is_psd, is_scalar], [self.sizes, 1], np.minimum(self.sizes, 2))
        # Each nonnegative variable is a simple cone, and a free block has none.
        counts = np.where(is_scalar, self.sizes, self.kinds != FREE)
        return np.repeat(ranks, counts).tolist()

    def summary(self) -> str:
        """Return a phrase such as "psd 7, 2 (×3); nonnegative 5"."""
        phrases = []
        for kind in KINDS[::-1]:
            if sizes := self.sizes[self.kinds == kind].tolist():
                shown = [sum(sizes)] if kind in (FREE, NONNEGATIVE) else sizes
                phrases.append(f"{kind.replace('_', '-')} {tally(shown)}")
        return "; ".join(phrases) or "none"


def tally(sizes: Sequence[int], most: int = 8) -> str:
    """Write sizes from the largest down, with repeats counted."""
    counts = sorted(Counter(sizes).items(), reverse=True)
    terms = [f"{size}" if count == 1 else f"{size} (×{count})" for size, count in counts]
    return ", ".join(terms if len(terms) <= most else [*terms[: most - 2], "…", terms[-1]])


def triangular(n: Array) -> Array:
    """Return the number of entries in a triangle of an n×n matrix."""
    return n * (n + 1) // 2


@lru_cache(maxsize=CACHED_TRIANGLES)
def _triangle(n: int) -> tuple[Array, Array, Array]:
    """Return each coordinate's place in a flat matrix, its weight, and each entry's coordinate."""
    j, i = np.tril_indices(n)
    coordinates = np.empty((n, n), dtype=np.intp)
    coordinates[i, j] = coordinates[j, i] = np.arange(len(i))
    return j * n + i, np.where(i == j, 1.0, ROOT2), coordinates


def coordinates_of(n: int) -> Array:
    """Return the coordinate of each entry of an n×n matrix."""
    return _triangle(n)[2]


def packed(matrices: Array) -> Array:
    """Return the coordinates of symmetric matrices, along the last axis."""
    n = matrices.shape[-1]
    places, weights, _ = _triangle(n)
    return matrices.reshape(*matrices.shape[:-2], n * n).take(places, axis=-1) * weights


def unpacked(coordinates: Array, n: int) -> Array:
    """Undo `packed`."""
    _, weights, index = _triangle(n)
    return (coordinates / weights).take(index, axis=-1)


def unrotated(vectors: Array) -> Array:
    """Reflect rotated second-order cones onto plain ones, or back, along the last axis."""
    result = vectors.copy()
    result[..., 0] = (vectors[..., 0] + vectors[..., 1]) / ROOT2
    result[..., 1] = (vectors[..., 0] - vectors[..., 1]) / ROOT2
    return result


def unrotated_entries(
    space: Space, rows: Array, index: Array, values: Array
) -> tuple[Array, Array, Array]:
    """Apply `unrotated` to the nonzeros of sparse points. Duplicates in the result add up."""
    block, i, _ = space.entry(index)
    mixed = (space.kinds == ROTATED)[block] & (i < 2)
    first = (index - i)[mixed]
    share = values[mixed] / ROOT2
    return (
        np.concatenate([rows[~mixed], rows[mixed], rows[mixed]]),
        np.concatenate([index[~mixed], first, first + 1]),
        np.concatenate([values[~mixed], share, share * (1 - 2 * i[mixed])]),
    )
