"""Rotate a trial basis slightly, so that the matrices fit its components better.

An eigenvector is off by the noise over its gap, and that error looks like a coupling. A small
rotation removes it, but cannot remove a true one.

Write each matrix as `M_p + R_p`, where the components explain M_p and R_p is the residual. The
rotation `I + S`, with S small and skew, adds the commutator `[M_p, S]` to it. A Gauss–Newton step
takes the S that minimises `Σ_p ‖R_p + [M_p, S]‖²`.

The M_p are block diagonal, so the block of S between two components changes only that block of the
residuals. Components that already fit can therefore be left out.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from symred._core.aliases import Array
from symred._core.budgets import spend_on_products
from symred._core.linalg import SMALL_ORDER, adjoint
from symred._core.tolerances.couplings import (
    LEAST_POLISHING_DAMPING,
    LEAST_POLISHING_GRADIENT,
    POLISHED_MISFIT,
    POLISHING_STEP_ACCURACY,
    STALLED_POLISHING_SHARE,
)
from symred.decomposition.numeric._change_of_basis import change_within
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
    chosen = _unsettled_components(trial, tol)
    classes = trial.classes_of(chosen)
    skew = _best_rotation(trial.restricted(chosen), classes[:, None] == classes, trial.misfit, tol)
    if not skew.any():
        return trial
    identity = np.eye(len(skew))
    cayley = np.linalg.solve(identity - skew / 2, identity + skew / 2)
    change = change_within(trial.columns_of(chosen), cayley, trial.dimension)
    return trial.rotated(change, trial.components)


def _unsettled_components(trial: TrialBasis, tol: float) -> Array:
    """Return the components to rotate. The others' residuals are negligible, even together."""
    if trial.dimension <= LARGEST_FULLY_POLISHED:
        return np.arange(len(trial.components))
    squares = np.add.reduceat(_row_squares(trial.residuals), trial.starts[:-1])
    ascending = np.argsort(squares)
    is_settled = np.cumsum(squares[ascending]) <= (POLISHING_STEP_ACCURACY * tol) ** 2
    return np.sort(ascending[~is_settled])


def _row_squares(stack: Array) -> Array:
    """Return the squared length of each row, summed over a stack of matrices."""
    return np.einsum("pij,pij->i", stack.conj(), stack).real


def _best_rotation(trial: TrialBasis, may_mix: Array, misfit: float, tol: float) -> Array:
    """Return the S of one step, which is zero between any two columns that may not mix."""
    explained = trial.matrices - trial.residuals
    explained_times = _multiplication_by(explained, trial)
    signs = trial.signs[:, None, None]
    damping = max(misfit**2, LEAST_POLISHING_DAMPING)

    def commutators(skew: Array) -> Array:
        """The linear map from S to the stack of `[M_p, S]`."""
        products = explained_times(skew)
        return products + signs * products.conj().transpose(0, 2, 1)

    def transposed(stack: Array) -> Array:
        """The adjoint of that map."""
        total = (signs * explained_times(stack)).sum(axis=0)
        return may_mix * (total - adjoint(total))

    def normal_operator(skew: Array) -> Array:
        spend_on_products(2 * len(trial.matrices), len(skew))
        return transposed(commutators(skew)) + damping * skew

    accuracy = POLISHING_STEP_ACCURACY * min(tol, misfit)
    goal = max(accuracy * misfit, LEAST_POLISHING_GRADIENT)
    diagonal = _normal_diagonal(explained) + damping
    return _solved(normal_operator, diagonal, -transposed(trial.residuals), goal)


def _normal_diagonal(explained: Array) -> Array:
    """Return `Σ_p ‖[M_p, E_ij]‖²` for each matrix E_ij with a single entry 1.

    Between two eigenvectors this is their squared gap, which varies over many orders of magnitude.
    """
    diagonals = np.einsum("pii->pi", explained)
    lengths = _row_squares(explained)
    overlaps = (adjoint(diagonals) @ diagonals).real
    return np.maximum(np.add.outer(lengths, lengths) - (overlaps + overlaps.T), 0)


def _solved(operator: Callable[[Array], Array], diagonal: Array, right: Array, goal: float) -> Array:
    """Solve `operator(S) = right` by conjugate gradients, preconditioned by its diagonal."""
    from scipy.sparse.linalg import LinearOperator, cg

    # Skew matrices form a vector space only over the reals, so scipy gets their real coordinates.
    def as_vector(matrix: Array) -> Array:
        return matrix.ravel().view(float)

    def as_matrix(vector: Array) -> Array:
        return vector.view(right.dtype).reshape(right.shape)

    shape = as_vector(right).shape * 2
    normal = LinearOperator(shape, lambda x: as_vector(operator(as_matrix(x))), dtype=float)
    scaling = LinearOperator(shape, lambda x: as_vector(as_matrix(x) / diagonal), dtype=float)
    steps = POLISHING_GRADIENT_STEPS
    return as_matrix(cg(normal, as_vector(right), rtol=0, atol=goal, maxiter=steps, M=scaling)[0])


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
        product = np.empty_like(trial.matrices)
        for span, block in zip(spans, blocks, strict=True):
            rows = stack[..., span, :].reshape(*stack.shape[:-2], block.shape[1], -1)
            product[:, span] = (block @ rows).reshape(product[:, span].shape)
        return product

    return multiply
