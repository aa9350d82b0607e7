"""The public `solve`: reduce, solve, lift and check."""

from dataclasses import replace
from typing import Any

from symred._core.inputs import generator
from symred._core.tolerances.precision import SMALLEST_TOL
from symred.errors import LimitError
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp._solution import Solution, objective_error
from symred.sdp.reductions import Reduction, Route, find_route, require_used_rows, solve_seconds
from symred.sdp.solver import Settings, interior_point

#: With a usable answer in hand, "auto" tries a milder route only if it takes at most this long.
FALLBACK_SECONDS = 30.0
#: "auto" also distrusts an answer whose residuals could move its objective by this share.
SLIP = 1e-4
_UNSETTLED = ("inaccurate", "failed")


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    group: Any = None,
    keep_cones: bool = False,
    tol: float | None = None,
    max_iterations: int = 300,
    time_limit: float | None = None,
    direction: str = "auto",
    verbose: bool = False,
    seed: int = 0,
) -> Solution:
    """Reduce a problem, solve it, lift the answer, and check that on the problem as it was given.

    Parameters
    ----------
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
    """
    settings = Settings.of(tol, max_iterations, time_limit, direction, verbose)
    return solve_with(conic_form(problem), settings, method, group, keep_cones, seed)


def solve_with(
    problem: ConicForm, settings: Settings, method: str, group: Any, keep_cones: bool, seed: int
) -> Solution:
    """Do the work of `solve`."""
    require_used_rows(problem)
    if method != "none":
        # No reduction helps if its solution cannot be lifted.
        problem.space.require_points()
    route = find_route(problem, method, group, keep_cones, generator(seed), 0.0)
    best = solved(route, settings)
    first, spent = route, best.iterations
    while (
        method == "auto"
        and route.steps
        and (best.status in _UNSETTLED or objective_error(best) > SLIP)
    ):
        route, settings_left = _milder(route), _after(settings, spent)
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
        is_nearer = best.status in _UNSETTLED and max(found.errors) < max(best.errors)
        if is_nearer or found.status not in _UNSETTLED:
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
    if inner.status == "optimal" and lifted.status in _UNSETTLED:
        # Half of what would just do, since a run may end barely within its tolerance.
        tol = max(SMALLEST_TOL, max(inner.errors) * settings.tol / max(lifted.errors) / 2)
        again = interior_point(route.problem, replace(_after(settings, inner.iterations), tol=tol))
        lifted = min(lifted, route.lift(again, settings.tol), key=lambda s: max(s.errors))
        return replace(lifted, iterations=inner.iterations + again.iterations)
    return lifted


def _after(settings: Settings, iterations: int) -> Settings:
    return replace(settings, max_iterations=max(0, settings.max_iterations - iterations))


def _milder(route: Route) -> Route:
    """Drop the last step, with any rescaling that only prepared it."""
    steps = route.steps[:-1]
    return replace(route, steps=steps[:-1] if steps and steps[-1].name == "rescale" else steps)
