"""A coloured graph whose automorphisms are the signed permutations that preserve some data.

An *object*, such as a row, has three vertices. Its two *ends* stand for itself and its negative,
and are both joined to its *middle*. An automorphism that swaps the ends changes the object's sign.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred.decomposition.detection._bliss_budgets import vertex_images
from symred.decomposition.detection._twins import Representatives


class SignedGraph:
    """A graph under construction. Vertices that are added by different calls never share a colour.

    It describes only some of the n rows, which represent their twins. `way_out` ends the message of
    any `LimitError`.

    Attributes
    ----------
    rows
        The rows that it describes.
    position
        For each of the n rows its place in `rows`, or -1.
    """

    def __init__(self, representatives: Representatives, n: int, way_out: str) -> None:
        self._representatives = representatives
        self.rows = representatives.rows
        self.position = np.full(n, -1)
        self.position[self.rows] = np.arange(len(self.rows))
        self._way_out = way_out
        self._colours: list[Array] = []
        self._edges: list[Array] = []
        #: The positive ends of each batch of objects. Their negative ends follow directly.
        self._positive_ends: list[range] = []
        self._vertex_count = 0
        self._colour_count = 0
        self._has_entries_as_edges = False

    def add_vertices(self, colours: Array) -> Array:
        """Add a vertex for each colour, and return their numbers."""
        distinct, labels = np.unique(colours, return_inverse=True)
        self._colours.append(self._colour_count + labels)
        self._colour_count += len(distinct)
        self._vertex_count += len(colours)
        limits.require(
            self._vertex_count, limits.GRAPH_VERTICES, "the search needs {} vertices", self._way_out
        )
        return np.arange(self._vertex_count - len(colours), self._vertex_count)

    def add_edges(self, first: Array, second: Array) -> None:
        self._edges.append(np.stack([first, second], axis=1))

    def add_objects(self, colours: Array, is_fixed: Array) -> tuple[Array, Array]:
        """Add objects, and return their ends [positive or negative, object] and their middles.

        An object that `is_fixed` keeps its sign, because its ends get different colours.
        """
        # Each colour becomes three: for an end of a free object, and the two ends of a fixed one.
        labels = 3 * np.unique(colours, return_inverse=True)[1]
        self._positive_ends.append(range(self._vertex_count, self._vertex_count + len(colours)))
        ends = self.add_vertices(np.r_[labels + is_fixed, labels + 2 * is_fixed])
        middles = self.add_vertices(labels)
        self.add_edges(ends, np.tile(middles, 2))
        return ends.reshape(2, -1), middles

    def add_rows(self, colours: Array, is_fixed: Array | bool = False) -> tuple[Array, Array]:
        """Do the same for `rows`, with what their classes of twins add to the colours and signs."""
        _, shapes, has_free_signs = self._representatives
        return self.add_objects(colours * len(self.rows) + shapes, is_fixed | has_free_signs)

    def add_entries(
        self,
        factors: Sequence[Array],
        colours: Array,
        is_negative: Array,
        anchors: Array | None = None,
    ) -> None:
        """Add entries that change sign with each of their objects, whose ends are the `factors`.

        Each choice of ends that makes an entry positive becomes one vertex, which is joined to
        those ends, and to the entry's vertex in `anchors` if that is given.
        """
        if not len(colours):
            return
        is_edge = self._choose_edges(colours, len(factors))
        choices = list(product((0, 1), repeat=len(factors) - 1))
        vertices = self.add_vertices(np.tile(colours[~is_edge], len(choices)))
        for hubs, choice in zip(vertices.reshape(len(choices), -1), choices, strict=True):
            ends = _positive_choice(factors, choice, is_negative)
            self.add_edges(ends[0][is_edge], ends[-1][is_edge])
            for neighbours in ends if anchors is None else [*ends, anchors]:
                self.add_edges(hubs, neighbours[~is_edge])

    def _choose_edges(self, colours: Array, object_count: int) -> Array:
        """Mark the entries that need no vertex, since a plain edge will do.

        Edges have no colour, so they can serve for only one: the commonest among the first entries
        between two objects. That keeps a matrix of ones small.
        """
        if object_count != 2 or self._has_entries_as_edges:
            return np.zeros(len(colours), dtype=bool)
        self._has_entries_as_edges = True
        distinct, counts = np.unique(colours, return_counts=True)
        return colours == distinct[counts.argmax()]

    def automorphisms(self, heuristic: str, work: int) -> tuple[Array, Array] | None:
        """Return the generators' images and signs, each as an array [generator, object].

        None means that the work ran out: the nodes of bliss's search tree, times the vertices.
        """
        edges = np.concatenate(self._edges, dtype=np.intp)
        colours = np.concatenate(self._colours, dtype=np.intp)
        images = vertex_images(edges, colours, self._positive_ends, heuristic, work, self._way_out)
        if images is None:
            return None
        objects, signs = self._meaning_of_ends()
        return objects[images], signs[images]

    def _meaning_of_ends(self) -> tuple[Array, Array]:
        """Return for each vertex that is an end the number of its object, and its sign."""
        objects = np.zeros(self._vertex_count, dtype=np.int32)
        signs = np.ones(self._vertex_count, dtype=np.int8)
        first = 0
        for positive in self._positive_ends:
            count = len(positive)
            objects[positive.start : positive.stop + count] = np.tile(first + np.arange(count), 2)
            signs[positive.stop : positive.stop + count] = -1
            first += count
        return objects, signs


def _positive_choice(
    factors: Sequence[Array], choice: Sequence[int], is_negative: Array
) -> list[Array]:
    """Complete a choice of ends of all factors but the last, so that each entry is positive."""
    *others, last = factors
    needs_negative = is_negative ^ bool(sum(choice) % 2)
    chosen = [factor[end] for factor, end in zip(others, choice, strict=True)]
    return [*chosen, np.where(needs_negative, last[1], last[0])]
