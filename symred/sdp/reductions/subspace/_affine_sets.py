"""The affine sets of a problem, in the terms of Permenter and Parrilo's Lemma 3.1.

L is the null space of A. A feasible X lies in Y + L, for any solution Y of the equations, and a
feasible Z in C + L⊥. The points of least norm in these two sets are Y_L⊥ and C_L.
"""

from copy import copy
from functools import cached_property

import numpy as np

from symred._core.aliases import Array
from symred._core.budgets import GATHER, OVERHEAD, spend
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import row_norms, scaled_rows, used_columns
from symred._core.tolerances.subspaces import PROJECTION_ACCURACY, VANISHED_COST
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import row_basis
from symred.sdp.reductions._dynamic_range import Layers
from symred.sdp.solver import MOST_DENSE_COLUMNS, Solver, crowded_columns, gram_solver

#: A projection is refined at most this often. As a rule it is accurate, or stalls, much sooner.
MOST_PROJECTION_STEPS = 10
#: A correction above this share of the last one shows that refinement has stalled.
STALLED_PROJECTION = 0.5
#: One refinement multiplies by A and its transpose, at this many reads from memory for a nonzero.
PROJECTION_GATHERS = 4


class AffineSets:
    """Projections onto L and its complement, by the normal equations with refinement.

    They use an independent set of the equations, each divided by its entry of `norms`.
    `is_consistent` tells whether the equations have a solution at all.
    """

    def __init__(self, problem: ConicForm) -> None:
        problem.space.require_points()
        self.problem = problem
        self.norms = row_norms(problem.A)
        unit, self._used = used_columns(scaled_rows(problem.A, 1 / self.norms))
        basis = row_basis(unit)
        self.is_consistent = basis.conflict(problem.b / self.norms) is None
        self._rows = basis.kept
        self._A = unit[basis.kept]
        self._long = np.flatnonzero(crowded_columns(self._A))[:MOST_DENSE_COLUMNS]
        self._long_columns = self._A[:, self._long].T.toarray(order="C")

    @cached_property
    def _solve(self) -> Solver:
        return gram_solver(self._A)

    def _nearest(self, point: Array, right: Array | float) -> tuple[Array, Array]:
        """Return the nearest point with `A x = right`, and the weights of the rows taken off it."""
        x = point[self._used]
        weights = np.zeros(len(self._rows))
        last_size = np.inf
        for _ in range(MOST_PROJECTION_STEPS):
            spend(OVERHEAD + PROJECTION_GATHERS * GATHER * self._A.nnz)
            change = self._solve(self._A @ x - right)
            correction = self._A.T @ change
            # No refinement sees the rounding of these long sums, so they are added pairwise.
            correction[self._long] = (self._long_columns * change).sum(axis=1)
            x = x - correction
            weights = weights + change
            size = float(np.linalg.norm(correction))
            is_accurate = size <= PROJECTION_ACCURACY * np.linalg.norm(x)
            if is_accurate or size > STALLED_PROJECTION * last_size:
                break
            last_size = size
        result = point.copy()
        result[self._used] = x
        return result, weights

    def onto_null_space(self, point: Array) -> Array:
        """Return P_L(point)."""
        return self._nearest(point, 0.0)[0]

    def plus_projection(self, point: Array) -> Array:
        """Return `point + P_L(point)`, which enlarges a subspace just as P_L(point) does.

        A projection that is all noise would be taken for structure if it stood alone.
        """
        return point + self.onto_null_space(point)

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
        return cost * (np.linalg.norm(cost) > VANISHED_COST * np.linalg.norm(c))

    @property
    def has_cost(self) -> bool:
        """Whether C_L is not zero, so that the objective differs between feasible points."""
        return bool(self._cost.any())

    @cached_property
    def seeds(self) -> list[Array]:
        """Those of C_L and Y_L⊥ that are not zero, with norm 1. A search starts from them."""
        scaled = [v / largest_entry(v) for v in (self._cost, self.least_solution) if v.any()]
        return [v / np.linalg.norm(v) for v in scaled]

    def levelled(self, layers: Layers) -> "AffineSets":
        """Return the affine sets of the levelled problem, with this factorisation if it serves."""
        if layers.levelled is self.problem:
            return self
        if not (layers.keeps_constraints and layers.problem is self.problem):
            return AffineSets(layers.levelled)
        other = copy(self)
        other.problem = layers.levelled
        other._solve = self._solve
        # These cached values depend on C and b, which levelling has changed.
        for name in ("least_solution", "_cost", "seeds"):
            vars(other).pop(name, None)
        return other

    def multipliers(self, point: Array) -> Array:
        """Return the y for which `Σ y[i] A[i]` is nearest to a point."""
        y = np.zeros(self.problem.m)
        y[self._rows] = self._nearest(point, 0.0)[1]
        return y / self.norms
