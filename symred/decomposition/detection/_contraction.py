"""Contract the twins and leaves of a graph, which is where most of a network's symmetry lies.

Each vertex stands for a list of rows, its *body*. A vertex absorbs its leaves and its twins by
appending their bodies to its own, and its new colour records what it took. So vertices of one
colour have bodies that correspond row by row, and an automorphism of what is left lifts to all
rows. The only other automorphisms are those that permute the bodies of twins.
"""

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.randomness import stream
from symred.decomposition.detection._coloured_graph import ColouredGraph, hash_keys, joint_labels

#: Each step passes over the whole graph, and takes only the two ends off a path. So after this
#: many the rest is left to the search. A branching tree needs two steps for each level.
CONTRACTION_STEPS = 60


class Runs(NamedTuple):
    """Bodies that can be permuted at will: `counts` of `sizes` rows each, from some `starts` on."""

    starts: Array
    sizes: Array
    counts: Array


class Contraction:
    """A graph with its twins and leaves absorbed.

    Attributes
    ----------
    graph
        What is left.
    sizes
        For each row that is left, the length of its body.
    """

    def __init__(self, graph: ColouredGraph) -> None:
        self.graph = graph
        self.sizes = np.ones(len(graph.rows), dtype=np.intp)
        self._rng = stream("contraction")
        #: For each step: the absorbed rows, their owners, and their places in the owners' bodies.
        self._steps: list[tuple[Array, Array, Array]] = []
        #: The classes of twins, each from the row that absorbed the others.
        self._twins = [Runs(*np.zeros((3, 0), dtype=np.intp))]
        for _ in range(CONTRACTION_STEPS):
            if not (self._absorb_twins() or self._absorb_leaves()):
                break

    @property
    def swap_count(self) -> int:
        """The classes of single rows, plus the swaps that generate the other classes of twins."""
        return sum(int(np.where(t.sizes > 1, t.counts - 1, 1).sum()) for t in self._twins)

    def laid_out(self, vertices: Array) -> tuple[Array, Runs]:
        """List the bodies of all vertices in turn. Return each row's place, and the twins' runs."""
        rows = self.graph.rows[vertices]
        places = np.zeros_like(self.sizes)
        places[rows] = np.cumsum(self.sizes[rows]) - self.sizes[rows]
        for absorbed, owners, offsets in reversed(self._steps):
            places[absorbed] = places[owners] + offsets
        leaders, sizes, counts = map(np.concatenate, zip(*self._twins, strict=True))
        return places, Runs(places[leaders], sizes, counts)

    def _absorb_twins(self) -> bool:
        """Merge the vertices of one colour that have the same arcs to all other vertices."""
        graph, vertices = self.graph, np.arange(len(self.graph.rows))
        hashes, terms = graph.neighbourhoods(vertices, self._rng)
        labels = joint_labels(hashes, graph.colours)
        leaders = first_members(labels, len(labels))[labels]
        links = _links_of_twins(graph, hashes[graph.tails] - terms)
        np.minimum.at(leaders, graph.heads[links], graph.tails[links])
        absorbed = np.flatnonzero(leaders != vertices)
        if not len(absorbed):
            return False
        counts = np.bincount(leaders, minlength=len(leaders))
        rows = graph.rows[counts > 1]
        self._twins.append(Runs(rows, self.sizes[rows], counts[counts > 1]))
        inner_codes = np.full(len(leaders), -1)
        inner_codes[graph.tails[links]] = graph.codes[links]
        self._absorb(absorbed, leaders[absorbed], joint_labels(graph.colours, counts, inner_codes))
        return True

    def _absorb_leaves(self) -> bool:
        """Merge each leaf into its neighbour. There are no twins, so its fellow leaves differ."""
        graph = self.graph
        arcs = np.flatnonzero(np.bincount(graph.tails)[graph.tails] == 1)
        leaves, owners = graph.tails[arcs], graph.heads[arcs]
        kinds = np.full(len(graph.rows), len(graph.rows))
        kinds[leaves] = joint_labels(graph.colours[leaves], graph.codes[arcs])
        # Of two leaves that are joined, the one of the later kind stays.
        chosen = np.flatnonzero(kinds[leaves] < kinds[owners])
        if not len(chosen):
            return False
        chosen = chosen[np.argsort(kinds[leaves[chosen]], kind="stable")]
        taken = np.zeros(len(graph.rows), dtype=np.int64)
        np.add.at(taken, owners[chosen], hash_keys(kinds[leaves[chosen]], self._rng))
        self._absorb(leaves[chosen], owners[chosen], joint_labels(graph.colours, taken))
        return True

    def _absorb(self, vertices: Array, owners: Array, colours: Array) -> None:
        """Append the bodies of some vertices, in their order, to those of their owners."""
        order = np.argsort(owners, kind="stable")
        rows, owner_rows = self.graph.rows[vertices[order]], self.graph.rows[owners[order]]
        before = np.cumsum(self.sizes[rows]) - self.sizes[rows]
        offsets = self.sizes[owner_rows] + before - before[np.searchsorted(owner_rows, owner_rows)]
        self._steps.append((rows, owner_rows, offsets))
        np.add.at(self.sizes, owner_rows, self.sizes[rows])
        is_kept = np.ones(len(colours), dtype=bool)
        is_kept[vertices] = False
        self.graph = self.graph.restricted(is_kept, colours)


def _links_of_twins(graph: ColouredGraph, rests: Array) -> Array:
    """Return the arcs between twins. `rests` has each tail's hash without the arc itself."""
    is_alike = graph.colours[graph.tails] == graph.colours[graph.heads]
    arcs = np.flatnonzero(is_alike & (graph.codes == graph.opposite_codes))
    # The arcs ascend by tail and head, so sorting them by head puts each in its opposite's place.
    opposites = arcs[np.argsort(graph.heads[arcs], kind="stable")]
    return arcs[rests[arcs] == rests[opposites]]
