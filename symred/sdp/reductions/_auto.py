"""The "auto" route: cheap steps first, each kept only if the solve is estimated to get cheaper."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from symred._linalg import Rng
from symred.errors import LimitError, NumericalError
from symred.sdp._cones import FREE
from symred.sdp._problem import Problem
from symred.sdp.reductions._affine import Affine
from symred.sdp.reductions._balance import balanced
from symred.sdp.reductions._chordal import chordal_steps
from symred.sdp.reductions._costs import (
    cliques_seconds,
    labels_seconds,
    solve_seconds,
    splitting_seconds,
)
from symred.sdp.reductions._dual import Swap, swapped_equations
from symred.sdp.reductions._faint import require_range
from symred.sdp.reductions._free import without_free
from symred.sdp.reductions._jordan import subspace_step
from symred.sdp.reductions._labels import closure
from symred.sdp.reductions._step import Step

#: A step must save this share of the estimated time.
SAVING = 0.15
#: A search that may find nothing is made if it costs at most this share of the solve.
GAMBLE = 0.1
#: The search for S_opt takes about this many decompositions.
JORDAN_ROUNDS = 2.5


class Planner:
    """Collects steps. Searches that take less than `free_seconds` are made whatever they save."""

    def __init__(self, problem: Problem, keep_cones: bool, free_seconds: float, rng: Rng) -> None:
        self.problem, self.seconds = problem, solve_seconds(problem)
        self.keep_cones, self.free_seconds, self.rng = keep_cones, free_seconds, rng
        self.steps: list[Step] = []

    def plan(self) -> list[Step]:
        if not self.keep_cones:
            self._offer(self._swap)
        with suppress(LimitError):
            # The subspaces need this step, so it may pay together with them if not alone.
            budget = max(GAMBLE / 2 * self.seconds, self.free_seconds)
            pending = without_free(self.problem, self.rng, budget)
            self._offer(lambda: pending)
            if self._affords(labels_seconds(self.problem)):
                self._offer(lambda: self._subspace([s for s in pending if s not in self.steps]))
        if not self.keep_cones and self._affords(cliques_seconds(self.problem)):
            self._offer(lambda: chordal_steps(self.problem))
        return self.steps

    def _affords(self, seconds: float, share: float = GAMBLE) -> bool:
        return bool(np.isfinite(seconds)) and seconds <= max(
            share * self.seconds, self.free_seconds
        )

    def _offer(self, search: Callable[[], list[Step]]) -> None:
        with suppress(LimitError, NumericalError):
            if steps := search():
                seconds = solve_seconds(after := steps[-1].problem)
                # A tiny solve is all overhead, which hides what a step saves.
                is_smaller = seconds <= self.free_seconds and _size(after) < 0.8 * _size(
                    self.problem
                )
                if seconds < (1 - SAVING) * self.seconds or is_smaller:
                    self.steps += steps
                    self.problem, self.seconds = after, seconds

    def _swap(self) -> list[Step]:
        problem = self.problem
        is_worth = (
            problem.dimension < 1.7 * problem.m and swapped_equations(problem) < 0.7 * problem.m
        )
        return [Swap(problem)] if is_worth else []

    def _subspace(self, steps: list[Step]) -> list[Step]:
        """Try the 0/1 subspace, and S_opt too if that is cheap next to the remaining solve."""
        require_range(self.problem)
        steps += balanced(steps[-1].problem if steps else self.problem)
        problem = steps[-1].problem if steps else self.problem
        if (
            not problem.cones
            or FREE in problem._space.kinds
            or not (affine := Affine(problem)).is_consistent
        ):
            return []
        splitting = splitting_seconds(problem)
        is_thorough = self._affords(JORDAN_ROUNDS * splitting + 5 * labels_seconds(problem))
        labels = closure(affine, "zero-one", self.rng, give_up=not is_thorough)
        if labels is None:
            return []
        found = []
        if labels.dimension < problem.dimension:
            keeps = self.keep_cones or not self._affords(splitting, share=0.5)
            found.append(subspace_step("zero-one", affine, labels, keeps, self.rng))
        remaining = solve_seconds(found[0].problem) if found else self.seconds
        if is_thorough and JORDAN_ROUNDS * splitting <= max(
            2 * GAMBLE * remaining, self.free_seconds
        ):
            with suppress(LimitError, NumericalError):
                step = subspace_step("jordan", affine, labels, self.keep_cones, self.rng)
                if (
                    step.dimension < labels.dimension
                    and solve_seconds(step.problem) < 1.1 * remaining
                ):
                    found = [step]
        return [*steps, *found] if found else []


def _size(problem: Problem) -> int:
    return problem.dimension + problem.m
