"""Matrices in a trial basis, with the block structure that has been established so far.

That structure is a list of components. They describe a *-algebra, which lies within the one that
the matrices generate. What it fails to explain of a matrix is the matrix's *residual*.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import adjoint, dense, spectral_norm
from symred._core.real_forms import UNITS
from symred.decomposition.numeric._change_of_basis import (
    BlockChange,
    Change,
    KnownDiagonal,
    RepeatedBlock,
    change_matrix,
    changed_vectors,
    congruent_matrices,
)
from symred.decomposition.numeric._hermitian_parts import HermitianPart


class TrialComponent(NamedTuple):
    """A simple component of the algebra so far: `size` eigenspaces, whose bases are aligned.

    Between any two of them the algebra contains `UNITS[width] ⊗ I[repeats]`. The width is 1 for
    the basis's own field, or in a real basis 2 for complex numbers and 4 for quaternions. The
    columns are ordered by eigenspace, then unit, then repeat.
    """

    size: int
    width: int
    repeats: int

    @property
    def eigenspace_dimension(self) -> int:
        return self.width * self.repeats

    @property
    def dimension(self) -> int:
        return self.size * self.width * self.repeats


class Regrouping(NamedTuple):
    """A new component, made from old ones.

    Each of the `rotations` is an old component's number, and orthonormal columns that give the new
    basis within each of its eigenspaces. They are fewer than the rows if the eigenspace is split.
    """

    width: int
    rotations: Sequence[tuple[int, Array]]


@dataclass(frozen=True, eq=False)
class TrialBasis:
    """An orthonormal basis Q, the matrices in it, and the components that its columns form.

    Attributes
    ----------
    matrices, signs
        `matrices[p] = Q* A_p Q`, which is Hermitian or skew as `signs[p]` is 1 or -1.
    vectors
        Q, or None for the standard basis.
    row_classes
        If given, a label for each row of Q. Each eigenspace must stay within the rows of one label.
    """

    matrices: Array
    signs: Array
    vectors: Array | None
    components: list[TrialComponent]
    row_classes: Array | None = None

    @classmethod
    def standard(cls, parts: Sequence[HermitianPart], dtype: type) -> TrialBasis:
        """Return the start of a search, where the algebra is only the multiples of the identity."""
        matrices: Array = np.array([dense(part.matrix) for part in parts], dtype=dtype)
        signs = np.array([part.sign for part in parts])
        return cls(matrices, signs, None, [TrialComponent(1, 1, repeats=matrices.shape[1])])

    @classmethod
    def of_classes(cls, parts: Sequence[HermitianPart], dtype: type, labels: Array) -> TrialBasis:
        """Return the start of a search, where the rows with each label form an eigenspace."""
        order = np.argsort(labels, kind="stable")
        matrices: Array = np.array([dense(p.matrix)[np.ix_(order, order)] for p in parts], dtype)
        signs = np.array([part.sign for part in parts])
        vectors: Array = np.zeros(matrices.shape[1:], dtype, order="F")
        vectors[order, np.arange(len(order))] = 1
        components = [TrialComponent(1, 1, count) for count in np.bincount(labels).tolist()]
        return cls(matrices, signs, vectors, components, labels)

    @property
    def dimension(self) -> int:
        return self.matrices.shape[1]

    @cached_property
    def starts(self) -> Array:
        """The first column of each component, and then the number of columns."""
        return np.cumsum([0, *(component.dimension for component in self.components)])

    def columns_of(self, chosen: Array) -> Array:
        """Return the numbers of the columns that some components have."""
        return np.concatenate([np.arange(self.starts[k], self.starts[k + 1]) for k in chosen])

    def classes_of(self, chosen: Array) -> Array:
        """Return the class of each column of some components. With no classes, all are 0."""
        columns = self.columns_of(chosen)
        if self.row_classes is None or self.vectors is None:
            return np.zeros_like(columns)
        return self.row_classes[np.abs(self.vectors).argmax(axis=0)[columns]]

    def restricted(self, chosen: Array) -> TrialBasis:
        """Return the matrices on the span of some components, as a problem of its own."""
        if np.array_equal(chosen, np.arange(len(self.components))):
            return self
        columns = self.columns_of(chosen)
        matrices = np.array([matrix[np.ix_(columns, columns)] for matrix in self.matrices])
        return TrialBasis(matrices, self.signs, None, [self.components[k] for k in chosen])

    def diagonal_block(self, stack: Array, k: int) -> Array:
        """Return a view [p, eigenspace, row, eigenspace, column] of component k's block."""
        component = self.components[k]
        span = slice(self.starts[k], self.starts[k + 1])
        axes = (component.size, component.eigenspace_dimension)
        return stack[:, span, span].reshape(len(stack), *axes, *axes)

    @cached_property
    def residuals(self) -> Array:
        """Each matrix less its projection onto the components' algebra."""
        if self.components == [TrialComponent(self.dimension, 1, 1)]:
            return np.zeros(self.matrices.shape, self.matrices.dtype)
        residuals = self.matrices.copy()
        for k, component in enumerate(self.components):
            block = self.diagonal_block(residuals, k)
            if component.eigenspace_dimension == 1:
                block[...] = 0
            else:
                _subtract_projection(block, component)
        return residuals

    @cached_property
    def misfit(self) -> float:
        """The largest spectral norm of a residual."""
        return max(map(spectral_norm, self.residuals))

    def misfit_exceeds(self, bound: float) -> bool:
        """Compare the misfit with a bound, by one row's length where that settles it."""
        return np.linalg.norm(self.residuals[:, 0], axis=1).max() > bound or self.misfit > bound

    def misfit_of(self, part: HermitianPart) -> float:
        """Return the misfit of a further matrix, which is given in the standard basis."""
        if self.vectors is None:
            matrix = dense(part.matrix)
        else:
            matrix = adjoint(self.vectors) @ (part.matrix @ self.vectors)
        return TrialBasis(matrix[None], np.array([part.sign]), None, self.components).misfit

    def regrouped(
        self, regroupings: Sequence[Regrouping], diagonal: KnownDiagonal | None
    ) -> TrialBasis:
        """Change to the basis in which each regrouping is one component."""
        components, blocks = [], []
        column = 0
        for width, rotations in regroupings:
            for k, rotation in rotations:
                eigenspaces = self.components[k].size
                blocks.append(RepeatedBlock(self.starts[k], column, eigenspaces, rotation))
                column += eigenspaces * rotation.shape[1]
            size = sum(self.components[k].size for k, _ in rotations)
            eigenspace_dimension = rotations[0][1].shape[1]
            components.append(TrialComponent(size, width, eigenspace_dimension // width))
        change = change_matrix(blocks, self.dimension, self.matrices.dtype)
        return self.rotated(change, components, diagonal)

    def rotated(
        self,
        change: Change,
        components: list[TrialComponent],
        diagonal: KnownDiagonal | None = None,
    ) -> TrialBasis:
        """Return the basis `Q @ change`, whose columns form the given components."""
        matrices = congruent_matrices(self.matrices, self.signs, change, diagonal)
        if self.vectors is None and not isinstance(change, BlockChange):
            vectors = change
        else:
            vectors = changed_vectors(self._vectors_or_identity(), change)
        return TrialBasis(matrices, self.signs, vectors, components, self.row_classes)

    def _vectors_or_identity(self) -> Array:
        if self.vectors is None:
            return np.eye(self.dimension, dtype=self.matrices.dtype)
        return self.vectors

    def columns(self) -> list[Array]:
        """Return each component's basis vectors, as an array [row, repeat, (unit, eigenspace)]."""
        n, vectors = self.dimension, self._vectors_or_identity()
        return [
            vectors[:, start : start + component.dimension]
            .reshape(n, component.size, component.width, component.repeats)
            .transpose(0, 3, 2, 1)
            .reshape(n, component.repeats, -1)
            for start, component in zip(self.starts, self.components, strict=False)
        ]


def _subtract_projection(block: Array, component: TrialComponent) -> None:
    """Subtract in place the nearest matrices of the form `Σ_t B_t ⊗ UNITS[width][t] ⊗ I`."""
    axes = (component.size, component.width, component.repeats)
    # The indices are p for the matrix, i and j for eigenspaces, a and b for units, r for repeats.
    repeats = np.einsum("piarjbr->piajbr", block.reshape(len(block), *axes, *axes))
    mean = repeats.mean(axis=-1)
    if component.width > 1:
        units = UNITS[component.width]
        coefficients = np.einsum("tab,piajb->tpij", units, mean) / component.width
        mean = np.einsum("tab,tpij->piajb", units, coefficients)
    repeats -= mean[..., None]
