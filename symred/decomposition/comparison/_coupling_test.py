"""Decide whether one zero entry would undo a finding, without decomposing its blocks again.

In each block the entry's mean E has a low rank. Let U span its range. Whatever commutes with E maps
that range to itself. So the data and E leave only what the group predicts just if

- the data's algebra takes U to the whole block, and
- the small matrices U* E U and U* a U, for a in that algebra, leave only what the group predicts.

Random members a are cheap, since the algebra is known piece by piece.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.budgets import GATHER, OVERHEAD, spend
from symred._core.linalg import adjoint, dense, gaussian
from symred._core.randomness import stream
from symred._core.tolerances.blocks import PIECE_TOL_MARGIN
from symred.decomposition.comparison._finding_space import FindingSpace, Share, times_units
from symred.decomposition.numeric import simple_components

#: With their adjoints, so many random members generate all but contrived algebras. Too few could
#: only overlook a coupling.
ALGEBRA_SAMPLES = 3
#: The calls of numpy that the test of one block takes, most of them in the numeric route.
COUPLING_TEST_CALLS = 60


class _Range(NamedTuple):
    """The nonzero eigenvalues of E in one block, and their vectors as columns."""

    values: Array
    vectors: Array


class _Batch(NamedTuple):
    """The shares of one shape in a block."""

    #: The adjoints of their columns: [share, copy, column, row].
    adjoints: Array
    width: int
    #: Factors X and Y of the random members `X* Y`: [factor, sample, share, rank, column].
    factors: Array


class CouplingTest:
    """The test for one finding. `stacked` has each block's `stacked_basis`."""

    def __init__(self, space: FindingSpace, stacked: dict[int, Matrix]) -> None:
        self._space, self._stacked = space, stacked
        layout, rng = space.layout, stream("members of the algebra")
        rank = 2 * max(layout.components[k].repeats * layout.widths[k] for k in stacked)
        sizes = [piece.occurrences[0][1].shape[2] for piece in space.pieces]
        factors = [
            gaussian(rng, (2, ALGEBRA_SAMPLES, min(rank, size), size), layout.is_complex)
            for size in sizes
        ]
        self._batches = {k: _batches(shares, factors) for k, shares in space.shares.items()}

    def is_undone_by(self, i: int, j: int) -> bool:
        spend(COUPLING_TEST_CALLS * OVERHEAD * len(self._stacked))
        ranges = self._ranges(i, j)
        untouched = [self._space.whole_blocks.get(k) for k in self._stacked if k not in ranges]
        if None in untouched or len(set(untouched)) < len(untouched):
            return False
        small = {}
        for k, (values, vectors) in ranges.items():
            if (members := self._compressed_members(k, vectors)) is None:
                return False
            small[k] = np.concatenate([members, np.diag(values)[None]])
        return self._are_as_predicted(small)

    def _ranges(self, i: int, j: int) -> dict[int, _Range]:
        """Return the range of E in the blocks where it is not zero."""
        sides = {k: (self._row(k, i), self._row(k, j)) for k in self._stacked}
        scale = max(np.linalg.norm(u) * np.linalg.norm(v) for u, v in sides.values())
        ranges = {}
        for k, (u, v) in sides.items():
            span = np.linalg.qr(np.hstack([u, v]))[0]
            half = (adjoint(span) @ u) @ (adjoint(v) @ span)
            values, vectors = np.linalg.eigh(half + adjoint(half))
            is_kept = np.abs(values) > PIECE_TOL_MARGIN * self._space.analysis.tol * scale
            if is_kept.any():
                ranges[k] = _Range(values[is_kept], span @ vectors[:, is_kept])
        return ranges

    def _row(self, k: int, i: int) -> Array:
        """Return columns u, such that block k of the mean of entry (i, j) is `u(i) @ u(j)*`."""
        layout = self._space.layout
        copies = layout.components[k].repeats
        own = adjoint(dense(self._stacked[k][i * copies : (i + 1) * copies]))
        columns = np.hstack(list(times_units(own, layout.widths[k])))
        return columns / columns.shape[1] ** 0.5

    def _compressed_members(self, k: int, vectors: Array) -> Array | None:
        """Return `U* a U` for the random members, or None if some copy lies out of U's reach."""
        rank, members = vectors.shape[1], []
        for adjoints, width, factors in self._batches[k]:
            spend(GATHER * adjoints.size)
            shares, copies, size, _ = adjoints.shape
            if copies * width > size * rank:
                return None
            parts = (adjoints.reshape(-1, len(vectors)) @ vectors).reshape(shares, copies, size, -1)
            parts = times_units(parts, width).reshape(shares, -1, size, rank)
            reaches = np.linalg.svd(parts.reshape(shares, -1, size * rank), compute_uv=False)
            if reaches.min() <= self._space.noise:
                return None
            left, right = (factors[:, :, :, None] @ parts).reshape(2, ALGEBRA_SAMPLES, -1, rank)
            members.append(left.conj().mT @ right)
        return np.sum(members, axis=0)

    def _are_as_predicted(self, small: dict[int, Array]) -> bool:
        """Tell whether the small matrices of each block are irreducible, and unlike the others."""
        space = self._space
        norms = np.max([np.linalg.norm(own, 2, axis=(1, 2)) for own in small.values()], axis=0)
        summands = [list(own / norms[:, None, None]) for own in small.values()]
        rng = stream("coupling test")
        found = simple_components(summands, space.layout.is_complex, space.noise, rng).components
        blocks = list(small)
        for piece in found:
            (summand, columns), *others = piece.occurrences
            predicted = space.layout.components[blocks[summand]]
            # The group foresees that a Hermitian 1×1 block is real, whatever its kind.
            is_scalar = predicted.size == 1 and blocks[summand] in space.whole_blocks
            if others or not (is_scalar or (columns.shape[1], piece.kind) == (1, predicted.kind)):
                return False
        return len(found) == len(small)


def _batches(shares: list[Share], factors: list[Array]) -> list[_Batch]:
    alike = defaultdict(list)
    for share in shares:
        alike[share.columns.shape, share.width].append(share)
    return [
        _Batch(
            np.array([share.columns.conj().transpose(1, 2, 0) for share in batch]),
            batch[0].width,
            np.stack([factors[share.piece] for share in batch], axis=2),
        )
        for batch in alike.values()
    ]
