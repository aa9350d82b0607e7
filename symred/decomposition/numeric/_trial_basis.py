"""Matrices in a trial basis, with the block structure that has been established so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.budgets import spend_on_products
from symred._core.linalg import (
    SMALL_ORDER,
    SPARSE_FILL,
    adjoint,
    conjugate_gradients,
    spectral_norm,
)
from symred._core.real_forms import UNITS

#: The most steps of conjugate gradients in one step of Gauss and Newton.
POLISH_STEPS = 200
#: Columns in one panel of a triangular product: enough for BLAS to reach its full speed.
PANEL = 256
#: Rounding errors in the gradient lie below the first figure. Divided by less than the second,
#: they would become large rotations.
LEAST_GRADIENT = 1e-14
LEAST_DAMPING = 1e-10


@dataclass(frozen=True)
class Cell:
    """`size` eigenspaces of equal dimension, whose bases are aligned with each other.

    Between any two of them the algebra holds `UNITS[width] ⊗ I[repeats]`. The columns are
    ordered by eigenspace, then unit, then repeat.
    """

    size: int
    width: int
    repeats: int

    @property
    def eigenspace(self) -> int:
        return self.width * self.repeats

    @property
    def span(self) -> int:
        return self.size * self.eigenspace


@dataclass(frozen=True)
class Regrouping:
    """A new cell, made of old ones. Each old cell's eigenspaces are turned by one matrix."""

    width: int
    parts: Sequence[tuple[int, Array]]


