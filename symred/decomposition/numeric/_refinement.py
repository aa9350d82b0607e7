"""One round of the numeric route: let the strongest unexplained couplings enlarge the algebra.

A coupling does one of three things. It *splits* an eigenspace (Murota et al.'s first stage),
*links* two and aligns their bases (their second stage), or *widens* a real cell to a complex one
and that to a quaternion one (the cases that their Theorem 3.1(C) misses). Each uses only
matrices from the algebra that the data generate, products included, so no step can overshoot.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.clustering import runs
from symred._core.linalg import SMALL_ORDER, adjoint, gaussian, nearest_unitary
from symred._core.real_forms import UNITS, quaternion_basis, real_form
from symred.decomposition.numeric._trial_basis import Cell, Diagonal, Frame, Regrouping

#: A block aligns two eigenspaces only if its singular values are within this ratio.
UNIFORM = 0.7


class Round:
    """The steps that a frame's residuals call for, as `groups`.

    Attributes
    ----------
    floor
        Weaker couplings wait for a later round. Acting at strength f misplaces the basis by
        tol/f, so it lies well between the tolerance and the strongest coupling.
    weakest
        The weakest coupling acted on.
    diagonal
        In a first round, the combination of the matrices whose eigenvectors are the new basis.
    """

    def __init__(self, frame: Frame, tol: float, rng: Rng) -> None:
        self.frame, self.tol, self.rng = frame, tol, rng
        sizes = [cell.size for cell in frame.cells]
        self.first = np.cumsum([0, *sizes])
        self.dimensions = np.repeat([cell.eigenspace for cell in frame.cells], sizes)
        self.offsets = np.cumsum([0, *self.dimensions])
        self.strengths = self._strengths()
        self.row_best = self.strengths.max(axis=1)
        top = float(self.row_best.max())
        self.floor = min(top, max(tol, top * min(0.5, (tol / top) ** 0.25)))
        self.weakest = np.inf
        self.groups: list[Regrouping] = []
        self.diagonal: Diagonal | None = None

        strongest = np.maximum.reduceat(self.row_best, self.first[:-1])
        changed = np.zeros(len(sizes), dtype=bool)
        for k in np.flatnonzero(strongest >= self.floor).tolist():
            if frame.cells[k].eigenspace > 1 and (steps := self._inner_steps(k)):
                self.groups += steps
                self.weakest, changed[k] = min(self.weakest, strongest[k]), True
        self._link(np.flatnonzero(~changed))

    def _strengths(self) -> Array:
        """Return the root mean square singular value of the strongest block between eigenspaces."""
        best = np.zeros((len(self.dimensions),) * 2)
        merged = len(self.dimensions) < self.offsets[-1]
        space = np.empty(self.frame.residuals.shape[1:])
        for residual in self.frame.residuals:
            squares = np.square(np.abs(residual, out=space), out=space)
            if merged:
                squares = np.add.reduceat(self._row_sums(squares), self.offsets[:-1], axis=1)
            np.maximum(best, squares, out=best)
        if merged:
            best /= np.minimum.outer(self.dimensions, self.dimensions)
        return np.sqrt(best, out=best)

    def _row_sums(self, matrix: Array) -> Array:
        """Add up each eigenspace's rows. Across rows, reduceat is slow for a large matrix."""
        if (n := len(matrix)) <= SMALL_ORDER:
            return np.add.reduceat(matrix, self.offsets[:-1])
        return sparse.csr_array((np.ones(n), np.arange(n), self.offsets)) @ matrix

    def _strongest_block(self, k: int, among: slice) -> tuple[Array, int]:
        """Return cell k's strongest block in a range of eigenspaces, and where it leads."""
        window = self.strengths[self.first[k] : self.first[k + 1], among]
        i, j = divmod(int(np.argmax(window)), window.shape[1])
        i, j, ends = i + self.first[k], j + among.start, self.offsets
        blocks = self.frame.residuals[:, ends[i] : ends[i + 1], ends[j] : ends[j + 1]]
        return blocks[np.argmax((np.abs(blocks) ** 2).sum(axis=(1, 2)))], j

    def _inner_steps(self, k: int) -> list[Regrouping]:
        """Split or widen cell k, if its residuals ask for that."""
        member, factors = self._random_member(k)
        values, vectors = np.linalg.eigh(member)
        if values[-1] - values[0] >= self.floor / 2:
            if self.frame.cells == [Cell(1, 1, len(self.frame.matrices[0]))]:
                weights = factors.real.ravel() * (self.frame.signs > 0)
                means = np.einsum("pii->p", self.frame.matrices).real / len(values)
                self.diagonal = Diagonal(weights, values + weights @ means)
            return self._split(k, values, vectors)
        # The product of a block with its adjoint is in the algebra too.
        block, target = self._strongest_block(k, slice(0, None))
        squares, vectors = np.linalg.eigh(block @ adjoint(block))
        values = np.sqrt(np.maximum(squares, 0))
        if values[-1] - values[0] >= self.floor or values[0] < UNIFORM * values[-1]:
            return self._split(k, values, vectors)
        if self.first[k] <= target < self.first[k + 1] and not np.iscomplexobj(block):
            return self._widen(k, block / values[-1])
        return []

    def _random_member(self, k: int) -> tuple[Array, Array]:
        """Return a Hermitian matrix on one eigenspace, about as large as the strongest block, and
        the factors of the blocks in it."""
        cell, blocks = self.frame.cells[k], self.frame.inside(self.frame.residuals, k)
        own = slice(self.first[k], self.first[k + 1])
        weights = self.strengths[own, own] / (np.linalg.norm(self.strengths[own, own]) or 1.0)
        shape = (len(blocks), cell.size, cell.size)
        member = np.zeros((cell.eigenspace,) * 2, dtype=blocks.dtype)
        for t, unit in enumerate(UNITS[cell.width]):
            factors = weights * gaussian(self.rng, shape, np.iscomplexobj(blocks))
            mixed = np.einsum("pij,piajb->ab", factors, blocks)
            member += np.kron(unit, np.eye(cell.repeats)) @ mixed if t else mixed
        return (member + adjoint(member)) / 2, factors

    def _split(self, k: int, values: Array, vectors: Array) -> list[Regrouping]:
        """Cut the spectrum at its safe gaps. Near eigenvalues stay together for another round."""
        spread = float(values[-1] - values[0])
        crowded = max(10 * self.tol, spread / len(values) / 10)
        gap = min(self.floor, crowded, np.diff(values).max() / 2)
        return [Regrouping(1, [(k, vectors[:, run])]) for run in runs(values, gap)]

    def _widen(self, k: int, block: Array) -> list[Regrouping]:
        """Adopt a block that squares to -1 as a new imaginary unit."""
        width, half = self.frame.cells[k].width, len(block) // 2
        unit = (block - block.T) / 2
        if width == 1 and len(block) % 2 == 0:
            values, vectors = np.linalg.eigh(1j * unit)
            turn = np.sqrt(2) * np.hstack([vectors[:, half:].real, vectors[:, half:].imag])
            least = values[half]
        elif width == 2 and half % 2 == 0:
            # A second unit anticommutes with the first, so on complex vectors it is antilinear.
            (a, b), (c, d) = unit.reshape(2, half, 2, half).transpose(0, 2, 1, 3)
            conjugation = (a - d + 1j * (b + c)) / 2
            least = np.linalg.svd(conjugation, compute_uv=False)[-1]
            turn = real_form(quaternion_basis(nearest_unitary(conjugation)))
            turn[:, 3 * half // 2 :] *= -1
        else:
            return []
        if least < UNIFORM**2:
            return []
        return [Regrouping(2 * width, [(k, nearest_unitary(turn))])]

    def _link(self, free: Array) -> None:
        """Join cells along a maximum spanning forest (Prim), so that errors stay least."""
        cells, graph = self.frame.cells, self.strengths
        for axis in (1, 0) if len(cells) < len(graph) else ():
            graph = np.maximum.reduceat(graph, self.first[:-1], axis=axis)
        dimensions = self.dimensions[self.first[:-1]]
        waiting = np.zeros(len(cells), dtype=bool)
        waiting[free], quiet = True, graph.max(axis=1) < self.floor / 2
        for root in free.tolist():
            if not waiting[root]:
                continue
            waiting[root] = False
            turns = {root: np.eye(dimensions[root])}
            if quiet[root]:
                self.groups.append(Regrouping(cells[root].width, list(turns.items())))
                continue
            fitting = waiting & (dimensions == dimensions[root])
            best, parent = graph[root] * fitting, np.full(len(cells), root)
            while best[k := int(np.argmax(best))] >= self.floor * (1 - 1e-9):
                strength, best[k] = best[k], 0.0
                among = slice(self.first[k], self.first[k + 1])
                left, values, right = np.linalg.svd(self._strongest_block(parent[k], among)[0])
                if values[-1] < UNIFORM * values[0]:
                    continue
                turns[k] = adjoint(left @ right) @ turns[parent[k]]
                self.weakest = min(self.weakest, strength)
                waiting[k] = fitting[k] = False
                better = fitting & (graph[k] > best)
                best[better], parent[better] = graph[k, better], k
            # Linked cells may disagree about their imaginary units, which later rounds find anew.
            width = cells[root].width if len(turns) == 1 else 1
            self.groups.append(Regrouping(width, list(turns.items())))
