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
from symred.sdp.solver._multifrontal import Fronts, is_local, saddle
from symred.sdp.solver._schur_complement import Complement

Solver = Callable[[Array], Array]


def factored(complement: Complement, free: sparse.csr_array, fronts: Fronts | None) -> Solver:
    """Return the solver for one Newton system. Raises `LinAlgError` if there is none."""
    core, (m, count) = complement.core, free.shape
    diagonal = _positive(core.diagonal(), complement)
    if not np.isfinite(diagonal).all():
        raise np.linalg.LinAlgError
    if not count:
        return (
            _dense(core, diagonal)
            if fronts is None
            else _sparse(complement, diagonal, free, fronts)
        )

    # Adding multiples of the equations F' dy = right makes M definite, and changes no solution.
    local = np.ones(count, dtype=bool) if fronts is None else is_local(free)
    added = sparse.csr_array(free * (local / (free.power(2).T @ (1 / diagonal))))
    core = core + added @ free.T
    diagonal = _positive(core.diagonal(), complement)
    if fronts is None:
        solve = _saddle(core, diagonal, free.toarray())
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


def _saddle(core: Array, diagonal: Array, free: Array) -> Solver:
    lower, m = shifted_cholesky(core, diagonal), len(core)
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
    factor, pivots = fronts.factor(saddle(complement.core, free), scales), fronts.signs
    # Additions come before subtractions, so that every partial sum is definite.
    first = np.argsort(complement.weights < 0, kind="stable")
    pending, updates = np.pad(complement.columns, ((0, free.shape[1]), (0, 0)))[fronts.order], []
    pending = factor.forward(pending[:, first]).T if len(first) else pending
    for weight in complement.weights[first]:
        updates.append(update := _RankOne(pivots, pending[0], weight))
        pivots, pending = update.pivots, update.forward(pending[1:])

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
        # A subtraction can cancel to nothing. Like a shift, the floor keeps the pivots positive.
        sums = np.maximum(sums, 1e-16)
        self.before, self.pivots = sums[:-1], d * sums[1:] / sums[:-1]

    def forward(self, right: Array) -> Array:
        result = right.copy()
        result[..., 1:] -= np.cumsum(self.q * right, axis=-1)[..., :-1] * (self.p / self.before)[1:]
        return result

    def backward(self, right: Array) -> Array:
        later = np.cumsum((self.p / self.before * right)[::-1])[::-1]
        return right - self.q * np.r_[later[1:], 0]
