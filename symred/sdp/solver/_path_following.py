"""Follow the central path until the errors are small, a ray shows, or progress ends."""

import time
from dataclasses import replace

import numpy as np

from symred._core.aliases import Array
from symred._output.progress import working
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import POINT, USABLE, X_RAY, Y_RAY, Solution, checked
from symred.sdp.solver._predictor_corrector import Attempt, Iterate, Point, System
from symred.sdp.solver._scaled_problem import Prepared
from symred.sdp.solver._settings import Settings

#: The iteration aims this far below `tol`, which leaves room for the errors that lifting adds.
AIM = 0.1
#: A ray is reported once every solution would have to be this many times larger than the data.
RAY = 1e9
#: Steps without progress after which a run ends: with a usable point in hand, and without.
IDLE_STEPS = (5, 15)
#: A run crawls if this many steps, far outside its start, remove less than `CRAWL` of a residual.
CRAWL_STEPS, CRAWL = 6, 0.8
#: After a crawl the next start is this many times the last iterate, at most `REGROWTHS` times.
GROWTH, REGROWTHS = 1e4, 3
#: Objectives below this, next to data of norm 1, are measured by their terms.
SMALL_VALUE = 1e-2
#: The most steps of centring. They end at a change of `SETTLED` tolerances, as each about squares
#: the distance from the path, and may let the errors grow to `CENTRING_SLACK` times the aim.
CENTRING_STEPS, SETTLED, CENTRING_SLACK = 5, 3, 3
_HEADER = "iter  primal objective    dual objective  p.infeas  d.infeas       gap  steps    seconds"


