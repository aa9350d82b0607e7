"""Measure the couplings that a trial basis leaves unexplained.

A *coupling* is the block of a residual between two eigenspaces, or of one eigenspace with itself:
what is unexplained of Murota et al.'s `Q_i' A_p Q_j`. Its *strength* is the root mean square of its
singular values.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.linalg import SMALL_ORDER, adjoint
from symred._core.tolerances.couplings import COUPLING_FLOOR_EXPONENT, HIGHEST_COUPLING_FLOOR
from symred.decomposition.numeric._trial_basis import TrialBasis


class Coupling(NamedTuple):
    """A block that starts in an eigenspace of some component.

    Attributes
    ----------
    is_internal
        Whether it also ends in that component.
    singular_values, singular_vectors
        Its singular values in ascending order, and its left singular vectors.
    """

    block: Array
    is_internal: bool
    singular_values: Array
    singular_vectors: Array


class Couplings:
    """The strength of the strongest coupling between any two eigenspaces of a trial basis.

    Attributes
    ----------
    strengths
        A square matrix, with a row for each eigenspace.
    strongest
        For each component, the strength of the strongest coupling that starts in it.
    floor
        Weaker couplings wait for a later round.
    """

    def __init__(self, trial: TrialBasis, tol: float) -> None:
        self.trial = trial
        self.tol = tol
        sizes = [component.size for component in trial.components]
        #: The dimension of each component's eigenspaces.
        self.dimensions = np.array([c.eigenspace_dimension for c in trial.components])
        #: The first eigenspace of each component, and the first column of each eigenspace.
        self._first_eigenspace = np.cumsum([0, *sizes])
        self._first_column = np.cumsum([0, *np.repeat(self.dimensions, sizes)])
        self.strengths = _strengths(trial.residuals, self._first_column)
        row_maxima = self.strengths.max(axis=1)
        self.strongest = np.maximum.reduceat(row_maxima, self._first_eigenspace[:-1])
        self.floor = _floor(float(row_maxima.max()), tol)

    def eigenspaces(self, k: int) -> slice:
        """Return the numbers of component k's eigenspaces."""
        return slice(self._first_eigenspace[k], self._first_eigenspace[k + 1])

    def between_components(self) -> Array:
        """Return the strength of the strongest coupling between any two components."""
        if len(self.dimensions) == len(self.strengths):
            return self.strengths
        starts = self._first_eigenspace[:-1]
        by_column = np.maximum.reduceat(self.strengths, starts, axis=1)
        return np.maximum.reduceat(by_column, starts, axis=0)

    def strongest_from(self, k: int) -> Coupling:
        """Return the strongest coupling that starts in component k."""
        rows = self.eigenspaces(k)
        block, end = self._strongest_block(rows, slice(0, None))
        squares, vectors = np.linalg.eigh(block @ adjoint(block))
        is_internal = rows.start <= end < rows.stop
        return Coupling(block, is_internal, np.sqrt(np.maximum(squares, 0)), vectors)

    def strong_from(self, k: int) -> tuple[Array, Array]:
        """Return the couplings that reach the floor, from the eigenspace of k with the strongest.

        They stand side by side in an array [p, row, column], with the end of each column.
        """
        rows, first = self.eigenspaces(k), self._first_column
        i = rows.start + int(np.argmax(self.strengths[rows].max(axis=1)))
        ends = np.repeat(np.arange(len(self.strengths)), np.diff(first))
        is_strong = self.strengths[i, ends] >= self.floor
        return self.trial.residuals[:, first[i] : first[i + 1], is_strong], ends[is_strong]

    def strongest_between(self, k: int, other: int) -> Array:
        """Return the block of the strongest coupling from component k to another."""
        return self._strongest_block(self.eigenspaces(k), self.eigenspaces(other))[0]

    def _strongest_block(self, rows: slice, columns: slice) -> tuple[Array, int]:
        """Return the strongest block between two ranges of eigenspaces, and where it ends."""
        window = self.strengths[rows, columns]
        i, j = divmod(int(np.argmax(window)), window.shape[1])
        i += rows.start
        j += columns.start
        first = self._first_column
        blocks = self.trial.residuals[:, first[i] : first[i + 1], first[j] : first[j + 1]]
        return blocks[np.argmax((np.abs(blocks) ** 2).sum(axis=(1, 2)))], j


def _floor(strongest: float, tol: float) -> float:
    """Return a strength that lies well between the tolerance and the strongest coupling."""
    share = min(HIGHEST_COUPLING_FLOOR, (tol / strongest) ** COUPLING_FLOOR_EXPONENT)
    return min(strongest, max(tol, strongest * share))


def _strengths(residuals: Array, first_column: Array) -> Array:
    """Return the greatest strength, over all residuals, of each block between two eigenspaces."""
    dimensions = np.diff(first_column)
    are_all_lines = len(dimensions) == first_column[-1]
    largest = np.zeros((len(dimensions), len(dimensions)))
    workspace = np.empty(residuals.shape[1:])
    for residual in residuals:
        squares = np.square(np.abs(residual, out=workspace), out=workspace)
        if not are_all_lines:
            squares = block_sums(squares, first_column)
        np.maximum(largest, squares, out=largest)
    if not are_all_lines:
        largest /= np.minimum.outer(dimensions, dimensions)
    return np.sqrt(largest, out=largest)


def block_sums(matrix: Array, first_column: Array) -> Array:
    """Add up the entries of each block. Across the rows of a large matrix, reduceat is slow."""
    n = len(matrix)
    if n <= SMALL_ORDER:
        row_sums = np.add.reduceat(matrix, first_column[:-1])
    else:
        row_sums = sparse.csr_array((np.ones(n), np.arange(n), first_column)) @ matrix
    return np.add.reduceat(row_sums, first_column[:-1], axis=1)
