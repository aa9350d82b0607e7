"""The public `Solution`, and the checks on the user's own problem that decide its status."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import largest_entry, read_only
from symred._core.sparse_arrays import row_norms
from symred._output.display import Table, Tabular, counted
from symred.sdp._cones import FREE, NONNEGATIVE
from symred.sdp._conic_form import ConicForm

#: The default bound on the DIMACS errors of an "optimal" solution.
DEFAULT_ACCURACY = 1e-7
#: Up to these errors a solution is "inaccurate", and past them the solve has "failed".
USABLE = 1e-3
#: A ray's objective below this share of its own terms is only what their cancellation leaves.
CANCELLED = 1e-10
#: A condition on a ray that fails by this share of its own terms does not hold at all.
UNBALANCED = 1e-2
#: Rounds of dropping entries from a ray. Each follows a chain of big-M constraints one link.
MOST_PRUNINGS = 20
#: What a triple (x, y, z) of the standard pair claims to be. A ray in y shows that no x is
#: feasible, and a ray in x that no y is.
POINT, Y_RAY, X_RAY = "point", "ray in y", "ray in x"

_MEASURES = (
    "equations in X",
    "cone of X",
    "equations in Z",
    "cone of Z",
    "duality gap",
    "complementarity",
)


@dataclass(frozen=True)
class Triple:
    """The coordinates of X, y and Z in the standard pair."""

    x: Array
    y: Array
    z: Array
    claim: str = POINT


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Tabular):
    """What `solve` found, measured on the problem that the user stated.

    Attributes
    ----------
    status
        "optimal" if all `errors` are within the tolerance, "inaccurate" if within 1e-3,
        "primal_infeasible" or "dual_infeasible" with a checked certificate, or else "failed".
        For an LMI, the inequality is the primal.
    objective
        The value of the stated objective: +∞ if the primal is infeasible, -∞ if the dual is.
    X, y, Z
        X and Z are lists with one array for each block. For an LMI, y is its vector x, Z the
        slack and X the multiplier. A certificate is either X with ⟨A[i], X⟩ = 0 and ⟨C, X⟩ = -1,
        or y and Z with Σ y[i] A[i] + Z = 0 and b'y = 1; the other side is then zero. X and Z are
        fresh copies each time.
    errors
        The six DIMACS measures: X's equations and cone, Z's equations and cone, the duality gap
        and ⟨X, Z⟩. For a certificate they measure its own equations and cone.
    iterations, message
        The solver's steps, and why it stopped.
    """

    status: str
    objective: float
    errors: tuple[float, ...]
    iterations: int
    message: str
    _problem: ConicForm = field(repr=False)
    _triple: Triple = field(repr=False)
    _tol: float = field(repr=False)

    @property
    def X(self) -> list[Array]:
        return self._problem.space.blocks(self._triple.x)

    @property
    def y(self) -> Array:
        return read_only(self._triple.y)

    @property
    def Z(self) -> list[Array]:
        return self._problem.space.blocks(self._triple.z)

    def _headline(self) -> str:
        value = f", objective {self.objective:.8g}" if np.isfinite(self.objective) else ""
        return f"Solution: {self.status}{value}"

    def _describe(self) -> Sequence[str | Table]:
        rows = [(name, f"{e:.1e}") for name, e in zip(_MEASURES, self.errors, strict=True)]
        steps = f"{counted(self.iterations, 'iteration')}. {self.message}"
        return [self._headline(), Table([("measure", "error"), *rows], "<>"), steps]


def objective_error(solution: Solution) -> float:
    """Return the most that the residuals move the objective, relative to it.

    One huge entry in b or C makes the DIMACS measures blind to the others, but not this one.
    """
    if not np.isfinite(solution.objective):
        return 0.0
    problem, (x, y, z) = (
        solution._problem,
        (solution._triple.x, solution._triple.y, solution._triple.z),
    )
    moves = np.abs(problem.A @ x - problem.b) @ np.abs(y)
    moves += np.abs(problem.A.T @ y + z - problem.c) @ np.abs(x)
    return float(moves / (1 + abs(solution.objective)))


def fits(solution: object, problem: ConicForm) -> bool:
    """Tell whether a user's value is a solution of a problem with these cones and equations."""
    return isinstance(solution, Solution) and (solution._problem.cones, len(solution.y)) == (
        problem.cones,
        problem.m,
    )


