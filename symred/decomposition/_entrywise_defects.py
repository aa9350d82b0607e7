"""Find the entry at which a matrix differs most from its image, for the scale of its rows."""

from typing import NamedTuple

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


class Defect(NamedTuple):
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
    pairs = _EntryPairs(matrix, t @ matrix @ adjoint(t), abs(t) @ abs(matrix) @ abs(t).T)
    is_moved = np.abs(t.diagonal() - 1) > DEFAULT_TOL
    can_differ = is_moved[pairs.rows] | is_moved[pairs.columns]
    preimages = np.ravel(abs(t).argmax(axis=1))
    return pairs.worst((preimages[pairs.rows], preimages[pairs.columns]), can_differ, grading, tol)


def adjoint_defect(matrix: Matrix, grading: Grading | None, tol: float) -> Defect:
    """Compare A with its Hermitian part."""
    mirrored = adjoint(matrix)
    pairs = _EntryPairs(matrix, mirrored, abs(mirrored))
    can_differ = pairs.rows != pairs.columns
    # The distance from the Hermitian part is half of that from the adjoint.
    return pairs.worst((pairs.columns, pairs.rows), can_differ, grading, 2 * tol)


class _EntryPairs:
    """The entries of a nonzero matrix beside those of its image.

    An entry of the image is a sum, and `terms` is the same sum of moduli.
    """

    def __init__(self, matrix: Matrix, image: Matrix, terms: Matrix) -> None:
        listed = sparse.coo_array((terms + abs(matrix)) / 2)
        self.rows, self.columns = listed.coords
        self.sizes = listed.data
        self.values = self._entries_of(matrix)
        self.images = self._entries_of(image)
        self.largest = largest_entry(matrix)

    def _entries_of(self, matrix: Matrix) -> Array:
        # In unsorted rows scipy scans for each entry, which a hub's long row cannot afford.
        is_dense = isinstance(matrix, np.ndarray)
        indexable = matrix if is_dense else sparse.csr_array(matrix).sorted_indices()
        return np.ravel(indexable[self.rows, self.columns])

    def worst(
        self, sources: tuple[Array, Array], can_differ: Array, grading: Grading | None, tol: float
    ) -> Defect:
        """Return the largest defect.

        `sources` has the row and the column that each entry of the image comes from. Entries that
        stay in place agree whatever the matrix is, so only those that `can_differ` are evidence.
        """
        differences = np.abs(self.values - self.images)
        if grading is not None:
            differences *= ~self._is_residue_of_penalty(differences, grading)
        levels = self._levels(grading)
        shares = differences / np.maximum(levels, self.sizes)
        k = int(shares.argmax())
        place = [int(self.rows[k]), int(self.columns[k])]
        is_fault = bool(shares[k] > tol)
        if is_fault and grading is not None:
            is_peer = can_differ & (levels == levels[k]) & (self.sizes > levels[k] / TIER)
            peer_errors = differences[is_peer] / self.sizes[is_peer]
            is_signal = _is_above_noise(differences[k], place, grading, tol)
            is_fault = _stands_out(shares[k], peer_errors, is_signal, tol) or bool(
                is_signal and _is_known_data(place, grading) and shares[k] > WIDESPREAD_NOISE
            )
        return Defect(
            row=place[0],
            column=place[1],
            value=self.values[k],
            expected=self.images[k],
            source=(int(sources[0][k]), int(sources[1][k])),
            share=float(shares[k]),
            is_fault=is_fault,
        )

    def _levels(self, grading: Grading | None) -> Array:
        """Return the scale of each entry: the geometric mean of its row's and its column's."""
        if grading is None:
            return np.full(len(self.sizes), self.largest)
        roots = np.sqrt(grading.plain_scales)
        return roots[self.rows] * roots[self.columns]

    def _is_residue_of_penalty(self, differences: Array, grading: Grading) -> Array:
        """Mark what a penalty times cos(π/2) can leave in the penalty's row and column."""
        penalties = grading.scales * grading.penalised
        ends = penalties[self.rows], penalties[self.columns]
        larger = np.maximum(*ends)
        joins_two = np.minimum(*ends) > 0
        is_small = differences <= ROUNDING_NOISE * larger
        return is_small & (joins_two | (differences >= LEAST_RESIDUE * larger))


def _is_above_noise(difference: float, rows: list[int], grading: Grading, tol: float) -> bool:
    """Tell whether some rows exceed the matrix's noise, and a difference their rounding errors."""
    largest = grading.shares[rows].max() * grading.plain_scales.max()
    return bool(grading.above_noise(tol)[rows].all() and difference > SINGLE_RESIDUE * largest)


def _is_known_data(rows: list[int], grading: Grading) -> bool:
    """Tell whether some rows are a stiffness or penalties, or are the free rows beside supports."""
    return bool((grading.stiff | grading.penalised)[rows].all() or grading.has_supports)


def _stands_out(share: float, peer_errors: Array, is_signal: bool, tol: float) -> bool:
    """Tell whether a defect is alone, from how far the entries like it are off."""
    count, fraction, least = STANDING_OUT if is_signal else STANDING_OUT_IN_NOISE
    agreeing = np.count_nonzero(peer_errors <= min(tol, share / TIER))
    return bool(share > least and agreeing >= max(count, fraction * len(peer_errors)))
