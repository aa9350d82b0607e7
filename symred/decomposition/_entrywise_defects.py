"""Find the entry at which a matrix differs most from its image, for the scale of its own rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, largest_entry
from symred._core.row_scales import Grading
from symred._core.tolerances.penalties import (
    LEAST_RESIDUE,
    ROUNDING_NOISE,
    SINGLE_RESIDUE,
    STANDING_OUT,
    STANDING_OUT_IN_NOISE,
    TIER,
    WIDESPREAD_NOISE,
)
from symred._core.tolerances.precision import DEFAULT_TOL


@dataclass(frozen=True)
class Defect:
    """An entry that differs from the value that a symmetry brings to its place."""

    row: int
    column: int
    value: complex
    expected: complex
    #: The place that most of the expected value comes from.
    source: tuple[int, int]
    #: The difference, as a share of the entries around it.
    share: float
    #: Whether it is too large, and cannot be put down to the noise of larger entries elsewhere.
    is_fault: bool

    def __str__(self) -> str:
        return (
            f"row {self.row}, column {self.column} has {self.value:.12g}, where row "
            f"{self.source[0]}, column {self.source[1]} calls for {self.expected:.12g}"
        )


def generator_defect(t: Matrix, matrix: Matrix, grading: Grading | None, tol: float) -> Defect:
    """Compare A with `T A T*`."""
    comparison = _Comparison(matrix, t @ matrix @ adjoint(t), abs(t) @ abs(matrix) @ abs(t).T)
    is_moved = np.abs(t.diagonal() - 1) > DEFAULT_TOL
    sources = np.ravel(abs(t).argmax(axis=1))
    rows, columns = comparison.rows, comparison.columns
    is_telling = is_moved[rows] | is_moved[columns]
    return comparison.worst(sources[rows], sources[columns], is_telling, grading, tol)


def adjoint_defect(matrix: Matrix, grading: Grading | None, tol: float) -> Defect:
    """Compare A with its Hermitian part."""
    mirrored = adjoint(matrix)
    comparison = _Comparison(matrix, mirrored, abs(mirrored))
    rows, columns = comparison.rows, comparison.columns
    # The distance from the Hermitian part is half of that from the adjoint.
    return comparison.worst(columns, rows, rows != columns, grading, 2 * tol)


class _Comparison:
    """The entries of a nonzero matrix and its image. `terms` bounds the image's sums."""

    def __init__(self, matrix: Matrix, image: Matrix, terms: Matrix) -> None:
        listed = sparse.coo_array((terms + abs(matrix)) / 2)
        (self.rows, self.columns), self.sizes = listed.coords, listed.data
        self.values, self.images = (self._at_entries(own) for own in (matrix, image))
        self.largest = largest_entry(matrix)

    def _at_entries(self, matrix: Matrix) -> Array:
        own = matrix if isinstance(matrix, np.ndarray) else sparse.csr_array(matrix)
        return np.ravel(own[self.rows, self.columns])

    def worst(
        self,
        from_rows: Array,
        from_columns: Array,
        is_telling: Array,
        grading: Grading | None,
        tol: float,
    ) -> Defect:
        """Return the largest defect. Only the `is_telling` entries can have one."""
        differences = np.abs(self.values - self.images)
        levels = np.full(len(self.sizes), self.largest)
        if grading is not None:
            roots = np.sqrt(grading.plain_scales)
            levels = roots[self.rows] * roots[self.columns]
            differences *= ~self._is_residue_of_penalty(differences, grading)
        shares = differences / np.maximum(levels, self.sizes)
        k = int(shares.argmax())
        is_fault = bool(shares[k] > tol)
        if is_fault and grading is not None:
            is_peer = is_telling & (levels == levels[k]) & (self.sizes > levels[k] / TIER)
            misses = differences[is_peer] / self.sizes[is_peer]
            lines = [self.rows[k], self.columns[k]]
            own_rows = grading.shares[lines].max() * grading.plain_scales.max()
            is_signal = grading.above_noise(tol)[lines].all()
            is_signal &= differences[k] > SINGLE_RESIDUE * own_rows
            is_known_data = (grading.stiff | grading.penalised)[lines].all() or grading.has_supports
            is_fault = _stands_out(shares[k], misses, is_signal, tol) or bool(
                is_signal and is_known_data and shares[k] > WIDESPREAD_NOISE
            )
        place = int(self.rows[k]), int(self.columns[k])
        source = int(from_rows[k]), int(from_columns[k])
        return Defect(*place, self.values[k], self.images[k], source, float(shares[k]), is_fault)

    def _is_residue_of_penalty(self, differences: Array, grading: Grading) -> Array:
        """Mark what a penalty times cos(π/2) can leave in its own row and column."""
        penalties = grading.scales * grading.penalised
        ends = penalties[self.rows], penalties[self.columns]
        larger, joins_two = np.maximum(*ends), np.minimum(*ends) > 0
        is_small = differences <= ROUNDING_NOISE * larger
        return is_small & (joins_two | (differences >= LEAST_RESIDUE * larger))


def _stands_out(share: float, misses: Array, is_signal: bool, tol: float) -> bool:
    """Tell whether a defect is alone, from how far the entries like it are off."""
    count, fraction, least = STANDING_OUT if is_signal else STANDING_OUT_IN_NOISE
    agreeing = np.count_nonzero(misses <= min(tol, share / TIER))
    return bool(share > least and agreeing >= max(count, fraction * len(misses)))
