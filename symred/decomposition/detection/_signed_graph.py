"""A coloured graph that encodes signed permutations, and the bounded search for its symmetry."""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import product

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred.decomposition.detection import _bliss
from symred.errors import LimitError, MissingExtraError

#: A graph with so few vertices is searched in less time than it takes to start a process.
TINY_GRAPH = 200
#: The nodes that any search may visit. A large mesh needs a few dozen.
FEWEST_NODES = 500
#: What each vertex and edge adds to the limits of time and memory: several times what it takes
#: to search a large mesh.
SECONDS_PER_ITEM, BYTES_PER_ITEM = 1e-5, 400


def can_detect() -> bool:
    """Tell whether igraph is installed."""
    return find_spec("igraph") is not None


def require_igraph() -> None:
    if not can_detect():
        raise MissingExtraError(
            'finding symmetry needs igraph: pip install igraph, or pip install ".[detect]" '
            "in a clone of symred"
        )


class SignedGraph:
    """A graph whose automorphisms permute some objects and change their signs.

    A signed object has three vertices: itself, its negative, and one between them. Vertices of
    different calls never share a colour. `way_out` ends the message of any `LimitError`.
    """

    def __init__(self, way_out: str) -> None:
        self._way_out = way_out
        self._colours: list[Array] = []
        self._edges: list[Array] = []
        #: For each call of `signed`, the vertices of the objects themselves.
        self._objects: list[range] = []
        self._count = self._palette = 0
        self._has_plain_edges = False

    def vertices(self, colours: Array) -> Array:
        distinct, labels = np.unique(colours, return_inverse=True)
        self._colours.append(self._palette + labels)
        self._palette += len(distinct)
        self._count += len(colours)
        limits.require(
            self._count, limits.GRAPH_VERTICES, "the search needs {} vertices", self._way_out
        )
        return np.arange(self._count - len(colours), self._count)

    def link(self, first: Array, second: Array) -> None:
        self._edges.append(np.stack([first, second], axis=1))

    def signed(self, colours: Array, is_fixed: Array) -> Array:
        """Add objects, and return their vertices [plus, minus or middle, object]."""
        labels = 3 * np.unique(colours, return_inverse=True)[1]
        ends = self.vertices(np.r_[labels + is_fixed, labels + 2 * is_fixed]).reshape(2, -1)
        self._objects.append(range(self._count - ends.size, self._count - len(colours)))
        middle = self.vertices(labels)
        self.link(ends.ravel(), np.tile(middle, 2))
        return np.vstack([ends, middle])

    def products(
        self,
        factors: Sequence[Array],
        colours: Array,
        is_negative: Array,
        beside: Array | None = None,
    ) -> None:
        """Add entries that change sign with each of their objects.

        Each choice of signs that makes an entry positive becomes one vertex. For the commonest
        colour between two objects an edge will do, which keeps a matrix of ones small.
        """
        if not len(colours):
            return
        is_edge = np.zeros(len(colours), dtype=bool)
        if len(factors) == 2 and not self._has_plain_edges:
            distinct, counts = np.unique(colours, return_counts=True)
            is_edge, self._has_plain_edges = colours == distinct[counts.argmax()], True
        choices = list(product((0, 1), repeat=len(factors) - 1))
        hubs = self.vertices(np.tile(colours[~is_edge], len(choices))).reshape(len(choices), -1)
        for hub, choice in zip(hubs, choices, strict=True):
            ends = [factor[sign] for factor, sign in zip(factors, choice, strict=False)]
            ends.append(
                np.where(is_negative ^ bool(sum(choice) % 2), factors[-1][1], factors[-1][0])
            )
            self.link(ends[0][is_edge], ends[-1][is_edge])
            for end in ends if beside is None else [*ends, beside]:
                self.link(hub, end[~is_edge])

    def automorphisms(self, heuristic: str, work: int) -> tuple[Array, Array] | None:
        """Return generators' images and signs, each as [generator, object], or None if the work
        runs out. Work is the number of nodes in bliss's search tree, times that of the vertices.
        """
        edges, colours = (np.concatenate(p, dtype=np.intp) for p in (self._edges, self._colours))
        graph = (self._count, edges.tobytes(), colours.tobytes(), heuristic)
        # A frozen application has no interpreter to start.
        if self._count <= TINY_GRAPH or not sys.executable or hasattr(sys, "frozen"):
            answer = _bliss.packed(_bliss.search(*graph)(), self._objects)
        elif (bounded := self._bounded(graph, work, self._count + len(edges))) is None:
            return None
        else:
            answer = bounded

        number, sign = np.zeros(self._count, dtype=np.int32), np.ones(self._count, dtype=np.int8)
        total = 0
        for own in self._objects:
            numbers = np.arange(total, total := total + len(own))
            number[own.start : own.stop + len(own)] = np.tile(numbers, 2)
            sign[own.stop : own.stop + len(own)] = -1
        vertices = np.frombuffer(answer, dtype=np.intc).reshape(-1, total)
        return number[vertices], sign[vertices]

    def _bounded(self, graph: tuple[object, ...], work: int, items: int) -> bytes | None:
        """Search in a process of its own, which ends itself at any of its three limits."""
        nodes = max(FEWEST_NODES, work // self._count)
        seconds = limits.SEARCH_SECONDS + SECONDS_PER_ITEM * items
        memory = limits.SEARCH_BYTES + BYTES_PER_ITEM * items
        request = pickle.dumps((sys.path, graph, self._objects, (nodes, seconds, memory)))
        command = [sys.executable, "-P", _bliss.__file__]
        try:
            done = subprocess.run(command, input=request, capture_output=True, check=False)
        except OSError as error:
            raise LimitError(
                f"the search for symmetry could not start its process ({error}); {self._way_out}"
            ) from error
        if done.returncode in (0, _bliss.OUT_OF_NODES):
            return None if done.returncode else done.stdout
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = {
            _bliss.OUT_OF_SECONDS: f"ran past its limit of {seconds:.0f} s of processor time",
            _bliss.OUT_OF_MEMORY: f"ran past its limit of {memory / 1e6:,.0f} MB for generators",
        }.get(done.returncode, f"ended with exit code {done.returncode} ({last_words})")
        raise LimitError(f"the search for symmetry {cause}; {self._way_out}")
