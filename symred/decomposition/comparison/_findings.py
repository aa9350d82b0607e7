"""What the numeric route finds inside a group's blocks, and why."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix, Rng
from symred._core.connectivity import connected
from symred._core.linalg import (
    DENSE_RESULTS,
    adjoint,
    conjugate_gradients,
    frobenius,
    gaussian,
    largest_entry,
)
from symred._core.randomness import stream
from symred._core.row_scales import Grading, balanced
from symred._core.tolerances.precision import DEFAULT_TOL, SMALLEST_TOL
from symred._output.progress import progress, working
from symred.decomposition._decomposition import Decomposition
from symred.decomposition.detection import can_detect, find_symmetry
from symred.decomposition.numeric import Piece, Pieces, find_pieces, normalised
from symred.errors import LimitError
from symred.representations import GModule, g_module

#: The most steps spent on making a redrawn matrix invariant without filling its zeros.
REDRAW_STEPS = 500


@dataclass(frozen=True, eq=False)
class Reduced:
    """A matrix of norm 1, its raw blocks under the group, and how far they miss it.

    A graded matrix has its `grading`, and blocks whose spectrum is compressed.
    """

    matrix: Matrix
    blocks: list[Matrix]
    error: float
    grading: Grading | None = None

    @cached_property
    def balanced(self) -> Matrix:
        """The matrix with the same zeros and symmetry, and every tier brought to size 1."""
        return (
            normalised(balanced(self.matrix, self.grading.scales)) if self.grading else self.matrix
        )

    def full(self, group: Decomposition) -> Matrix:
        """Return the matrix whose blocks the numeric route sees."""
        if self.grading is None:
            return self.matrix
        blocks = [group._layout.natural(k, block) for k, block in enumerate(self.blocks)]
        return group._basis.unfold(blocks)


def reduced(group: Decomposition, matrix: Matrix) -> Reduced:
    """Scale a matrix to norm 1 and fold it into the group's blocks."""
    blocks, error = group._basis.fold(matrix := normalised(matrix))
    return Reduced(matrix, [group._layout.raw(k, block) for k, block in enumerate(blocks)], error)


