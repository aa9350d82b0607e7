"""Schreier trees: an orbit, with an element that carries the root to each of its points."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from symred._core.aliases import Array
from symred.groups.permutation._words import Alphabet, Word

#: Transversals are tabulated when they have at most this many entries (128 MB) and the work at
#: hand repays the table. Otherwise each use walks the tree.
TABLE_ENTRIES = 2**25
#: A table of at most this size costs less than one walk's Python overhead.
FREE_ENTRIES = 2**14


class SchreierTree:
    """The orbit of `root`, in breadth-first order. Node k is the point `points[k]`.

    Node k's transversal element is `u[k] = letters[edge[k]] * u[parent[k]]`, with `u[0] = 1`.
    Shortcuts join the letters until the depth is logarithmic, also for one long cycle.
    """

    def __init__(self, alphabet: Alphabet, generators: Sequence[int], root: int) -> None:
        self.root = root
        self.degree = alphabet.degree
        self.letters = [side for letter in generators for side in (letter, letter ^ 1)]
        while not self._search(alphabet):
            shortcut = alphabet.abbreviate(self.word(len(self.points) - 1))
            self.letters += [shortcut, shortcut ^ 1]
        self._tables: dict[bool, Array] = {}

    def _search(self, alphabet: Alphabet) -> bool:
        """Grow the tree, and tell whether it covered the orbit before it got too deep."""
        stay = np.arange(self.degree, dtype=np.int32)
        # The root's edge points at the last two rows, so a finished walk stays where it is.
        self._moves = np.stack([*(alphabet.permutations[x] for x in self.letters), stay, stay])
        steps = np.array([alphabet.lengths[letter] for letter in self.letters])
        self.position = np.full(self.degree, -1, dtype=np.int32)
        self.position[self.root] = 0
        frontier = np.array([self.root])
        layers = [(frontier, np.array([0]), np.array([len(self.letters)]), np.zeros(1))]
        self.bounds = [0, 1]
        while True:
            reached = self._moves[:-2].take(frontier, axis=1).ravel()
            fresh = np.flatnonzero(self.position.take(reached) < 0).astype(np.int32)
            complete = len(fresh) == 0
            if complete or len(layers) > 6 + self.bounds[-1].bit_length():
                break
            # Where several edges reach one point, the write that lands picks one of them.
            self.position[reached[fresh[::-1]]] = fresh[::-1]
            fresh = fresh[self.position.take(reached[fresh]) == fresh]
            edge, source = np.divmod(fresh, len(frontier))
            frontier = reached[fresh]
            layers.append(
                (frontier, self.bounds[-2] + source, edge, layers[-1][3][source] + steps[edge])
            )
            self.bounds.append(self.bounds[-1] + len(frontier))
            self.position[frontier] = np.arange(*self.bounds[-2:])
        self.points, self.parent, self.edge, self.lengths = map(
            np.concatenate, zip(*layers, strict=True)
        )
        return complete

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
        images = self._moves[-1]
        while node:
            images, node = self._moves[self.edge[node] ^ 1].take(images), self.parent[node]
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
        """Return the edges from each node up to the root, padded with the root's own."""
        edges = []
        while nodes.any():
            edges.append(self.edge.take(nodes))
            nodes = self.parent.take(nodes)
        return edges

    def apply(self, nodes: Array, points: Array, inverse: bool = False) -> Array:
        """Return `u[nodes](points)`, or the same for the inverses. The arrays broadcast."""
        size = len(self) * self.degree
        work = np.broadcast(nodes, points).size * len(self.bounds)
        if inverse in self._tables or size <= max(FREE_ENTRIES, min(work, TABLE_ENTRIES)):
            return self._table(inverse).take(nodes * np.intp(self.degree) + points)
        edges = self.path(nodes) or [self.edge.take(nodes)]
        for edge in edges if inverse else reversed(edges):
            points = self._moves.take((edge ^ inverse) * np.intp(self.degree) + points)
        return points

    def _table(self, inverse: bool) -> Array:
        if inverse not in self._tables:
            table = np.empty((len(self), self.degree), dtype=np.int32)
            table[0] = self._moves[-1]
            for layer in self.layers():
                edge, parent = self.edge[layer, None], self.parent[layer]
                if inverse:
                    spots = parent[:, None] * self.degree + self._moves[edge[:, 0] ^ 1]
                    table[layer] = table.take(spots)
                else:
                    table[layer] = self._moves.take(edge * self.degree + table[parent])
            self._tables[inverse] = table
        return self._tables[inverse]
