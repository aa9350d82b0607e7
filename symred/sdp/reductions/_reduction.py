"""The public `Reduction`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from symred._output.display import Table, Tabular
from symred.errors import InputError
from symred.groups import Group
from symred.sdp._problem import Problem
from symred.sdp._solution import Solution, fits
from symred.sdp.reductions._step import Route


@dataclass(frozen=True, repr=False, eq=False)
class Reduction(Tabular):
    """A smaller problem with the same optimum, and the way back. Print it for each step's sizes."""

    _given: Problem = field(repr=False)
    _route: Route = field(repr=False)

    @cached_property
    def problem(self) -> Problem:
        """The reduced problem. Its status and objective mean what the original's do."""
        return Problem(self._route.problem) if self._route.steps else self._given

    @property
    def dimension(self) -> int:
        """The dimension of the subspace that is kept."""
        return self._route.dimension

    @property
    def ranks(self) -> list[int]:
        """The ranks of that subspace's simple cones.

        They differ from `problem.ranks` where a complex or quaternion block stands in its real
        form, and where the cones were kept.
        """
        return self._route.ranks

    @property
    def steps(self) -> tuple[str, ...]:
        """The names of the steps taken."""
        return self._route.names

    @property
    def group(self) -> Group | None:
        """The group that was given or detected, if one was used."""
        return next((step.group for step in self._route.steps if step.group), None)

    def lift(self, solution: Solution) -> Solution:
        """Return a solution or certificate of the reduced problem as one of the original.

        Its errors and status are measured anew, on the original.
        """
        if not fits(solution, self._route.problem):
            raise InputError("solution must be what solve() returned for reduction.problem")
        return self._route.lift(solution)

    def _headline(self) -> str:
        return (
            f"Reduction from dimension {self._route.source.dimension:,} to {self.dimension:,}, "
            f"and from m = {self._route.source.m:,} to {self.problem.m:,}"
        )

    def _describe(self) -> Sequence[str | Table]:
        stages = [("original", self._route.source.dimension, self._route.source)]
        stages += [(step.name, step.dimension, step.problem) for step in self._route.steps]
        rows = [
            (name, f"{dimension:,}", f"{p.m:,}", f"{p.data.nnz:,}", p.space.summary())
            for name, dimension, p in stages
        ]
        return [
            self._headline(),
            Table([("step", "dimension", "m", "nonzeros", "cones"), *rows], "<>>><"),
        ]


def route_of(reduction: Reduction) -> Route:
    """Return the steps behind a reduction."""
    return reduction._route
