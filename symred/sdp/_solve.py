"""The public `solve`."""

from symred._inputs import one_of
from symred.sdp._problem import Problem, as_problem
from symred.sdp._solution import Solution
from symred.sdp.solver import Settings, interior_point


def solve(
    problem: Problem,
    *,
    method: str = "none",
    tol: float | None = None,
    max_iterations: int = 300,
    time_limit: float | None = None,
    direction: str = "auto",
    verbose: bool = False,
) -> Solution:
    """Solve a problem, and check the answer on it."""
    one_of(method, "method", ("none",))
    settings = Settings.of(tol, max_iterations, time_limit, direction, verbose)
    return interior_point(as_problem(problem), settings)
