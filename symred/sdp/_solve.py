"""The public `solve`: reduce, solve, lift and check."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

from symred._core.inputs import generator
from symred._core.tolerances.precision import SMALLEST_TOL
from symred._core.tolerances.problems import DISTRUSTED_OBJECTIVE_ERROR
from symred.errors import LimitError
from symred.representations import RepresentationLike
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp._solution import UNSETTLED_STATUSES, Solution, objective_error
from symred.sdp.reductions import (
    FALLBACK_SECONDS,
    Method,
    Reduction,
    Route,
    find_route,
    require_used_rows,
    solve_seconds,
)
from symred.sdp.solver import DEFAULT_MAX_ITERATIONS, Direction, Settings, interior_point

#: A second run aims this many times below what would just do, since a run may end barely within
#: its tolerance.
SECOND_RUN_MARGIN = 2


def solve(
    problem: Problem,
    *,
    method: Method = "auto",
    group: RepresentationLike | None = None,
    keep_cones: bool = False,
    tol: float | None = None,
    max_iterations: int = DEFAULT_MAX_ITERATIONS,
    time_limit: float | None = None,
    direction: Direction | Literal["HKM", "NT"] = "auto",
    verbose: bool = False,
    seed: int = 0,
) -> Solution:
    """Reduce a problem, solve it, lift the answer, and check that on the problem as it was given.

    Parameters
    ----------
    problem
        From `Problem.standard`, `Problem.lmi` or `read`.
    method, group, keep_cones, seed
        As for `reduce`. If the answer fails its check, "auto" falls back to a milder route, and
        the solution's `message` says so.
    tol
        The bound on the DIMACS errors of an "optimal" solution; by default 1e-7.
    max_iterations
        The most interior-point steps, over all restarts.
    time_limit
        Seconds after which no further step begins.
    direction
        "hkm", "nt", or "auto" for the first and then the second if it falls short.
    verbose
        Print the reduction, and a line for each step.

    Returns
    -------
    Solution
        The point or the certificate of infeasibility, with the status that its errors earn. A
        solve that falls short has the status "inaccurate" or "failed", and raises nothing.

    Raises
    ------
    InputError
        If an option is invalid, or the group does not fit the problem's blocks.
    NotInvariantError
        If the problem does not have the group's symmetry.
    LimitError
        If the problem is too large for the method or for the solver.
    MissingExtraError
        If "group" is to detect a symmetry, and igraph is not installed.

    Examples
    --------
    Lovász's theta number of the pentagon is √5.

    >>> import numpy as np
    >>> from symred import sdp
    >>> edges = np.zeros((5, 5, 5))
    >>> for i in range(5):
    ...     edges[i, i, i - 1] = edges[i, i - 1, i] = 1
    >>> problem = sdp.Problem.standard(-np.ones((5, 5)), [np.eye(5), *edges], [1, 0, 0, 0, 0, 0])
    >>> solution = sdp.solve(problem)
    >>> solution.status, round(-solution.objective, 4)
    ('optimal', 2.2361)
    """
    settings = Settings.of(tol, max_iterations, time_limit, direction, verbose)
    return solve_with(conic_form(problem), settings, method, group, keep_cones, seed)


def solve_with(
    problem: ConicForm, settings: Settings, method: Method, group: Any, keep_cones: bool, seed: int
) -> Solution:
    """Do the work of `solve`."""
    require_used_rows(problem)
    if method != "none":
        # No reduction helps if its solution cannot be lifted.
        problem.space.require_points()
    route = find_route(problem, method, group, keep_cones, generator(seed), 0.0)
    best = solved(route, settings)
    return _with_fallbacks(best, route, settings) if method == "auto" else best


def _with_fallbacks(best: Solution, first: Route, settings: Settings) -> Solution:
    """While the answer by a route is in doubt, solve again with one step of reduction less."""
    route, spent = first, best.iterations
    while route.steps and _is_in_doubt(best):
        route = _milder(route)
        settings_left = _after(settings, spent)
        is_expensive = best.status != "failed" and solve_seconds(route.problem) > FALLBACK_SECONDS
        if is_expensive or settings.out_of_time or not settings_left.max_iterations:
            break
        note = (
            f"The answer by {' and '.join(first.names)} failed its check, so the solver fell back "
            f"to {' and '.join(route.names) or 'the unreduced problem'}."
        )
        settings.say(note)
        try:
            found = solved(route, settings_left)
        except LimitError:
            break
        spent += found.iterations
        is_nearer = best.status in UNSETTLED_STATUSES and max(found.errors) < max(best.errors)
        if is_nearer or found.status not in UNSETTLED_STATUSES:
            best = replace(found, message=f"{note} {found.message}")
    return replace(best, iterations=spent)


def solved(route: Route, settings: Settings) -> Solution:
    """Solve along one route. If lifting magnifies the errors too much, aim lower once."""
    if not route.steps:
        return interior_point(route.problem, settings)
    route.source.space.require_points()
    settings.say(f"{Reduction(Problem(route.source), route)}\n")
    inner = interior_point(route.problem, settings)
    lifted = route.lift(inner)
    if inner.status == "optimal" and lifted.status in UNSETTLED_STATUSES:
        sufficient = max(inner.errors) * settings.tol / max(lifted.errors)
        tol = max(SMALLEST_TOL, sufficient / SECOND_RUN_MARGIN)
        again = interior_point(route.problem, replace(_after(settings, inner.iterations), tol=tol))
        lifted = min(lifted, route.lift(again, settings.tol), key=lambda s: max(s.errors))
        return replace(lifted, iterations=inner.iterations + again.iterations)
    return lifted


def _is_in_doubt(solution: Solution) -> bool:
    if solution.status in UNSETTLED_STATUSES:
        return True
    return objective_error(solution) > DISTRUSTED_OBJECTIVE_ERROR


def _after(settings: Settings, iterations: int) -> Settings:
    """Return the settings with what is left of the budget after some iterations."""
    return replace(settings, max_iterations=max(0, settings.max_iterations - iterations))


def _milder(route: Route) -> Route:
    """Drop the last step, with any rescaling that only prepared it."""
    steps = route.steps[:-1]
    return replace(route, steps=steps[:-1] if steps and steps[-1].name == "rescale" else steps)
