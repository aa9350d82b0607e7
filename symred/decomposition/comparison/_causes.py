"""Explain a finding, by looking for it in other matrices.

A finding that vanishes when the absent matrices are added is due to a missing term. One that random
matrices show too is due to what those share with the data: their zeros, or a larger group.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix, Rng
from symred._core.linalg import DENSE_RESULTS, adjoint, conjugate_gradients, frobenius, gaussian
from symred._core.randomness import stream
from symred._core.tolerances.blocks import DRAWN_MATRIX_RESIDUAL
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.decomposition.comparison._analysis import Analysis
from symred.decomposition.comparison._folded_matrices import FoldedMatrix, folded_matrix
from symred.decomposition.detection import can_detect, find_symmetry
from symred.decomposition.numeric import SimpleComponent
from symred.errors import LimitError
from symred.representations import GModule, g_module

#: The most steps spent on making a random matrix invariant. Each averages over the group, so this
#: bounds the time where conjugate gradients converge slowly.
DRAWN_MATRIX_STEPS = 500
#: Random matrices drawn for a larger group. It takes three Hermitian ones to generate a 2×2 block
#: of complex kind, and four for one of quaternion kind.
LARGER_GROUP_MATRICES = 4
#: A large random matrix starts from its diagonal and this many entries for each row. More would
#: couple its rows more surely, and fill in more under averaging.
DRAWN_ENTRIES_PER_ROW = 3


class Causes:
    """The tests for the causes of findings. Their random matrices are drawn once, on first use."""

    def __init__(self, analysis: Analysis, executor: Executor | None) -> None:
        self.analysis = analysis
        self.executor = executor
        #: The symmetry that the matrices have, once a finding has needed it and it was found.
        self.detected: GModule | None = None
        #: Otherwise, what kept it from being found.
        self.why_no_detection: str | None = None

    def of(self, blocks: Sequence[int], pieces: Sequence[SimpleComponent]) -> str:
        """Return the first cause that fully explains these pieces in some blocks of the group."""
        if self.analysis.absent and self._is_undone_by_absent(blocks):
            return "missing term"
        observed = _counted(pieces, self.analysis.all_blocks)
        if observed == self._structure(self._with_same_zeros, blocks):
            return "zero pattern"
        if self._with_larger_group and observed == self._structure(self._with_larger_group, blocks):
            return "symmetry"
        return "relation"

    def _is_undone_by_absent(self, blocks: Sequence[int]) -> bool:
        analysis = self.analysis
        family = [*analysis.family, *analysis.absent.values()]
        found = analysis.split(family, blocks, self.executor)
        return not analysis.unpredicted(found.components, blocks, family)

    def _structure(self, family: Sequence[FoldedMatrix], blocks: Sequence[int]) -> Counter[Any]:
        return _counted(self.analysis.split(family, blocks, self.executor).components, blocks)

    @cached_property
    def _with_same_zeros(self) -> list[FoldedMatrix]:
        """For each matrix that is present, a random invariant one with its zeros."""
        analysis = self.analysis
        rng = stream("redrawn matrices", analysis.seed)
        redrawn = (_redrawn(analysis.rep, matrix, analysis.tol, rng) for matrix in analysis.family)
        return [folded_matrix(analysis.group, matrix) for matrix in redrawn]

    @cached_property
    def _with_larger_group(self) -> list[FoldedMatrix]:
        """Random matrices that the group and the detected symmetry both fix, if there is any."""
        if not can_detect():
            self.why_no_detection = "since igraph is not installed"
            return []
        analysis = self.analysis
        try:
            detected = find_symmetry([m.matrix for m in analysis.family], tol=analysis.tol)
            self.detected = larger = g_module(detected)
            # One generator is always there, since -1 fixes every matrix.
            if larger.generator_count < 2:
                return []
            rng = stream("generic matrices", analysis.seed)
            signs = sorted({m.hermitian_sign(analysis.tol) for m in analysis.family})
            return [
                folded_matrix(analysis.group, _fixed_by_both(analysis, larger, sign, rng))
                for sign in signs
                for _ in range(LARGER_GROUP_MATRICES)
            ]
        except LimitError:
            self.why_no_detection = "since the search ran into its limits"
            return []


def _counted(pieces: Sequence[SimpleComponent], blocks: Sequence[int]) -> Counter[Any]:
    """Count pieces by their size, their kind and their place. Their summands are these blocks."""
    return Counter(
        (p.size, p.kind, frozenset((blocks[s], n) for s, n in p.repeats_by_summand().items()))
        for p in pieces
    )


def _redrawn(rep: GModule, original: FoldedMatrix, tol: float, rng: Rng) -> Matrix:
    """Draw an invariant matrix with the same zeros, Hermitian or skew if the original is.

    Unless the group permutes coordinates, averaging fills zeros in. So a random matrix on the
    pattern is projected onto those that averaging leaves alone.
    """
    mask = original.pattern()
    start = mask.copy()
    start.data = gaussian(rng, mask.nnz, np.iscomplexobj(original.matrix) or rep.is_complex)
    if isinstance(original.matrix, np.ndarray):
        mask, start = mask.toarray(), start.toarray()
    if sign := original.hermitian_sign(tol):
        start = (start + sign * adjoint(start)) * mask * mask.T
    # The residual is the square of the distance from invariance, where that is small.
    residual = max(DRAWN_MATRIX_RESIDUAL, tol**2 if tol > DEFAULT_TOL else 0)
    return _fixed_part(start, lambda x: rep.reynolds(x) * mask, residual)


def _fixed_by_both(analysis: Analysis, larger: GModule, sign: int, rng: Rng) -> Matrix:
    """Draw a matrix that both groups fix: Hermitian for the sign 1, skew for -1, any for 0."""
    rep = analysis.rep
    start = _random_matrix(rep.dimension, analysis.group.layout.is_complex, rng)
    start = larger.reynolds(start + sign * adjoint(start))
    return _fixed_part(start, lambda x: larger.reynolds(rep.reynolds(x)), DRAWN_MATRIX_RESIDUAL)


def _random_matrix(n: int, is_complex: bool, rng: Rng) -> Matrix:
    """Draw a Gaussian n×n matrix, which is sparse if n is large."""
    if n <= DENSE_RESULTS:
        return gaussian(rng, (n, n), is_complex)
    rows = np.tile(np.arange(n), 1 + DRAWN_ENTRIES_PER_ROW)
    columns = np.r_[np.arange(n), rng.integers(n, size=DRAWN_ENTRIES_PER_ROW * n)]
    return sparse.csr_array((gaussian(rng, len(rows), is_complex), (rows, columns)), shape=(n, n))


def _fixed_part(start: Matrix, average: Callable[[Matrix], Matrix], residual: float) -> Matrix:
    """Project onto the matrices that a product of two orthogonal projections leaves alone."""

    def leftover(x: Matrix) -> Matrix:
        return x - average(x)

    return start - conjugate_gradients(
        leftover, leftover(start), residual * frobenius(start), DRAWN_MATRIX_STEPS
    )
