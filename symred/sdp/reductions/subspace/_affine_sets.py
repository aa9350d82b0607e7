"""The affine sets of a problem, in Permenter and Parrilo's terms: L is the null space of A."""

from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.budgets import GATHER, OVERHEAD, PRODUCT, spend
from symred._core.linalg import dense, largest_entry
from symred._core.sparse_arrays import row_norms, scaled_rows, used_columns
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import row_basis
from symred.sdp.reductions._dynamic_range import Layers
from symred.sdp.solver import (
    MOST_DENSE,
    Complement,
    Solver,
    crowded_columns,
    factored,
    require_dense_complement,
    sparse_fronts,
)

#: A projection is refined until its correction is below this share of the point, or stalls.
PRECISE = 1e-14
#: A projection below this share of the point is only rounding.
ZERO = 1e-13


class Affine:
    """Projections onto L and its complement, by the normal equations with refinement."""

    def __init__(self, problem: ConicForm) -> None:
        problem.space.require_points()
        self.problem, self.norms = problem, row_norms(problem.A)
        unit, self._used = used_columns(scaled_rows(problem.A, 1 / self.norms))
        basis = row_basis(unit)
        self.is_consistent = basis.conflict(problem.b / self.norms) is None
        self._rows, self._A = basis.kept, unit[basis.kept]
        self._long = np.flatnonzero(crowded_columns(self._A))[:MOST_DENSE]
        self._long_columns = self._A[:, self._long].T.toarray(order="C")

    @cached_property
    def _solve(self) -> Solver:
        A, m = self._A, len(self._rows)
        if A.nnz == A.shape[1]:
            # No two rows share a coordinate, so they are orthonormal.
            return lambda right: right
        apart, nothing = crowded_columns(A), sparse.csr_array((m, 0))
        apart &= apart.sum() <= MOST_DENSE
        inside = A[:, np.flatnonzero(~apart)]
        fronts = sparse_fronts(m, [abs(inside).tocsc()], nothing, int(apart.sum()))
        if fronts is None:
            require_dense_complement(m)
            spend(PRODUCT * m**3 / 5)
            rows = A.toarray() if A.nnz > 0.05 * np.prod(A.shape) else A
            return factored(
                Complement(dense(rows @ rows.T), np.zeros((m, 0)), np.zeros(0)), nothing, None
            )
        columns = A[:, np.flatnonzero(apart)].toarray()
        gram = Complement(sparse.csr_array(inside @ inside.T), columns, np.ones(columns.shape[1]))
        return factored(gram, nothing, fronts)

    def _nearest(self, point: Array, right: Array | float) -> tuple[Array, Array]:
        """Return the nearest point with `A x = right`, and the weights of the rows taken off it."""
        x, weights, last = point[self._used], np.zeros(len(self._rows)), np.inf
        for _ in range(10):
            spend(OVERHEAD + 4 * GATHER * self._A.nnz)
            change = self._solve(self._A @ x - right)
            moved = self._A.T @ change
            # No refinement sees the rounding of these long sums, so they are added pairwise.
            moved[self._long] = (self._long_columns * change).sum(axis=1)
            x, weights = x - moved, weights + change
            size = float(np.linalg.norm(moved))
            if size <= PRECISE * np.linalg.norm(x) or size > last / 2:
                break
            last = size
        result = point.copy()
        result[self._used] = x
        return result, weights

    def onto_null_space(self, point: Array) -> Array:
        return self._nearest(point, 0.0)[0]

    def residuals(self, point: Array, right: Array | float) -> Array:
        """Return by how much a point misses each independent equation, scaled to norm 1."""
        return self._A @ point[self._used] - right

    @property
    def right(self) -> Array:
        """The right-hand sides of those equations."""
        return (self.problem.b / self.norms)[self._rows]

    @cached_property
    def least_solution(self) -> Array:
        """Y_L⊥, the solution of the equations with the least norm."""
        return self._nearest(np.zeros(self.problem.dimension), self.right)[0]

    @cached_property
    def _cost(self) -> Array:
        """C_L, in units of C's largest entry."""
        c = self.problem.c / (largest_entry(self.problem.c) or 1.0)
        cost = self.onto_null_space(c)
        return cost * (np.linalg.norm(cost) > ZERO * np.linalg.norm(c))

    @property
    def has_cost(self) -> bool:
        """Whether C_L is not zero, so that the objective differs between feasible points."""
        return bool(self._cost.any())

    @cached_property
    def seeds(self) -> list[Array]:
        """Those of C_L and Y_L⊥ that are not zero, with norm 1. An admissible subspace has them."""
        scaled = [v / largest_entry(v) for v in (self._cost, self.least_solution) if v.any()]
        return [v / np.linalg.norm(v) for v in scaled]

    def levelled(self, layers: Layers) -> "Affine":
        """Return the affine sets of the levelled problem, with this factorisation if it serves."""
        if layers.levelled is self.problem:
            return self
        if not (layers.keeps_constraints and layers.problem is self.problem):
            return Affine(layers.levelled)
        other = copy(self)
        other.problem, other._solve = layers.levelled, self._solve
        for name in ("least_solution", "_cost", "seeds"):
            vars(other).pop(name, None)
        return other

    def multipliers(self, point: Array) -> Array:
        """Return the y for which `Σ y[i] A[i]` is nearest to a point."""
        y = np.zeros(self.problem.m)
        y[self._rows] = self._nearest(point, 0.0)[1]
        return y / self.norms
