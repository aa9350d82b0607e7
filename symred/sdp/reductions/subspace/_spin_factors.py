"""Spin factors: the ideals of rank 2, whose cones are second-order cones.

In such an ideal each generator is a mean t plus a traceless part, and those parts multiply like
vectors: `u ∘ v = ⟨u, v⟩`. The means and that Gram matrix identify the ideal, whether it stands in
a second-order cone or in Clifford matrices, whose *-algebra is far larger and may have two blocks.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import refined
from symred._core.randomness import stream
from symred.sdp._cones import NONNEGATIVE, ROTATED, SECOND_ORDER, Cone, Space, turned
from symred.sdp.reductions.subspace._embedding import Ideal, Spanned

#: Squaring and orthogonalising magnify the generators' errors by up to this much.
MAGNIFIED = 100


@dataclass(frozen=True)
class Atom:
    """One appearance of an ideal of rank 1 or 2.

    `elements` holds its unit and then each generator's traceless part: as points of the space, or
    as matrices on the *-algebra's block `block`. `vectors` has those parts' coordinates in an
    orthonormal basis, and no columns for rank 1.
    """

    means: Array
    vectors: Array
    elements: sparse.csr_array | Array
    block: int | None = None
    #: Whether the block's own Hermitian matrices are just this ideal.
    is_whole: bool = False


def _coordinates(parts: Array, tol: float) -> Array:
    left, values, _ = np.linalg.svd(parts, full_matrices=False)
    return (left * values)[:, values > MAGNIFIED * tol]


def vector_atoms(space: Space, points: Array, tol: float) -> Iterator[Atom]:
    """Yield the ideals in each second-order cone: none, one or two of rank 1, or a spin factor."""
    for batch in (b for b in space.batches if b.kind in (SECOND_ORDER, ROTATED)):
        turn = turned if batch.kind == ROTATED else np.asarray
        for spots in batch.spots:
            values, unit = turn(points[:, spots]), np.eye(1, batch.size)
            means, parts = values[:, 0], values * (1 - unit)
            vectors = _coordinates(parts, tol)
            found = [(means, vectors, np.vstack([unit, parts]))]
            if vectors.shape[1] == 1:
                axis = np.linalg.pinv(vectors) @ parts
                found = [
                    (means + s * vectors[:, 0], vectors[:, :0], (unit + s * axis) / 2)
                    for s in (1, -1)
                ]
            for own, coordinates, elements in found:
                if coordinates.size or np.abs(own).max() > 4 * tol:
                    i, j = np.nonzero(elements := turn(elements))
                    shape = (len(elements), space.dimension)
                    yield Atom(
                        own, coordinates, sparse.csr_array((elements[i, j], (i, spots[j])), shape)
                    )


def matrix_atom(block: int, generators: Array, shape: tuple[int, int], tol: float) -> Atom | None:
    """Return the ideal on one block of the *-algebra, if its rank is 1 or 2."""
    b = generators.shape[1]
    if b & (b - 1):
        return None
    means = np.einsum("pii->p", generators) / b
    parts = generators - means[:, None, None] * np.eye(b)
    mixed = np.tensordot(stream("spin factor test").uniform(1, 2, len(parts)), parts, 1)
    square = mixed @ mixed
    size = np.trace(square) / b
    if np.abs(square - size * np.eye(b)).max() > MAGNIFIED * tol * len(parts) * size**0.5:
        return None
    vectors = _coordinates(parts.reshape(len(parts), -1) / b**0.5, tol)
    is_whole = Ideal(*shape, 1).dimension == 1 + vectors.shape[1]
    return Atom(means, vectors, np.concatenate([np.eye(b)[None], parts]), block, is_whole)


def spin_factors(
    atoms: Sequence[Atom], points_of: Callable[[int, Array], sparse.csr_array], tol: float
) -> tuple[list[Spanned], list[int]]:
    """Join equal atoms. Return the ideals that no single block holds, and the blocks they take."""
    if not atoms:
        return [], []
    marks = np.array(
        [
            np.r_[
                a.means,
                np.linalg.norm(np.cumsum(a.vectors, axis=0), axis=1),
                np.linalg.norm(a.vectors, axis=1),
            ]
            for a in atoms
        ]
    )
    labels = np.array([atom.vectors.shape[1] for atom in atoms])
    for column in marks.T:
        labels = refined(labels, column, MAGNIFIED * tol)
    equal: dict[int, list[Atom]] = {}
    for label, atom in zip(labels.tolist(), atoms, strict=True):
        equal.setdefault(label, []).append(atom)

    found, taken = [], []
    for members in equal.values():
        if len(members) == 1 and members[0].is_whole:
            continue
        vectors = members[0].vectors
        count = 1 + vectors.shape[1]
        mixing = np.zeros((count, 1 + len(vectors)))
        mixing[0, 0], mixing[1:, 1:] = 1, np.linalg.pinv(vectors)
        basis = sum(
            sparse.csr_array(mixing[:, : a.elements.shape[0]]) @ a.elements
            if a.block is None
            else points_of(a.block, np.tensordot(mixing, a.elements, 1))
            for a in members
        )
        basis = sparse.csr_array(basis)
        cone = Cone(SECOND_ORDER if count > 1 else NONNEGATIVE, count)
        found.append(Spanned(cone, basis / np.linalg.norm(basis[:1].data)))
        taken += [a.block for a in members if a.block is not None]
    return found, taken
