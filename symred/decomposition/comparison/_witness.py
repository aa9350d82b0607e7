"""The conserved quantity behind a finding: it commutes with the data, but the group forbids it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import SPARSE_FILL, adjoint, outward, without_noise
from symred._core.tolerances.blocks import NEGLIGIBLE_WITNESS_ENTRY
from symred.decomposition.comparison._finding_space import FindingSpace, Share, times_units


class WitnessPart(NamedTuple):
    """The map `left @ right*` from one of the group's raw blocks to another, or to itself."""

    target: int
    source: int
    left: Array
    right: Array


def witness_parts(space: FindingSpace) -> list[WitnessPart]:
    """Return the plainest witness: one that numbers the pieces, if that is enough."""
    if any(len(shares) > 1 for shares in space.shares.values()):
        return [_numbering_pieces(k, shares) for k, shares in space.shares.items()]
    only = {k: shares[0] for k, shares in space.shares.items()}
    for k, share in only.items():
        if k not in space.whole_blocks:
            if share.copies > 1:
                return [_numbering_copies(k, share)]
            return [_further_unit(k, share, space.layout.widths[k])]
    (first, one), (second, other) = list(only.items())[:2]
    swap = WitnessPart(first, second, one.columns[:, 0], other.columns[:, 0])
    return [swap, WitnessPart(second, first, swap.right, swap.left)]


def _numbering_pieces(k: int, shares: list[Share]) -> WitnessPart:
    vectors = np.hstack([share.span for share in shares])
    numbers = np.repeat([s.piece + 1.0 for s in shares], [s.span.shape[1] for s in shares])
    return WitnessPart(k, k, vectors * numbers, vectors)


def _numbering_copies(k: int, share: Share) -> WitnessPart:
    numbers = np.repeat(np.arange(1.0, share.copies + 1), share.columns.shape[2])
    return WitnessPart(k, k, share.span * numbers, share.span)


def _further_unit(k: int, share: Share, group_width: int) -> WitnessPart:
    """Return the imaginary unit of a piece that is furthest from those of the group's block."""
    images = times_units(adjoint(share.span), share.width).mT
    own = times_units(share.span, group_width)
    overlaps = np.einsum("uij,vij->uv", images, own)
    # The units are skew, so an image stands for the inverse unit, which serves as well.
    return WitnessPart(k, k, images[np.linalg.norm(overlaps, axis=1).argmin()], share.span)


def witness_matrix(space: FindingSpace) -> Matrix:
    """Return the n×n witness, which acts alike in every copy of the group's blocks."""
    total = sum(_lifted(space, part) for part in witness_parts(space))
    return outward(without_noise(total, NEGLIGIBLE_WITNESS_ENTRY), space.has_sparse_data)


def _lifted(space: FindingSpace, part: WitnessPart) -> Matrix:
    basis, layout = space.analysis.group.basis, space.layout
    copies = min(layout.components[k].repeats for k in (part.target, part.source))
    left, right = (
        basis.columns(k)[:, : copies * layout.raw_sizes[k]] for k in (part.target, part.source)
    )
    block = without_noise(part.left @ adjoint(part.right), NEGLIGIBLE_WITNESS_ENTRY)
    is_sparse = sparse.issparse(left) and np.count_nonzero(block) <= SPARSE_FILL * block.size
    entries = layout.dimension**2
    if is_sparse:
        per_entry = copies * _longest_column(left) * _longest_column(right)
        entries = min(entries, int(np.count_nonzero(block)) * per_entry)
    way_out = "the columns of the finding's pieces, in their `basis`, span its eigenspaces"
    limits.require(entries, limits.ENTRIES, "the witness has up to {} entries", way_out)
    if is_sparse:
        return left @ sparse.kron(sparse.eye_array(copies), block, format="csr") @ adjoint(right)
    images = (left.reshape(-1, len(block)) @ block).reshape(layout.dimension, -1)
    return adjoint(right @ adjoint(images))


def _longest_column(matrix: Matrix) -> int:
    return int(np.diff(sparse.csc_array(matrix).indptr).max())
