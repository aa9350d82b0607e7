"""The chordal decomposition (Kočvara's Theorems 1 and 2), which is the method "chordal".

A psd matrix with a chordal sparsity graph is a sum of psd matrices on the maximal cliques. A
multiplier whose blocks on the cliques are psd can be completed to a psd matrix (Grone, Johnson, Sá
and Wolkowicz).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred.errors import InputError
from symred.sdp._cones import packed
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import Triple
from symred.sdp.reductions._step import Step
from symred.sdp.reductions.sparsity._clique_trees import CliqueTree, automatic_trees
from symred.sdp.reductions.sparsity._given_cliques import given_trees
from symred.sdp.reductions.sparsity._overlapping_blocks import (
    DataEntries,
    Links,
    OverlappingBlocks,
    PartEntries,
    pairs_within,
)
from symred.sdp.reductions.sparsity._psd_completion import psd_completion
from symred.sdp.reductions.sparsity._row_units import row_units


def chordal_steps(problem: ConicForm, cliques: Any = None) -> list[Step]:
    """Return the step for a user's sets, or for the blocks that are worth splitting."""
    trees = automatic_trees(problem) if cliques is None else given_trees(problem, cliques)
    return [Chordal(problem, trees)] if trees else []


class Chordal(Step):
    """Each entry of the data goes to one clique, and new variables link each to its parent."""

    name = "chordal"

    def __init__(self, source: ConicForm, trees: Mapping[int, CliqueTree]) -> None:
        self.source = source
        self._trees = dict(sorted(trees.items()))
        cliques = {block: tree.cliques for block, tree in self._trees.items()}
        self._blocks = blocks = OverlappingBlocks(source, cliques)
        data = DataEntries.of(source)
        self._units = row_units(source.space, data, blocks.is_split)
        links = self._separator_links()
        entries = [self._shared_out(data.where(blocks.is_split[data.block]))]
        entries += links.entries(source.m)
        self.problem = blocks.problem(data, map(blocks.placed, entries), links)

    def _shared_out(self, data: DataEntries) -> PartEntries:
        """Give each entry to a clique that contains it, in the units of its rows."""
        i, j = data.whole_rows(self.source.space)
        # Of the first cliques to contain each row, the later one contains both, if any does.
        first = self._first_cliques()
        clique = np.maximum(first[i], first[j])
        is_placed = self._blocks.contains(clique, data.i) & self._blocks.contains(clique, data.j)
        if not is_placed.all():
            k = is_placed.argmin()
            raise InputError(
                f"no set in cliques contains both rows of entry ({data.i[k]}, {data.j[k]}) "
                f"in block {data.block[k]}"
            )
        values = data.values / self._units[i] / self._units[j]
        return PartEntries(clique, data.owner, data.i, data.j, values)

    def _first_cliques(self) -> Array:
        """Return the first clique that contains each row of the block-diagonal matrix, or 0."""
        blocks, space = self._blocks, self.source.space
        counts = [len(tree.cliques) for tree in self._trees.values()]
        starts = np.repeat(space.row_starts[list(self._trees)], counts)
        first = first_members(starts[blocks.part] + blocks.row, space.row_count)
        return np.r_[blocks.part, 0][first]

    def _separator_links(self) -> Links:
        """Link each clique to its parent, in every entry that the two share."""
        blocks = self._blocks
        parents = [
            blocks.parts_of[block][parent] if parent >= 0 else -1
            for block, tree in self._trees.items()
            for parent in tree.parents
        ]
        parent = np.array(parents)[blocks.part]
        shared = np.flatnonzero((parent >= 0) & blocks.contains(np.maximum(parent, 0), blocks.row))
        a, b = (shared[k] for k in pairs_within(np.bincount(blocks.part[shared])))
        return Links(blocks.part[a], parent[a], blocks.row[a], blocks.row[b])

    def lift(self, triple: Triple) -> Triple:
        """The multiplier X is a completion of the cliques' blocks, and the slack Z is their sum."""
        space = self.source.space
        x, z = self._blocks.restored(triple.x), self._blocks.restored(triple.z)
        for block in self._trees:
            units = self._units[slice(*space.row_starts[block : block + 2])]
            entry_units = np.outer(units, units)
            here = slice(*space.starts[block : block + 2])
            x[here] = packed(self._completion(triple.x, block) / entry_units)
            z[here] = packed(self._sum(triple.z, block) * entry_units)
        return Triple(x, triple.y[: self.source.m], z, triple.claim)

    def _completion(self, point: Array, block: int) -> Array:
        """Return a psd matrix that agrees with a point on each clique of a block."""
        matrices = [self._blocks.matrix(point, part) for part in self._blocks.parts_of[block]]
        return psd_completion(self.source.cones[block].size, self._trees[block].cliques, matrices)

    def _sum(self, point: Array, block: int) -> Array:
        """Return the sum of a point's matrices on the cliques of a block."""
        n = self.source.cones[block].size
        total = np.zeros((n, n))
        for part, rows in zip(
            self._blocks.parts_of[block], self._trees[block].cliques, strict=True
        ):
            total[np.ix_(rows, rows)] += self._blocks.matrix(point, part)
        return total
