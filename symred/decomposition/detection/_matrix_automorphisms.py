"""Find the signed permutations that fix matrices, as the automorphisms of a coloured graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.entry_scales import Resolution
from symred._core.inputs import named_matrices, tolerance
from symred._core.randomness import labelling_stream, stream
from symred._output.progress import working
from symred.decomposition.detection._automorphism_search import (
    THOROUGH,
    Entries,
    Search,
    checked_generators,
    matrix_group,
    row_hashes,
)
from symred.decomposition.detection._signed_graph import SignedGraph, require_igraph
from symred.decomposition.detection._twins import Twins
from symred.errors import InputError
from symred.groups import Group

_WAY_OUT = "give decompose the generators that you know, or use block_diagonalize, which needs none"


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
        Beside a penalty, the other rows are compared relative to their own largest.

    Raises
    ------
    LimitError
        If the search runs out of its budget, or the generators are too many to store.
    """
    given, tol = list(named_matrices(matrices, "matrices").values()), tolerance(tol)
    if not given:
        raise InputError("matrices is empty; give at least one")
    require_igraph()
    n, (part, matrix, i, j, values) = given[0].shape[0], _listed(given)
    resolution = Resolution(matrix, i, j, values, len(given), tol)
    pattern = _Pattern(n, *_codes(part, i * n + j, resolution))
    search = Search(pattern.graph, pattern.twins(), n, len(values), _WAY_OUT)
    # The objects that a generator moves are the rows, and then the columns as the graph has them.
    objects = np.stack([2 * n + part, i, j])
    entries = Entries(objects, resolution.values, resolution.allowed, is_upper=False)
    generators = checked_generators(search, entries, THOROUGH)
    return matrix_group(generators, n, is_sparse=not isinstance(given[0], np.ndarray))


def _listed(matrices: Sequence[Matrix]) -> list[Array]:
    """Return each entry's part, matrix, row, column and value. A complex matrix has two parts."""
    parts: list[tuple[Array, ...]] = []
    for k, matrix in enumerate(matrices):
        listed = sparse.coo_array(matrix)
        listed.sum_duplicates()
        ones, (i, j) = np.ones(listed.nnz, dtype=np.int64), listed.coords
        for values in (listed.data.real, listed.data.imag)[: 1 + np.iscomplexobj(matrix)]:
            parts.append((len(parts) * ones, k * ones, i * ones, j * ones, values))
    return list(map(np.concatenate, zip(*parts, strict=True)))


def _codes(part: Array, places: Array, resolution: Resolution) -> tuple[Array, Array]:
    """Return the places with a nonzero, and for each a hash of its entries that is odd in them."""
    # The hashes order the colours. So they decide which generators are found, and labels follow.
    rng, codes = labelling_stream(), np.sign(resolution.values).astype(np.int64)
    starts = np.flatnonzero(np.diff(part, prepend=-1, append=-1))
    for here in map(slice, starts, starts[1:]):
        labels = resolution.classes(here)
        codes[here] *= np.r_[0, rng.integers(2**62, size=labels.max())][labels]
    distinct, which = np.unique(places, return_inverse=True)
    sums = row_hashes(which, codes, len(distinct))
    return distinct[sums != 0], sums[sums != 0]


class _Pattern:
    """All the matrices as one, whose entries are codes."""

    def __init__(self, n: int, places: Array, codes: Array) -> None:
        i, j = np.divmod(places, n)
        self._diagonal = row_hashes(i[i == j], codes[i == j], n)
        mirrored = np.argsort(j * n + i)
        self._is_symmetric = np.array_equal((j * n + i)[mirrored], places) and np.array_equal(
            codes[mirrored], codes
        )
        chosen = i < j if self._is_symmetric else i != j
        self._i, self._j, self._codes = i[chosen], j[chosen], codes[chosen]

    def twins(self) -> Twins:
        n = len(self._diagonal)
        words = 2 * stream("twin rows").integers(2**62, size=(2, n)) + 1
        marks = row_hashes(self._i, self._codes * words[0, self._j], n)
        marks += row_hashes(self._j, self._codes * words[int(not self._is_symmetric), self._i], n)
        count = len(self._codes) * self._is_symmetric
        links = (self._i[:count], self._j[:count], self._codes[:count])
        return Twins(self._diagonal, marks, np.zeros(n, dtype=bool), links, words[0])

    def graph(self, rows: Array, shapes: Array, is_loose: Array) -> SignedGraph:
        graph, position = SignedGraph(_WAY_OUT), np.full(len(self._diagonal), -1)
        position[rows] = np.arange(len(rows))
        colours = np.unique(self._diagonal[rows], return_inverse=True)[1]
        colours = colours * len(rows) + shapes
        left = right = graph.signed(colours, is_loose)
        if not self._is_symmetric:
            # An entry and its mirror image differ, so columns need vertices of their own.
            right = graph.signed(colours, is_loose)
        i, j = position[self._i], position[self._j]
        chosen = (i >= 0) & (j >= 0)
        codes = self._codes[chosen]
        graph.products([left[:, i[chosen]], right[:, j[chosen]]], np.abs(codes), codes < 0)
        if right is not left:
            graph.products([left, right], 0 * colours, np.zeros(len(rows), dtype=bool))
        return graph