@dataclass(frozen=True)
class Diagonal:
    """In a new basis, the matrices' sum with these weights is `diag(values)`."""

    weights: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Frame:
    """`matrices[p] = basis* A_p basis`. Each is Hermitian or skew, as `signs[p]` is 1 or -1."""

    matrices: Array
    signs: Array
    basis: Array | None
    cells: list[Cell]

    @cached_property
    def starts(self) -> Array:
        return np.cumsum([0, *(cell.span for cell in self.cells)])

    def inside(self, stack: Array, k: int) -> Array:
        """Return a view [p, eigenspace, row, eigenspace, column] of cell k's diagonal block."""
        cell, here = self.cells[k], slice(self.starts[k], self.starts[k + 1])
        return stack[:, here, here].reshape(len(stack), *(cell.size, cell.eigenspace) * 2)

    @cached_property
    def residuals(self) -> Array:
        """What the cells do not explain: each matrix less its projection onto their algebra."""
        if self.cells == [Cell(self.matrices.shape[1], 1, 1)]:
            return np.zeros(self.matrices.shape, self.matrices.dtype)
        residuals = self.matrices.copy()
        for k, cell in enumerate(self.cells):
            block = self.inside(residuals, k)
            if cell.eigenspace == 1:
                block[...] = 0
                continue
            split = block.reshape(len(block), *(cell.size, cell.width, cell.repeats) * 2)
            copies = np.einsum("piarjbr->piajbr", split)
            mean, units = copies.mean(axis=-1), UNITS[cell.width]
            if cell.width > 1:
                parts = np.einsum("tab,piajb->tpij", units, mean) / cell.width
                mean = np.einsum("tab,tpij->piajb", units, parts)
            copies -= mean[..., None]
        return residuals

    @cached_property
    def misfit(self) -> float:
        """The largest spectral norm of a residual."""
        return max(map(spectral_norm, self.residuals))

    def misfit_exceeds(self, bound: float) -> bool:
        """Compare the misfit with a bound, by one row's length where that settles it."""
        return np.linalg.norm(self.residuals[:, 0], axis=1).max() > bound or self.misfit > bound

    def regrouped(self, groups: Sequence[Regrouping], diagonal: Diagonal | None = None) -> Frame:
        """Change to the basis in which each regrouping is one cell."""
        n, cells, pieces, column = self.matrices.shape[1], [], [], 0
        for group in groups:
            size = sum(self.cells[k].size for k, _ in group.parts)
            cells.append(Cell(size, group.width, group.parts[0][1].shape[1] // group.width))
            for k, turn in group.parts:
                pieces.append((self.starts[k], column, self.cells[k].size, turn))
                column += self.cells[k].size * turn.shape[1]
        if n <= SMALL_ORDER or sum(s * t.size for _, _, s, t in pieces) > SPARSE_FILL / 4 * n * n:
            change = np.zeros((n, n), dtype=self.matrices.dtype)
            for row, column, size, turn in pieces:
                a, b = turn.shape
                block = change[row : row + size * a, column : column + size * b]
                np.einsum("iaib->iab", block.reshape(size, a, size, b))[...] = turn
            return self._changed(change, cells, diagonal)
        rows, columns, values = [], [], []
        grid = cache(lambda shape: tuple(np.indices(shape).reshape(3, -1)))
        for row, column, size, turn in pieces:
            i, a, b = grid((size, *turn.shape))
            rows.append(row + i * turn.shape[0] + a)
            columns.append(column + i * turn.shape[1] + b)
            values.append(turn[a, b])
        spots = np.concatenate(rows), np.concatenate(columns)
        return self._changed(sparse.csc_array((np.concatenate(values), spots), shape=(n, n)), cells)

    def _changed(
        self, change: Matrix, cells: list[Cell], diagonal: Diagonal | None = None
    ) -> Frame:
        spend_on_products(2 * len(self.matrices), change.shape[0])
        back = adjoint(change)
        if isinstance(change, np.ndarray):
            matrices = _congruent(self.matrices, self.signs, change, diagonal)
        else:
            matrices = np.empty_like(self.matrices)
            for matrix, sign, out in zip(self.matrices, self.signs, matrices, strict=True):
                np.multiply(back @ np.ascontiguousarray(adjoint(back @ matrix)), sign, out=out)
        basis = change if self.basis is None else self.basis @ change
        return Frame(
            matrices, self.signs, basis if isinstance(basis, np.ndarray) else basis.toarray(), cells
        )

    def _model(self) -> Callable[[Array], Array]:
        """Return multiplication by the part of the matrices that the cells explain."""
        model = self.matrices - self.residuals
        if model.shape[1] <= 2 * SMALL_ORDER:
            return partial(np.matmul, model)
        spans = list(map(slice, self.starts, self.starts[1:]))
        blocks = [
            model[:, here, here][:, :: cell.repeats, :: cell.repeats].copy()
            for here, cell in zip(spans, self.cells, strict=True)
        ]

        def multiply(stack: Array) -> Array:
            product = np.empty_like(self.matrices)
            for here, block in zip(spans, blocks, strict=True):
                rows = stack[..., here, :].reshape(*stack.shape[:-2], block.shape[1], -1)
                product[:, here] = (block @ rows).reshape(product[:, here].shape)
            return product

        return multiply

    def polished(self, tol: float) -> Frame:
        """Turn the basis slightly, to fit the cells better: one damped Gauss–Newton step.

        An eigenvector is off by the noise over its gap, and that error looks like a coupling.
        A small rotation removes it, but cannot remove a true one.
        """
        model, signs = self._model(), self.signs[:, None, None]

        damping = max(self.misfit**2, LEAST_DAMPING)

        def flipped(stack: Array) -> Array:
            return stack.conj().transpose(0, 2, 1)

        def pull_back(changes: Array) -> Array:
            total = (signs * model(changes)).sum(axis=0)
            return total - adjoint(total)

        def normal(skew: Array) -> Array:
            spend_on_products(2 * len(self.matrices), len(skew))
            product = model(skew)
            return pull_back(product + signs * flipped(product)) + damping * skew

        # A direction matters if it moves the residual by a tenth of the tolerance.
        goal = max(0.1 * min(tol, self.misfit) * self.misfit, LEAST_GRADIENT)
        skew = conjugate_gradients(normal, -pull_back(self.residuals), goal, POLISH_STEPS)
        one = np.eye(len(skew))
        return self._changed(np.linalg.solve(one - skew / 2, one + skew / 2), self.cells)

    def columns(self) -> list[Array]:
        """Return each cell's basis vectors, as an array [row, repeat, (unit, eigenspace)]."""
        n = self.matrices.shape[1]
        basis = np.eye(n, dtype=self.matrices.dtype) if self.basis is None else self.basis
        return [
            basis[:, start : start + cell.span]
            .reshape(n, cell.size, cell.width, cell.repeats)
            .transpose(0, 3, 2, 1)
            .reshape(n, cell.repeats, -1)
            for start, cell in zip(self.starts, self.cells, strict=False)
        ]


def _congruent(matrices: Array, signs: Array, change: Array, diagonal: Diagonal | None) -> Array:
    """Return `change* A change` for Hermitian or skew A.

    In a large one, half gives the rest. A known diagonal gives one matrix from the others.
    """
    n, back = len(change), adjoint(change)
    if n < 2 * PANEL:
        return back @ (matrices @ change)
    images = np.zeros(matrices.shape, np.result_type(matrices, change))
    last = None if diagonal is None else int(np.abs(diagonal.weights).argmax())
    for p in (p for p in range(len(images)) if p != last):
        image = np.matmul(matrices[p], change, out=images[p])
        for start in range(0, n, PANEL):
            here = slice(start, start + PANEL)
            image[: here.stop, here] = panel = back[: here.stop] @ image[:, here]
            image[here, :start] = signs[p] * adjoint(panel[:start])
    if diagonal is not None:
        weight = diagonal.weights[last]
        images[last] = np.tensordot(-diagonal.weights / weight, images, 1)
        np.einsum("ii->i", images[last])[:] += diagonal.values / weight
    return images
