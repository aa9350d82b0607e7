"""The inverse of an invariant matrix, applied through the factors of its blocks."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._output.progress import mapped
from symred.decomposition._basis import Basis
from symred.decomposition._layout import Layout
from symred.decomposition.solving._block_factors import BalancedFactors, Singular, general_factors
from symred.decomposition.solving._block_jobs import Blocks
from symred.errors import InputError

_ITERATE_INSTEAD = "use an iterative solver on blocks(K) and split(f)"


class _SingularError(InputError, np.linalg.LinAlgError):
    """It is also what numpy would raise."""


def singular_block(layout: Layout, k: int, finding: str) -> InputError:
    """Return the error for a singular block. `finding` says how that showed."""
    label = layout.components[k].label
    return _SingularError(
        f"K is singular in component {label}: {finding}. If K is a stiffness, add supports against "
        f"the free motion; eigh(K, count=1, sigma=0, only=[{label!r}]) shows it"
    )


class BlockInverse(NamedTuple):
    """The factors of every block, with the batch of components that each stands for."""

    basis: Basis
    factors: list[tuple[Array, BalancedFactors]]
    #: Whether the matrix is complex.
    is_complex: bool

    def times(self, columns: Array, is_adjoint: bool = False) -> Array:
        """Multiply columns by the inverse, or by its conjugate transpose."""
        if self.is_complex:
            return self._through_blocks(columns.astype(complex, copy=False), is_adjoint)
        if not np.iscomplexobj(columns):
            return self._through_blocks(columns, is_adjoint).real
        # In a real basis, the i of a complex block is not that of the columns.
        parts = self.times(np.hstack([columns.real, columns.imag]), is_adjoint)
        real, imaginary = np.hsplit(parts, 2)
        return real + 1j * imaginary

    def _through_blocks(self, columns: Array, is_adjoint: bool) -> Array:
        layout, coordinates = self.basis.layout, self.basis.coordinates(columns)
        for batch, factors in self.factors:
            places = layout.copy_columns(batch).transpose(0, 2, 1)
            places = places if len(batch) > 1 else places[0]
            raw = coordinates[places].reshape(*places.shape[:-1], -1)
            solved = factors.solve(layout.natural_vectors(batch[0], raw), is_adjoint)
            coordinates[places] = layout.raw_vectors(batch[0], solved).reshape(*places.shape, -1)
        return self.basis.vectors(coordinates)

    def main_component(self, vector: Array) -> int:
        """Return the component that has the largest coordinate of a vector."""
        column = np.abs(self.basis.coordinates(vector.reshape(-1, 1))).argmax()
        return int(np.searchsorted(self.basis.layout.starts, column, side="right")) - 1


def block_inverse(blocks: Blocks, is_complex: bool, executor: Executor | None) -> BlockInverse:
    """Factorise the blocks of one matrix, or refuse one with a pivot that is exactly zero."""
    layout = blocks.basis.layout
    batches, jobs = [], []
    for batch, (block,) in blocks.jobs():
        has_complex_parts = is_complex or layout.is_complex or layout.widths[batch[0]] > 1
        batches.append(batch)
        jobs.append(block.astype(complex if has_complex_parts else float, copy=False))
    factorise = partial(general_factors, way_out=_ITERATE_INSTEAD)
    results = mapped(factorise, jobs, "Factorising blocks", executor)
    found = []
    for batch, factors in zip(batches, results, strict=True):
        if isinstance(factors, Singular):
            raise singular_block(layout, batch[factors.member], "its block has a pivot of zero")
        found.append((batch, factors))
    return BlockInverse(blocks.basis, found, is_complex)
