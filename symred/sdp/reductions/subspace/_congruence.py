"""Sums of congruences: `A -> Σ Q' A Q` over the copies Q of each block, and the adjoint."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array, Matrix
from symred._core.budgets import GATHER, OVERHEAD, PRODUCT, spend
from symred._core.clustering import compacted
from symred._core.linalg import dense, entries, tie_breaks
from symred._core.sparse_arrays import assembled, gathered, nonzeros, ranges
from symred.sdp._cones import ROOT2, Space, packed, unpacked
from symred.sdp.reductions._step import require_entries

#: Dense columns with more rows than this get dense products. Below it the overhead would dominate.
DENSE_ROWS = 24
#: The products of nonzeros formed at one time.
BATCH = 4_000_000
#: Smaller blocks are dense whatever their basis.
SMALL_BLOCK = 2
#: Smaller entries of a computed basis are errors of its eigenvectors.
STRAY = 1e-12


@dataclass(frozen=True)
class Columns:
    """Orthonormal columns on some `rows` of the block-diagonal matrix.

    They hold, in turn for each t, `repeats[t]` copies of the reduced block `blocks[t]`. Dense
    columns lie within one of the problem's blocks.
    """

    rows: Array
    values: Matrix
    blocks: Array
    repeats: Array


def congruences(space: Space, raw: Space, columns: Sequence[Columns]) -> list["_Dense | _Sparse"]:
    """Return the maps between a space and the psd blocks `raw`. They add up."""
    parts: list[_Dense | _Sparse] = []
    scattered = []
    for own in columns:
        height, width = own.values.shape
        is_full = (
            height > DENSE_ROWS and np.count_nonzero(entries(own.values)) > 0.1 * height * width
        )
        first, last = np.searchsorted(space.row_starts, own.rows[[0, -1]], "right")
        if is_full and first == last and space.is_psd[first - 1]:
            parts.append(_Dense(space, raw, own, int(first) - 1))
        else:
            scattered.append(own)
    return [*parts, _Sparse(space, raw, scattered)] if scattered else parts


def sparsified(copies: Sequence[Array]) -> list[Array]:
    """Turn all copies [row, repeat, column] of a real block alike, to give them many zeros.

    Any turn is allowed. Pivoted QR makes the first copy a Cholesky factor of its projector, which
    fills nothing between rows that the projector leaves apart. A random basis would make every
    constraint dense.
    """
    first = copies[0][:, 0]
    if first.shape[1] < SMALL_BLOCK:
        return list(copies)
    turn, triangle, pivots = linalg.qr(
        first.T * tie_breaks(len(first)), mode="economic", pivoting=True
    )
    turn = (turn * np.sign(np.diagonal(triangle)))[:, np.argsort(pivots[: len(turn)])]
    turned = ((own.reshape(-1, len(turn)) @ turn).reshape(own.shape) for own in copies)
    return [np.where(np.abs(own) > STRAY, own, 0.0) for own in turned]


def _both_triangles(space: Space, points: sparse.csr_array) -> tuple[Array, Array, Array, Array]:
    """Return the owner, row, column and value of each entry of some block-diagonal matrices."""
    owner, index, values = nonzeros(points)
    block, i, j = space.entry(index)
    i, j, off = i + space.row_starts[block], j + space.row_starts[block], i != j
    values = np.where(off, values / ROOT2, values)
    return np.r_[owner, owner[off]], np.r_[i, j[off]], np.r_[j, i[off]], np.r_[values, values[off]]


class _Dense:
    """Copies within one block. Those of one shape are multiplied as a stack."""

    def __init__(self, space: Space, raw: Space, columns: Columns, block: int) -> None:
        self.space, self.raw, self.block, self.rows = space, raw, block, columns.rows
        orders, shapes = raw.sizes[columns.blocks], defaultdict(list)
        for t, shape in enumerate(zip(columns.repeats.tolist(), orders.tolist(), strict=True)):
            shapes[shape].append(t)
        widths, listed = columns.repeats * orders, np.concatenate(list(shapes.values()))
        self.Q = dense(columns.values).take(
            ranges((np.cumsum(widths) - widths)[listed], widths[listed]), 1
        )
        self.stacks, start = [], 0
        for (repeats, b), members in shapes.items():
            here = slice(start, start := start + len(members) * repeats * b)
            spots = raw.starts[columns.blocks[members], None] + np.arange(b * (b + 1) // 2)
            self.stacks.append((here, (len(members), repeats, b), spots))

    def compressed(self, points: sparse.csr_array) -> sparse.csr_array:
        owner, i, j, values = _both_triangles(self.space, points)
        local, r = np.full(self.space.order, -1), len(self.rows)
        local[self.rows] = np.arange(r)
        inside = (local[i] >= 0) & (local[j] >= 0)
        keys, which = compacted((owner * r + local[i])[inside])
        stacked = assembled(which, local[j[inside]], values[inside], (len(keys), r))
        owners, starts = np.unique(keys // r, return_index=True)
        spots = np.concatenate([spots.ravel() for *_, spots in self.stacks])
        require_entries(len(owners) * len(spots))
        spend(
            len(owners) * (OVERHEAD + 20 * GATHER * len(spots)) + PRODUCT * len(keys) * len(spots)
        )
        found = np.empty((len(owners), len(spots)))
        for k, (start, stop) in enumerate(pairwise([*starts.tolist(), len(keys)])):
            own = stacked[start:stop]
            right = (own.toarray() if own.nnz > 0.05 * r * (stop - start) else own) @ self.Q
            left = self.Q if stop - start == r else self.Q[keys[start:stop] % r]
            found[k] = np.concatenate([_products(left, right, *stack[:2]) for stack in self.stacks])
        shape = (points.shape[0], self.raw.dimension)
        return assembled(
            np.repeat(owners, len(spots)), np.tile(spots, len(owners)), found.ravel(), shape
        )

    def expand(self, raw: Array, out: Array) -> None:
        r, images = len(self.rows), np.empty_like(self.Q)
        for here, (count, repeats, b), spots in self.stacks:
            stack = self.Q[:, here].reshape(r, count, repeats, b).transpose(1, 0, 2, 3)
            product = stack.reshape(count, r * repeats, b) @ unpacked(raw[spots], b)
            images[:, here] = product.reshape(count, r, -1).transpose(1, 0, 2).reshape(r, -1)
        rows = self.rows - self.space.row_starts[self.block]
        places: slice | Array = slice(*self.space.starts[self.block : self.block + 2])
        if not np.array_equal(rows, np.arange(self.space.sizes[self.block])):
            j, i = np.tril_indices(r)
            places = self.space.index(self.block, rows[i], rows[j])
        out[places] += packed(images @ self.Q.T)


def _products(left: Array, right: Array, here: slice, shape: tuple[int, int, int]) -> Array:
    (count, _, b), height = shape, len(left)
    left, right = (m[:, here].reshape(height, *shape) for m in (left, right))
    if b == 1:
        return np.einsum("rkcb,rkcb->k", left, right)
    left, right = (m.transpose(1, 0, 2, 3).reshape(count, -1, b) for m in (left, right))
    return packed(left.mT @ right).ravel()


class _Sparse:
    """Any number of copies, as one sparse matrix. A *slot* is one copy of one reduced block."""

    def __init__(self, space: Space, raw: Space, columns: Sequence[Columns]) -> None:
        self.space, self.raw = space, raw
        #: The reduced block of each slot, and the slot and place of each column.
        self.block = np.concatenate([np.repeat(own.blocks, own.repeats) for own in columns])
        orders = raw.sizes[self.block]
        self.slot, self.place = (
            np.repeat(np.arange(len(orders)), orders),
            ranges(0 * orders, orders),
        )
        found, width = [], 0
        for own in columns:
            if isinstance(own.values, np.ndarray):
                i, j = np.nonzero(own.values)
                values = own.values[i, j]
            else:
                i, j, values = nonzeros(sparse.csr_array(own.values))
            found.append((own.rows[i], j + width, values))
            width += own.values.shape[1]
        self.Q = gathered(found, (space.order, width))

    def compressed(self, points: sparse.csr_array) -> sparse.csr_array:
        weight = 1 + self.Q.nnz / max(1, np.count_nonzero(np.diff(self.Q.indptr)))
        spend(20 * GATHER * weight * points.nnz)
        cuts = np.searchsorted(points.indptr, np.arange(0, points.nnz, BATCH / weight), "right") - 1
        runs = pairwise(np.unique(np.r_[0, cuts, points.shape[0]]).tolist())
        nothing = sparse.csr_array((0, self.raw.dimension))
        return sparse.vstack([nothing, *(self._some(points[a:b]) for a, b in runs)], format="csr")

    def _some(self, points: sparse.csr_array) -> sparse.csr_array:
        """Multiply Q' by A Q, summing over each matrix's rows and over the slots of a block."""
        order, slots, raw = self.space.order, len(self.block), self.raw
        owner, i, j, values = _both_triangles(self.space, points)
        keys, which = compacted(owner * order + i)
        line, column, left = nonzeros(self.Q[keys % order])
        other, across, right = nonzeros(assembled(which, j, values, (len(keys), order)) @ self.Q)
        shared, inner = compacted(
            np.r_[line * slots + self.slot[column], other * slots + self.slot[across]]
        )
        reduced_rows = raw.row_starts[self.block[self.slot[column]]] + self.place[column]
        outer, row = compacted(keys[line] // order * raw.order + reduced_rows)
        product = assembled(row, inner[: len(line)], left, (len(outer), len(shared))) @ assembled(
            inner[len(line) :], self.place[across], right, (len(shared), int(raw.sizes.max()))
        )
        row, b, values = nonzeros(product)
        owner, a = np.divmod(outer[row], raw.order)
        block = np.searchsorted(raw.row_starts, a, "right") - 1
        a -= raw.row_starts[block]
        values = np.where(a == b, values, values / ROOT2)
        return assembled(owner, raw.index(block, a, b), values, (points.shape[0], raw.dimension))

    def expand(self, raw: Array, out: Array) -> None:
        lengths = self.raw.sizes[self.block[self.slot]]
        rows, columns = np.repeat(np.arange(len(lengths)), lengths), ranges(0 * lengths, lengths)
        a = self.place[rows]
        values = raw[self.raw.index(self.block[self.slot[rows]], a, columns)]
        values[a != columns] /= ROOT2
        middle = assembled(rows, rows - a + columns, values, (len(lengths),) * 2)
        i, j, values = nonzeros(sparse.csr_array(sparse.triu(self.Q @ middle @ self.Q.T)))
        block = np.searchsorted(self.space.row_starts, i, "right") - 1
        start = self.space.row_starts[block]
        out[self.space.index(block, i - start, j - start)] += np.where(
            i == j, values, ROOT2 * values
        )
