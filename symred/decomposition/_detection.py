"""Find the signed permutations that fix matrices, as the automorphisms of a coloured graph."""

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from symred import _limits
from symred._clusters import clusters
from symred._inputs import DEFAULT_TOL, named_matrices, tolerance
from symred._linalg import Array, Matrix, largest_entry
from symred._progress import working
from symred._random import stream
from symred.errors import InputError, MissingExtraError
from symred.groups import Group
from symred.groups._signed import permutation_matrix

#: Equal entries of exact data differ by less than this share of themselves.
LEADING_DIGITS = 1e-4


def can_detect() -> bool:
    """Tell whether igraph is installed."""
    return find_spec("igraph") is not None


@working("Searching for symmetry")
def find_symmetry(matrices: Any, *, tol: float | None = None) -> Group:
    """Return the group of signed permutation matrices T with `T' A T = A` for every matrix.

    It always holds -1. It needs igraph, from the `detect` extra.

    Parameters
    ----------
    matrices
        A list or dict of square matrices of one order, dense or sparse.
    tol
        Entries this near, relative to their matrix's largest, are equal. The default is 1e-10.
    """
    given, tol = list(named_matrices(matrices, "matrices").values()), tolerance(tol)
    if not given:
        raise InputError("matrices is empty; give at least one")
    n, graph = given[0].shape[0], SignedGraph()
    places, codes = _codes(given, tol)
    i, j = np.divmod(places, n)
    diagonal = np.zeros(n, dtype=np.int64)
    diagonal[i[i == j]] = codes[i == j]
    rows = columns = graph.signed(diagonal, np.zeros(n, dtype=bool))
    mirrored = np.argsort(j * n + i)
    if np.array_equal((j * n + i)[mirrored], places) and np.array_equal(codes[mirrored], codes):
        chosen = i < j
    else:
        # An entry and its mirror image differ, so columns need vertices of their own.
        chosen, columns = i != j, graph.signed(diagonal, np.zeros(n, dtype=bool))
    factors = [rows[:, i[chosen]], columns[:, j[chosen]]]
    graph.products(factors, np.abs(codes[chosen]), codes[chosen] < 0)
    if columns is not rows:
        graph.products([rows, columns], 0 * diagonal, np.zeros(n, dtype=bool))
    return graph.group(n, as_matrices=True, is_sparse=not isinstance(given[0], np.ndarray))


def magnitudes(values: Array, tol: float) -> Array:
    """Number the moduli of values of size at most 1, with 0 for those that are only noise."""
    sizes = np.r_[0, np.abs(values)]
    labels = clusters(sizes, tol)
    if tol <= DEFAULT_TOL:
        # Exact data that are faint beside a huge entry must still agree in their leading digits.
        digits = clusters(np.log(np.where(labels > 0, sizes, tol)), LEADING_DIGITS)
        labels = np.unique(labels * len(labels) + digits, return_inverse=True)[1]
    # Near values can form a chain whose ends are far apart. Such a class is cut into lengths.
    least = np.full(labels.max() + 1, np.inf)
    np.minimum.at(least, labels, sizes)
    cuts = ((sizes - least[labels]) / (4 * tol)).astype(np.int64)
    return np.unique(labels * (cuts.max() + 1) + cuts, return_inverse=True)[1][1:]


def _codes(matrices: Sequence[Matrix], tol: float) -> tuple[Array, Array]:
    """Return the places with a nonzero, and for each a hash of its entries that is odd in them."""
    rng, n = stream("entry codes"), matrices[0].shape[0]
    places, codes = [], []
    for matrix in matrices:
        listed = sparse.coo_array(matrix / (largest_entry(matrix) or 1.0))
        for values in (listed.data.real, listed.data.imag)[: 1 + np.iscomplexobj(matrix)]:
            labels = magnitudes(values, tol)
            words = np.r_[0, rng.integers(2**62, size=labels.max(initial=0))]
            places.append(listed.coords[0].astype(np.int64) * n + listed.coords[1])
            codes.append(words[labels] * np.sign(values).astype(np.int64))
    distinct, which = np.unique(np.concatenate(places), return_inverse=True)
    sums = np.zeros(len(distinct), dtype=np.int64)
    np.add.at(sums, which, np.concatenate(codes))
    return distinct[sums != 0], sums[sums != 0]


class SignedGraph:
    """A graph whose automorphisms permute some objects and change their signs.

    A signed object has three vertices: itself, its negative, and one between them. Vertices of
    different calls never share a colour. The first objects are the rows that the group acts on.
    """

    def __init__(self) -> None:
        try:
            import igraph
        except ImportError:
            raise MissingExtraError(
                'finding symmetry needs igraph: pip install igraph, or pip install ".[detect]" '
                "in a clone of symred"
            ) from None
        self._igraph = igraph
        self._colours: list[Array] = []
        self._edges: list[Array] = []
        self._count = self._palette = 0
        self._has_plain_edges = False

    def vertices(self, colours: Array) -> Array:
        distinct, labels = np.unique(colours, return_inverse=True)
        self._colours.append(self._palette + labels)
        self._palette += len(distinct)
        self._count += len(colours)
        _limits.require(
            self._count, _limits.GRAPH_VERTICES, "the search needs {} vertices", "give the group"
        )
        return np.arange(self._count - len(colours), self._count)

    def link(self, first: Array, second: Array) -> None:
        self._edges.append(np.stack([first, second], axis=1))

    def signed(self, colours: Array, is_fixed: Array) -> Array:
        """Add objects, and return their vertices [plus, minus or middle, object]."""
        labels = 3 * np.unique(colours, return_inverse=True)[1]
        ends = self.vertices(np.r_[labels + is_fixed, labels + 2 * is_fixed]).reshape(2, -1)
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

    def group(self, n: int, as_matrices: bool, is_sparse: bool = True) -> Group:
        """Return the automorphisms' action on the first n objects."""
        graph = self._igraph.Graph(self._count, np.concatenate(self._edges))
        found = graph.automorphism_group(color=np.concatenate(self._colours).tolist())
        images = np.array([own[:n] for own in found], dtype=np.intp).reshape(-1, n)
        images = images[(images != np.arange(n)).any(axis=1)]
        if not as_matrices:
            return Group(list(images), degree=n)
        matrices = [permutation_matrix(own % n, np.where(own < n, 1.0, -1.0)) for own in images]
        keeps = is_sparse or len(matrices) * n * n > _limits.ENTRIES // 100
        return Group([m if keeps else m.toarray() for m in matrices], degree=n)
