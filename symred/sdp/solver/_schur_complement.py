"""Assemble the Schur complement `A H A'` from all the cones, as a dense or a sparse matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.clustering import compacted
from symred._core.linalg import dense, entries
from symred._core.sparse_arrays import nonzeros
from symred.sdp._cones import NONNEGATIVE, PSD, SECOND_ORDER
from symred.sdp.solver._multifrontal import sparse_fronts
from symred.sdp.solver._scaled_problem import LARGE_BLOCK, Part, Prepared
from symred.sdp.solver._schur_formulas import DENSE_FILL, PRODUCTS, BlockPlan

#: The Python overhead of one block's own plan, in multiplications of a dense matrix product.
PLAN_OVERHEAD = 4e6
#: Products of small matrices run this many times below that speed.
SMALL_PRODUCT = 3
#: A psd block up to this order that touches very many constraints is kept out of the pattern.
THIN_BLOCK = 6
#: At most this many dense columns are, since each costs a solve in every iteration.
MOST_DENSE = 300


@dataclass(frozen=True)
class Stack:
    """Small blocks that take F1 together. Short lists of members are padded with zero matrices."""

    blocks: Array
    members: Array
    #: The constraints, indexed [block, member, row, column].
    matrices: Array

    def shares(self, T: Array, U: Array) -> Array:
        count, m, n, _ = self.matrices.shape
        right = (self.matrices.reshape(count, m * n, n) @ U[self.blocks]).reshape(count, m, n, n)
        products = (T[self.blocks, None] @ right).reshape(count, m, n * n)
        return self.matrices.reshape(count, m, n * n) @ products.mT


@dataclass(frozen=True)
class Complement:
    """The matrix `core + columns @ diag(weights) @ columns.T`. A dense core is a lower triangle."""

    core: Matrix
    columns: Array
    weights: Array


class Schur:
    """The plan for a problem's Schur complement. `fronts` is set if it is to be sparse."""

    def __init__(self, prepared: Prepared) -> None:
        self.m, self.parts = len(prepared.b), prepared.parts
        self._data = [sparse.csr_array(prepared.A[:, part.here]) for part in self.parts]
        touches = list(map(_touches, self.parts, self._data))
        self._apart, columns = _dense_cones(self.parts, self._data, touches)
        linked = [t[:, np.flatnonzero(~a)] for t, a in zip(touches, self._apart, strict=True)]
        for part, data, apart in zip(self.parts, self._data, self._apart, strict=True):
            if part.kind == SECOND_ORDER:
                inside = np.repeat(apart, part.size) & ~crowded_columns(data)
                linked.append(sparse.csc_array(abs(data[:, np.flatnonzero(inside)])))
        self.fronts = sparse_fronts(self.m, linked, prepared.F, columns)
        if self.fronts is None:
            require_dense_complement(self.m)
            self._apart = [np.zeros_like(apart) for apart in self._apart]
        self._plans: list[tuple[int, int, BlockPlan]] = []
        self._stacks: list[tuple[int, Stack]] = []
        for p, part in enumerate(self.parts):
            if part.kind == PSD:
                self._plan(p, np.diff(touches[p].indptr) * ~self._apart[p])
        self._locate_shares()

    def _plan(self, p: int, members: Array) -> None:
        """Give each block its own plan, or a place in a stack, whichever costs less."""
        n, (owners, index, values) = self.parts[p].size, nonzeros(self._data[p])
        order = np.argsort(index // n**2, kind="stable")
        owners, (block, places), values = (
            owners[order],
            np.divmod(index[order], n**2),
            values[order],
        )
        cuts = np.searchsorted(block, np.arange(len(members) + 1))
        stacked_cost = SMALL_PRODUCT * members * float(n * n) * (2 * n + members + 10)
        stacked = members > 0
        for k in np.flatnonzero(stacked & ((stacked_cost > PLAN_OVERHEAD) | (n > LARGE_BLOCK))):
            here = slice(cuts[k], cuts[k + 1])
            plan = BlockPlan(n, owners[here], places[here], values[here])
            if plan.cost + PLAN_OVERHEAD < stacked_cost[k] or members[k] * n * n > 8 * PRODUCTS:
                self._plans.append((p, int(k), plan))
                stacked[k] = False

        keys, which = compacted(block * self.m + owners)
        slots = (np.arange(len(keys)) - np.searchsorted(keys, keys // self.m * self.m))[which]
        grades = np.where(stacked, np.ceil(4 * np.log2(np.maximum(members, 4))), -1)
        for grade in np.unique(grades[stacked]):
            blocks, own = np.flatnonzero(grades == grade), (grades == grade)[block]
            width, row = members[blocks].max(), np.searchsorted(blocks, block[own])
            listed = np.repeat(owners[cuts[blocks], None], width, axis=1)
            matrices = np.zeros((len(blocks), width, n * n))
            listed[row, slots[own]], matrices[row, slots[own], places[own]] = (
                owners[own],
                values[own],
            )
            step = max(1, PRODUCTS // 4 // matrices[0].size)
            for run in (slice(start, start + step) for start in range(0, len(blocks), step)):
                shaped = matrices[run].reshape(-1, width, n, n)
                self._stacks.append((p, Stack(blocks[run], listed[run], shaped)))

    def _locate_shares(self) -> None:
        """Find where each entry of the blocks' shares goes in the core's storage."""
        members = [stack.members for _, stack in self._stacks]
        if self.fronts is not None:
            members += [plan.members[None] for *_, plan in self._plans]
        flat = [(m[:, :, None] * self.m + m[:, None, :]).ravel() for m in members]
        self._targets = np.concatenate(flat) if flat else np.zeros(0, dtype=np.intp)
        if self.fronts is not None:
            keys, self._targets = compacted(self._targets)
            self._pattern = keys % self.m, np.searchsorted(keys, self.m * np.arange(self.m + 1))

    def complement(self, scalings: Sequence[Any]) -> Complement:
        """Return the Schur complement at an iterate."""
        shares = [s.shares(scalings[p].T, scalings[p].U).ravel() for p, s in self._stacks]
        inner, outer = [], [(np.zeros((self.m, 0)), np.zeros(0))]
        for columns, weights, apart in self._columns(scalings):
            if apart.any():
                outer.append((dense(columns[:, np.flatnonzero(apart)]), weights[apart]))
                columns, weights = columns[:, np.flatnonzero(~apart)], weights[~apart]
            inner.append((columns, weights))
        if self.fronts is None:
            core = self._dense_core(scalings, shares)
        else:
            shares += [_whole(p, scalings[at], k).ravel() for at, k, p in self._plans]
            values = np.bincount(self._targets, np.concatenate([[], *shares]))
            core = sparse.csr_array((values, *self._pattern), shape=(self.m,) * 2, dtype=float)
        for columns, weights in inner:
            core = _plus_gram(core, columns, weights)
        return Complement(core, *map(np.hstack, zip(*outer, strict=True)))

    def _dense_core(self, scalings: Sequence[Any], shares: list[Array]) -> Array:
        core = np.zeros((self.m, self.m))
        if shares:
            np.add.at(core.ravel(), self._targets, np.concatenate(shares))
        for p, k, plan in self._plans:
            if (np.diff(plan.members) == 1).all():
                here = slice(plan.members[0], plan.members[-1] + 1)
                plan.add(scalings[p].T[k], scalings[p].U[k], core[here, here])
            else:
                core[np.ix_(plan.members, plan.members)] += _whole(plan, scalings[p], k)
        return core

    def _columns(self, scalings: Sequence[Any]) -> Iterator[tuple[Matrix, Array, Array]]:
        """Yield the other shares as weighted columns, and which of them to keep apart."""
        for part, data, apart, scaling in zip(
            self.parts, self._data, self._apart, scalings, strict=True
        ):
            n, count = part.size, part.count
            if part.kind == NONNEGATIVE:
                yield data, scaling.ratio, apart
            elif part.kind == SECOND_ORDER:
                # H = ratio (I + 2 w w' - 2 e e'), so only two columns of a long cone are dense.
                ratio, spread = scaling.ratio.ravel(), np.arange(0, n * count + 1, n)
                w = sparse.csc_array((scaling.w.ravel(), np.arange(n * count), spread))
                yield data, np.repeat(ratio, n), np.repeat(apart, n) & crowded_columns(data)
                yield data @ w, 2 * ratio, apart
                yield data[:, ::n], -2 * ratio, apart
            else:
                for k in np.flatnonzero(apart).tolist():
                    root = np.kron(_root(scaling.T[k]), _root(scaling.U[k]))
                    block = data[:, k * n * n : (k + 1) * n * n]
                    yield block @ root, np.ones(n * n), np.ones(n * n, dtype=bool)


def require_dense_complement(m: int) -> None:
    """Refuse a dense matrix with a row and a column for each of m equations, if it cannot fit."""
    limits.require(
        m * m,
        limits.ENTRIES,
        f"the Schur complement of {m:,} equations is dense, with {{}} entries",
        'reduce the problem first, with method="auto"',
    )


def _root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0))


def _whole(plan: BlockPlan, scaling: Any, k: int) -> Array:
    share = np.zeros((len(plan.members),) * 2)
    plan.add(scaling.T[k], scaling.U[k], share)
    return np.where(np.tri(len(share), dtype=bool), share, share.T)


def _plus_gram(core: Matrix, columns: Matrix, weights: Array) -> Matrix:
    if not columns.shape[1]:
        return core
    if not isinstance(core, np.ndarray):
        return core + sparse.csr_array(columns * weights) @ columns.T
    if len(entries(columns)) > DENSE_FILL * np.prod(columns.shape) - 400:
        full = dense(columns)
        core += (full * weights) @ full.T
    else:
        product = (sparse.csr_array(columns * weights) @ columns.T).tocoo()
        core[product.coords] += product.data
    return core


def _touches(part: Part, data: sparse.csr_array) -> sparse.csc_array:
    """Return the matrix [constraint, cone] that is nonzero where the one touches the other."""
    owners, index, _ = nonzeros(data)
    spots = (owners, index // (data.shape[1] // part.count))
    return sparse.csc_array((np.ones(len(index)), spots), shape=(data.shape[0], part.count))


def _crowd(m: int) -> float:
    """A cone that touches more constraints would put 16 entries in the average row by itself."""
    return 4 * np.sqrt(m)


def crowded_columns(data: sparse.csr_array) -> Array:
    """Mark the columns that would fill `data @ data.T` by themselves."""
    return np.bincount(data.indices, minlength=data.shape[1]) > _crowd(data.shape[0])


def _dense_cones(
    parts: Sequence[Part], data: Sequence[sparse.csr_array], touches: Sequence[sparse.csc_array]
) -> tuple[list[Array], int]:
    """Mark the few cones of low rank that touch very many constraints, and count their columns."""
    marks, columns = [], 0
    for part, own, touched in zip(parts, data, touches, strict=True):
        is_thin = part.kind != PSD or part.size <= THIN_BLOCK
        marks.append((np.diff(touched.indptr) > _crowd(touched.shape[0])) & is_thin)
        columns += marks[-1].sum() * (part.size**2 if part.kind == PSD else min(part.size, 2))
        if part.kind == SECOND_ORDER:
            columns += crowded_columns(own).sum()
    return (marks, columns) if columns <= MOST_DENSE else (list(map(np.zeros_like, marks)), 0)
