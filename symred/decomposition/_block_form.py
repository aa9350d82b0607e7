"""What stands behind a `Decomposition`: a basis, and how closely matrices must fit it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Matrix
from symred._core.inputs import tolerance
from symred._core.linalg import largest_entry, spectral_norm
from symred._core.row_scales import Grading, graded
from symred._core.tolerances.blocks import CLEAR_COUPLING_GAP, SUM_MISFIT_FACTOR
from symred._output.progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._invariance import (
    not_fitting,
    not_invariant,
    require_fitting_free_rows,
    require_invariant_tiers,
)
from symred.decomposition._layout import Layout
from symred.errors import InputError
from symred.representations import GModule


class Margins(NamedTuple):
    """The couplings on either side of the numeric route's decision, relative to the matrices."""

    largest_dropped: float
    smallest_kept: float


class BlockForm(NamedTuple):
    """A block-diagonal form. A group's has its `rep`, and a numeric one has `margins`."""

    basis: Basis
    #: Whether the user gave sparse matrices, and so expects sparse ones back.
    sparse_input: bool
    rep: GModule | None
    tol: float
    margins: Margins | None

    @property
    def layout(self) -> Layout:
        return self.basis.layout

    def grading(self, matrix: Matrix) -> Grading | None:
        """Return the scales of a matrix's rows, or None if one scale serves them all."""
        return graded(matrix, self.rep.row_orbits if self.rep else None)

    @working("Finding blocks")
    def checked_blocks(
        self,
        name: str,
        matrix: Matrix,
        grading: Grading | None,
        tol: float | None,
        chosen: Sequence[int] | None = None,
    ) -> list[Matrix]:
        """Return a matrix's blocks, or refuse it under its `name` if they miss it by over `tol`.

        They are the natural blocks of the `chosen` components, by default of all.
        """
        dropped = self.margins.largest_dropped if self.margins else 0.0
        allowed = tolerance(tol, max(self.tol, SUM_MISFIT_FACTOR * dropped))
        matrix = self._in_field_of_basis(name, matrix)
        # A power of two rescales exactly, and keeps squares from overflowing.
        scale = 2.0 ** np.frexp(largest_entry(matrix))[1]
        scaled = matrix / scale
        blocks, residual = self.basis.fold(scaled)
        # The scaled matrix has a norm of at least 1/2, so a small residual needs no closer look.
        if residual > allowed / 2 and residual > allowed * (norm := spectral_norm(scaled)):
            if self.rep is None:
                raise not_fitting(name, self.basis, scaled, residual / norm, allowed)
            raise not_invariant(name, self.rep, matrix, residual / norm, allowed)
        if grading and self.rep:
            require_invariant_tiers(name, self.rep, matrix, grading, allowed)
        elif grading and grading.has_supports:
            require_fitting_free_rows(name, self.basis, matrix, grading, allowed)
        return [blocks[k] * scale for k in (range(len(blocks)) if chosen is None else chosen)]

    def _in_field_of_basis(self, name: str, matrix: Matrix) -> Matrix:
        """Return a real matrix if some blocks are in real form, where i has another meaning."""
        if not np.iscomplexobj(matrix) or max(self.layout.widths) == 1:
            return matrix
        if largest_entry(matrix.imag):
            raise InputError(
                f"{name} is complex, but this real basis has blocks of complex or quaternion "
                'kind; decompose with field="complex"'
            )
        return matrix.real

    @property
    def is_uncertain(self) -> bool:
        """Whether a coupling that was kept is about as weak as those that may be dropped."""
        return bool(self.margins and self.margins.smallest_kept <= CLEAR_COUPLING_GAP * self.tol)

    def margins_in_words(self) -> str:
        """Say how clear the numeric route's decision was."""
        assert self.margins is not None
        # Rounding twice keeps the last bit from deciding how a figure such as 1/8 is printed.
        rounded = float(f"{self.margins.smallest_kept:.9e}")
        kept = "none" if rounded == np.inf else f"{rounded:.1e}"
        text = (
            f"At tolerance {self.tol:g}, the largest coupling dropped is "
            f"{self.margins.largest_dropped:.1e} and the smallest kept is {kept}."
        )
        if self.is_uncertain:
            text += (
                "\nThese margins overlap or nearly meet, so the result is uncertain: another seed "
                "or a slightly different tol may change it."
            )
        return text
