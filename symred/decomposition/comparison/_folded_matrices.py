"""Fold the compared matrices into their group's blocks, and refuse any that is not invariant."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix
from symred._core.linalg import adjoint, largest_entry
from symred._core.row_scales import Grading, balanced
from symred._core.tolerances.precision import SMALLEST_TOL
from symred.decomposition._block_form import BlockForm
from symred.decomposition._invariance import (
    generator_errors,
    not_invariant,
    require_invariant_tiers,
)
from symred.decomposition.numeric import compression, normalised
from symred.representations import GModule


@dataclass(frozen=True, eq=False)
class FoldedMatrix:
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
        if self.grading is None:
            return self.matrix
        return normalised(balanced(self.matrix, self.grading.scales))

    def pattern(self) -> sparse.csr_array:
        """Return a matrix with a 1 for each entry that is larger than this one's error."""
        listed = sparse.coo_array(self.balanced)
        is_nonzero = np.abs(listed.data) > max(SMALLEST_TOL, self.error)
        rows, columns = (axis[is_nonzero] for axis in listed.coords)
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=listed.shape)

    def hermitian_sign(self, tol: float) -> int:
        """Return 1 for a Hermitian matrix, -1 for a skew one, and 0 for any other."""
        for sign in (1, -1):
            # The distance from the Hermitian or skew part is half of that from ± the adjoint.
            if largest_entry(self.balanced - sign * adjoint(self.balanced)) <= 2 * tol:
                return sign
        return 0

    def unfolded(self, group: BlockForm) -> Matrix:
        """Return the matrix whose blocks the numeric route sees."""
        if self.grading is None:
            return self.matrix
        blocks = [group.layout.natural(k, block) for k, block in enumerate(self.blocks)]
        return group.basis.unfold(blocks)


def folded_matrix(group: BlockForm, matrix: Matrix) -> FoldedMatrix:
    """Scale a matrix to norm 1 and fold it into the group's blocks."""
    scaled = normalised(matrix)
    blocks, error = group.basis.fold(scaled)
    raw_blocks = [group.layout.raw(k, block) for k, block in enumerate(blocks)]
    return FoldedMatrix(scaled, raw_blocks, error)


class _Input(NamedTuple):
    """A user's matrix, as it was given under a key of some argument, and folded."""

    argument: str
    key: Any
    given: Matrix
    folded: FoldedMatrix

    @property
    def name(self) -> str:
        return f"{self.argument}[{self.key!r}]"


def folded_families(
    rep: GModule, group: BlockForm, arguments: dict[str, dict[Any, Matrix]]
) -> dict[str, dict[Any, FoldedMatrix]]:
    """Fold the matrices of each argument. If some are not invariant, refuse the worst of all."""
    inputs = [
        _Input(argument, key, matrix, folded_matrix(group, matrix))
        for argument, matrices in arguments.items()
        for key, matrix in matrices.items()
    ]
    _require_invariant(rep, inputs, group.tol)
    families: dict[str, dict[Any, FoldedMatrix]] = {argument: {} for argument in arguments}
    for item in inputs:
        families[item.argument][item.key] = _by_tiers(rep, group, item)
    return families


def _require_invariant(rep: GModule, inputs: list[_Input], tol: float) -> None:
    """Refuse the matrix that is furthest from its blocks or its images, if that is over `tol`."""
    errors = [
        max([folded.error, *generator_errors(rep.suspects(folded.matrix).values(), folded.matrix)])
        for folded in (item.folded for item in inputs)
    ]
    if max(errors) > tol:
        worst = inputs[errors.index(max(errors))]
        raise not_invariant(worst.name, rep, worst.given, worst.folded.error, tol)


def _by_tiers(rep: GModule, group: BlockForm, item: _Input) -> FoldedMatrix:
    """Check a graded matrix's small rows, and keep them from counting as zero beside the large."""
    matrix, folded = item.given, item.folded
    grading = group.grading(matrix)
    if grading is None or not require_invariant_tiers(item.name, rep, matrix, grading, group.tol):
        return folded
    compress = compression(matrix, grading, group.tol)
    if compress is None:
        return folded
    scales = group.basis.column_means(compress.row_scales)
    blocks = []
    for k, block in enumerate(folded.blocks):
        # Compression magnifies rounding errors, which must not cost a block its kind.
        natural = group.layout.natural(k, compress(block, scales[k]))
        blocks.append(group.layout.raw(k, natural))
    return replace(folded, blocks=blocks, grading=grading)
