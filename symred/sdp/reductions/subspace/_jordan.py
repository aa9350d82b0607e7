"""Permenter and Parrilo's reductions, to the smallest admissible subspace or a 0/1 one.

No subspace is used before it is confirmed. One that fails gives way to a larger one: S_opt to the
0/1 subspace, the ideals of that to the original cones, and in the end to the whole space.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.budgets import OverBudgetError, budget
from symred._core.randomness import stream
from symred.errors import NumericalError
from symred.sdp._cones import FREE, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import Triple
from symred.sdp.reductions._confirmation import confirmed
from symred.sdp.reductions._cost_model import closure_budget, splitting_budget
from symred.sdp.reductions._dynamic_range import Layers, Magnitudes, Parts
from symred.sdp.reductions._step import Step, constant, require_entries
from symred.sdp.reductions.presolve import balanced, without_free
from symred.sdp.reductions.subspace._admissibility import (
    admissibility_defects,
    require_same_equations,
    require_subalgebra,
)
from symred.sdp.reductions.subspace._affine_sets import Affine
from symred.sdp.reductions.subspace._embedding import Embedding
from symred.sdp.reductions.subspace._minimal_subspace import label_ideals, smallest_ideals
from symred.sdp.reductions.subspace._restriction import (
    RestrictedData,
    Restriction,
    lifted_multipliers,
    restricted_data,
    selection,
)
from symred.sdp.reductions.subspace._simple_ideals import require_dense_blocks
from symred.sdp.reductions.subspace._zero_one import Labels, closure

#: What makes a search give way to the next.
SETBACKS = (NumericalError, OverBudgetError)


class SameCones(Step):
    """Reformulation (21): the data are projected and most equations go, but the cones stay."""

    def __init__(
        self,
        name: str,
        layers: Layers,
        affine: Affine,
        subspace: Labels | Embedding,
        points: sparse.csr_array,
        equations: Array,
    ) -> None:
        self.name, self.source = name, affine.problem
        self.problem = self.source.like(self.source.space, points, self.source.b[equations])
        self._layers, self._affine, self._subspace = layers, affine, subspace
        self._equations = equations

    @property
    def dimension(self) -> int:
        return self._subspace.dimension

    @cached_property
    def ranks(self) -> list[int]:
        if isinstance(self._subspace, Labels):
            return label_ideals(self._subspace, stream("ranks of labels")).ranks
        return self._subspace.ranks

    def lift(self, triple: Triple) -> Triple:
        x, z = map(self._subspace.projected, (triple.x, triple.z))
        y = np.bincount(self._equations, triple.y, self.source.m).astype(float)
        y = lifted_multipliers(y, constant(triple), self._layers, self._subspace, self._affine)
        return Triple(x, y, z, triple.claim)


class SubspaceSearch:
    """The searches on one problem, which share its projections and its labels.

    `kind` names the combinatorial subspace. With `give_up`, one that grows large is not pursued.
    """

    def __init__(self, affine: Affine, kind: str, rng: Rng, give_up: bool = False) -> None:
        self.problem, self._affine = affine.problem, affine
        self._kind, self._rng, self._give_up = kind, rng, give_up
        self._found: list[tuple[list[Affine], Labels]] = []
        self._pending = self._closures()

    @classmethod
    def of(
        cls, problem: ConicForm, kind: str, rng: Rng, give_up: bool = False
    ) -> "SubspaceSearch | None":
        """Return the search, or None for a problem that is plainly infeasible or unbounded."""
        if not problem.cones or FREE in problem.space.kinds:
            return None
        affine = Affine(problem)
        return cls(affine, kind, rng, give_up) if affine.is_consistent else None

    def combinatorial(self, name: str, keep_cones: bool, only_smaller: bool = False) -> Step | None:
        """Return the step to the first combinatorial subspace that is confirmed."""
        for _, labels in self._candidates():
            if only_smaller and labels.dimension == self.problem.dimension:
                break
            for keeps in (True,) if keep_cones else (False, True):
                with suppress(*SETBACKS):
                    return self._step(name, labels, None, keeps)
        return None

    def smallest(self, keep_cones: bool, seconds: float) -> Step | None:
        """Return the step to S_opt, if it is smaller than the 0/1 subspace and is confirmed."""
        for guides, labels in self._candidates():
            with suppress(*SETBACKS):
                with budget(seconds):
                    ideals = smallest_ideals(guides, labels, self._rng)
                if ideals is None:
                    break
                return self._step("jordan", labels, ideals, keep_cones)
        return None

    def _candidates(self) -> Iterator[tuple[list[Affine], Labels]]:
        """Yield ever larger labels, each with the problems that they were made admissible for."""
        yield from list(self._found)
        for found in self._pending:
            self._found.append(found)
            yield found

    def _closures(self) -> Iterator[tuple[list[Affine], Labels]]:
        for guides in self._guides():
            with suppress(OverBudgetError):
                with budget(closure_budget(self.problem)):
                    labels = closure(guides, self._kind, self._rng, self._give_up)
                if labels is None:
                    return
                yield guides, labels

    def _guides(self) -> Iterator[list[Affine]]:
        """Yield the problem alone, and then together with a levelled one that shows all entries."""
        yield [self._affine]
        _, *narrower = Magnitudes(self.problem).layerings(self._rng)
        for layers in narrower:
            yield [self._affine, self._affine.levelled(layers)]

    def _step(self, name: str, labels: Labels, ideals: Embedding | None, keep_cones: bool) -> Step:
        """Confirm the ideals, or without any the labels, and restrict the problem to them."""
        subspace, rng = ideals or labels, self._rng
        require_subalgebra(subspace, rng)

        def defects(layers: Layers) -> Parts:
            return admissibility_defects(subspace, self._affine.levelled(layers), rng)

        def build(layers: Layers, defect: float) -> Step:
            if ideals is None:
                return self._to_labels(name, layers, defect, labels, keep_cones)
            return self._to_ideals(name, layers, defect, labels, ideals, keep_cones)

        return confirmed(self.problem, defects, build, rng)

    def _in_labels(self, layers: Layers, defect: float, labels: Labels) -> RestrictedData:
        everything = selection(np.arange(self.problem.m), self.problem.m)
        return restricted_data(layers, defect, labels.reduced, everything, self._affine)

    def _to_labels(
        self, name: str, layers: Layers, defect: float, labels: Labels, keep_cones: bool
    ) -> Step:
        affine, data = self._affine, self._in_labels(layers, defect, labels)
        small = self.problem.like(Space([Cone(FREE, labels.dimension)]), data.points, data.b)
        require_same_equations(labels, affine, small, self._rng)
        if keep_cones:
            require_entries(int(np.bincount(labels.basis.indices)[data.points.indices].sum()))
            points = data.points @ labels.basis.T
            return SameCones(name, layers, affine, labels, points, data.equations)
        with budget(splitting_budget(self.problem)):
            ideals = label_ideals(labels, self._rng)
        weights = selection(data.equations, self.problem.m)
        step = Restriction(name, layers, defect, ideals, weights, affine, labels)
        if step.problem.m < small.m:
            require_same_equations(ideals, affine, step.problem, self._rng)
        return step

    def _to_ideals(
        self,
        name: str,
        layers: Layers,
        defect: float,
        labels: Labels,
        ideals: Embedding,
        keep_cones: bool,
    ) -> Step:
        """Restrict to ideals inside the labels' subspace, which drops most equations cheaply."""
        affine, candidates = self._affine, self._in_labels(layers, defect, labels).equations
        step = Restriction(
            name, layers, defect, ideals, selection(candidates, self.problem.m), affine
        )
        require_same_equations(ideals, affine, step.problem, self._rng)
        if not keep_cones:
            return step
        data = restricted_data(layers, defect, ideals.projected_rows, step.weights, affine)
        equations = step.weights.indices[data.equations]
        return SameCones(name, layers, affine, ideals, data.points, equations)


def subspace_steps(method: str, problem: ConicForm, keep_cones: bool, rng: Rng) -> list[Step]:
    """Return the steps to a named subspace, or to the next larger one that can be confirmed."""
    problem.space.require_points()
    if method == "jordan" or not keep_cones:
        require_dense_blocks(problem.space)
    try:
        steps = without_free(problem, rng)
    except NumericalError:
        return []
    steps += balanced(steps[-1].problem if steps else problem)
    problem = steps[-1].problem if steps else problem
    search = SubspaceSearch.of(problem, "zero-one" if method == "jordan" else method, rng)
    if search is None:
        return steps
    step = search.smallest(keep_cones, splitting_budget(problem)) if method == "jordan" else None
    step = step or search.combinatorial(method, keep_cones)
    return [*steps, step] if step else steps
