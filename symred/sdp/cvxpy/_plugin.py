"""symred as a solver for CVXPY."""

import time
from dataclasses import replace
from functools import cache
from inspect import signature
from typing import Any, NamedTuple

from symred._core.aliases import Array
from symred.errors import InputError, MissingExtraError
from symred.sdp._solution import Solution
from symred.sdp._solve import solve, solve_with
from symred.sdp.cvxpy._conversion import is_stack, multipliers, stated_problem
from symred.sdp.solver import Settings

#: CVXPY's word for each status.
_STATUS = {
    "optimal": "optimal",
    "inaccurate": "optimal_inaccurate",
    "primal_infeasible": "infeasible",
    "dual_infeasible": "unbounded",
    "failed": "solver_error",
}


def cvxpy_solver(**options: Any) -> Any:
    """Return a solver for `problem.solve(solver=...)`, for linear, second-order and psd models.

    The options are those of `solve`, and may also be given to CVXPY's `solve`, except for
    `method`, which is a keyword of its own there. It needs the `cvxpy` extra.
    """
    return _solver_class()(_with_defaults(options))


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Check the options' names, and add those that are missing. CVXPY has its own `verbose`."""
    known = {p.name: p.default for p in signature(solve).parameters.values() if p.name != "problem"}
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"{unknown[0]} is not an option; there are {', '.join(sorted(known))}")
    del known["verbose"]
    return known | options


class _Outcome(NamedTuple):
    status: str
    solution: Solution
    multipliers: Array
    seconds: float


def _outcome(data: dict[str, Any], options: dict[str, Any]) -> _Outcome:
    start = time.perf_counter()
    route = {name: options.pop(name) for name in ("method", "group", "keep_cones", "seed")}
    # Users of CVXPY read variables and multipliers to as many digits as the objective.
    settings = replace(Settings.of(**options), centres=True)
    solution = solve_with(stated_problem(data), settings, **route)
    is_spent = solution.iterations >= settings.max_iterations or settings.out_of_time
    status = "user_limit" if solution.status == "failed" and is_spent else _STATUS[solution.status]
    return _Outcome(status, solution, multipliers(data, solution), time.perf_counter() - start)


@cache
def _solver_class() -> Any:
    try:
        import cvxpy as cp
        from cvxpy import settings as keys
        from cvxpy.reductions import solution as answers
        from cvxpy.reductions.solvers import utilities
        from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    except ImportError:
        raise MissingExtraError(
            'cvxpy_solver needs CVXPY: pip install cvxpy, or pip install ".[cvxpy]" '
            "in a clone of symred"
        ) from None

    class Symred(ConicSolver):  # type: ignore[misc]
        SUPPORTED_CONSTRAINTS = [cp.Zero, cp.NonNeg, cp.SOC, cp.PSD]  # noqa: RUF012

        def __init__(self, options: dict[str, Any]) -> None:
            super().__init__()
            self.options = options

        def name(self) -> str:
            return "SYMRED"

        def import_solver(self) -> None:
            """There is nothing more to import."""

        def cite(self, data: Any) -> str:
            return "@misc{symred, title = {symred}, author = {{The symred developers}}}"

        def apply(self, problem: Any) -> Any:
            """CVXPY checks the cones before it rewrites a model, which can bring in others."""
            if others := set(map(type, problem.constraints)) - set(self.SUPPORTED_CONSTRAINTS):
                raise cp.SolverError(
                    f"the model needs the cone {min(kind.__name__ for kind in others)}, and symred "
                    "has only linear, second-order and psd cones; use a solver such as Clarabel"
                )
            return super().apply(problem)

        def solve_via_data(
            self,
            data: Any,
            warm_start: bool,
            verbose: bool,
            solver_opts: Any,
            solver_cache: Any = None,
        ) -> _Outcome:
            given = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
            return _outcome(data, _with_defaults({"verbose": verbose} | self.options | given))

        def invert(self, outcome: _Outcome, inverse_data: Any) -> Any:
            status, solution, rows, seconds = outcome
            statistics = {
                keys.SOLVE_TIME: seconds,
                keys.NUM_ITERS: solution.iterations,
                keys.EXTRA_STATS: solution,
            }
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = utilities.get_dual_values(rows, utilities.extract_dual_value, constraints)
            for stack in filter(is_stack, constraints):
                duals[stack.id] = duals[stack.id].reshape(stack.shape, order="F")
            if status in keys.SOLUTION_PRESENT:
                value = solution.objective + inverse_data[keys.OFFSET]
                values = {inverse_data[self.VAR_ID]: solution.y.copy()}
                return answers.Solution(status, value, values, duals, statistics)
            failure = answers.failure_solution(status, statistics)
            # Only those versions of CVXPY that take a certificate can hand it on.
            if "dual_vars" in signature(answers.failure_solution).parameters:
                failure.dual_vars = duals
            return failure

    return Symred
