"""The simple ideals of a combinatorial subspace, and of the smallest admissible one inside it."""

from collections.abc import Sequence

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.budgets import budget
from symred.errors import NumericalError
from symred.sdp.reductions._cost_model import first_round_budget
from symred.sdp.reductions.subspace._admissibility import INSIDE, distance
from symred.sdp.reductions.subspace._affine_sets import Affine
from symred.sdp.reductions.subspace._embedding import Embedding
from symred.sdp.reductions.subspace._simple_ideals import generated
from symred.sdp.reductions.subspace._zero_one import Labels, squared

#: Samples of labels are exact, so only the numeric route's own errors count.
EXACT_SAMPLES = 1e-10
#: Projections onto L carry the data's noise, magnified by the conditioning of the equations.
PROJECTED_SAMPLES = 1e-9
#: A projection that leaves the algebra by this share of its norm enlarges it.
OUTSIDE = 1e-7
#: Squares and projections taken before the first decomposition. Each saves a more expensive round.
WARM_UP = 4
#: A point with less than this share outside the span of the others would magnify their errors.
NEW_DIRECTION = 1e-2


def label_ideals(labels: Labels, rng: Rng) -> Embedding:
    """Split a combinatorial subspace into its simple ideals.

    They span the same subspace if they lie in it and have its dimension.
    """
    # Two samples generate real ideals, which saves a third of the work on a large block.
    count = 2 if labels.space.dimension > 20_000 else 3
    while True:
        samples = np.array([labels.sample(rng) for _ in range(count)])
        embedding = generated(labels.space, samples, EXACT_SAMPLES, rng, jordan=True)
        if embedding.dimension == labels.dimension and _lies_in(embedding, labels, rng):
            return embedding
        # Only a spin factor needs more than three generators.
        if count > 2 * labels.space.sizes.max() + 8:
            raise NumericalError(
                f"a subspace of dimension {labels.dimension:,} split into ideals of dimension "
                f"{embedding.dimension:,}"
            )
        count *= 2


def smallest_ideals(guides: Sequence[Affine], labels: Labels, rng: Rng) -> Embedding | None:
    """Return Ψ for S_opt, or None if that is all of the labels' subspace, which contains it.

    Theorem 3.2 squares a basis, which takes one pass for each dimension. Here the algebra that
    some points generate stands for all their squares, and only projections that leave it are added.
    """
    points, reached = _first_generators(guides, labels, rng), -1
    while True:
        with budget(first_round_budget(guides[0].problem) if reached < 0 else np.inf):
            embedding = generated(
                labels.space, np.array(points), PROJECTED_SAMPLES, rng, jordan=True
            )
        if embedding.dimension == labels.dimension and _lies_in(embedding, labels, rng):
            return None
        # Generators with nearly equal eigenvalues let rounding errors pass for structure.
        if not reached < embedding.dimension < labels.dimension:
            raise NumericalError("the search for the smallest admissible subspace does not settle")
        # A spin factor gains only one dimension from each point, so it gets many at a time.
        reached, count = (
            embedding.dimension,
            max((s.cone.size for s in embedding.spanned), default=1),
        )
        samples = [embedding.sample(rng) for _ in range(count)]
        images = [
            labels.projected(s + affine.onto_null_space(s)) / (np.linalg.norm(s) or 1)
            for s in samples
            for affine in guides
        ]
        if all(
            np.linalg.norm(p - embedding.projected(p)) <= OUTSIDE for p in images[: len(guides)]
        ):
            if not _lies_in(embedding, labels, rng):
                raise NumericalError("the smallest subspace that was found leaves the 0/1 subspace")
            return embedding
        points += images


def _first_generators(guides: Sequence[Affine], labels: Labels, rng: Rng) -> list[Array]:
    """Return C_L and Y_L⊥, with some squares and projections of them."""
    points = [labels.projected(seed) for affine in guides for seed in affine.seeds]
    for k in range(WARM_UP if points else 0):
        square = squared(labels.space, rng.normal(size=len(points)) @ np.array(points))
        point = labels.projected(square + guides[k % len(guides)].onto_null_space(square))
        basis = np.linalg.qr(np.transpose(points))[0]
        fresh = point - basis @ (point @ basis)
        if (size := np.linalg.norm(fresh)) > NEW_DIRECTION * np.linalg.norm(point):
            points.append(labels.projected(fresh) / size)
    return points or [np.zeros(labels.space.dimension)]


def _lies_in(embedding: Embedding, labels: Labels, rng: Rng) -> bool:
    return distance(labels, embedding.sample(rng)) <= INSIDE
