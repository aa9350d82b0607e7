"""Follow the central path until the errors are small, a ray shows, or progress ends."""

import time
from dataclasses import replace

import numpy as np

from symred._linalg import Array
from symred._progress import working
from symred.sdp._problem import Problem
from symred.sdp._solution import POINT, USABLE, X_RAY, Y_RAY, Solution, checked
from symred.sdp.solver._iterate import Attempt, Iterate, Point, System
from symred.sdp.solver._prepared import Prepared
from symred.sdp.solver._settings import Settings

#: The iteration aims this far below `tol`, which leaves room for the errors that lifting adds.
AIM = 0.1
#: A ray is reported once every solution would have to be this many times larger than the data.
RAY = 1e9
#: Steps without progress after which a run ends: with a usable point in hand, and without.
IDLE_STEPS = (5, 15)
_HEADER = "iter  primal objective    dual objective  p.infeas  d.infeas       gap  steps    seconds"


@working("Solving")
def interior_point(problem: Problem, settings: Settings) -> Solution:
    """Solve a problem as it stands. Where one run falls short, other ways are tried."""
    prepared = Prepared(problem)
    if prepared.ray is not None:
        found = checked(problem, prepared.ray, settings.tol, 0, "The equations are inconsistent.")
        if found.status != "failed":
            return found
    path = Path(System(prepared), settings)
    first = "hkm" if settings.direction == "auto" else settings.direction
    other = "nt" if settings.direction == "auto" else settings.direction
    with np.errstate(all="ignore"):
        best = path.follow(Attempt(first, start=100, patience=0.5))
        for attempt, after in (
            (Attempt(other, start=1e3, patience=1), ("failed", "inaccurate")),
            (Attempt(other, start=100, patience=1, keeps_c=False), ("failed",)),
            (Attempt(other, start=100, patience=1, keeps_b=False), ("failed",)),
            (Attempt(other, start=1e7, patience=1), ("failed",)),
        ):
            if best.status in after and not path.is_spent:
                found = path.follow(attempt)
                is_better = (
                    attempt.keeps_b and attempt.keeps_c and max(found.errors) < max(best.errors)
                )
                best = found if is_better or found.status.endswith("infeasible") else best
    if best.status in ("failed", "inaccurate") and path.is_spent:
        best = replace(best, message=path.limit_reached)
    return replace(best, iterations=path.iterations)


class Path:
    """The runs on one problem, which share its budget of iterations and time."""

    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self.data, self.settings = system, system.data, settings
        self.iterations, self.began = 0, time.monotonic()
        self.aim = AIM * settings.tol

    @property
    def is_spent(self) -> bool:
        return self.iterations >= self.settings.max_iterations or self.settings.out_of_time

    @property
    def limit_reached(self) -> str:
        return (
            f"The solver reached {'time_limit' if self.settings.out_of_time else 'max_iterations'}."
        )

    def _start(self, attempt: Attempt) -> Iterate:
        data, one = self.data, self.system.identity
        goal = Point(
            data.c * attempt.keeps_c, data.cost * attempt.keeps_c, data.b * attempt.keeps_b, one[:0]
        )
        point = Point(attempt.start * one, 0 * data.cost, 0 * data.b, attempt.start * one)
        return Iterate(self.system, goal, point, attempt)

    def _errors(self, at: Iterate) -> tuple[Array, Array]:
        """Return the infeasibilities and the gap: as the user will see them, and as scaled."""
        data, norm = self.data, np.linalg.norm
        gap = max(abs(at.primal_value - at.dual_value), at.gap)
        values = data.value_unit * np.array([at.primal_value, at.dual_value]) + data.problem._offset
        seen = [
            norm(at.primal_residual * data.primal_units),
            np.hypot(
                norm(at.dual_residual * data.dual_units), norm(at.free_residual * data.free_units)
            ),
            data.value_unit * gap / (1 + np.abs(values).sum()),
        ]
        scaled = [
            norm(at.primal_residual),
            np.hypot(norm(at.dual_residual), norm(at.free_residual)),
            gap / (1e-2 + abs(at.primal_value) + abs(at.dual_value)),
        ]
        return np.array(seen), np.array(scaled)

    def _rays(self, at: Iterate) -> dict[str, float]:
        """Return how far the iterate is from each kind of ray."""
        goal, norm = at.goal, np.linalg.norm
        slack = np.hypot(norm(goal.x - at.dual_residual), norm(goal.u - at.free_residual))
        return {
            Y_RAY: slack / at.dual_value if at.dual_value > 0 else np.inf,
            X_RAY: norm(goal.y - at.primal_residual) / -at.primal_value
            if at.primal_value < 0
            else np.inf,
        }

    def _solution(self, point: Point, claim: str, message: str) -> Solution:
        triple = self.data.restored(point.x, point.u, point.y, point.z, claim)
        return checked(self.data.problem, triple, self.settings.tol, self.iterations, message)

    def follow(self, attempt: Attempt) -> Solution:
        """Make one run, and return its best point or its ray."""
        self.settings.say(f"{attempt.direction.upper()} direction\n{_HEADER}")
        at, lengths = self._start(attempt), np.zeros(2)
        best, least, records = at.point, np.inf, np.full(5, np.inf)
        # The steps since any measure last improved, and since the worst one did by much.
        idle = stale = 0
        while True:
            seen, scaled = self._errors(at)
            self._log(at, seen, lengths)
            errors = np.maximum(seen, AIM * scaled)
            merit, rays = errors.max(), self._rays(at)
            stale = (stale + 1) * (not merit < 0.6 * least)
            if merit < least:
                best, least = at.point, merit
            if least <= self.aim:
                return self._solution(best, POINT, "The errors are within the tolerance.")
            for claim in (claim for claim, distance in rays.items() if distance < 1 / RAY):
                found = self._solution(at.point, claim, "The iterates follow a ray.")
                if found.status != "failed":
                    return found
            # An infeasibility counts as progress only until it is small enough.
            measures = np.r_[np.maximum(errors[:2], self.aim), at.gap, *rays.values()]
            improved = measures < 0.85 * records
            idle, records = (idle + 1) * (not improved.any()), np.where(improved, measures, records)
            if self.is_spent:
                return self._solution(best, POINT, self.limit_reached)
            if idle >= IDLE_STEPS[bool(least > USABLE)] or (
                least <= self.settings.tol and stale > 1
            ):
                break
            try:
                units = min(1.0, scaled[0] / seen[0]) if seen[0] else 1.0
                at, lengths = at.advanced(0.1 * self.aim * units, errors[1] < 1e-4 * self.aim)
            except np.linalg.LinAlgError:
                break
            self.iterations += 1
        return self._solution(best, POINT, "Rounding errors ended the progress.")

    def _log(self, at: Iterate, errors: Array, lengths: Array) -> None:
        if not self.settings.verbose:
            return
        problem = self.data.problem
        values = self.data.value_unit * np.array([at.primal_value, at.dual_value]) + problem._offset
        if problem._is_lmi:
            values, errors, lengths = -values[::-1], errors[[1, 0, 2]], lengths[::-1]
        self.settings.say(
            f"{self.iterations:4}  {values[0]:16.8e}  {values[1]:16.8e}  "
            + "".join(f"{error:8.1e}  " for error in errors)
            + f"{lengths[0]:4.2f} {lengths[1]:4.2f} {time.monotonic() - self.began:6.2f}"
        )
