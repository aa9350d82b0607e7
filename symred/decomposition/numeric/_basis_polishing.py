"""Rotate a trial basis slightly, so that the matrices fit its components better.

An eigenvector is off by the noise over its gap, and that error looks like a coupling. A small
rotation removes it, but cannot remove a true one.

Write each matrix as `M_p + R_p`, where the components explain M_p and R_p is the residual. The
rotation `I + S`, with S small and skew, adds the commutator `[M_p, S]` to it. A Gauss–Newton step
takes the S that minimises `Σ_p ‖R_p + [M_p, S]‖²`.

The M_p are block diagonal, so the block of S between two components changes only that block of the
residuals. Components that already fit can therefore be left out. Of the others, the largest are
*passive* as long as they fit among themselves, and the rest are *active*. S is needed only in the
active columns, which are few when some stray eigenvectors are coupled to a large block.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from symred._core.aliases import Array
from symred._core.budgets import spend_on_products
from symred._core.linalg import SMALL_ORDER, adjoint, conjugate_gradients
from symred._core.tolerances.couplings import (
    LEAST_POLISHING_DAMPING,
    LEAST_POLISHING_GRADIENT,
    POLISHED_MISFIT,
    POLISHING_STEP_ACCURACY,
    STALLED_POLISHING_SHARE,
)
from symred.decomposition.numeric._change_of_basis import change_within
from symred.decomposition.numeric._coupling_strengths import block_sums
from symred.decomposition.numeric._trial_basis import TrialBasis

#: Past this size polishing is the main cost, and stops as soon as the tolerance is met.
LARGEST_FULLY_POLISHED = 200
#: The most steps of conjugate gradients in one Gauss–Newton step. This bounds its cost where small
#: gaps make it ill-conditioned, and an unfinished solution is still a direction of descent.
POLISHING_GRADIENT_STEPS = 200
#: Up to this size one dense product by the M_p is faster than a loop over their diagonal blocks.
LARGEST_DENSE_EXPLAINED_PART = 2 * SMALL_ORDER


def polished_basis(trial: TrialBasis, tol: float) -> TrialBasis:
    """Take Gauss–Newton steps for as long as they help."""
    goal = tol if trial.dimension > LARGEST_FULLY_POLISHED else min(tol, POLISHED_MISFIT)
    while trial.misfit > goal and trial.vectors is not None:
        rotated = gauss_newton_step(trial, tol)
        remaining = np.linalg.norm(rotated.residuals) / np.linalg.norm(trial.residuals)
        # A step lowers the sum of squares, but may push one matrix that did fit past `tol`.
        is_better = remaining < 1 and (rotated.misfit <= tol or trial.misfit > tol)
        if not is_better:
            break
        trial = rotated
        if remaining > STALLED_POLISHING_SHARE:
            break
    return trial


def gauss_newton_step(trial: TrialBasis, tol: float) -> TrialBasis:
    """Solve the damped normal equations for S, and rotate by its Cayley transform."""
    active, passive = _unsettled_components(trial, tol)
    if not len(active):
        return trial
    chosen = np.concatenate([active, passive])
    commutators = _Commutators(trial.restricted(chosen), len(active))
    first_columns = _best_rotation(commutators, trial.classes_of(chosen), trial.misfit, tol)
    if not first_columns.any():
        return trial
    change = change_within(trial.columns_of(chosen), _cayley(first_columns), trial.dimension)
    return trial.rotated(change, trial.components)


def _unsettled_components(trial: TrialBasis, tol: float) -> tuple[Array, Array]:
    """Return the active and the passive components. Any others have negligible residuals."""
    everything = np.arange(len(trial.components))
    if trial.dimension <= LARGEST_FULLY_POLISHED:
        return everything, everything[:0]
    negligible = (POLISHING_STEP_ACCURACY * tol) ** 2
    squares = block_sums(_squares(trial.residuals), trial.starts)
    totals = squares.sum(axis=1)
    ascending = np.argsort(totals)
    unsettled = ascending[np.cumsum(totals[ascending]) > negligible]
    largest_first = unsettled[np.argsort(-np.diff(trial.starts)[unsettled], kind="stable")]
    # Each of these is the sum over all pairs of the components so far.
    mutual = squares[np.ix_(largest_first, largest_first)].cumsum(0).cumsum(1).diagonal()
    return np.sort(largest_first[mutual > negligible]), largest_first[mutual <= negligible]


def _squares(stack: Array) -> Array:
    """Return the squared modulus of each entry, summed over a stack of matrices."""
    return np.einsum("pij,pij->ij", stack.conj(), stack).real


class _Commutators:
    """The commutators with the M_p, in the columns of the active components, which come first."""

    def __init__(self, trial: TrialBasis, active: int) -> None:
        self.columns = columns = trial.starts[active]
        self.residuals = trial.residuals[:, :, :columns]
        self._signs = trial.signs[:, None, None]
        self._explained = trial.matrices - trial.residuals
        self._explained_times = _multiplication_by(self._explained, trial)

    def of(self, skew: Array) -> Array:
        """The linear map from S to the stack of `[M_p, S]`."""
        products = self._explained_times(skew)
        square, below = products[:, : self.columns], products[:, self.columns :]
        square += self._signs * square.conj().transpose(0, 2, 1)
        below -= skew[self.columns :] @ self._explained[:, : self.columns, : self.columns]
        return products

    def transposed(self, stack: Array) -> Array:
        """The adjoint of that map."""
        products = self._explained_times(stack)
        active = self._explained[:, : self.columns, : self.columns]
        products[:, self.columns :] -= stack[:, self.columns :] @ active
        total = (self._signs * products).sum(axis=0)
        total[: self.columns] -= adjoint(total[: self.columns])
        return total

    def squared_norms(self) -> Array:
        """Return `Σ_p ‖[M_p, E_ij]‖²` for each matrix E_ij with a single entry 1.

        Between two eigenvectors this is their squared gap, which may be of any order of magnitude.
        """
        diagonals = np.einsum("pii->pi", self._explained)
        lengths = _squares(self._explained).sum(axis=1)
        overlaps = (adjoint(diagonals) @ diagonals).real
        norms = np.add.outer(lengths, lengths) - (overlaps + overlaps.T)
        return np.maximum(norms[:, : self.columns], 0)


def _best_rotation(commutators: _Commutators, classes: Array, misfit: float, tol: float) -> Array:
    """Return the active columns of one step's S, which is zero between different classes."""
    may_mix = classes[:, None] == classes[: commutators.columns]
    damping = max(misfit**2, LEAST_POLISHING_DAMPING)

    def normal_operator(skew: Array) -> Array:
        spend_on_products(2 * len(commutators.residuals), len(skew))
        return may_mix * commutators.transposed(commutators.of(skew)) + damping * skew

    accuracy = POLISHING_STEP_ACCURACY * min(tol, misfit)
    return conjugate_gradients(
        normal_operator,
        may_mix * -commutators.transposed(commutators.residuals),
        max(accuracy * misfit, LEAST_POLISHING_GRADIENT),
        POLISHING_GRADIENT_STEPS,
        commutators.squared_norms() + damping,
    )


