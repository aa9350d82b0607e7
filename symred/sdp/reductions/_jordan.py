"""Permenter and Parrilo's reductions, to the smallest admissible subspace or a 0/1 one."""

import numpy as np
from scipy import sparse

from symred._linalg import Array, Rng, largest_entry
from symred._random import stream
from symred.errors import NumericalError
from symred.sdp._cones import FREE
from symred.sdp._problem import Problem
from symred.sdp._rows import row_norms, scaled_rows
from symred.sdp._solution import Triple
from symred.sdp.reductions._affine import Affine
from symred.sdp.reductions._congruence import require_entries
from symred.sdp.reductions._embedding import Embedding
from symred.sdp.reductions._generated import generated
from symred.sdp.reductions._labels import Labels, closure, squared
from symred.sdp.reductions._restriction import Restriction, selection
from symred.sdp.reductions._step import Step, cleaned, constant, needed_rows

#: Samples of labels are exact, so only the numeric route's own errors count.
EXACT_SAMPLES = 1e-10
#: Projections onto L carry the data's noise, magnified by the conditioning of the equations.
PROJECTED_SAMPLES = 1e-9
#: A sample lies in a subspace if it is within this share of its norm from it.
INSIDE = 1e-7
#: Squares and projections taken before the first decomposition. Each saves a dearer round.
WARM_UP = 4


def label_ideals(labels: Labels, rng: Rng) -> Embedding:
    """Split a combinatorial subspace into its simple ideals. Its dimension confirms the result."""
    # Two samples generate real ideals, which saves a third of the work on a large block.
    count = 2 if labels.space.dimension > 20_000 else 3
    while True:
        samples = np.array([labels.sample(rng) for _ in range(count)])
        embedding = generated(labels.space, samples, EXACT_SAMPLES, rng, jordan=True)
        if embedding.dimension == labels.dimension:
            return embedding
        # Only a spin factor needs more than three generators.
        if count > 2 * labels.space.sizes.max() + 8:
            raise NumericalError(
                f"a subspace of dimension {labels.dimension:,} split into ideals of dimension "
                f"{embedding.dimension:,}"
            )
        count *= 2


def smallest_ideals(affine: Affine, labels: Labels, rng: Rng) -> Embedding:
    """Return Ψ for S_opt, which lies inside the labels' subspace."""
    ideals = _ideals_around(affine.seeds, affine, labels, rng)
    missed = affine.missed_seeds(ideals.projected)
    return _ideals_around(affine.seeds + missed, affine, labels, rng) if missed else ideals


def _ideals_around(seeds: list[Array], affine: Affine, labels: Labels, rng: Rng) -> Embedding:
    """Return Ψ for the smallest subalgebra that holds the seeds and its own projection onto L.

    Theorem 3.2 squares a basis, which takes one pass for each dimension. Here the algebra that
    some points generate stands for all their squares, and only projections that leave it are added.
    """
    space = labels.space
    points = [labels.projected(seed) for seed in seeds] or [np.zeros(space.dimension)]

    def add(point: Array) -> None:
        point = labels.projected(point)
        basis = np.linalg.qr(np.transpose(points))[0]
        fresh = point - basis @ (point @ basis)
        if (size := np.linalg.norm(fresh)) > 1e-2 * np.linalg.norm(point):
            points.append(labels.projected(fresh) / size)

    for _ in range(WARM_UP if seeds else 0):
        square = squared(space, rng.normal(size=len(points)) @ np.array(points))
        add(square + affine.onto_null_space(square))
    reached = -1
    while True:
        embedding = generated(space, np.array(points), PROJECTED_SAMPLES, rng, jordan=True)
        if embedding.dimension >= labels.dimension:
            return embedding
        if embedding.dimension <= reached:
            raise NumericalError("the search for the smallest admissible subspace does not settle")
        # A spin factor gains only one dimension from each point, so it gets many at a time.
        reached, spin = (
            embedding.dimension,
            max((s.cone.size for s in embedding.spanned), default=1),
        )
        samples = [
            embedding.lifted(rng.normal(size=embedding.target.dimension)) for _ in range(spin)
        ]
        images = [
            labels.projected(s + affine.onto_null_space(s)) / (np.linalg.norm(s) or 1)
            for s in samples
        ]
        if np.linalg.norm(images[0] - embedding.projected(images[0])) <= INSIDE:
            return embedding
        points += images


def spanning_rows(problem: Problem, labels: Labels) -> Array:
    """Return equations whose projections onto the labels' subspace imply all the others'."""
    norms = row_norms(problem._A)
    rows = cleaned(scaled_rows(problem._A, 1 / norms) @ labels.basis, np.ones(problem.m))
    return needed_rows(rows, problem._b / norms, largest_entry(problem._b / norms))


class SameCones(Step):
    """Reformulation (21): the data are projected and most equations go, but the cones stay."""

    def __init__(
        self, name: str, affine: Affine, subspace: Labels | Embedding, rows: Array
    ) -> None:
        self.name, self.source, self._affine = name, affine.problem, affine
        self._subspace = subspace
        points = self.source._points[np.r_[0, rows + 1]]
        if isinstance(subspace, Labels):
            inside = cleaned(points @ subspace.basis, row_norms(points))
            require_entries(int(np.bincount(subspace.basis.indices)[inside.indices].sum()))
            projected = inside @ subspace.basis.T
        else:
            require_entries(points.shape[0] * points.shape[1])
            projected = np.array(list(map(subspace.lifted, subspace.reduced(points).toarray())))
        projected = cleaned(sparse.csr_array(projected), row_norms(points))
        self.problem = self.source._like(self.source._space, projected, self.source._b[rows])

    @property
    def dimension(self) -> int:
        return self._subspace.dimension

    @property
    def ranks(self) -> list[int]:
        if isinstance(self._subspace, Labels):
            return label_ideals(self._subspace, stream("ranks of labels")).ranks
        return self._subspace.ranks

    def lift(self, triple: Triple) -> Triple:
        x, z = map(self._subspace.projected, (triple.x, triple.z))
        y = self._affine.multipliers(constant(triple) * self.source._c - z)
        return Triple(x, y, z, triple.claim)


def subspace_step(method: str, affine: Affine, labels: Labels, keep_cones: bool, rng: Rng) -> Step:
    """Restrict to the labels' subspace, or for "jordan" to the smallest one inside it."""
    problem, rows = affine.problem, spanning_rows(affine.problem, labels)
    if method != "jordan" and keep_cones:
        return SameCones(method, affine, labels, rows)
    ideals = (
        smallest_ideals(affine, labels, rng) if method == "jordan" else label_ideals(labels, rng)
    )
    step = Restriction(method, problem, ideals, selection(rows, problem.m), affine)
    if not keep_cones:
        return step
    subspace = labels if ideals.dimension == labels.dimension else ideals
    return SameCones(method, affine, subspace, step.weights.indices)


def subspace_steps(method: str, problem: Problem, keep_cones: bool, rng: Rng) -> list[Step]:
    """Return the step for a named subspace. A problem that is plainly infeasible needs none."""
    if (
        not problem.cones
        or FREE in problem._space.kinds
        or not (affine := Affine(problem)).is_consistent
    ):
        return []
    labels = closure(affine, "zero-one" if method == "jordan" else method, rng)
    assert labels is not None
    return [subspace_step(method, affine, labels, keep_cones, rng)]
