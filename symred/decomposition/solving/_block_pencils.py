"""Split `K x = λ M x` into one small problem for each component, and choose how to solve each."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.inputs import real_if_possible, tolerance
from symred._core.linalg import adjoint, dense, largest_entry
from symred._core.row_scales import Grading
from symred._core.tolerances.blocks import MASSLESS_SHARE
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.progress import mapped
from symred.decomposition._alignment import aligned_basis
from symred.decomposition._basis import Basis
from symred.decomposition._block_form import BlockForm
from symred.decomposition._invariance import require_hermitian
from symred.decomposition.solving._graded_eigh import graded_eigh
from symred.decomposition.solving._lowest_modes import NOT_DEFINITE, lowest_modes
from symred.decomposition.solving._spectrum import Spectrum, merged_spectrum
from symred.errors import InputError

#: Lanczos's method takes a sparse block that has more rows than this, plus so many for each mode.
#: On a smaller one, its factorisations and restarts would cost more than a dense solution.
LANCZOS_LEAST_ROWS, LANCZOS_ROWS_PER_MODE = 200, 10


def solve_by_blocks(
    form: BlockForm,
    matrices: dict[str, Matrix],
    count: int,
    tol: float | None,
    executor: Executor | None,
) -> Spectrum:
    """Return the lowest `count` eigenvalues. `matrices` has K, and then any M, by name."""
    gradings = {name: form.grading(matrix) for name, matrix in matrices.items()}
    basis = _basis_within_tiers(form, gradings.values())
    sides = []
    for name, matrix in matrices.items():
        require_hermitian(name, matrix, gradings[name], tolerance(tol, form.tol))
        blocks = form.checked_blocks(name, matrix, gradings[name], tol)
        if basis is not form.basis:
            blocks, _ = basis.fold(real_if_possible(matrix))
        sides.append(_Side(blocks, gradings[name]))
    pencils = _pencils(basis, count, *sides)
    return merged_spectrum(basis, mapped(_Pencil.solve, pencils, "Solving blocks", executor), count)


def _basis_within_tiers(form: BlockForm, gradings: Iterable[Grading | None]) -> Basis:
    """Return a basis whose columns keep penalised rows apart. A group's keeps to its orbits."""
    scales = [grading.scales for grading in gradings if grading]
    if form.rep or not scales:
        return form.basis
    tiers = np.unique(scales, axis=1, return_inverse=True)[1].ravel()
    return aligned_basis(form.basis, tiers)


class _Side:
    """K or M: its blocks, and its grading if its rows differ much in size."""

    def __init__(self, blocks: Sequence[Matrix], grading: Grading | None) -> None:
        self.blocks = blocks
        self.grading = grading

    @cached_property
    def least_scale(self) -> float:
        """The size of the entries in its lowest tier."""
        if self.grading is None:
            return max(map(largest_entry, self.blocks)) or 1.0
        return float(self.grading.levels(DEFAULT_TOL)[0])

    def row_scales(self, basis: Basis) -> list[Array]:
        """Return the scale of each row of each raw block."""
        if self.grading is None:
            return [np.full(size, self.least_scale) for size in basis.layout.raw_sizes]
        return basis.column_means(self.grading.scales)


@dataclass(frozen=True)
class _Pencil:
    """One component's eigenvalue problem, in raw blocks."""

    stiffness: Matrix
    mass: Matrix | None
    #: How many of the lowest modes are wanted.
    modes: int
    #: For each row, the mass up to which it is the rounding error of a zero.
    massless: Array | None
    #: The ratio of K's entries to M's, away from any penalties.
    scale: float
    is_graded: bool

    def solve(self) -> tuple[Array, Array]:
        """Return the lowest eigenvalues, and their vectors as columns."""
        stiffness = _hermitian_part(self.stiffness)
        mass = None if self.mass is None else _hermitian_part(self.mass)
        n = stiffness.shape[0]
        is_large = n > LANCZOS_LEAST_ROWS + LANCZOS_ROWS_PER_MODE * self.modes
        if is_large and not isinstance(stiffness, np.ndarray):
            return lowest_modes(stiffness, mass, self.modes, self.massless, self.scale)
        limits.require(
            n,
            limits.DENSE_ORDER,
            "eigh needs a dense block of size {}",
            "give sparse matrices and count= for the lowest modes",
        )
        try:
            return self._solve_dense(dense(stiffness), None if mass is None else dense(mass))
        except np.linalg.LinAlgError:
            raise InputError(NOT_DEFINITE) from None

    def _solve_dense(self, stiffness: Array, mass: Array | None) -> tuple[Array, Array]:
        """Solve with LAPACK, which raises `LinAlgError` unless the mass is clearly definite."""
        if mass is not None and self.massless is not None:
            np.linalg.cholesky(mass - np.diag(self.massless))
        if self.is_graded:
            values, vectors = graded_eigh(stiffness, mass)
            return values[: self.modes], vectors[:, : self.modes]
        lowest = (0, self.modes - 1) if self.modes < len(stiffness) else None
        return linalg.eigh(stiffness, mass, subset_by_index=lowest)


def _pencils(
    basis: Basis, count: int, stiffness: _Side, mass: _Side | None = None
) -> list[_Pencil]:
    """Ask each block for enough modes that its copies alone could supply all `count`."""
    layout = basis.layout
    mass_scales = mass.row_scales(basis) if mass else []
    scale = stiffness.least_scale / (mass.least_scale if mass else 1.0)
    is_graded = bool(stiffness.grading or (mass and mass.grading))
    return [
        _Pencil(
            stiffness=layout.raw(k, stiffness.blocks[k]),
            mass=layout.raw(k, mass.blocks[k]) if mass else None,
            modes=math.ceil(count / component.repeats),
            massless=MASSLESS_SHARE * mass_scales[k] if mass else None,
            scale=scale,
            is_graded=is_graded,
        )
        for k, component in enumerate(layout.components)
    ]


def _hermitian_part(block: Matrix) -> Matrix:
    return (block + adjoint(block)) / 2
