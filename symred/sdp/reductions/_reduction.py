"""The public `Reduction`."""

from __future__ import annotations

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
    """A cheaper problem with the same optimum, and the way back. Print it for each step's sizes.

    `reduce` and `arrow` return one. A step either restricts X to a subspace, or splits a psd block
    into small ones, which adds variables.

    Attributes
    ----------
    problem : Problem
        The reduced problem.
    dimension : int
        The dimension of the subspace that is kept; after a split, that of the small blocks.
    ranks : list of int
        The rank of each simple cone of that subspace.
    steps : tuple of str
        The names of the steps taken.
    group : Group or None
        The group that was used, if any.

    Examples
    --------
    >>> import numpy as np
    >>> from symred import models, sdp
    >>> shift = np.roll(np.eye(5), 1, axis=0)
    >>> problem = models.lovasz_theta(shift + shift.T)
    >>> reduction = sdp.reduce(problem, group=[[1, 2, 3, 4, 0], [0, 4, 3, 2, 1]])
    >>> reduction.steps, reduction.group.order
    (('group',), 10)
    >>> problem.dimension, reduction.dimension, reduction.ranks
    (15, 3, [1, 1, 1])
    """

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
        """The ranks of that subspace's simple cones, one for each.

        They differ from `problem.ranks` where a complex or quaternion block stands in its real
        form, and with ``keep_cones=True``.
        """
        return self._route.ranks

    @property
    def steps(self) -> tuple[str, ...]:
        """The names of the steps, in the order in which they were taken."""
        return self._route.names

    @property
    def group(self) -> Group | None:
        """The finite group that was given or detected, if one was used."""
        return next((step.group for step in self._route.steps if step.group), None)

    def lift(self, solution: Solution) -> Solution:
        """Return a solution or certificate of the reduced problem as one of the original.

        Its errors and status are measured anew, on the original.

        Parameters
        ----------
        solution
            What `solve` returned for this reduction's `problem`.

        Returns
        -------
        Solution
            The same point or certificate, in the blocks and equations of the original problem.

        Raises
        ------
        InputError
            If `solution` is not one of the reduced problem.
        LimitError
            If a point of the original problem is too large to store.

        Examples
        --------
        >>> import numpy as np
        >>> from symred import models, sdp
        >>> shift = np.roll(np.eye(5), 1, axis=0)
        >>> reduction = sdp.reduce(models.lovasz_theta(shift + shift.T))
        >>> solution = reduction.lift(sdp.solve(reduction.problem, method="none"))
        >>> solution.status, round(solution.objective, 4), solution.X[0].shape
        ('optimal', 2.2361, (5, 5))
        """
        if not fits(solution, self._route.problem):
            raise InputError("solution must be what solve() returned for reduction.problem")
        return self._route.lift(solution)

    def _headline(self) -> str:
        source = self._route.source
        return (
            f"Reduction from dimension {source.dimension:,} to {self.dimension:,}, "
            f"and from m = {source.m:,} to {self.problem.m:,}"
        )

    def _describe(self) -> Sequence[str | Table]:
        source = self._route.source
        stages = [("original", source.dimension, source)]
        stages += [(step.name, step.dimension, step.problem) for step in self._route.steps]
        rows = [
            (name, f"{dimension:,}", f"{form.m:,}", f"{form.data.nnz:,}", form.space.summary())
            for name, dimension, form in stages
        ]
        return [
            self._headline(),
            Table([("step", "dimension", "m", "nonzeros", "cones"), *rows], "<>>><"),
        ]


def route_of(reduction: Reduction) -> Route:
    """Return the steps behind a reduction."""
    return reduction._route
