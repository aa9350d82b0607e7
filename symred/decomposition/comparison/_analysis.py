"""Run the numeric route inside a group's blocks, and tell which results the group predicts."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from symred._core.aliases import Matrix
from symred._core.connectivity import connected
from symred._core.linalg import largest_entry
from symred._core.randomness import stream
from symred._core.tolerances.blocks import ZERO_BLOCK_SHARE
from symred._output.progress import progress, working
from symred.decomposition._block_form import BlockForm
from symred.decomposition.comparison._folded_matrices import FoldedMatrix, folded_families
from symred.decomposition.numeric import SimpleComponent, SimpleComponents, simple_components
from symred.representations import GModule


class LinkedBlocks(NamedTuple):
    """Blocks of the group and the numeric pieces that they contain, which no other block does."""

    blocks: list[int]
    pieces: list[int]


class Analysis(NamedTuple):
    """The compared matrices by name, in the blocks of their group."""

    rep: GModule
    group: BlockForm
    present: dict[Any, FoldedMatrix]
    absent: dict[Any, FoldedMatrix]
    #: The tolerance of the numeric route. It may have to be stricter than the user's, in `group`.
    tol: float
    seed: int

    @property
    def family(self) -> list[FoldedMatrix]:
        """The matrices that are present."""
        return list(self.present.values())

    @property
    def all_blocks(self) -> range:
        return range(len(self.group.layout.components))

    def split(
        self, family: Sequence[FoldedMatrix], among: Sequence[int], executor: Executor | None = None
    ) -> SimpleComponents:
        """Decompose some of the group's blocks of a family. They become sources 0, 1, ..."""
        layout = self.group.layout
        sources = [
            [matrix.blocks[k] for matrix in family] or [np.zeros((layout.raw_sizes[k],) * 2)]
            for k in among
        ]
        rng = stream("pieces", self.seed)
        return simple_components(sources, layout.is_complex, self.tol, rng, executor)

    def unpredicted(
        self,
        pieces: Sequence[SimpleComponent],
        among: Sequence[int],
        family: Sequence[FoldedMatrix],
    ) -> list[LinkedBlocks]:
        """Return the linked blocks that a `split` did not leave as the group predicts them."""
        return [
            linked
            for linked in _linked_blocks(pieces, among)
            if len(linked.blocks) > 1
            or len(linked.pieces) > 1
            or not self.is_predicted(linked.blocks[0], pieces[linked.pieces[0]], family)
        ]

    def is_predicted(self, k: int, piece: SimpleComponent, family: Sequence[FoldedMatrix]) -> bool:
        """Tell whether the only piece of block k has the size and the kind of that block."""
        component = self.group.layout.components[k]
        if piece.size != component.size:
            return False
        # A Hermitian 1×1 matrix is real whatever its kind, so the group foresees that too.
        return piece.kind == component.kind or (
            piece.size == 1 and all(matrix.hermitian_sign(self.tol) == 1 for matrix in family)
        )

    @working("Removing matrices in turn")
    def essential_matrices(self) -> dict[str, list[Any]]:
        """Return for each label the matrices without which its block falls into more parts."""
        components = self.group.layout.components
        essential: dict[str, list[Any]] = {c.label: [] for c in components}
        divisible = [k for k, c in enumerate(components) if c.size > 1]
        for k in progress(divisible, "Removing matrices in turn"):
            with_all = self._part_count(self.family, k)
            for name, removed in self.present.items():
                others = [matrix for matrix in self.family if matrix is not removed]
                is_nonzero = largest_entry(removed.blocks[k]) > ZERO_BLOCK_SHARE * self.tol
                if is_nonzero and self._part_count(others, k) > with_all:
                    essential[components[k].label].append(name)
        return essential

    def _part_count(self, family: Sequence[FoldedMatrix], k: int) -> int:
        """Count the irreducible blocks in block k of a family, with their copies."""
        return sum(piece.repeats_by_summand()[0] for piece in self.split(family, [k]).components)


def checked_analysis(
    rep: GModule, group: BlockForm, present: dict[Any, Matrix], absent: dict[Any, Matrix], seed: int
) -> Analysis:
    """Fold the user's matrices into the group's blocks, once they have proved invariant."""
    folded = folded_families(rep, group, {"matrices": present, "absent": absent})
    return Analysis(rep, group, folded["matrices"], folded["absent"], group.tol, seed)


def _linked_blocks(pieces: Sequence[SimpleComponent], among: Sequence[int]) -> list[LinkedBlocks]:
    """Return the connected components of the graph that joins each block to its pieces."""
    first_piece = len(among)
    edges = [
        (s, first_piece + p) for p, piece in enumerate(pieces) for s in piece.repeats_by_summand()
    ]
    count, labels = connected(first_piece + len(pieces), *np.array(edges).T)
    linked = [LinkedBlocks([], []) for _ in range(count)]
    for k, label in zip(among, labels[:first_piece].tolist(), strict=True):
        linked[label].blocks.append(k)
    for p, label in enumerate(labels[first_piece:].tolist()):
        linked[label].pieces.append(p)
    return linked
