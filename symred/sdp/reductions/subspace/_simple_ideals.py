"""The subalgebra that some points generate, split into its simple ideals.

The numeric route gives the blocks of the *-algebra. Their Hermitian matrices are the Jordan
algebra's ideals too, except for spin factors, which `_spin` finds among them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Rng
from symred._core.budgets import spend
from symred._core.clustering import first_members, refined
from symred._core.diagonal_blocks import block_types
from symred._core.linalg import SMALL_ORDER, dense, spectral_norm
from symred._core.real_forms import WIDTHS
from symred.decomposition import Piece, find_pieces
from symred.sdp._cones import FREE, NONNEGATIVE, PSD, ROTATED, SECOND_ORDER, Space, packed, unpacked
from symred.sdp.reductions._cost_model import refining_seconds
from symred.sdp.reductions.subspace._congruence import Columns, sparsified
from symred.sdp.reductions.subspace._embedding import Embedding, Ideal, Spanned
from symred.sdp.reductions.subspace._spin_factors import (
    Atom,
    matrix_atom,
    spin_factors,
    vector_atoms,
)


@dataclass(frozen=True)
class _Source:
    """Equal diagonal blocks, one at each row of `rows`, with the generators as a stack."""

    rows: Array
    matrices: Array


def require_dense_blocks(space: Space) -> None:
    """Refuse a space whose blocks are too large for the numeric route."""
    limits.require(
        int(space.sizes[space.is_psd].max(initial=0)),
        limits.DENSE_ORDER,
        "a psd block has order {}",
        'reduce it with method="group" or "chordal" first',
    )


def generated(space: Space, points: Array, tol: float, rng: Rng, *, jordan: bool) -> Embedding:
    """Return Ψ for the algebra that the rows of `points` generate. It need not hold the identity.

    Without `jordan` it is the symmetric part of the *-algebra, and second-order cones stay whole.
    """
    require_dense_blocks(space)
    spend(len(points) * refining_seconds(space))
    scalar_rows, scalars, sources = _split(space, points)
    sizes = _sizes(space, points, scalars, sources)
    points, scalars = points / sizes[:, None], scalars / sizes[:, None]
    sources = [_Source(s.rows, s.matrices / sizes[:, None, None]) for s in sources]
    pieces = (
        find_pieces([list(s.matrices) for s in sources], False, tol, rng).pieces if sources else []
    )
    blocks = _compressed(pieces, sources)

    # Pieces of order 1 join the scalars with the same values, and those with zeros are left out.
    ones = [k for k, piece in enumerate(pieces) if piece.size == 1]
    values = np.hstack([scalars, *(blocks[k][:, 0] for k in ones)])
    labels = np.zeros(values.shape[1], dtype=np.intp)
    for row in values:
        labels = refined(labels, row, 4 * tol)
    leaders = values[:, first_members(labels, labels.max(initial=-1) + 1)].T
    larger = [k for k, piece in enumerate(pieces) if piece.size > 1]
    owner = np.empty(len(pieces), dtype=np.intp)
    owner[ones], owner[larger] = labels[len(scalar_rows) :], len(leaders) + np.arange(len(larger))
    algebra = _Algebra(space, scalar_rows, labels[: len(scalar_rows)], sources, pieces, owner)
    algebra.shapes = [(1, 1)] * len(leaders) + [
        (pieces[k].size, WIDTHS[pieces[k].kind]) for k in larger
    ]
    kept = np.r_[np.abs(leaders).max(axis=1, initial=0) > 4 * tol, np.ones(len(larger), bool)]

    spanned = list(_unchanged(space, (FREE,) if jordan else (FREE, SECOND_ORDER, ROTATED)))
    if jordan:
        atoms: list[Atom] = list(vector_atoms(space, points, tol))
        # A scalar matters only if a second-order cone has an eigenvalue like it.
        firsts = np.sort([atom.means[0] for atom in atoms if not atom.vectors.size])
        window = np.searchsorted(firsts, leaders[:, :1] + 1e3 * tol * np.array([-1, 1]))
        generators = {
            k: leaders[k, :, None, None]
            for k in np.flatnonzero(window[:, 0] < window[:, 1]).tolist()
        }
        generators |= {int(owner[k]): blocks[k] for k in larger}
        for k, block in generators.items():
            if kept[k] and (atom := matrix_atom(k, block, algebra.shapes[k], tol)):
                atoms.append(atom)
        factors, taken = spin_factors(atoms, algebra.points_of, tol)
        spanned, kept[taken] = spanned + factors, False
    return algebra.embedding(np.flatnonzero(kept), spanned)


def _split(space: Space, points: Array) -> tuple[Array, Array, list[_Source]]:
    """Return the rows that stand alone, their values, and the larger connected parts."""
    rows, values, sources = [np.zeros(0, dtype=np.intp)], [points[:, :0]], []
    for batch in space.batches:
        if batch.kind == NONNEGATIVE or (batch.kind == PSD and batch.size == 1):
            spots = batch.spots[:, 0]
            rows.append(space.row_starts[batch.blocks] + spots - space.starts[batch.blocks])
            values.append(points[:, spots])
        elif batch.kind == PSD:
            for block, spots in zip(batch.blocks.tolist(), batch.spots, strict=True):
                matrices = unpacked(points[:, spots[0] : spots[-1] + 1], batch.size)
                for own in block_types(list(matrices)):
                    where, stack = (
                        own.indices + space.row_starts[block],
                        np.array(list(map(dense, own.matrices))),
                    )
                    if where.shape[1] > 1:
                        sources.append(_Source(where, stack))
                    else:
                        rows.append(where[:, 0])
                        values.append(np.repeat(stack[:, 0], len(where), axis=1))
    return np.concatenate(rows), np.hstack(values), sources


def _sizes(space: Space, points: Array, scalars: Array, sources: list[_Source]) -> Array:
    """Return about each generator's spectral norm."""
    vectors = np.hstack([scalars, points[:, space.spots(SECOND_ORDER, ROTATED)]])
    sizes = [np.abs(vectors).max(axis=1, initial=0)]
    for source in sources:
        is_small = source.rows.shape[1] <= SMALL_ORDER
        norms = np.linalg.norm(source.matrices, axis=(1, 2))
        sizes.append(norms if is_small else np.array(list(map(spectral_norm, source.matrices))))
    largest = np.max(sizes, axis=0)
    return np.where(largest > 0, largest, 1.0)


