"""What stands behind a `Decomposition`: a basis, and how closely matrices must fit it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.inputs import tolerance
from symred._core.linalg import (
    DENSE_RESULTS,
    dense,
    largest_entry,
    spectral_norm,
)
from symred._core.row_scales import Grading, graded, has_one_scale
from symred._core.tolerances.blocks import CLEAR_COUPLING_GAP, SUM_MISFIT_FACTOR
from symred._output.progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._component_names import component_names
from symred.decomposition._fundamental_domain import DomainRows, FundamentalDomain
from symred.decomposition._invariance import (
    not_fitting,
    not_invariant,
    require_fitting_free_rows,
    require_invariant_tiers,
    require_near_invariant,
)
from symred.decomposition._layout import Layout
from symred.decomposition._probes import Probes, penalties_hide_nothing
from symred.errors import InputError
from symred.groups import FiniteGroup
from symred.representations import CompactModule, GModule, mean_rows


class Margins(NamedTuple):
    """The couplings on either side of the numeric route's decision, relative to the matrices."""

    largest_dropped: float
    smallest_kept: float


@dataclass(frozen=True, eq=False)
class BlockForm:
    """A block-diagonal form. A group's has its `rep`, and a numeric one has `margins`."""

    basis: Basis
    #: Whether the user gave sparse matrices, and so expects sparse ones back.
    sparse_input: bool
    rep: GModule | None
    tol: float
    margins: Margins | None
    #: The components' names, if they do not follow from `rep`.
    given_names: Sequence[str] | None = None

    @property
    def layout(self) -> Layout:
        return self.basis.layout

    @cached_property
    def domain(self) -> FundamentalDomain:
        """Rows that determine every matrix that fits the blocks."""
        return self.basis.domain(self.rep)

    @property
    def finite_group(self) -> FiniteGroup | None:
        """The group, unless there is none or it is a compact one."""
        return None if self.rep is None or isinstance(self.rep, CompactModule) else self.rep.group

    @cached_property
    def names(self) -> Sequence[str]:
        """What each component is known as."""
        if self.rep and self.finite_group:
            return component_names(self.basis, self.rep)
        return self.given_names or [shape.label for shape in self.layout.components]

    @cached_property
    def positions_by_name(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    @property
    def has_names(self) -> bool:
        """Whether any component has a name other than its label."""
        return list(self.names) != list(self.layout.positions)

    @cached_property
    def generator_traces(self) -> Array:
        """The traces of a group's generators in each irrep, as an array [component, generator]."""
        assert self.rep is not None
        return self.basis.generator_traces(self.rep)

    def grading(self, matrix: Matrix) -> Grading | None:
        """Return the scales of a matrix's rows, or None if one scale serves them all."""
        if has_one_scale(matrix):
            return None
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
        matrix = self.in_field_of_basis(name, matrix)
        chosen = range(len(self.layout.components)) if chosen is None else chosen
        blocks = None
        if self.basis.works_from_rows:
            blocks = self._probed_blocks(matrix, grading, allowed, chosen)
        is_probed = blocks is not None
        if blocks is None:
            nearest, scale = self._nearest_blocks(name, matrix, allowed)
            blocks = [nearest[k] * scale for k in chosen]
        if grading and self.rep:
            if not (is_probed and penalties_hide_nothing(self.rep, matrix, grading, allowed)):
                require_invariant_tiers(name, self.rep, matrix, grading, allowed)
        elif grading and grading.has_supports:
            require_fitting_free_rows(name, self.basis, matrix, grading, allowed)
        return blocks

    @working("Finding blocks")
    def blocks_from_rows(self, name: str, rows: Matrix, chosen: Sequence[int]) -> list[Matrix]:
        """Return some blocks of the invariant matrix that has these rows in the domain."""
        in_field = DomainRows(self.in_field_of_basis(name, rows))
        return self.basis.blocks_from_rows(self.domain, in_field, chosen)

    def for_users(self, blocks: list[Matrix], is_sparse_input: bool) -> list[Matrix]:
        """Return blocks in the field of the basis: all sparse if any is large, or all dense."""
        if self.layout.is_complex:
            blocks = [block.astype(complex, copy=False) for block in blocks]
        if is_sparse_input and max(self.layout.raw_sizes) > DENSE_RESULTS and self.basis.is_sparse:
            compressed = list(map(sparse.csr_array, blocks))
            for block in compressed:
                block.sum_duplicates()
            return compressed
        largest = max(block.shape[0] for block in blocks)
        limits.require(
            largest**2,
            limits.ENTRIES,
            f"a dense block of size {largest:,} has {{}} entries",
            "give a scipy.sparse matrix",
        )
        return list(map(dense, blocks))

    def _probed_blocks(
        self, matrix: Matrix, grading: Grading | None, tol: float, chosen: Sequence[int]
    ) -> list[Matrix] | None:
        """Return blocks from the domain's rows, or None unless the matrix is exactly invariant.

        A matrix with more than rounding errors needs all its rows, so that the errors average out.
        """
        assert self.rep is not None
        with np.errstate(over="ignore", invalid="ignore"):
            probes = Probes(matrix, grading, tol)
            if not probes.commute_with(self.rep.suspects(matrix, grading).values()):
                return None
            blocks = self.blocks_from_rows("", matrix[self.domain.rows], chosen)
            if list(chosen) == list(range(len(self.layout.components))):
                return blocks if probes.confirm_all(self.basis, blocks) else None
            confirmed = map(partial(probes.confirm_one, self.basis), chosen, blocks)
            return blocks if all(confirmed) else None

    def _nearest_blocks(
        self, name: str, matrix: Matrix, allowed: float
    ) -> tuple[list[Matrix], float]:
        """Return the blocks nearest to a matrix, and a factor that they still lack."""
        # A power of two rescales exactly, and keeps squares from overflowing.
        scale = 2.0 ** np.frexp(largest_entry(matrix))[1]
        scaled = matrix / scale
        folded = None
        if self.rep and self.basis.works_from_rows:
            folded = self._fold_by_rows(self.rep, scaled, allowed / 2)
            if folded is None:
                require_near_invariant(name, self.rep, matrix, allowed)
        blocks, residual = folded or self.basis.fold(scaled)
        # The scaled matrix has a norm of at least 1/2, so a small residual needs no closer look.
        if residual > allowed / 2 and residual > allowed * (norm := spectral_norm(scaled)):
            if self.rep is None:
                raise not_fitting(name, self.basis, scaled, residual / norm, allowed)
            raise not_invariant(name, self.rep, matrix, residual / norm, allowed)
        return blocks, scale

    def _fold_by_rows(
        self, rep: GModule, matrix: Matrix, enough: float
    ) -> tuple[list[Matrix], float] | None:
        """Do as `Basis.fold`, from the mean's rows in the domain, if those are cheap to find."""
        rows = None if isinstance(matrix, np.ndarray) else mean_rows(rep, matrix, self.domain.rows)
        if rows is None:
            return None
        blocks = self.blocks_from_rows("", rows, range(len(self.layout.components)))
        return blocks, self.basis.misfit(matrix, blocks, enough)

    def in_field_of_basis(self, name: str, matrix: Matrix) -> Matrix:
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
