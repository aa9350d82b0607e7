"""Eigenvalue problems, solved block by block."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, largest_entry, read_only
from symred._core.row_scales import Grading
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.display import Table, Tabular, counted
from symred._output.progress import mapped
from symred.decomposition._basis import Basis
from symred.decomposition.solving._graded_eigh import graded_eigh
from symred.decomposition.solving._lowest_modes import NOT_DEFINITE, lowest_modes
from symred.errors import InputError

#: The blocks of M are known to about this share of the largest entry in their rows' tier.
MASSLESS = 1e-14


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Tabular):
    """Eigenvalues in ascending order, each as often as it occurs.

    Attributes
    ----------
    values
        The eigenvalues.
    labels
        The component that each belongs to.
    """

    values: Array
    labels: tuple[str, ...]
    _basis: Basis = field(repr=False)
    #: Each block's eigenvectors, and where the values stand among all the blocks' copies.
    _local: list[Array] = field(repr=False)
    _order: Array = field(repr=False)

    @property
    def vectors(self) -> Array:
        """The eigenvectors as columns, orthonormal for M. Each use gives a fresh copy."""
        return self._vectors.copy()

    @cached_property
    def _vectors(self) -> Array:
        layout = self._basis.layout
        n, count = layout.dimension, len(self.values)
        limits.require(n * count, limits.ENTRIES, "the eigenvectors have {} entries", "give count=")
        parts, places, start = [], [], 0
        for k, (local, component) in enumerate(zip(self._local, layout.components, strict=True)):
            stop = start + local.shape[1] * component.repeats
            wanted = np.flatnonzero((start <= self._order) & (self._order < stop))
            if len(wanted):
                own = self._order[wanted] - start
                lifted = self._basis.lift(k, local[:, : own.max() // component.repeats + 1])
                parts.append(lifted.reshape(n, -1)[:, own])
                places.append(wanted)
            start = stop
        return np.hstack(parts)[:, np.argsort(np.concatenate(places))]

    def _describe(self) -> Sequence[str | Table]:
        rows: list[list[object]] = [["eigenvalue", "component", "times"]]
        labels = np.array(self.labels)
        fresh = np.flatnonzero((np.diff(self.values) != 0) | (labels[1:] != labels[:-1])) + 1
        for start, stop in zip([0, *fresh], [*fresh, len(labels)], strict=True):
            rows.append([f"{self.values[start]:.10g}", self.labels[start], stop - start])
        return [f"Spectrum of {counted(len(self.values), 'eigenvalue')}", Table(rows, "><>")]


@dataclass(frozen=True)
class Side:
    """K or M: its blocks, and its grading if its rows differ much in size."""

    blocks: Sequence[Matrix]
    grading: Grading | None

    @cached_property
    def least_scale(self) -> float:
        """The size of the entries in its lowest tier."""
        if self.grading is None:
            return max(map(largest_entry, self.blocks)) or 1.0
        return float(self.grading.levels(DEFAULT_TOL)[0])

    def row_scales(self, basis: Basis) -> list[Array]:
        """Return the scale of each row of each raw block."""
        if self.grading is None:
            return [np.full(order, self.least_scale) for order in basis.layout.orders]
        return basis.column_means(self.grading.scales)


@dataclass(frozen=True)
class _Pencil:
    """One component's eigenvalue problem, in raw blocks."""

    stiffness: Matrix
    mass: Matrix | None
    count: int
    #: For each row, the mass up to which it is the rounding error of a zero.
    massless: Array | None
    #: The ratio of K's entries to M's, away from any penalties.
    scale: float
    is_graded: bool

    def solve(self) -> tuple[Array, Array]:
        k, m = (b if b is None else (b + adjoint(b)) / 2 for b in (self.stiffness, self.mass))
        assert k is not None
        n = k.shape[0]
        if not isinstance(k, np.ndarray) and n > 200 + 10 * self.count:
            return lowest_modes(k, m, self.count, self.massless, self.scale)
        limits.require(
            n,
            limits.DENSE_ORDER,
            "eigh needs a dense block of order {}",
            "give sparse matrices and count= for the lowest modes",
        )
        k, m = dense(k), m if m is None else dense(m)
        try:
            if m is not None and self.massless is not None:
                np.linalg.cholesky(m - np.diag(self.massless))
            if not self.is_graded:
                return linalg.eigh(
                    k, m, subset_by_index=(0, self.count - 1) if self.count < n else None
                )
            values, vectors = graded_eigh(k, m)
        except np.linalg.LinAlgError:
            raise InputError(NOT_DEFINITE) from None
        return values[: self.count], vectors[:, : self.count]


def spectrum(
    basis: Basis,
    stiffness: Side,
    mass: Side | None = None,
    *,
    count: int,
    executor: Executor | None,
) -> Spectrum:
    """Return the lowest `count` eigenvalues of the pencil with these blocks."""
    layout = basis.layout
    repeats = [component.repeats for component in layout.components]
    mass_scales = mass.row_scales(basis) if mass else []
    pencils = [
        _Pencil(
            layout.raw(k, block),
            layout.raw(k, mass.blocks[k]) if mass else None,
            -(-count // repeats[k]),
            MASSLESS * mass_scales[k] if mass else None,
            stiffness.least_scale / (mass.least_scale if mass else 1.0),
            bool(stiffness.grading or (mass and mass.grading)),
        )
        for k, block in enumerate(stiffness.blocks)
    ]
    solved = mapped(_Pencil.solve, pencils, "Solving blocks", executor)
    spread = [np.repeat(values, r) for (values, _), r in zip(solved, repeats, strict=True)]
    values, owners = (
        np.concatenate(spread),
        np.repeat(np.arange(len(spread)), list(map(len, spread))),
    )
    order = np.argsort(values, kind="stable")[:count]
    labels = np.array([component.label for component in layout.components])[owners[order]]
    local = [vectors for _, vectors in solved]
    return Spectrum(read_only(values[order]), tuple(labels.tolist()), basis, local, order)
