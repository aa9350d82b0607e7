"""Schreier trees: an orbit, with an element that carries the root to each of its points."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred.groups.permutation._words import Alphabet, Word

#: Transversals are tabulated when they have at most this many entries (128 MB) and the work at
#: hand repays the table. Otherwise each use walks the tree.
TRANSVERSAL_ENTRIES = 2**25
#: A table of at most this size costs less than one walk's Python overhead.
FREE_TRANSVERSAL_ENTRIES = 2**14
#: A tree may be this much deeper than the logarithm of its size before it gets a shortcut. Depth
#: slows every walk, but each shortcut means growing the tree again.
SPARE_TREE_DEPTH = 6


class _Layer(NamedTuple):
    """The nodes at one depth, with the attributes that `SchreierTree` has for all nodes."""

    points: Array
    parent: Array
    edge: Array
    lengths: Array


class SchreierTree:
    """The orbit of `root`, in breadth-first order. Node k is the point `points[k]`.

    Node k's transversal element is `u[k] = letters[edge[k]] * u[parent[k]]`, with `u[0] = 1`.
    Shortcuts join the letters until the depth is logarithmic, also for one long cycle.

    `lengths[k]` is the length of `u[k]` in the generators, and `position` gives each point's node,
    or -1 outside the orbit. The nodes at depth d run from `bounds[d]` up to `bounds[d + 1]`.
    """

    def __init__(self, alphabet: Alphabet, generators: Sequence[int], root: int) -> None:
        self.root = root
        self.degree = alphabet.degree
        self.letters = [side for letter in generators for side in (letter, letter ^ 1)]
        while not self._grow(alphabet):
            shortcut = alphabet.abbreviate(self.word(len(self.points) - 1))
            self.letters += [shortcut, shortcut ^ 1]
        self._tables: dict[bool, Array] = {}

    def _grow(self, alphabet: Alphabet) -> bool:
        """Grow the tree, and tell whether it covered the orbit before it got too deep."""
        identity = np.arange(self.degree, dtype=np.int32)
        permutations = [alphabet.permutations[letter] for letter in self.letters]
        # The root's edge points at the last two rows, so a finished walk stays where it is.
        self._permutations = np.stack([*permutations, identity, identity])
        letter_lengths = np.array([alphabet.lengths[letter] for letter in self.letters])
        self.position = np.full(self.degree, -1, dtype=np.int32)
        self.position[self.root] = 0
        self.bounds = [0, 1]
        root_edge = np.array([len(self.letters)])
        layers = [_Layer(np.array([self.root]), np.array([0]), root_edge, np.zeros(1))]
        while True:
            reached = self._permutations[:-2].take(layers[-1].points, axis=1).ravel()
            fresh = np.flatnonzero(self.position.take(reached) < 0).astype(np.int32)
            if len(fresh) == 0 or len(layers) > SPARE_TREE_DEPTH + self.bounds[-1].bit_length():
                break
            layers.append(self._add_layer(layers[-1], reached, fresh, letter_lengths))
        self.points, self.parent, self.edge, self.lengths = map(
            np.concatenate, zip(*layers, strict=True)
        )
        return len(fresh) == 0

    def _add_layer(
        self, last: _Layer, reached: Array, fresh: Array, letter_lengths: Array
    ) -> _Layer:
        """Number the new points `reached[fresh]`, among the last layer's images [letter, node]."""
        # Where several edges reach one point, the write that lands picks one of them.
        self.position[reached[fresh[::-1]]] = fresh[::-1]
        fresh = fresh[self.position.take(reached[fresh]) == fresh]
        edge, source = np.divmod(fresh, len(last.points))
        points = reached[fresh]
        parent = self.bounds[-2] + source
        self.bounds.append(self.bounds[-1] + len(points))
        self.position[points] = np.arange(*self.bounds[-2:])
        return _Layer(points, parent, edge, last.lengths[source] + letter_lengths[edge])

    def __len__(self) -> int:
        return len(self.points)

    def word(self, node: int) -> Word:
        """Return the word of `u[node]`."""
        letters = []
        while node:
            letters.append(self.letters[self.edge[node]])
            node = self.parent[node]
        return tuple(letters)

    def undo(self, node: int) -> Array:
        """Return the inverse of `u[node]` as a permutation."""
        images = self._permutations[-1]
        while node:
            images = self._permutations[self.edge[node] ^ 1].take(images)
            node = self.parent[node]
        return images

    def layers(self) -> Iterator[slice]:
        """Yield the nodes at depth 1, 2, ..."""
        return map(slice, self.bounds[1:], self.bounds[2:])

    @cached_property
    def branches(self) -> list[tuple[int, slice]]:
        """Runs of nodes that share a depth and a letter, with that letter; parents come first."""
        changes = np.flatnonzero(np.diff(self.edge)) + 1
        cuts = np.union1d(changes, self.bounds[1:]).tolist()
        return [(self.letters[self.edge[run.start]], run) for run in map(slice, cuts, cuts[1:])]

    def path(self, nodes: Array) -> list[Array]:
        """Return the edges from each node up to the root, padded with the root's edge."""
        edges = []
        while nodes.any():
            edges.append(self.edge.take(nodes))
            nodes = self.parent.take(nodes)
        return edges

    def apply(self, nodes: Array, points: Array, inverse: bool = False) -> Array:
        """Return `u[nodes](points)`, or the same for the inverses. The arrays broadcast."""
        size = len(self) * self.degree
        work = np.broadcast(nodes, points).size * len(self.bounds)
        affordable = max(FREE_TRANSVERSAL_ENTRIES, min(work, TRANSVERSAL_ENTRIES))
        if inverse in self._tables or size <= affordable:
            return self._table(inverse).take(nodes * np.intp(self.degree) + points)
        edges = self.path(nodes) or [self.edge.take(nodes)]
        for edge in edges if inverse else reversed(edges):
            points = self._permutations.take((edge ^ inverse) * np.intp(self.degree) + points)
        return points

    def _table(self, inverse: bool) -> Array:
        """Return all transversal elements, or their inverses, as an array [node, point]."""
        if inverse not in self._tables:
            table = np.empty((len(self), self.degree), dtype=np.int32)
            table[0] = self._permutations[-1]
            for layer in self.layers():
                edge, parent = self.edge[layer, None], self.parent[layer]
                if inverse:
                    places = parent[:, None] * self.degree + self._permutations[edge[:, 0] ^ 1]
                    table[layer] = table.take(places)
                else:
                    table[layer] = self._permutations.take(edge * self.degree + table[parent])
            self._tables[inverse] = table
        return self._tables[inverse]
