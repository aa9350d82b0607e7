"""Spin factors: the ideals of rank 2, whose cones are second-order cones.

In such an ideal each generator is a mean t plus a traceless part, and those parts multiply like
vectors: `u ∘ v = ⟨u, v⟩`. The means and that Gram matrix identify the ideal, whether it stands in
a second-order cone or in Clifford matrices, whose *-algebra is far larger and may have two blocks.

An ideal of rank 1 has means alone. It is treated here too if it has a copy in a second-order cone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import refined
from symred._core.randomness import stream
from symred._core.tolerances.subspaces import (
    SAME_SCALAR_FACTOR,
    SPIN_CANDIDATE_FACTOR,
    SPIN_ERROR_FACTOR,
)
from symred.sdp._cones import NONNEGATIVE, ROTATED, SECOND_ORDER, Cone, Space, unrotated
from symred.sdp.reductions.subspace._embedding import Ideal, Spanned
from symred.sdp.reductions.subspace._wedderburn_blocks import SplitGenerators, WedderburnBlocks

#: A test combines the generators with random weights in this range, so that each one counts.
SPIN_TEST_WEIGHTS = (1, 2)


class _Copy(NamedTuple):
    """One copy of an ideal of rank 1 or 2.

    `elements` contains its unit and then each generator's traceless part: as points of the space,
    or as matrices on the Wedderburn block `block`. `vectors` has those parts' coordinates in an
    orthonormal basis, and no columns for rank 1.
    """

    means: Array
    vectors: Array
    elements: sparse.csr_array | Array
    block: int | None = None
    #: Whether the block's own Hermitian matrices are just this ideal.
    fills_block: bool = False

    def invariants(self) -> Array:
        """Return numbers that all copies of an ideal share: the means, and lengths of vectors."""
        partial_sums = np.cumsum(self.vectors, axis=0)
        return np.r_[
            self.means, np.linalg.norm(partial_sums, axis=1), np.linalg.norm(self.vectors, axis=1)
        ]


def spin_factors(
    generators: SplitGenerators, blocks: WedderburnBlocks, tol: float
) -> tuple[list[Spanned], list[int]]:
    """Return the ideals that are not just one Wedderburn block, and the blocks they replace."""
    in_cones = list(_copies_in_cones(generators.space, generators.points, tol))
    candidates = _scalars_near(in_cones, blocks, tol) | blocks.matrices
    on_blocks = [
        _copy_on_block(block, matrices, blocks.shapes[block], tol)
        for block, matrices in candidates.items()
        if blocks.is_nonzero[block]
    ]
    factors, replaced = [], []
    for copies in _grouped_by_ideal([*in_cones, *filter(None, on_blocks)], tol):
        if len(copies) > 1 or not copies[0].fills_block:
            factors.append(_spanned_by(copies, blocks))
            replaced += [copy.block for copy in copies if copy.block is not None]
    return factors, replaced


def _copies_in_cones(space: Space, points: Array, tol: float) -> Iterator[_Copy]:
    """Yield the ideals in each second-order cone: none, one or two of rank 1, or a spin factor."""
    for batch in space.batches:
        if batch.kind not in (SECOND_ORDER, ROTATED):
            continue
        reflect = unrotated if batch.kind == ROTATED else np.asarray
        for coordinates in batch.coordinates:
            for means, vectors, elements in _ideals_of_cone(reflect(points[:, coordinates]), tol):
                if vectors.size or np.abs(means).max() > SAME_SCALAR_FACTOR * tol:
                    yield _Copy(means, vectors, _as_points(reflect(elements), coordinates, space))


def _ideals_of_cone(generators: Array, tol: float) -> list[tuple[Array, Array, Array]]:
    """Return the means, vectors and elements of each ideal in one plain second-order cone."""
    unit = np.eye(1, generators.shape[1])
    means = generators[:, 0]
    traceless = generators * (1 - unit)
    vectors = _coordinates(traceless, tol)
    if vectors.shape[1] != 1:
        return [(means, vectors, np.vstack([unit, traceless]))]
    # The traceless parts lie on one axis, which gives the two idempotents (unit ± axis) / 2.
    axis = np.linalg.pinv(vectors) @ traceless
    return [
        (means + sign * vectors[:, 0], vectors[:, :0], (unit + sign * axis) / 2) for sign in (1, -1)
    ]


def _as_points(vectors: Array, coordinates: Array, space: Space) -> sparse.csr_array:
    """Return the points that have these rows at some coordinates, and zeros elsewhere."""
    i, j = np.nonzero(vectors)
    return sparse.csr_array((vectors[i, j], (i, coordinates[j])), (len(vectors), space.dimension))


def _coordinates(rows: Array, tol: float) -> Array:
    """Return the coordinates of rows in an orthonormal basis of their span."""
    left, values, _ = np.linalg.svd(rows, full_matrices=False)
    return (left * values)[:, values > SPIN_ERROR_FACTOR * tol]


def _scalars_near(copies: list[_Copy], blocks: WedderburnBlocks, tol: float) -> dict[int, Array]:
    """Return the generators on the 1×1 blocks that may equal one of these copies, by block.

    There can be very many such blocks, and the first generator's value rules out most of them.
    """
    firsts = np.sort([copy.means[0] for copy in copies if not copy.vectors.size])
    windows = blocks.scalars[:, :1] + SPIN_CANDIDATE_FACTOR * tol * np.array([-1, 1])
    start, stop = np.searchsorted(firsts, windows).T
    return {k: blocks.scalars[k, :, None, None] for k in np.flatnonzero(start < stop).tolist()}


def _copy_on_block(
    block: int, generators: Array, shape: tuple[int, int], tol: float
) -> _Copy | None:
    """Return the ideal on one Wedderburn block, if its rank is 1 or 2."""
    n = generators.shape[1]
    # The size of irreducible Clifford matrices is a power of 2.
    if n.bit_count() > 1:
        return None
    means = np.einsum("pii->p", generators) / n
    traceless = generators - means[:, None, None] * np.eye(n)
    if not _have_scalar_squares(traceless, tol):
        return None
    vectors = _coordinates(traceless.reshape(len(traceless), -1) / n**0.5, tol)
    fills_block = Ideal(*shape, 1).dimension == 1 + vectors.shape[1]
    return _Copy(means, vectors, np.concatenate([np.eye(n)[None], traceless]), block, fills_block)


def _have_scalar_squares(matrices: Array, tol: float) -> bool:
    """Tell whether a random combination squares to a multiple of the identity, as all then do."""
    count, n, _ = matrices.shape
    weights = stream("spin factor test").uniform(*SPIN_TEST_WEIGHTS, count)
    combination = np.tensordot(weights, matrices, 1)
    square = combination @ combination
    multiple = np.trace(square) / n
    miss = np.abs(square - multiple * np.eye(n)).max()
    return not miss > SPIN_ERROR_FACTOR * tol * count * multiple**0.5


def _grouped_by_ideal(copies: Sequence[_Copy], tol: float) -> list[list[_Copy]]:
    """Group the copies that have the same dimension and the same invariants."""
    labels = np.array([copy.vectors.shape[1] for copy in copies])
    for values in np.array([copy.invariants() for copy in copies]).T:
        labels = refined(labels, values, SPIN_ERROR_FACTOR * tol)
    groups: dict[int, list[_Copy]] = {}
    for label, copy in zip(labels.tolist(), copies, strict=True):
        groups.setdefault(label, []).append(copy)
    return list(groups.values())


def _spanned_by(copies: list[_Copy], blocks: WedderburnBlocks) -> Spanned:
    """Return an ideal's cone, with an orthonormal basis that adds up all its copies."""
    vectors = copies[0].vectors
    dimension = 1 + vectors.shape[1]
    # This keeps a copy's unit, and combines its traceless parts into orthonormal ones.
    mixing = np.zeros((dimension, 1 + len(vectors)))
    mixing[0, 0] = 1
    mixing[1:, 1:] = np.linalg.pinv(vectors)

    def basis_of(copy: _Copy) -> sparse.csr_array:
        if copy.block is None:
            return sparse.csr_array(mixing[:, : copy.elements.shape[0]]) @ copy.elements
        return blocks.points_of(copy.block, np.tensordot(mixing, copy.elements, 1))

    basis = sparse.csr_array(sum(map(basis_of, copies)))
    cone = Cone(SECOND_ORDER if dimension > 1 else NONNEGATIVE, dimension)
    return Spanned(cone, basis / np.linalg.norm(basis[:1].data))
