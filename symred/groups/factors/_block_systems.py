"""Blocks of imprimitivity: disjoint sets of points that the group maps onto each other.

The blocks of one orbit are a *family*. Once they are numbered alike, what a generator does within
one block is a signed permutation of those numbers: a *section*. By Schreier's lemma the sections
generate all that the stabiliser of a block does in it.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members, members_by_label
from symred._core.connectivity import connected
from symred.groups.factors._moves import Moves

#: The generators alone spread a block by one step a round. After so many rounds random elements
#: join them, each of which about doubles the blocks that are known.
UNAIDED_BLOCK_ROUNDS = 3


class Family(NamedTuple):
    """An orbit of blocks. Point j of block i is the vector `signs[i, j] * e[rows[i, j]]`."""

    rows: Array
    signs: Array
    sections: Moves
    #: The sections of the generators that change nothing outside one block.
    inner: Moves


def finest_blocks(moves: Moves, classes: Array) -> Array:
    """Join classes of points as little as possible, so that the group permutes them."""
    elements = moves.random_elements()
    for round_number in count():
        class_count = int(classes.max()) + 1
        sources, targets = _forced_joins(moves, classes, class_count)
        if not len(sources):
            break
        if round_number >= UNAIDED_BLOCK_ROUNDS:
            images = classes[next(elements)]
            sources = np.r_[sources, images]
            targets = np.r_[targets, images[first_members(classes, class_count)][classes]]
        classes = connected(class_count, sources, targets)[1].astype(np.intp)[classes]
    return classes


def _forced_joins(moves: Moves, classes: Array, class_count: int) -> tuple[Array, Array]:
    """Return the pairs of different classes over which a generator spreads one class."""
    sources, targets = classes[moves.points], classes[moves.images]
    pairs, pair = compacted(moves.generators * class_count + sources)
    own = pairs % class_count
    # A class with a point that the generator fixes must be mapped to itself.
    is_whole = np.bincount(pair) == np.bincount(classes)[own]
    expected = np.where(is_whole, targets[first_members(pair, len(pairs))], own)[pair]
    return targets[targets != expected], expected[targets != expected]


def families(moves: Moves, blocks: Array, seeds: Array) -> Iterator[Family]:
    """Yield the families of the blocks that contain some points, the `seeds`."""
    block_count = int(blocks.max()) + 1
    ends = blocks[moves.points], blocks[moves.images]
    family_of = connected(block_count, *ends)[1][blocks]
    section = compacted(moves.generators * block_count + blocks[moves.points])[1]
    carrying = moves.where(np.isin(section, section[_spanning_moves(*ends)]))
    is_inner = np.bincount(section)[section] == moves.support_sizes[moves.generators]

    points_by_family = members_by_label(family_of)
    moves_by_family = members_by_label(family_of[moves.points])
    numbering = _Numbering(moves, blocks, carrying, section)
    for family in np.unique(family_of[seeds]).tolist():
        own = moves_by_family[family]
        yield numbering.family(points_by_family[family], own, own[is_inner[own]])


def _spanning_moves(sources: Array, targets: Array) -> Array:
    """Choose moves between blocks that join each family by a tree."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    size = int(sources.max()) + 1
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    firsts = np.unique(low * size + high, return_index=True)[1]
    firsts = firsts[low[firsts] != high[firsts]]
    ends = (low[firsts].astype(np.int32), high[firsts].astype(np.int32))
    tree = minimum_spanning_tree(sparse.csr_array((firsts + 1.0, ends), shape=(size, size)))
    return tree.data.astype(np.intp) - 1


class _Numbering:
    """Numbers the points of a family's blocks alike, by `carrying` them along a tree."""

    def __init__(self, moves: Moves, blocks: Array, carrying: Moves, section: Array) -> None:
        self.moves = moves
        self.blocks = blocks
        self.section = section
        #: Points that correspond share a track, along which the signs are those carried.
        self.tracks, self.signs = carrying.orbits, carrying.fixed_signs
        self.places = np.zeros(moves.degree, dtype=np.intp)

    def family(self, points: Array, own: Array, inner: Array) -> Family:
        """Return the family on some points, given its moves and those of inner generators."""
        size = int(np.count_nonzero(self.blocks[points] == self.blocks[points[0]]))
        rows = points[np.lexsort((self.tracks[points], self.blocks[points]))].reshape(-1, size)
        self.places[rows] = np.arange(size)
        return Family(
            rows, self.signs[rows], self._sections(own, size), self._sections(inner, size)
        )

    def _sections(self, chosen: Array, size: int) -> Moves:
        points, images = self.moves.points[chosen], self.moves.images[chosen]
        signs = self.moves.signs[chosen] * self.signs[points] * self.signs[images]
        local = self.places[points], self.places[images]
        return Moves.gathered(size, self.section[chosen], *local, signs).distinct()
