"""Enlarge the algebra of a trial basis, round by round, until it explains the matrices.

In a round, each of the strongest unexplained couplings does one of three things. It *splits* an
eigenspace, *links* two and aligns their bases, or *widens* a real component to a complex one and
that to a quaternion one. Each uses only matrices from the algebra that the data generate, products
included, so no step can overshoot.
"""

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Rng
from symred._core.tolerances.couplings import LARGEST_MAGNIFIED_NOISE, MAGNIFIED_NOISE_FACTOR
from symred.decomposition.numeric._basis_polishing import polished_basis
from symred.decomposition.numeric._coupling_strengths import Couplings
from symred.decomposition.numeric._doubts import Doubts
from symred.decomposition.numeric._irreducible_components import aligned_along, with_imaginary_unit
from symred.decomposition.numeric._simple_components import (
    Subdivision,
    coupling_forest,
    split_by_all_products,
    split_by_combination,
    split_by_product,
)
from symred.decomposition.numeric._trial_basis import Regrouping, TrialBasis

#: The search gives up after this many rounds for each row, and so many more. There are fewer
#: splits and links than rows, but with noise a round may undo an earlier one, and that must end.
REFINEMENT_ROUNDS_PER_ROW = 3
SPARE_REFINEMENT_ROUNDS = 30


class Refinement(NamedTuple):
    """A refined basis, the weakest coupling that was acted on, and where weak ones were."""

    trial: TrialBasis
    weakest: float
    doubts: Doubts


def magnified_noise(tol: float) -> float:
    """Return the strength below which a coupling could be noise that a small gap has magnified."""
    return min(LARGEST_MAGNIFIED_NOISE, MAGNIFIED_NOISE_FACTOR * tol**0.5)


def refine_until_fit(trial: TrialBasis, tol: float, rng: Rng) -> Refinement | None:
    """Refine a basis until every residual is within `tol`. Return None if the rounds run out."""
    weakest, doubts = np.inf, Doubts.none(len(trial.components))
    for _ in range(SPARE_REFINEMENT_ROUNDS + REFINEMENT_ROUNDS_PER_ROW * trial.dimension):
        if not trial.misfit_exceeds(magnified_noise(tol)):
            trial = polished_basis(trial, tol)
        if not trial.misfit_exceeds(tol):
            return Refinement(trial, weakest, doubts)
        trial, strength, doubts = _one_round(Couplings(trial, tol), doubts, rng)
        weakest = min(weakest, strength)
    return None


def _one_round(couplings: Couplings, doubts: Doubts, rng: Rng) -> Refinement:
    """Split or widen the components whose couplings call for that, and link the others."""
    trial = couplings.trial
    regroupings: list[Regrouping] = []
    # For each component, the strength of the coupling that changes it.
    strengths = np.full(len(trial.components), np.inf)
    diagonal = None
    may_change = (couplings.strongest >= couplings.floor) & (couplings.dimensions > 1)
    for k in np.flatnonzero(may_change).tolist():
        # A diagonal is known only in the first round, which has a single component.
        replacements, diagonal = _split_or_widened(couplings, k, rng)
        if replacements:
            regroupings += replacements
            strengths[k] = couplings.strongest[k]
    for tree in coupling_forest(couplings, np.isinf(strengths)):
        regroupings.append(aligned_along(tree, trial))
        for edge in tree.edges:
            strengths[edge.child] = edge.strength
    doubts = doubts.after(regroupings, strengths <= magnified_noise(couplings.tol))
    return Refinement(trial.regrouped(regroupings, diagonal), float(strengths.min()), doubts)


def _split_or_widened(couplings: Couplings, k: int, rng: Rng) -> Subdivision:
    """Return the components that replace component k. There are none if it can only be linked."""
    if subdivision := split_by_combination(couplings, k, rng):
        return subdivision
    if eigenspaces := split_by_all_products(couplings, k, rng):
        return Subdivision(eigenspaces)
    coupling = couplings.strongest_from(k)
    if eigenspaces := split_by_product(couplings, k, coupling):
        return Subdivision(eigenspaces)
    return Subdivision(with_imaginary_unit(couplings.trial, k, coupling))