def _cayley(first_columns: Array) -> Array:
    """Return the Cayley transform of the sparsest skew matrix with these first columns."""
    n, count = first_columns.shape
    half = np.zeros((n, n), first_columns.dtype)
    half[:count] = -adjoint(first_columns) / 2
    half[:, :count] = first_columns / 2
    return np.linalg.solve(np.eye(n) - half, np.eye(n) + half)


def _multiplication_by(explained: Array, trial: TrialBasis) -> Callable[[Array], Array]:
    """Return multiplication by the stack of the M_p, from the left."""
    if trial.dimension <= LARGEST_DENSE_EXPLAINED_PART:
        return partial(np.matmul, explained)
    # On each component M_p is B_p ⊗ I, so one repeat B_p is enough.
    spans = list(map(slice, trial.starts, trial.starts[1:]))
    blocks = [
        explained[:, span, span][:, :: component.repeats, :: component.repeats].copy()
        for span, component in zip(spans, trial.components, strict=True)
    ]

    def multiply(stack: Array) -> Array:
        product = np.empty((len(explained), *stack.shape[-2:]), explained.dtype)
        for span, block in zip(spans, blocks, strict=True):
            rows = stack[..., span, :].reshape(*stack.shape[:-2], block.shape[1], -1)
            product[:, span] = (block @ rows).reshape(product[:, span].shape)
        return product

    return multiply