def _compressed(pieces: list[Piece], sources: list[_Source]) -> list[Array]:
    """Choose a sparse basis for each piece, and return the generators on its first copy."""
    firsts: dict[int, dict[int, Array]] = {}
    for k, piece in enumerate(pieces):
        if piece.kind == "real":
            owners, copies = zip(*piece.members, strict=True)
            piece.members = list(zip(owners, sparsified(copies), strict=True))
        firsts.setdefault(piece.members[0][0], {})[k] = piece.members[0][1][:, 0]
    blocks = {}
    for source, own in firsts.items():
        images, start = sources[source].matrices @ np.hstack(list(own.values())), 0
        for k, columns in own.items():
            blocks[k] = columns.T @ images[:, :, start : (start := start + columns.shape[1])]
    return [blocks[k] for k in range(len(pieces))]


def _unchanged(space: Space, kinds: tuple[str, ...]) -> Iterator[Spanned]:
    for block in np.flatnonzero(np.isin(space.kinds, kinds)).tolist():
        size, start = space.cones[block].size, space.starts[block]
        parts = (np.ones(size), start + np.arange(size), np.arange(size + 1))
        yield Spanned(space.cones[block], sparse.csr_array(parts, shape=(size, space.dimension)))


@dataclass
class _Algebra:
    """The *-algebra's blocks: the block of each lone row, and the `owner` of each piece."""

    space: Space
    scalar_rows: Array
    labels: Array
    sources: list[_Source]
    pieces: list[Piece]
    owner: Array

    def __post_init__(self) -> None:
        #: The size and width of each block.
        self.shapes: list[tuple[int, int]] = []

    def embedding(self, chosen: Array, spanned: list[Spanned], raw: bool = False) -> Embedding:
        """Return Ψ for some of the blocks, largest first. With `raw`, all count as real."""
        chosen = chosen[np.argsort([-self.shapes[k][0] for k in chosen], kind="stable")]
        number = np.full(len(self.shapes), -1)
        number[chosen] = np.arange(len(chosen))
        alone = number[self.labels] >= 0
        rows, blocks = self.scalar_rows[alone], number[self.labels[alone]]
        columns = [Columns(rows, sparse.eye_array(len(rows)), blocks, np.ones_like(rows))] * (
            len(rows) > 0
        )
        inside: dict[int, list[tuple[int, Array]]] = {}
        for k in np.flatnonzero(number[self.owner] >= 0).tolist():
            for source, own in self.pieces[k].members:
                inside.setdefault(source, []).append((number[self.owner[k]], own))
        for source, members in inside.items():
            values = np.hstack([own.reshape(len(own), -1) for _, own in members])
            blocks, repeats = np.array([(block, own.shape[1]) for block, own in members]).T
            columns += [
                Columns(rows, values, blocks, repeats) for rows in self.sources[source].rows
            ]
        copies = np.zeros(len(chosen), dtype=int)
        for own_columns in columns:
            np.add.at(copies, own_columns.blocks, own_columns.repeats)
        shapes = (self.shapes[k] for k in chosen)
        ideals = [
            Ideal(size * width, 1, count) if raw else Ideal(size, width, count)
            for (size, width), count in zip(shapes, copies.tolist(), strict=True)
        ]
        return Embedding(self.space, ideals, columns, spanned)

    def points_of(self, block: int, matrices: Array) -> sparse.csr_array:
        """Return the points that have these matrices on every copy of one block."""
        alone = self.embedding(np.array([block]), [], raw=True)
        scale = alone.ideals[0].copies ** 0.5
        return sparse.csr_array(np.array([alone.lifted(scale * row) for row in packed(matrices)]))