@working("Solving")
def interior_point(problem: ConicForm, settings: Settings) -> Solution:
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
            (Attempt(first, start=30, patience=1), ("inaccurate",)),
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
        self.aim, self.regrowths = AIM * settings.tol, 0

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
        x, z = attempt.start * one * attempt.tilt, attempt.start * one / attempt.tilt
        return Iterate(self.system, goal, Point(x, 0 * data.cost, 0 * data.b, z), attempt)

    def _regrown(self, at: Iterate, steps: list[Array]) -> Attempt | None:
        """Return a start that surrounds the iterate, if the run crawls because its own did not."""
        left = np.prod(1 - np.array(steps[-CRAWL_STEPS:]), axis=0)
        if len(steps) < CRAWL_STEPS or left.max() < 1 - CRAWL or self.regrowths == REGROWTHS:
            return None
        attempt, diagonal = at.attempt, self.system.identity != 0
        x, z = at.point.x[diagonal], at.point.z[diagonal]
        earlier = np.broadcast_to(attempt.tilt, diagonal.shape)[diagonal]
        if max((x / earlier).max(), (z * earlier).max()) < 3 * attempt.start:
            return None
        self.regrowths += 1
        tilt = np.ones(len(diagonal))
        tilt[diagonal] = np.sqrt(x / z)
        return replace(attempt, start=GROWTH * float(np.sqrt(x * z).max()), tilt=tilt)

    def _blur(self, at: Iterate) -> float:
        """Return the gap relative to the objective, however small that is next to the data."""
        size = abs(at.primal_value) + abs(at.dual_value)
        if size >= SMALL_VALUE or not (at.goal.y.any() and (at.goal.x.any() or at.goal.u.any())):
            return 0.0
        size += min(SMALL_VALUE, at.terms + SMALL_VALUE * self.data.faintest)
        return max(abs(at.primal_value - at.dual_value), at.gap) / size

    def _errors(self, at: Iterate) -> tuple[Array, Array]:
        """Return the infeasibilities and the gap: as the user will see them, and as scaled."""
        data, norm = self.data, np.linalg.norm
        gap = max(abs(at.primal_value - at.dual_value), at.gap)
        values = data.value_unit * np.array([at.primal_value, at.dual_value]) + data.problem.offset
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
            gap / (SMALL_VALUE + abs(at.primal_value) + abs(at.dual_value)),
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
        at = self._start(attempt)
        steps: list[Array] = []
        best, least, records = at.point, np.inf, np.full(5, np.inf)
        # The steps since any measure last improved, and since the worst one did by much.
        idle = stale = 0
        while True:
            seen, scaled = self._errors(at)
            self._log(at, seen, steps[-1] if steps else np.zeros(2))
            errors = np.maximum(seen, AIM * scaled)
            merit, rays = errors.max(), self._rays(at)
            if merit <= self.aim:
                return self._sharpened(at)
            stale = (stale + 1) * (not merit < 0.6 * least)
            if merit < least:
                best, least = at.point, merit
            for claim in (claim for claim, distance in rays.items() if distance < 1 / RAY):
                found = self._solution(at.point, claim, "The iterates follow a ray.")
                if found.status != "failed":
                    return found
            # A measure counts as progress only until it is too small to matter.
            gap = max(at.gap, 1e-3 * abs(at.primal_value - at.dual_value))
            measures = np.r_[np.maximum(errors[:2], self.aim), gap, *rays.values()]
            improved = measures < 0.85 * records
            idle, records = (idle + 1) * (not improved.any()), np.where(improved, measures, records)
            if self.is_spent:
                return self._solution(best, POINT, self.limit_reached)
            if idle >= IDLE_STEPS[bool(least > USABLE)] or (
                least <= self.settings.tol and stale > 1
            ):
                break
            if least > USABLE and (larger := self._regrown(at, steps)):
                self.settings.say(
                    "The solution lies far outside the start, so a larger one follows."
                )
                at, steps, records = self._start(larger), [], np.full(5, np.inf)
                continue
            try:
                at, lengths = self._advanced(at, seen, scaled)
            except np.linalg.LinAlgError:
                break
            steps.append(lengths)
        return self._solution(best, POINT, "Rounding errors ended the progress.")

    def _negligible(self, seen: Array, scaled: Array) -> float:
        """Return the size of a primal residual that matters to neither measure of it."""
        return 0.1 * self.aim * (min(1.0, scaled[0] / seen[0]) if seen[0] else 1.0)

    def _advanced(self, at: Iterate, seen: Array, scaled: Array) -> tuple[Iterate, Array]:
        """Take a step. Residuals are left alone while they matter to no error, the gap included."""
        negligible = self._negligible(seen, scaled)
        allowed = max(1e-2 * at.gap, 3 * self.aim * (abs(at.primal_value) + abs(at.dual_value)))
        if at.primal_slip > allowed:
            negligible = min(negligible, 1e-2 * scaled[0])
        is_feasible = max(seen[1], AIM * scaled[1]) < 1e-4 * self.aim
        step = at.advanced(negligible, is_feasible and at.dual_slip < allowed)
        self.iterations += 1
        return step

    def _sharpened(self, at: Iterate) -> Solution:
        """Finish a run that meets the tolerance. A tiny optimum gets more steps, for its digits.

        The DIMACS gap is absolute below 1, and would pass any volume of a steel truss in SI units.
        """
        best, blur, misses = at, self._blur(at), 0
        seen, scaled = self._errors(at)
        gap = scaled[2]
        while blur > self.settings.tol and misses < 3 and not self.is_spent:
            try:
                at, lengths = self._advanced(at, seen, scaled)
            except np.linalg.LinAlgError:
                break
            seen, scaled = self._errors(at)
            self._log(at, seen, lengths)
            misses += 1
            if scaled[2] < 0.6 * gap and np.maximum(seen, AIM * scaled).max() <= self.aim:
                best, blur, gap, misses = at, self._blur(at), scaled[2], 0
        point = self._centred(best) if self.settings.centres else best.point
        return self._solution(point, POINT, "The errors are within the tolerance.")

    def _centred(self, at: Iterate) -> Point:
        """Move onto the central path, for as long as the errors stay within the tolerance.

        Along a curved boundary the gap grows only with the square of the distance from the
        solution. On the path, that distance is of the order of the gap itself.
        """
        for _ in range(CENTRING_STEPS):
            if self.is_spent or not at.gap:
                break
            try:
                moved, lengths = at.centred(self._negligible(*self._errors(at)))
            except np.linalg.LinAlgError:
                break
            self.iterations += 1
            seen, scaled = self._errors(moved)
            self._log(moved, seen, lengths)
            if not np.maximum(seen, AIM * scaled).max() <= CENTRING_SLACK * self.aim:
                break
            change, at = _change(at.point, moved.point), moved
            if change <= SETTLED * self.settings.tol:
                break
        return at.point

    def _log(self, at: Iterate, errors: Array, lengths: Array) -> None:
        if not self.settings.verbose:
            return
        problem = self.data.problem
        values = self.data.value_unit * np.array([at.primal_value, at.dual_value]) + problem.offset
        if problem.is_lmi:
            values, errors, lengths = -values[::-1], errors[[1, 0, 2]], lengths[::-1]
        self.settings.say(
            f"{self.iterations:4}  {values[0]:16.8e}  {values[1]:16.8e}  "
            + "".join(f"{error:8.1e}  " for error in errors)
            + f"{lengths[0]:4.2f} {lengths[1]:4.2f} {time.monotonic() - self.began:6.2f}"
        )


def _change(old: Point, new: Point) -> float:
    """Return the larger of the relative changes in x and z."""
    pairs = ((old.x, new.x), (old.z, new.z))
    return max(float(np.linalg.norm(b - a) / np.linalg.norm(a)) for a, b in pairs)
