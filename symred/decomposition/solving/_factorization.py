"""The public `Factorization`: solve through the blocks, and check against the whole matrix.

Rounding leaves a singular block with small pivots, or with nothing but noise, and the block alone
cannot show that. So both tests here, for a singular matrix and of a residual, use K's own entries.
"""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from symred._core.aliases import Array, Matrix, MatrixLike
from symred._core.inputs import real_if_possible
from symred._core.linalg import gaussian
from symred._core.randomness import stream
from symred._core.tolerances.blocks import (
    ACCEPTED_BACKWARD_ERROR,
    REFINED_BACKWARD_ERROR,
    SINGULAR_ENTRY_ERROR,
)
from symred._output.display import Table, Tabular, counted
from symred._output.progress import working
from symred.decomposition._block_form import BlockForm
from symred.decomposition._vector_parts import given_vectors
from symred.decomposition.solving._balancing import balance
from symred.decomposition.solving._block_inverse import BlockInverse, block_inverse, singular_block
from symred.decomposition.solving._block_jobs import problem_blocks
from symred.errors import InputError, NumericalError

#: Refinement goes on while it halves an error, so this many steps reach the last bit.
MOST_BLOCK_REFINEMENTS = 53


class Factorization(Tabular):
    """The factors of a matrix's blocks. `Decomposition.factorize` makes these.

    Examples
    --------
    >>> import symred
    >>> triangle = symred.decompose(symred.catalog.symmetric(3))
    >>> print(triangle.factorize([[2, 1, 1], [1, 2, 1], [1, 1, 2]]))
    Factorization of a 3×3 matrix in 2 blocks
    <BLANKLINE>
    component  method    size  entries
    ----------------------------------
    1a         dense LU     1        1
    2a         dense LU     1        1
    """

    def __init__(self, matrix: Matrix, inverse: BlockInverse) -> None:
        self._matrix = matrix
        self._inverse = inverse
        self._sizes = abs(matrix)
        self._row_factors, self._column_factors = (f[:, None] for f in balance(self._sizes))
        self._require_regular()

    def _require_regular(self) -> None:
        """Refuse a matrix whose rounding errors decide the solution for a random load.

        That solution x is measured by a sum `c* x` without cancellation. With `K* y = c`, a change
        E in the matrix changes the sum by `y* E x`, which no choice of units affects.
        """
        load = gaussian(stream("singular test"), self._row_factors.shape) / self._row_factors
        with np.errstate(over="ignore", invalid="ignore"):
            x = self._inverse.times(load)
            balanced = x / self._column_factors
            c = np.sign(x) / self._column_factors / np.abs(balanced).sum()
            y = self._inverse.times(c, is_adjoint=True)
            condition = np.vdot(np.abs(y), self._sizes @ np.abs(x))
            # What the blocks leave out of K changes the sum too, often only by way of other blocks.
            residual = load - self._matrix @ x
            second_residual = residual - self._matrix @ self._inverse.times(residual)
            misfit = max(abs(np.vdot(y, residual)), abs(np.vdot(y, second_residual)))
            if condition < 1 / SINGULAR_ENTRY_ERROR and misfit < 0.5:
                return
            k = self._inverse.main_component(balanced)
        finding = (
            "its distance from exact symmetry, or from the basis's rounding errors, changes a "
            f"solution by {misfit:.1e} of itself"
            if condition < 1 / SINGULAR_ENTRY_ERROR
            else f"its condition number is {condition:.1e}, so rounding errors decide the solution"
        )
        raise singular_block(self._inverse.basis.layout, k, finding)

    @working("Solving")
    def solve(self, f: MatrixLike) -> Array:
        """Solve `K u = f` with the stored factors.

        Parameters
        ----------
        f : array of shape (n,) or (n, m)
            A vector or columns, real or complex. They need have no symmetry.

        Returns
        -------
        array of the shape of f
            The solution u. It is real if K and f are.

        Raises
        ------
        InputError
            If f is malformed, or the solution overflows.
        NumericalError
            If the residual cannot be brought down to rounding errors.

        Examples
        --------
        >>> import symred
        >>> factors = symred.decompose([[1, 0]]).factorize([[2, 1], [1, 2]])
        >>> factors.solve([[3, 0], [0, 6]]).round(6).tolist()
        [[2.0, -2.0], [-1.0, 4.0]]
        """
        given = given_vectors(f, "f", self._matrix.shape[0])
        with np.errstate(over="ignore", invalid="ignore"):
            return self._refined_solution(given.reshape(len(given), -1)).reshape(given.shape)

    def _refined_solution(self, loads: Array) -> Array:
        solution = self._inverse.times(loads)
        if not np.isfinite(solution).all():
            raise InputError("the solution is too large for floating point; scale f down")
        previous = np.full(2, np.inf)
        for _ in range(MOST_BLOCK_REFINEMENTS):
            residual = loads - self._matrix @ solution
            errors = self._backward_errors(loads, solution, residual)
            if not ((errors > REFINED_BACKWARD_ERROR) & (errors < previous / 2)).any():
                break
            solution, previous = solution + self._inverse.times(residual), errors
        if errors[0] <= ACCEPTED_BACKWARD_ERROR:
            return solution
        k = self._inverse.main_component(residual[:, np.abs(residual).max(axis=0).argmax()])
        raise NumericalError(
            f"the residual of K u = f stays at {errors[0]:.1e} of its terms, mostly in component "
            f"{self._inverse.basis.layout.components[k].label}. K is nearly singular there, or too "
            "far from its symmetry; symmetrise it with Representation.reynolds"
        )

    def _backward_errors(self, loads: Array, solution: Array, residual: Array) -> Array:
        """Measure a residual against the largest balanced term, and against each row's own."""
        terms = self._row_factors * (self._sizes @ np.abs(solution) + np.abs(loads))
        largest = terms.max(axis=0)
        largest[largest == 0] = 1.0
        shares = self._row_factors * np.abs(residual) / largest
        return np.array([shares.max(), (shares / (terms / largest + REFINED_BACKWARD_ERROR)).max()])

    def _headline(self) -> str:
        layout = self._inverse.basis.layout
        n = layout.dimension
        return f"Factorization of a {n}×{n} matrix in {counted(len(layout.components), 'block')}"

    def _describe(self) -> Sequence[str | Table]:
        layout = self._inverse.basis.layout
        rows: list[Sequence[object]] = [("component", "method", "size", "entries")]
        for batch, factors in sorted(self._inverse.factors, key=lambda pair: pair[0][0]):
            others = f" and {len(batch) - 1:,} more" if len(batch) > 1 else ""
            label = layout.components[batch[0]].label + others
            rows.append((label, factors.method, layout.natural_size(batch[0]), factors.entries))
        return [self._headline(), Table(rows, "<<>")]


def factorized(
    form: BlockForm, matrix: Matrix, tol: float | None, executor: Executor | None
) -> Factorization:
    """Return the factors of a validated matrix K."""
    # A dense matrix may still be the user's own array, which they are free to change later.
    matrix = real_if_possible(matrix.copy() if isinstance(matrix, np.ndarray) else matrix)
    everything = range(len(form.layout.components))
    blocks = problem_blocks(form, {"K": matrix}, {"K": form.grading(matrix)}, tol, everything)
    return Factorization(matrix, block_inverse(blocks, np.iscomplexobj(matrix), executor))
