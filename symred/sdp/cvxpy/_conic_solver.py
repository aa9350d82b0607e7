"""The methods that CVXPY calls on a solver. Importing this module imports CVXPY."""

from inspect import signature
from typing import Any

import cvxpy as cp
from cvxpy import settings as keys
from cvxpy.reductions import solution as answers
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from symred.sdp.cvxpy._conversion import is_stack
from symred.sdp.cvxpy._outcome import Outcome, outcome_of, with_defaults


class Symred(ConicSolver):  # type: ignore[misc]
    """Solves a model with the options given, which those of each call override."""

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
    ) -> Outcome:
        """Solve the arrays that CVXPY has made of the model."""
        given = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
        return outcome_of(data, with_defaults({"verbose": verbose} | self.options | given))

    def invert(self, outcome: Outcome, inverse_data: Any) -> Any:
        """Return the answer in terms of the model's variables and constraints."""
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
