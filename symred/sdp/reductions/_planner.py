"""The "auto" route: cheap steps first, each kept only if the solve is estimated to get cheaper."""

from collections.abc import Callable
from contextlib import suppress

from symred._core.aliases import Rng
from symred._core.budgets import budget
from symred.errors import LimitError, NumericalError
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._cost_model import (
    cliques_seconds,
    labels_seconds,
    solve_seconds,
    splitting_seconds,
)
from symred.sdp.reductions._step import Step
from symred.sdp.reductions.presolve import Swap, balanced, swapped_equations, without_free
from symred.sdp.reductions.sparsity import chordal_steps
from symred.sdp.reductions.subspace import SubspaceSearch

#: A step must save this share of the estimated time.
SAVING = 0.15
#: A search that may find nothing is made if it costs at most this share of the solve.
GAMBLE = 0.1
#: A subspace that has been found may take this share to be split and confirmed, all searches in.
INVESTMENT = 0.6
#: A solve that is estimated to take longer, or is past the solver's limits, counts as a day.
LONGEST_SOLVE = 86_400.0
#: The search for S_opt takes about this many decompositions.
JORDAN_ROUNDS = 2.5


class Planner:
    """Collects steps. Searches that take less than `free_seconds` are made whatever they save."""

    def __init__(self, problem: ConicForm, keep_cones: bool, free_seconds: float, rng: Rng) -> None:
        self.problem, self.seconds = problem, solve_seconds(problem)
        self.keep_cones, self.free_seconds, self.rng = keep_cones, free_seconds, rng
        self.steps: list[Step] = []

    def plan(self) -> list[Step]:
        if not self.keep_cones:
            self._offer(self._swap)
        with suppress(LimitError, NumericalError):
            # The subspaces need this step, so it may pay together with them if not alone.
            with budget(self._allowance(GAMBLE / 2)):
                pending = without_free(self.problem, self.rng)
            self._offer(lambda: pending)
            if self._affords(labels_seconds(self.problem)):
                self._offer(lambda: self._subspace([s for s in pending if s not in self.steps]))
        if not self.keep_cones and self._affords(cliques_seconds(self.problem)):
            self._offer(lambda: chordal_steps(self.problem))
        return self.steps

    def _allowance(self, share: float) -> float:
        """Return the work that a search may do, as a share of the solve."""
        return max(share * min(self.seconds, LONGEST_SOLVE), self.free_seconds)

    def _affords(self, seconds: float, share: float = GAMBLE) -> bool:
        return seconds <= self._allowance(share)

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
        steps += balanced(steps[-1].problem if steps else self.problem)
        problem = steps[-1].problem if steps else self.problem
        splitting = splitting_seconds(problem)
        is_thorough = self._affords(JORDAN_ROUNDS * splitting + 5 * labels_seconds(problem))
        keeps = self.keep_cones or not self._affords(splitting, share=INVESTMENT - GAMBLE)
        with budget(self._allowance(INVESTMENT) + self.free_seconds):
            search = SubspaceSearch.of(problem, "zero-one", self.rng, give_up=not is_thorough)
            if search is None:
                return []
            found = search.combinatorial("zero-one", keeps, only_smaller=True)
            remaining = solve_seconds(found.problem) if found else self.seconds
            allowance = max(2 * GAMBLE * min(remaining, LONGEST_SOLVE), self.free_seconds)
            if is_thorough and JORDAN_ROUNDS * splitting <= allowance:
                with suppress(LimitError):
                    step = search.smallest(self.keep_cones, allowance)
                    if step and solve_seconds(step.problem) < 1.1 * remaining:
                        found = step
        return [*steps, found] if found else []


def _size(problem: ConicForm) -> int:
    return problem.dimension + problem.m
