"""Solve the arrays of a CVXPY model with the options of `solve`, and name the outcome."""

import time
from dataclasses import replace
from inspect import signature
from typing import Any, NamedTuple

from symred._core.aliases import Array
from symred.errors import InputError
from symred.sdp._solution import Solution
from symred.sdp._solve import solve, solve_with
from symred.sdp.cvxpy._conversion import multipliers, stated_problem
from symred.sdp.solver import Settings

#: CVXPY's word for each status.
_STATUS = {
    "optimal": "optimal",
    "inaccurate": "optimal_inaccurate",
    "primal_infeasible": "infeasible",
    "dual_infeasible": "unbounded",
    "failed": "solver_error",
}


def with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Check the options' names, and add those that are missing. CVXPY supplies `verbose`."""
    known = {p.name: p.default for p in signature(solve).parameters.values() if p.name != "problem"}
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"{unknown[0]} is not an option; there are {', '.join(sorted(known))}")
    del known["verbose"]
    return known | options


class Outcome(NamedTuple):
    """A solution, with its status and multipliers as CVXPY reads them."""

    status: str
    solution: Solution
    multipliers: Array
    seconds: float


def outcome_of(data: dict[str, Any], options: dict[str, Any]) -> Outcome:
    """Solve CVXPY's arrays. `options` must have every option of `solve`."""
    start = time.perf_counter()
    route = {name: options.pop(name) for name in ("method", "group", "keep_cones", "seed")}
    # Users of CVXPY read variables and multipliers to as many digits as the objective.
    settings = replace(Settings.of(**options), centres=True)
    problem = stated_problem(data)
    solution = solve_with(problem, settings, **route)
    is_spent = solution.iterations >= settings.max_iterations or settings.out_of_time
    status = "user_limit" if solution.status == "failed" and is_spent else _STATUS[solution.status]
    return Outcome(
        status, solution, multipliers(data, problem, solution), time.perf_counter() - start
    )
