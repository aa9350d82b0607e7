"""Start a search from the diagonal matrices, whose eigenspaces need no computing.

The rows on which all diagonal matrices agree form a *class*, such as a cluster of a network. The
projector onto a class lies in the data's algebra. A search that starts from the classes, and keeps
every eigenspace within one of them, fits each matrix that is constant on them without seeing it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.clustering import first_members, refined
from symred._core.linalg import entries
from symred._core.tolerances.couplings import NEGLIGIBLE_MATRIX_RATIO
from symred.decomposition.numeric._hermitian_parts import HermitianPart


class DiagonalClasses(NamedTuple):
    """The classes of the rows, and what they leave for a search to do.

    Attributes
    ----------
    labels
        Each row's class.
    values
        An array [matrix, class] for the diagonal matrices that are constant on each class.
    others
        The remaining matrices.
    dropped, kept
        How far any blocks can miss those matrices, and the strength of the weakest split.
    """

    labels: Array
    values: Array
    others: list[HermitianPart]
    dropped: float
    kept: float


def diagonal_classes(
    parts: Sequence[HermitianPart], least_strength: float, tol: float
) -> DiagonalClasses | None:
    """Return the classes that the diagonal matrices tell apart by more than `least_strength`.

    There are none unless they explain some of the matrices, but not all.
    """
    places = [p for p, part in enumerate(parts) if _is_diagonal(part.matrix)]
    if not places:
        return None
    diagonals = np.array([parts[p].matrix.diagonal().real for p in places])
    labels, kept = _labels(diagonals, least_strength)
    values = diagonals[:, first_members(labels, labels.max() + 1)]
    errors = np.abs(diagonals - values[:, labels]).max(axis=1)
    is_constant = errors <= tol / NEGLIGIBLE_MATRIX_RATIO
    constant = set(np.compress(is_constant, places).tolist())
    others = [part for p, part in enumerate(parts) if p not in constant]
    if not (labels.any() and constant and others):
        return None
    # A matrix's blocks are means, which may be as far from `values` as its entries are.
    return DiagonalClasses(
        labels, values[is_constant], others, 2 * float(errors[is_constant].max()), kept
    )


def _labels(diagonals: Array, least_strength: float) -> tuple[Array, float]:
    """Return each row's class, and a lower bound on the strength of the weakest split."""
    labels, weakest = np.zeros(diagonals.shape[1], dtype=int), np.inf
    for diagonal in diagonals:
        # Two values are each half their gap from their mean.
        halves = diagonal / 2
        finer = refined(labels, halves, least_strength)
        if finer.max() > labels.max():
            gaps = np.diff(np.sort(halves))
            labels, weakest = finer, min(weakest, gaps[gaps > least_strength].min())
    return labels, float(weakest)


def _is_diagonal(matrix: Matrix) -> bool:
    if isinstance(matrix, np.ndarray) and matrix[0, 1:].any():
        return False
    return np.count_nonzero(entries(matrix)) == np.count_nonzero(matrix.diagonal())