def transferred(
    solution: Solution, problem: ConicForm, lift: Callable[[Triple], Triple], tol: float | None
) -> Solution:
    """Map a solution to another problem, and measure it there: by default to its own tolerance."""
    with np.errstate(all="ignore"):
        triple = lift(solution._triple)
    tol = solution._tol if tol is None else tol
    return checked(problem, triple, tol, solution.iterations, solution.message)


def checked(
    problem: ConicForm, triple: Triple, tol: float, iterations: int, message: str
) -> Solution:
    """Measure a triple on a problem, and give it the status that it earns."""
    with np.errstate(all="ignore"):
        triple = _normalised(problem, triple)
        errors = _errors(problem, triple)
        value = float(-problem.b @ triple.y if problem.is_lmi else problem.c @ triple.x)
    value += -problem.offset if problem.is_lmi else problem.offset
    worst = np.max(errors)
    if triple.claim == POINT:
        status = "optimal" if worst <= tol else "inaccurate" if worst <= USABLE else "failed"
    elif worst <= min(tol, DEFAULT_ACCURACY) and _holds_term_by_term(problem, triple):
        is_primal = (triple.claim == Y_RAY) != problem.is_lmi
        status, value = ("primal_infeasible", np.inf) if is_primal else ("dual_infeasible", -np.inf)
    else:
        status, value = "failed", np.nan
    return Solution(status, float(value), errors, iterations, message, problem, triple, tol)


def _normalised(problem: ConicForm, triple: Triple) -> Triple:
    """Scale a ray to objective 1. One that gains nothing becomes NaN, and so fails."""
    x, y, z = triple.x, triple.y, triple.z
    if triple.claim == POINT:
        return triple
    terms = problem.b * y if triple.claim == Y_RAY else -problem.c * x
    gain = terms.sum() if terms.sum() > CANCELLED * np.abs(terms).sum() else np.nan
    if triple.claim == Y_RAY:
        return Triple(np.zeros_like(x), y / gain, z / gain, Y_RAY)
    return Triple(x / gain, np.zeros_like(y), np.zeros_like(z), X_RAY)


def _holds_term_by_term(problem: ConicForm, ray: Triple) -> bool:
    """Tell whether a ray's linear conditions hold relative to their own terms.

    In norm, a tiny entry of the ray may be left over from the iteration, or may be what a big-M
    coefficient needs. Those in conditions that fail are dropped, and the rest must still gain.
    """
    space, A = problem.space, problem.A
    linear = space.spots(FREE, NONNEGATIVE)
    if ray.claim == Y_RAY:
        conditions, entries, gains = A[:, linear].T.tocsr(), ray.y, problem.b
        is_equation = np.isin(linear, space.spots(FREE))
    else:
        rows = np.flatnonzero(np.diff(A[:, linear].indptr) == np.diff(A.indptr))
        conditions, entries, gains, is_equation = A[rows], ray.x, -problem.c, np.array(True)
    sizes = abs(conditions)
    for _ in range(MOST_PRUNINGS):
        values = conditions @ entries
        fails = np.where(is_equation, np.abs(values), values) > UNBALANCED * (
            sizes @ np.abs(entries)
        )
        if not fails.any():
            break
        entries = entries * (fails @ sizes == 0)
    return bool(gains @ entries > 0.5)


def _errors(problem: ConicForm, triple: Triple) -> tuple[float, ...]:
    A, b, c, space = problem.A, problem.b, problem.c, problem.space
    x, y, z = triple.x, triple.y, triple.z
    if not all(np.isfinite(part).all() for part in (x, y, z)):
        return (np.inf,) * 6
    if triple.claim == POINT:
        primal, dual = 1 + largest_entry(b), 1 + largest_entry(problem.data[:1])
        values = c @ x + problem.offset, b @ y + problem.offset
        size = 1 + abs(values[0]) + abs(values[1])
        residuals = A @ x - b, A.T @ y + z - c
        gaps = abs(values[0] - values[1]) / size, abs(x @ z) / size
    else:
        # A ray's errors are in units of the sizes that the data suggest for a solution.
        norms = row_norms(A)
        primal, dual = 1 / (np.linalg.norm(c) or 1.0), 1 / (largest_entry(b / norms) or 1.0)
        residuals, gaps = (A @ x / norms, A.T @ y + z), (0.0, 0.0)
    errors = (
        np.linalg.norm(residuals[0]) / primal,
        space.violation(x, dual=False) / primal,
        np.linalg.norm(residuals[1]) / dual,
        space.violation(z, dual=True) / dual,
        *gaps,
    )
    return tuple(map(float, errors))
