"""One point of the infeasible primal-dual path, and Mehrotra's step from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.sdp._cones import NONNEGATIVE, PSD
from symred.sdp.solver._newton_system import Solver, factored
from symred.sdp.solver._scaled_problem import LARGE_BLOCK, Part, Prepared
from symred.sdp.solver._schur_complement import Schur
from symred.sdp.solver._search_directions import Hkm, Lorentz, Nt, Orthant, Scaling

#: The most conjugate-gradient steps spent on making one direction meet its equations.
REFINEMENTS = 8
#: Below this share of nonzeros, dZ is multiplied as a sparse matrix.
SPARSE_SLACK = 0.03
#: A centring step goes at most this share of the way to the boundary.
CENTRING_FRACTION = 0.9


@dataclass(frozen=True)
class Point:
    """An iterate or a direction: x and z in the cones, u free, y the multipliers."""

    x: Array
    u: Array
    y: Array
    z: Array

    @property
    def unknowns(self) -> Array:
        """The part that the reduced Newton system solves for."""
        return np.concatenate([self.y, self.u])

    def moved(self, by: Point, primal: float, dual: float) -> Point:
        return Point(
            self.x + primal * by.x,
            self.u + primal * by.u,
            self.y + dual * by.y,
            self.z + dual * by.z,
        )


@dataclass(frozen=True)
class Attempt:
    """The choices for one run from a cold start. With b or c dropped, it only looks for a ray."""

    direction: str
    #: The size of the first x and z, next to data of norm 1.
    start: float
    #: At 1, infeasibility falls no faster than the gap. That keeps the iterates bounded in a
    #: problem with no interior point, and costs others a few steps.
    patience: float
    keeps_b: bool = True
    keeps_c: bool = True
    #: The first x is multiplied by this, entry by entry, and the first z is divided by it.
    tilt: Array | float = 1.0


class System:
    """What all iterates of one problem share."""

    def __init__(self, prepared: Prepared) -> None:
        self.data, self.schur = prepared, Schur(prepared)
        self.At, self.Ft = prepared.A.T, prepared.F.T
        self.identity = np.concatenate([[], *(part.identity() for part in prepared.parts)])
        used = (self.identity != 0) | (prepared.c != 0)
        used[prepared.A.indices] = True
        self.patterns = [
            sparse.coo_array(used[part.here].reshape(part.size, -1))
            if part.kind == PSD
            and part.size > LARGE_BLOCK
            and used[part.here].mean() < SPARSE_SLACK
            else None
            for part in prepared.parts
        ]


class Iterate:
    """A point with its residuals, for the right-hand side `b` and the costs `c` and `cost`."""

    def __init__(self, system: System, goal: Point, point: Point, attempt: Attempt) -> None:
        """`goal` holds b as its y, c as its x and the free variables' cost as its u."""
        self.system, self.goal, self.point, self.attempt = system, goal, point, attempt
        data, self.parts = system.data, system.data.parts
        self.scalings = list(map(self._scaling, self.parts, system.patterns))
        self.primal_residual = goal.y - data.A @ point.x - data.F @ point.u
        self.dual_residual = goal.x - system.At @ point.y - point.z
        self.free_residual = goal.u - system.Ft @ point.y
        self.primal_value = float(goal.x @ point.x + goal.u @ point.u)
        self.dual_value, self.gap = float(goal.y @ point.y), float(point.x @ point.z)

    @property
    def dual_slip(self) -> float:
        """The most that the dual residual adds to the duality gap."""
        return _absolute(self.dual_residual, self.point.x)

    @property
    def primal_slip(self) -> float:
        """The most that the equations of the Newton system add to the duality gap."""
        return _absolute(np.r_[self.primal_residual, self.free_residual], self.point.unknowns)

    @property
    def terms(self) -> float:
        """The size of both objectives, if none of their terms cancelled."""
        pairs = (self.goal.x, self.point.x), (self.goal.unknowns, self.point.unknowns)
        return sum(_absolute(*pair) for pair in pairs)

    def _scaling(self, part: Part, pattern: sparse.coo_array | None) -> Scaling:
        x, z = (v[part.here].reshape(part.shape) for v in (self.point.x, self.point.z))
        if part.kind == PSD:
            return (Nt if self.attempt.direction == "nt" else Hkm)(x, z, pattern)
        return Orthant(x, z) if part.kind == NONNEGATIVE else Lorentz(x, z)

    def _each(self, method: str, *vectors: Array) -> list[Array]:
        return [
            getattr(scaling, method)(*(v[part.here].reshape(part.shape) for v in vectors))
            for part, scaling in zip(self.parts, self.scalings, strict=True)
        ]

    def _H(self, dz: Array) -> Array:
        return _joined(self._each("apply", dz))

    def _longest(self, step: Point) -> Array:
        return np.min([np.full(2, np.inf), *self._each("steps", step.x, step.z)], axis=0)

    @cached_property
    def _solve(self) -> Solver:
        schur = self.system.schur
        return factored(schur.complement(self.scalings), self.system.data.F, schur.fronts)

    def _equations(self, step: Point) -> Array:
        data = self.system.data
        return np.r_[data.A @ step.x + data.F @ step.u, self.system.Ft @ step.y]

    def _response(self, right: Array) -> Point:
        """Return the change that moves the primal and free equations by about `right`."""
        dy, du = np.split(self._solve(right), [len(self.point.y)])
        pull = self.system.At @ dy
        return Point(self._H(pull), du, dy, -pull)

    def _direction(self, base: Array, share: float, allowed: float) -> Point:
        """Return the step with `dx = base + H(A' dy)` that removes a share of each residual.

        Conjugate gradients refine it until its equations are met within `allowed`.
        """
        wanted = share * np.r_[self.primal_residual, self.free_residual]
        step = Point(base, 0 * self.point.u, 0 * self.point.y, share * self.dual_residual)
        step = step.moved(self._response(wanted - self._equations(step)), 1, 1)
        rest = wanted - self._equations(step)
        best, least = step, np.linalg.norm(rest)
        earlier: list[tuple[Point, Array]] = []
        while least > allowed and len(earlier) < REFINEMENTS:
            change = self._response(rest)
            effect = self._equations(change)
            for other, its_effect in earlier:
                overlap = change.unknowns @ its_effect / (other.unknowns @ its_effect)
                change, effect = (
                    change.moved(other, -overlap, -overlap),
                    effect - overlap * its_effect,
                )
            length = change.unknowns @ rest / (change.unknowns @ effect)
            step, rest = step.moved(change, length, length), rest - length * effect
            earlier.append((change, effect))
            if (size := np.linalg.norm(rest)) < least:
                best, least = step, size
        return best

    def advanced(self, negligible: float, dual_feasible: bool) -> tuple[Iterate, Array]:
        """Take a predictor-corrector step, and return the new iterate and both step lengths.

        Primal residuals below `negligible` do not matter, and with `dual_feasible` the dual one is
        left as it is. Raises `LinAlgError` if no step can be made.
        """
        point, degree = self.point, max(self.system.data.degree, 1)
        infeasibility = float(np.linalg.norm(np.r_[self.primal_residual, self.free_residual]))
        allowed = max(1e-2 * infeasibility, negligible)
        if dual_feasible:
            self.dual_residual = pushed = np.zeros_like(point.z)
        else:
            pushed = self._H(self.dual_residual)
        affine = self._direction(-point.x - pushed, 1.0, max(allowed, 1e-2 * self.gap / degree))
        lengths = np.minimum(1, self._longest(affine))
        reach = lengths.min()
        predicted = (point.x + lengths[0] * affine.x) @ (point.z + lengths[1] * affine.z)
        # The less the predictor achieves, the less it is trusted and the more the step centres.
        sigma = np.clip(predicted / self.gap, 0, 1) ** max(1, 3 * reach**2) if self.gap else 0.0
        share = 1 - self.attempt.patience * sigma
        base = sigma * self.gap / degree * _joined([s.z_inverse for s in self.scalings])
        base -= point.x + share * pushed
        base -= min(1, 3 * reach) * _joined(self._each("second_order", affine.x, affine.z))
        step = self._direction(base, share, allowed)
        return self._along(step, 0.9 + 0.09 * reach)

    def centred(self, negligible: float) -> tuple[Iterate, Array]:
        """Take Newton's step towards the central path, at the same gap and residuals."""
        target = self.gap / max(self.system.data.degree, 1)
        base = target * _joined([s.z_inverse for s in self.scalings]) - self.point.x
        return self._along(self._direction(base, 0.0, negligible), CENTRING_FRACTION)

    def _along(self, step: Point, fraction: float) -> tuple[Iterate, Array]:
        """Go at most a fraction of the way to the boundary, and less if rounding says so."""
        if not all(np.isfinite(part).all() for part in (step.x, step.y)):
            raise np.linalg.LinAlgError
        lengths = np.minimum(1, fraction * self._longest(step))
        for _ in range(8):
            try:
                moved = self.point.moved(step, *lengths)
                return Iterate(self.system, self.goal, moved, self.attempt), lengths
            except np.linalg.LinAlgError:
                lengths = 0.7 * lengths
        raise np.linalg.LinAlgError


def _absolute(first: Array, second: Array) -> float:
    products = first * second
    return float(np.abs(products, out=products).sum())


def _joined(stacks: list[Array]) -> Array:
    return stacks[0].ravel() if len(stacks) == 1 else np.concatenate([[], *map(np.ravel, stacks)])
