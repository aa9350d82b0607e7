"""The affine sets of a problem, in Permenter and Parrilo's terms: L is the null space of A."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from symred._linalg import Array, dense
from symred.sdp._problem import Problem
from symred.sdp._rows import row_basis, row_norms, scaled_rows, used_columns
from symred.sdp.reductions._faint import lost_layers
from symred.sdp.solver._fronts import sparse_fronts
from symred.sdp.solver._newton import Solver, factored
from symred.sdp.solver._schur import (
    MOST_DENSE,
    Complement,
    crowded_columns,
    require_dense_complement,
)

#: A projection is refined until its correction is below this share of the point, or stalls.
PRECISE = 1e-14
#: A projection below this share of the point is zero.
ZERO = 1e-10


class Affine:
    """Projections onto L and its complement, by the normal equations with refinement."""

    def __init__(self, problem: Problem) -> None:
        problem._space.require_points()
        self.problem, self.norms = problem, row_norms(problem._A)
        unit, self._used = used_columns(scaled_rows(problem._A, 1 / self.norms))
        basis = row_basis(unit)
        self.is_consistent = basis.conflict(problem._b / self.norms) is None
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

    def _least(self, b: Array) -> Array:
        return self._nearest(np.zeros(self.problem.dimension), b[self._rows])[0]

    @cached_property
    def least_solution(self) -> Array:
        """Y_L⊥, the solution of the equations with the least norm."""
        return self._least(self.problem._b / self.norms)

    def _seeds(self, costs: list[Array], solutions: list[Array]) -> list[Array]:
        found = [(self.onto_null_space(c), float(np.linalg.norm(c))) for c in costs]
        found += [(x, 0.0) for x in solutions]
        return [v / size for v, source in found if (size := np.linalg.norm(v)) > ZERO * source]

    @cached_property
    def seeds(self) -> list[Array]:
        """Those of C_L and Y_L⊥ that are not zero, with norm 1. An admissible subspace has them."""
        return self._seeds([self.problem._c], [self.least_solution])

    def missed_seeds(self, projected: Callable[[Array], Array]) -> list[Array]:
        """Return seeds for the faint entries of C and b, if a subspace has lost any of them."""
        c, b = self.problem._c, self.problem._b / self.norms
        costs = lost_layers(c, lambda: self.onto_null_space(c - projected(c)))
        sides = lost_layers(
            b, lambda: self.problem._A @ projected(self.least_solution) / self.norms - b
        )
        return self._seeds(costs, list(map(self._least, sides)))

    def multipliers(self, point: Array) -> Array:
        """Return the y for which `Σ y[i] A[i]` is nearest to a point."""
        y = np.zeros(self.problem.m)
        y[self._rows] = self._nearest(point, 0.0)[1]
        return y / self.norms