@dataclass(frozen=True, eq=False)
class Analysis:
    """The numeric route, run on the blocks of a group's decomposition."""

    rep: GModule
    group: Decomposition
    present: dict[Any, Reduced]
    absent: dict[Any, Reduced]
    tol: float
    seed: int

    def pieces(
        self, family: Sequence[Reduced], among: Sequence[int], executor: Executor | None = None
    ) -> Pieces:
        """Decompose some of the group's blocks, which become sources 0, 1, ..."""
        layout = self.group._layout
        sources = [
            [r.blocks[k] for r in family] or [np.zeros((layout.orders[k],) * 2)] for k in among
        ]
        rng = stream("pieces", self.seed)
        return find_pieces(sources, layout.is_complex, self.tol, rng, executor)

    def surprises(
        self, pieces: Sequence[Piece], among: Sequence[int], family: Sequence[Reduced]
    ) -> list[tuple[list[int], list[int]]]:
        """Return the linked sets of group blocks and pieces that the group does not predict."""
        links = np.array(
            [(s, len(among) + p) for p, piece in enumerate(pieces) for s in piece.copies()]
        )
        count, cluster = connected(len(among) + len(pieces), *links.T)
        found: list[tuple[list[int], list[int]]] = [([], []) for _ in range(count)]
        for vertex, c in enumerate(cluster.tolist()):
            is_piece = vertex >= len(among)
            found[c][is_piece].append(vertex - len(among) if is_piece else among[vertex])
        return [
            (blocks, parts)
            for blocks, parts in found
            if len(blocks) > 1
            or len(parts) > 1
            or not self._predicted(blocks[0], pieces[parts[0]], family)
        ]

    def _predicted(self, k: int, piece: Piece, family: Sequence[Reduced]) -> bool:
        component = self.group.components[k]
        # A Hermitian 1×1 matrix is real whatever its kind, so the group foresees that too.
        return piece.size == component.size and (
            piece.kind == component.kind
            or (piece.size == 1 and all(self._sign(r.balanced) == 1 for r in family))
        )

    def _sign(self, matrix: Matrix) -> int:
        """Return 1 for a Hermitian matrix, -1 for a skew one, and 0 for any other."""
        signs = (s for s in (1, -1) if largest_entry(matrix - s * adjoint(matrix)) <= 2 * self.tol)
        return next(signs, 0)

    def cause(self, among: Sequence[int], executor: Executor | None) -> str:
        """Return the first cause that fully explains a finding on these blocks."""
        present = list(self.present.values())
        if self.absent:
            family = [*present, *self.absent.values()]
            if not self.surprises(self.pieces(family, among, executor).pieces, among, family):
                return "missing term"
        observed, redrawn = (self.pieces(f, among, executor) for f in (present, self._redrawn))
        if _signature(observed) == _signature(redrawn):
            return "zero pattern"
        generic = self._generic_for_larger_group
        if generic and _signature(observed) == _signature(self.pieces(generic, among, executor)):
            return "symmetry"
        return "relation"

    @cached_property
    def _generic_for_larger_group(self) -> list[Reduced]:
        """Random matrices that the group and the detected symmetry both fix, if there is any."""
        matrices = [r.matrix for r in self.present.values()]
        try:
            if (
                not can_detect()
                or len((found := find_symmetry(matrices, tol=self.tol)).generators) < 2
            ):
                return []
            rng, larger = stream("generic matrices", self.seed), g_module(found)
            signs = {self._sign(r.balanced) for r in self.present.values()}
            drawn = (self._generic(larger, sign, rng) for sign in sorted(signs) for _ in range(3))
            return [reduced(self.group, matrix) for matrix in drawn]
        except LimitError:
            return []

    def _generic(self, larger: GModule, sign: int, rng: Rng) -> Matrix:
        n, is_complex = self.rep.dimension, self.group._layout.is_complex
        if n <= DENSE_RESULTS:
            start = gaussian(rng, (n, n), is_complex)
        else:
            spots = np.tile(np.arange(n), 4), np.r_[np.arange(n), rng.integers(n, size=3 * n)]
            start = sparse.csr_array((gaussian(rng, 4 * n, is_complex), spots), shape=(n, n))
        start = larger.reynolds(start + sign * adjoint(start))
        return _fixed_part(
            start, lambda x: larger.reynolds(self.rep.reynolds(x)), SMALLEST_TOL / 10
        )

    @cached_property
    def _redrawn(self) -> list[Reduced]:
        rng = stream("redrawn matrices", self.seed)
        return [reduced(self.group, self._redraw(r, rng)) for r in self.present.values()]

    def _redraw(self, original: Reduced, rng: Rng) -> Matrix:
        """Draw an invariant matrix with the same zeros, Hermitian or skew if the original is.

        Unless the group permutes coordinates, averaging fills zeros in. So a random matrix on the
        pattern is projected onto those that averaging leaves alone.
        """
        pattern = sparse.coo_array(original.balanced)
        nonzero = np.abs(pattern.data) > max(SMALLEST_TOL, original.error)
        spots = tuple(axis[nonzero] for axis in pattern.coords)
        mask = sparse.csr_array((np.ones(len(spots[0])), spots), shape=pattern.shape)
        start = mask.copy()
        is_complex = np.iscomplexobj(original.matrix) or self.rep.is_complex
        start.data = gaussian(rng, mask.nnz, is_complex)
        if isinstance(original.matrix, np.ndarray):
            mask, start = mask.toarray(), start.toarray()
        if sign := self._sign(original.balanced):
            start = (start + sign * adjoint(start)) * mask * mask.T

        # The residual is the square of the distance from invariance, where that is small.
        goal = max(SMALLEST_TOL / 10, self.tol**2 if self.tol > DEFAULT_TOL else 0)
        return _fixed_part(start, lambda x: self.rep.reynolds(x) * mask, goal)

    @working("Removing matrices in turn")
    def holders(self) -> dict[str, list[Any]]:
        """Return for each label the matrices without which its block falls into more parts."""
        among = [k for k, c in enumerate(self.group.components) if c.size > 1]
        held: dict[str, list[Any]] = {c.label: [] for c in self.group.components}
        for k in progress(among, "Removing matrices in turn"):
            whole = self._parts(list(self.present.values()), k)
            for name, removed in self.present.items():
                rest = [r for r in self.present.values() if r is not removed]
                if largest_entry(removed.blocks[k]) > self.tol / 2 and self._parts(rest, k) > whole:
                    held[self.group.components[k].label].append(name)
        return held

    def _parts(self, family: Sequence[Reduced], k: int) -> int:
        return sum(piece.copies()[0] for piece in self.pieces(family, [k]).pieces)


def _fixed_part(start: Matrix, average: Callable[[Matrix], Matrix], goal: float) -> Matrix:
    """Project onto the matrices that a product of two orthogonal projections leaves alone."""

    def leftover(x: Matrix) -> Matrix:
        return x - average(x)

    return start - conjugate_gradients(
        leftover, leftover(start), goal * frobenius(start), REDRAW_STEPS
    )


def _signature(found: Pieces) -> Counter[Any]:
    return Counter((p.size, p.kind, frozenset(p.copies().items())) for p in found.pieces)
