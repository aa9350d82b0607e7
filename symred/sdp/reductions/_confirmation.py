"""The one check that a step keeps a problem's data entry by entry, whatever their sizes.

A step measures its *defects*: by how much it changes an entry of C, A and b, as a share of the
largest. That share times the dynamic range bounds the change of every entry relative to itself.
Where the range is too wide for that, the same is measured on the levelled problem.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from symred._core.aliases import Rng
from symred._core.budgets import spend
from symred._core.sparse_arrays import row_norms
from symred.errors import NumericalError
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._cost_model import solve_seconds
from symred.sdp.reductions._dynamic_range import AbsorptionError, Layers, Magnitudes, Parts
from symred.sdp.reductions._step import NOISE, Step
from symred.sdp.solver import Settings, interior_point

AnyStep = TypeVar("AnyStep", bound=Step)

#: An entry is kept if it changes by less than this share of itself. The bound pairs the largest
#: defect with the smallest entry, so most entries are kept far better than the solver's tolerance.
KEPT = 1e-6
#: Past this share the data plainly differ, and no trial solve is made.
ROUGHLY_KEPT = 1e-4
#: The most that a trial solve may find the optimum to move, relative to itself. Its bound is in
#: norms, and so at least ten times too high.
HARMLESS = 1e-6
#: A problem that takes more steps than this is not well conditioned.
TRIAL_ITERATIONS = 60
#: Seconds, as estimated, up to which a trial solve is always made, and past which none is.
SHORT_TRIAL, LONGEST_TRIAL = 0.05, 600.0
#: A trial solve counts a smaller defect as this. It cannot tell an optimum below 1e-6 of its terms
#: from zero.
LEAST_DEFECT = 1e-12


class LostEntryError(NumericalError):
    """A step changes entries of the data that are no rounding noise."""


def confirmed(
    problem: ConicForm,
    defects: Callable[[Layers], Parts],
    build: Callable[[Layers, float], AnyStep],
    rng: Rng,
) -> AnyStep:
    """Return the step that `build` makes, or raise `NumericalError` if it may move the optimum.

    `defects` measures the step on the levelled problem. `build` gets the layers for which that
    succeeded, and the largest defect.
    """
    measured = []
    for layers in Magnitudes(problem).layerings(rng):
        measured.append((layers, found := defects(layers)))
        if _largest_change(found, layers) <= KEPT:
            with suppress(AbsorptionError):
                return build(layers, max(found))
            break

    # No rule tells noise beside 1 from data beside 1e16, but a solution shows if it matters.
    for layers in Magnitudes(problem, denoised=True).layerings(rng):
        if _largest_change(defects(layers), layers) <= ROUGHLY_KEPT:
            whole, found = measured[0]
            step = build(whole, max(found))
            if _is_worth_a_trial(step) and is_harmless(step.problem, max(found)):
                return step
            raise NumericalError("the optimum may depend on the last digits of the data")
    raise LostEntryError("the subspace does not keep the small entries of the data")


def _largest_change(defects: Parts, layers: Layers) -> float:
    """Return the most that an entry changes relative to itself. Rounding can hide some defect."""
    return float(np.max(np.maximum(defects, NOISE) * layers.ranges))


def _is_worth_a_trial(step: Step) -> bool:
    """Tell whether solving the reduced problem twice costs little, or less than the source once."""
    return solve_seconds(step.problem) <= max(SHORT_TRIAL, solve_seconds(step.source) / 2)


def is_harmless(problem: ConicForm, defect: float) -> bool:
    """Solve a problem, and tell whether changes of this share of its data keep its optimum."""
    if (seconds := solve_seconds(problem)) > LONGEST_TRIAL:
        return False
    spend(seconds)
    solution = interior_point(problem, Settings(max_iterations=TRIAL_ITERATIONS))
    if solution.status != "optimal":
        return False
    norm, norms = np.linalg.norm, row_norms(problem.A)
    x, y = norm(solution._triple.x), norm(solution.y * norms)
    terms = norm(problem.c) * x + norm(problem.b / norms) * y + x * y
    return bool(max(defect, LEAST_DEFECT) * terms <= HARMLESS * abs(solution.objective))
