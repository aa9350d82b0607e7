"""The small space in which a finding lives: one copy of each of the group's blocks in it.

There the data's algebra is a sum of full matrix algebras, one for each numeric *piece*. A matrix
that commutes with it only mixes the copies of a piece, and multiplies them by its kind of number.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.real_forms import UNITS
from symred._core.tolerances.blocks import (
    LARGEST_PIECE_NOISE,
    NEGLIGIBLE_COLUMN_ENTRY,
    PIECE_ERROR_MARGIN,
    PIECE_TOL_MARGIN,
)
from symred.decomposition._block_form import Margins
from symred.decomposition.comparison._analysis import Analysis
from symred.decomposition.numeric import SimpleComponent


class Share(NamedTuple):
    """The copies of one piece within one of the group's blocks."""

    #: The piece's place in the finding.
    piece: int
    #: An array [row of the raw block, copy, column].
    columns: Array
    #: The columns that one entry of the piece takes: 1, 2 or 4.
    width: int

    @property
    def copies(self) -> int:
        return self.columns.shape[1]

    @property
    def span(self) -> Array:
        """The columns of all copies, side by side."""
        return self.columns.reshape(len(self.columns), -1)


class FindingSpace:
    """The blocks of one finding, by their numbers in the group's decomposition."""

    def __init__(
        self, analysis: Analysis, pieces: Sequence[SimpleComponent], margins: Margins
    ) -> None:
        self.analysis = analysis
        self.layout = analysis.group.layout
        self.pieces = pieces
        self._margins = margins

    @cached_property
    def shares(self) -> dict[int, list[Share]]:
        """The pieces in each block, with the blocks in ascending order."""
        shares = defaultdict(list)
        for p, piece in enumerate(self.pieces):
            by_block = defaultdict(list)
            for k, columns in piece.occurrences:
                by_block[k].append(columns)
            for k, parts in by_block.items():
                columns = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
                shares[k].append(Share(p, columns, columns.shape[2] // piece.size))
        return dict(sorted(shares.items()))

    @cached_property
    def whole_blocks(self) -> dict[int, int]:
        """The only piece of each block that is, taken alone, just as the group predicts."""
        return {
            k: shares[0].piece
            for k, shares in self.shares.items()
            if len(shares) == 1
            and self.analysis.is_predicted(k, self.pieces[shares[0].piece], self.analysis.family)
        }

    @property
    def has_sparse_data(self) -> bool:
        """Whether any of the matrices is sparse, so that explanations should be too."""
        return any(sparse.issparse(folded.matrix) for folded in self.analysis.family)

    @property
    def rows(self) -> Array:
        """Rows whose entries, averaged over the group, give the means of all entries.

        Unless the group permutes coordinates, each row may have means of its own.
        """
        if self.analysis.rep.signed is None:
            return np.arange(self.layout.dimension)
        return self.analysis.group.domain.rows

    @cached_property
    def noise(self) -> float:
        """The share of a unit vector in a piece that errors of the data can account for."""
        dropped, kept = self._margins
        largest = max(self.layout.raw_sizes[k] for k in self.shares)
        by_tolerance = PIECE_TOL_MARGIN * self.analysis.tol * largest**0.5
        return min(max(by_tolerance, PIECE_ERROR_MARGIN * dropped / kept), LARGEST_PIECE_NOISE)

    def stacked_basis(self, k: int) -> Matrix:
        """Return block k's columns of the group's basis, with a row for each (row, copy)."""
        stacked = self.analysis.group.basis.columns(k).reshape(-1, self.layout.raw_sizes[k])
        if isinstance(stacked, np.ndarray):
            return stacked * (np.abs(stacked) > NEGLIGIBLE_COLUMN_ENTRY)
        return sparse.csr_array(stacked.multiply(abs(stacked) > NEGLIGIBLE_COLUMN_ENTRY))


def times_units(vectors: Array, width: int) -> Array:
    """Multiply columns from the right by each unit: by 1; by 1 and i; or by 1, i, j and k.

    These maps span all that commutes with every raw block of that kind. The array
    [..., row, column] becomes [..., unit, row, column].
    """
    *stack, rows, columns = vectors.shape
    parts = vectors.reshape(*stack, 1, width, -1)
    return (UNITS[width].transpose(2, 1, 0) @ parts).reshape(*stack, width, rows, columns)
