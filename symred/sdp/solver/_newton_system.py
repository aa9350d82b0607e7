"""Factor and solve the reduced Newton system `[[M, F], [F', 0]] (dy, du) = right`.

The factors only precondition: the iteration refines each solution against the true operator. So a
matrix that is singular, or indefinite by rounding, just gets a little added to its diagonal.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.sdp.solver._cholesky import backward, forward, shifted_cholesky
from symred.sdp.solver._dense_columns import crowded_columns
from symred.sdp.solver._multifrontal import Fronts, saddle
from symred.sdp.solver._schur_complement import Complement
from symred.sdp.solver._settings import PIVOT_UPDATE_FLOOR

Solver = Callable[[Array], Array]


def factored(complement: Complement, free: sparse.csr_array, fronts: Fronts | None) -> Solver:
    """Return the solver for one Newton system. Raises `LinAlgError` if there is none."""
    diagonal = _positive(complement.core.diagonal(), complement)
    if not np.isfinite(diagonal).all():
        raise np.linalg.LinAlgError
    if free.shape[1]:
        return _with_free_variables(complement, diagonal, free, fronts)
    if fronts is None:
        return _dense(complement.core, diagonal)
    return _sparse(complement, diagonal, free, fronts)


def _with_free_variables(
    complement: Complement, diagonal: Array, free: sparse.csr_array, fronts: Fronts | None
) -> Solver:
    """Add multiples of the equations in F' dy, which makes M definite and changes no solution."""
    m, count = free.shape
    is_added = np.ones(count, dtype=bool) if fronts is None else ~crowded_columns(free)
    added = sparse.csr_array(free * (is_added / (free.power(2).T @ (1 / diagonal))))
    core = complement.core + added @ free.T
    diagonal = _positive(core.diagonal(), complement)
    if fronts is None:
        solve = _dense_saddle(core, diagonal, free.toarray())
    else:
        solve = _sparse(replace(complement, core=core), diagonal, free, fronts)
    return lambda right: solve(np.r_[right[:m] + added @ right[m:], right[m:]])


def _positive(diagonal: Array, complement: Complement) -> Array:
    """Return the diagonal, with stand-ins for the constraints that the core does not touch."""
    if (diagonal > 0).all():
        return diagonal.copy()
    outer = complement.columns**2 @ np.abs(complement.weights)
    typical = np.median(diagonal[diagonal > 0]) if (diagonal > 0).any() else 1.0
    return np.where(diagonal > 0, diagonal, np.where(outer > 0, outer, typical))


def _dense(core: Array, diagonal: Array) -> Solver:
    if not len(core):
        return lambda right: right
    lower = shifted_cholesky(core, diagonal)
    return lambda right: backward(lower, forward(lower, right))


def _dense_saddle(core: Array, diagonal: Array, free: Array) -> Solver:
    """Eliminate dy, which leaves the definite matrix F' M⁻¹ F for du."""
    m = len(core)
    lower = shifted_cholesky(core, diagonal)
    half = forward(lower, free)
    inner = half.T @ half
    solve_inner = _dense(inner, inner.diagonal())

    def solve(right: Array) -> Array:
        first = forward(lower, right[:m])
        du = solve_inner(first @ half - right[m:])
        return np.r_[backward(lower, first - half @ du), du]

    return solve


def _sparse(
    complement: Complement, diagonal: Array, free: sparse.csr_array, fronts: Fronts
) -> Solver:
    """Factor the core, and add the dense columns in Goldfarb and Scheinberg's product form.

    Woodbury's formula would lose all accuracy here, as the core alone is often nearly singular.
    """
    scales = np.r_[diagonal, free.power(2).T @ (1 / diagonal)]
    factor = fronts.factor(saddle(complement.core, free), scales)
    # Additions come before subtractions, so that every partial sum is definite.
    order = np.argsort(complement.weights < 0, kind="stable")
    pending = np.pad(complement.columns, ((0, free.shape[1]), (0, 0)))[fronts.order]
    if len(order):
        pending = factor.forward(pending[:, order]).T
    pivots = fronts.signs
    updates = []
    for weight in complement.weights[order]:
        update = _RankOne(pivots, pending[0], weight)
        updates.append(update)
        pivots = update.pivots
        pending = update.forward(pending[1:])

    def solve(right: Array) -> Array:
        result = factor.forward(right[fronts.order])
        for update in updates:
            result = update.forward(result)
        result /= pivots
        for update in reversed(updates):
            result = update.backward(result)
        return factor.backward(result)[fronts.place]

    return solve


class _RankOne:
    """`diag(d) + weight p p' = L diag(pivots) L'`, where solving with L takes one running sum."""

    def __init__(self, d: Array, p: Array, weight: float) -> None:
        self.p, self.q = p, weight * p / d
        sums = 1 + np.r_[0, np.cumsum(self.q * p)]
        sums = np.maximum(sums, PIVOT_UPDATE_FLOOR)
        self.before = sums[:-1]
        self.pivots = d * sums[1:] / sums[:-1]

    def forward(self, right: Array) -> Array:
        result = right.copy()
        result[..., 1:] -= np.cumsum(self.q * right, axis=-1)[..., :-1] * (self.p / self.before)[1:]
        return result

    def backward(self, right: Array) -> Array:
        later = np.cumsum((self.p / self.before * right)[::-1])[::-1]
        return right - self.q * np.r_[later[1:], 0]
