"""symred as a solver for CVXPY."""

import time
from functools import cache
from inspect import signature
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from symred.errors import InputError, MissingExtraError
from symred.sdp._cones import FREE, NONNEGATIVE, PSD, SECOND_ORDER, Cone, Space
from symred.sdp._problem import Problem
from symred.sdp._solve import solve

#: Clarabel's words for each status. Its interface has the same coordinates as symred.
_STATUS = {
    "optimal": "Solved",
    "inaccurate": "AlmostSolved",
    "primal_infeasible": "PrimalInfeasible",
    "dual_infeasible": "DualInfeasible",
    "failed": "NumericalError",
}


def cvxpy_solver(**options: Any) -> Any:
    """Return a solver for `problem.solve(solver=...)`, for linear, second-order and psd models.

    The options are those of `solve`, and may also be given to CVXPY's `solve`, except for
    `method`, which is a keyword of its own there. It needs the `cvxpy` extra.
    """
    return _solver_class()(_checked(options))


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    known = set(signature(solve).parameters) - {"problem"}
    if unknown := sorted(set(options) - known):
        raise InputError(f"{unknown[0]} is not an option; there are {', '.join(sorted(known))}")
    return options


def _problem(data: dict[str, Any]) -> Problem:
    """CVXPY's min c'x with b - A x in the cones is an LMI."""
    dims = data["dims"]
    sizes = {FREE: [dims.zero], NONNEGATIVE: [dims.nonneg], SECOND_ORDER: dims.soc, PSD: dims.psd}
    space = Space(Cone(kind, int(n)) for kind, own in sizes.items() for n in own if n)
    A, b, c = sparse.csr_array(data["A"]), np.array(data["b"], dtype=float), np.ravel(data["c"])
    # An infinite bound says nothing, and neither does 0 ≤ 1.
    idle = np.isposinf(b) & np.isin(np.arange(len(b)), space.spots(NONNEGATIVE))
    b[idle] = 1.0
    points = sparse.vstack([sparse.csr_array(b[None]), (A * ~idle[:, None]).T], format="csr")
    if not (np.isfinite(points.data).all() and np.isfinite(c).all()):
        raise InputError("the model has an entry that is NaN or infinite")
    return Problem._of(space, points, -c, is_lmi=True)._like(space, points, -c)


@cache
def _solver_class() -> Any:
    try:
        from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
    except ImportError:
        raise MissingExtraError(
            'cvxpy_solver needs CVXPY: pip install cvxpy, or pip install ".[cvxpy]" '
            "in a clone of symred"
        ) from None

    class Symred(CLARABEL):  # type: ignore[misc]
        SUPPORTED_CONSTRAINTS = [  # noqa: RUF012
            kind
            for kind in CLARABEL.SUPPORTED_CONSTRAINTS
            if kind.__name__ in ("Zero", "NonNeg", "SOC", "PSD", "SvecPSD")
        ]

        def __init__(self, options: dict[str, Any]) -> None:
            super().__init__()
            self.options = options

        def name(self) -> str:
            return "SYMRED"

        def import_solver(self) -> None:
            """There is nothing more to import."""

        def supports_quad_obj(self) -> bool:
            return False

        def cite(self, data: Any) -> str:
            return "@misc{symred, title = {symred}, author = {{The symred developers}}}"

        def solve_via_data(
            self,
            data: Any,
            warm_start: bool,
            verbose: bool,
            solver_opts: Any,
            solver_cache: Any = None,
        ) -> Any:
            given = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
            start = time.perf_counter()
            options: dict[str, Any] = {"verbose": verbose} | self.options | _checked(given)
            solution = solve(_problem(data), **options)
            is_stopped = solution.status == "failed" and "solver reached" in solution.message
            return SimpleNamespace(
                status="MaxIterations" if is_stopped else _STATUS[solution.status],
                x=solution.y.copy(),
                z=solution._triple.x,
                obj_val=solution.objective,
                iterations=solution.iterations,
                solve_time=time.perf_counter() - start,
                solution=solution,
            )

        def invert(self, solution: Any, inverse_data: Any) -> Any:
            inverted = super().invert(solution, inverse_data)
            inverted.attr["solver_specific_stats"] = solution.solution
            return inverted

    return Symred
