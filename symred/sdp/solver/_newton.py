"""Factor and solve the reduced Newton system `[[M, F], [F', 0]] (dy, du) = right`.

The factors only precondition: the iteration refines each solution against the true operator. So a
matrix that is singular, or indefinite by rounding, just gets a little added to its diagonal.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from symred._linalg import Array, Matrix
from symred.sdp.solver._schur import Complement
from symred.sdp.solver._sparse_order import factor_in_order, is_local
from symred.sdp.solver._triangular import backward, cholesky, forward

Solver = Callable[[Array], Array]

#: The shares of its own diagonal that are added to a matrix, until one makes it definite.
SHIFTS = (1e-16, 2e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3)


def factored(complement: Complement, free: sparse.csr_array, order: Array | None) -> Solver:
    """Return the solver for one Newton system. Raises `LinAlgError` if there is none."""
    core, (m, count) = complement.core, free.shape
    diagonal = _positive(core.diagonal(), complement)
    if not np.isfinite(diagonal).all():
        raise np.linalg.LinAlgError
    if not count:
        return (
            _dense(core, diagonal) if order is None else _sparse(complement, diagonal, free, order)
        )

    # Adding multiples of the equations F' dy = right makes M definite, and changes no solution.
    local = np.ones(count, dtype=bool) if order is None else is_local(free)
    added = sparse.csr_array(free * (local / (free.power(2).T @ (1 / diagonal))))
    core = core + added @ free.T
    diagonal = _positive(core.diagonal(), complement)
    if order is None:
        solve = _saddle(core, diagonal, free.toarray())
    else:
        solve = _sparse(replace(complement, core=core), diagonal, free, order)
    return lambda right: solve(np.r_[right[:m] + added @ right[m:], right[m:]])


def _positive(diagonal: Array, complement: Complement) -> Array:
    """Return the diagonal, with stand-ins for the constraints that the core does not touch."""
    if (diagonal > 0).all():
        return diagonal.copy()
    outer = complement.columns**2 @ np.abs(complement.weights)
    typical = np.median(diagonal[diagonal > 0]) if (diagonal > 0).any() else 1.0
    return np.where(diagonal > 0, diagonal, np.where(outer > 0, outer, typical))


def _cholesky(matrix: Array, diagonal: Array) -> Array:
    """Return the lower factor of a matrix that is given by its lower triangle."""
    for shift in SHIFTS:
        shifted = matrix.copy()
        shifted.flat[:: len(matrix) + 1] += shift * diagonal
        with suppress(np.linalg.LinAlgError):
            return cholesky(shifted[None], overwrite=True)[0]
    raise np.linalg.LinAlgError


def _dense(core: Array, diagonal: Array) -> Solver:
    if not len(core):
        return lambda right: right
    lower = _cholesky(core, diagonal)
    return lambda right: backward(lower, forward(lower, right))


def _saddle(core: Array, diagonal: Array, free: Array) -> Solver:
    lower, m = _cholesky(core, diagonal), len(core)
    half = forward(lower, free)
    inner = half.T @ half
    solve_inner = _dense(inner, inner.diagonal())

    def solve(right: Array) -> Array:
        first = forward(lower, right[:m])
        du = solve_inner(first @ half - right[m:])
        return np.r_[backward(lower, first - half @ du), du]

    return solve


def _sparse(
    complement: Complement, diagonal: Array, free: sparse.csr_array, order: Array
) -> Solver:
    core, back = complement.core, np.argsort(order)
    whole = sparse.block_array([[core, free], [free.T, None]], format="csr") if free.nnz else core
    ordered = whole[order][:, order].T
    steps = np.r_[diagonal, -(free.power(2).T @ (1 / diagonal))][order]
    for shift in SHIFTS[1:]:
        try:
            factor = factor_in_order(sparse.csc_array(ordered + sparse.diags_array(shift * steps)))
        except RuntimeError:
            continue
        inner = np.argsort(factor.perm_c)
        pivots = factor.U.diagonal()
        if (pivots / steps[inner] > 0).all() and (factor.perm_r == factor.perm_c).all():
            break
    else:
        raise np.linalg.LinAlgError
    if not len(complement.weights):
        return lambda right: factor.solve(right[order])[back]
    order = order[inner]
    columns = np.pad(complement.columns, ((0, free.shape[1]), (0, 0)))[order]
    solve, back = _updated(factor.L, pivots, columns, complement.weights), np.argsort(order)
    return lambda right: solve(right[order])[back]


def _updated(lower: sparse.csc_array, pivots: Array, columns: Array, weights: Array) -> Solver:
    """Add the dense columns to `L diag(pivots) L'`, in Goldfarb and Scheinberg's product form.

    Woodbury's formula would lose all accuracy here, as the core alone is often nearly singular.
    """
    from scipy.sparse.linalg import spsolve_triangular

    def triangular(matrix: Matrix, right: Array) -> Array:
        options = {"lower": matrix is lower, "overwrite_A": True, "unit_diagonal": True}
        return spsolve_triangular(matrix, right, **options)

    # Additions come before subtractions, so that every partial sum is definite.
    first = np.argsort(weights < 0, kind="stable")
    pending, updates = triangular(lower, columns[:, first]).T, []
    for weight in weights[first]:
        updates.append(update := _RankOne(pivots, pending[0], weight))
        pivots, pending = update.pivots, update.forward(pending[1:])

    def solve(right: Array) -> Array:
        result = triangular(lower, right)
        for update in updates:
            result = update.forward(result)
        result /= pivots
        for update in reversed(updates):
            result = update.backward(result)
        return triangular(lower.T, result)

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
