"""Find the signed permutations that fix matrices, as the automorphisms of a coloured graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, MatricesLike, Matrix
from symred._core.entry_scales import Resolution
from symred._core.inputs import tolerance
from symred._core.randomness import labelling_stream, random_integers
from symred._output.progress import working
from symred.decomposition.detection._automorphism_search import (
    SymmetrySearch,
    signed_permutation_group,
)
from symred.decomposition.detection._coloured_graph import ColouredGraph
from symred.decomposition.detection._graph_input import matrices_and_graphs
from symred.decomposition.detection._permutation_search import PermutationSearch
from symred.decomposition.detection._row_hashes import RowHashes
from symred.decomposition.detection._signed_entries import SignedEntries
from symred.decomposition.detection._signed_graph import SignedGraph
from symred.errors import InputError
from symred.groups import MANY_GENERATORS, Group, group_of_moves

#: The signed search finds the generators of matrices, and the labels of irreps follow those. It
#: gives way to the search without signs only where it would list many generators, with more
#: images than this.
SIGNED_SEARCH_IMAGES = 1_000_000

_WAY_OUT = "give decompose the generators that you know, or use block_diagonalize, which needs none"
_WAY_OUT_OF_SIGNS = f"try signs=False, or {_WAY_OUT}"


@working("Searching for symmetry")
def find_symmetry(
    matrices: MatricesLike | Any, *, signs: bool = True, tol: float | None = None
) -> Group:
    """Return the group of signed permutation matrices T with `T' A T = A` for every matrix.

    With signs, the group always contains -I. The search needs igraph, from the `detect` extra.

    Parameters
    ----------
    matrices
        A list or dict of matrices of shape (n, n), or one such matrix: real or complex, dense or
        sparse. A graph of networkx or igraph may stand for any of them. Its rows follow
        `list(graph.nodes)`, or igraph's numbers. Directions, loops, parallel edges and the edge
        attribute "weight" are all preserved.
    signs
        If False, only permutations count. For a graph they are its automorphism group.
    tol
        Entries this near, relative to their matrix's largest, are equal. The default is 1e-10.
        Beside a penalty, the other rows are compared relative to their own largest.

    Returns
    -------
    Group
        Its generators are signed permutation matrices of shape (n, n), or without signs image
        arrays of shape (n,). Each has been tested on the entries.

    Raises
    ------
    InputError
        If there are no matrices, they are not finite, square and of one size, or an option is
        invalid.
    MissingExtraError
        If igraph is not installed.
    LimitError
        If the search runs out of its budget, or its graph or generators are too large to store.
    NumericalError
        If a generator fails its test. Another `tol` may help.

    Examples
    --------
    A chain of three equal masses can be reversed. With -I, that makes four symmetries.

    >>> import symred
    >>> K = [[2, -1, 0], [-1, 2, -1], [0, -1, 2]]
    >>> symred.find_symmetry([K]).order
    4

    A heavier mass at one end leaves only I and -I.

    >>> M = [[2, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> symred.find_symmetry([K, M]).order
    2

    The four leaves of a star can be permuted at will.

    >>> import networkx
    >>> symred.find_symmetry(networkx.star_graph(4), signs=False).order
    24
    """
    given, has_graph = matrices_and_graphs(matrices, "matrices")
    tol = tolerance(tol)
    if not isinstance(signs, bool | np.bool_):
        raise InputError(f"signs must be True or False, not {signs!r}")
    if not given:
        raise InputError("matrices is empty; give at least one")
    search = _MatrixSearch(given, tol)
    if unsigned := _suitable_unsigned_search(search, signs, has_graph):
        moves = unsigned.generators(negates_components=signs)
        search.entries.require_preserved_by(moves)
        return group_of_moves(moves, as_matrices=signs)
    is_sparse = not isinstance(given[0], np.ndarray)
    return signed_permutation_group(search.generators("thorough"), search.n, is_sparse)


def _suitable_unsigned_search(
    search: _MatrixSearch, signs: bool, has_graph: bool
) -> PermutationSearch | None:
    """Return the search without signs, unless the signed one is needed or will do.

    If no entry off the diagonal is the negative of another, a symmetry has one sign on each
    connected component. So its signs need no search.
    """
    if signs and search.has_opposite_entries():
        return None
    is_wanted = has_graph or not signs
    if not is_wanted and search.n**2 <= SIGNED_SEARCH_IMAGES:
        return None
    unsigned = PermutationSearch(search.coloured_graph(), _WAY_OUT)
    most_swaps = max(MANY_GENERATORS, SIGNED_SEARCH_IMAGES // search.n)
    return unsigned if is_wanted or unsigned.local_swaps > most_swaps else None


class _MatrixSearch(SymmetrySearch):
    """The search sees all the matrices as one, whose entries are codes for theirs."""

    def __init__(self, matrices: Sequence[Matrix], tol: float) -> None:
        n = matrices[0].shape[0]
        listed = _listed(matrices)
        super().__init__(n, len(listed.values), _WAY_OUT_OF_SIGNS)
        resolution = Resolution(
            listed.matrix, listed.i, listed.j, listed.values, len(matrices), tol
        )
        self._pattern = _pattern(n, *_codes(listed.part, listed.i * n + listed.j, resolution))
        # The objects are the rows, the columns as the graph may have them, and the fixed parts.
        objects = np.stack([2 * n + listed.part, listed.i, listed.j])
        self.entries = SignedEntries(objects, resolution.values, resolution.allowed, is_upper=False)

    def has_opposite_entries(self) -> bool:
        """Tell whether some entry off the diagonal is the negative of another."""
        codes = self._pattern.codes
        return bool(np.isin(-codes[codes < 0], codes[codes > 0]).any())

    def coloured_graph(self) -> ColouredGraph:
        """Return the graph whose automorphisms are the symmetries without signs."""
        diagonal, i, j, codes, is_symmetric = self._pattern
        if is_symmetric:
            i, j, codes = np.r_[i, j], np.r_[j, i], np.r_[codes, codes]
        return ColouredGraph.of(diagonal, i, j, codes)

    def row_hashes(self) -> RowHashes:
        diagonal, i, j, codes, is_symmetric = self._pattern
        hashes = RowHashes(is_fixed=np.zeros(self.n, dtype=bool))
        hashes.even += diagonal
        for_rows, for_columns = hashes.random_factors(2 * self.n).reshape(2, -1)
        hashes.add_odd(i, codes * for_rows[j])
        hashes.add_odd(j, codes * (for_rows if is_symmetric else for_columns)[i])
        if is_symmetric:
            hashes.allow_links(i, j, codes, for_rows)
        return hashes

    def encode(self, graph: SignedGraph) -> None:
        pattern = self._pattern
        colours = np.unique(pattern.diagonal[graph.rows], return_inverse=True)[1]
        rows = graph.add_rows(colours)[0]
        # If an entry and its mirror image differ, the columns need vertices of their own.
        columns = rows if pattern.is_symmetric else graph.add_rows(colours)[0]
        i, j = graph.position[pattern.i], graph.position[pattern.j]
        is_present = (i >= 0) & (j >= 0)
        codes = pattern.codes[is_present]
        factors = [rows[:, i[is_present]], columns[:, j[is_present]]]
        graph.add_entries(factors, np.abs(codes), codes < 0)
        if not pattern.is_symmetric:
            # An identity matrix makes each column follow its row.
            never_negative = np.zeros(len(colours), dtype=bool)
            graph.add_entries([rows, columns], np.zeros_like(colours), never_negative)


class _Listing(NamedTuple):
    """The entries of some matrices. A real matrix is one part, and a complex one is two."""

    part: Array
    matrix: Array
    i: Array
    j: Array
    values: Array


def _listed(matrices: Sequence[Matrix]) -> _Listing:
    parts: list[tuple[Array, ...]] = []
    for k, matrix in enumerate(matrices):
        stored = sparse.coo_array(matrix)
        stored.sum_duplicates()
        i, j = (axis.astype(np.int64) for axis in stored.coords)
        data = stored.data
        for values in (data.real, data.imag) if np.iscomplexobj(data) else (data,):
            part = np.full(stored.nnz, len(parts), dtype=np.int64)
            parts.append((part, np.full_like(part, k), i, j, values))
    return _Listing(*map(np.concatenate, zip(*parts, strict=True)))


def _codes(part: Array, places: Array, resolution: Resolution) -> tuple[Array, Array]:
    """Return the places with a nonzero, and for each a hash of its entries that is odd in them."""
    # The hashes order the colours. So they decide which generators are found, and labels follow.
    rng = labelling_stream()
    codes = np.sign(resolution.values).astype(np.int64)
    starts = np.flatnonzero(np.diff(part, prepend=-1, append=-1))
    for span in map(slice, starts, starts[1:]):
        labels = resolution.classes(span)
        codes[span] *= np.r_[0, random_integers(rng, labels.max())][labels]
    distinct, which = np.unique(places, return_inverse=True)
    sums = np.zeros(len(distinct), dtype=np.int64)
    np.add.at(sums, which, codes)
    return distinct[sums != 0], sums[sums != 0]


class _Pattern(NamedTuple):
    """A matrix of codes: its diagonal, and its other entries. If symmetric, only the upper ones."""

    diagonal: Array
    i: Array
    j: Array
    codes: Array
    is_symmetric: bool


def _pattern(n: int, places: Array, codes: Array) -> _Pattern:
    """Return the matrix with the codes at the ascending places `i * n + j`."""
    i, j = np.divmod(places, n)
    diagonal = np.zeros(n, dtype=np.int64)
    diagonal[i[i == j]] = codes[i == j]
    mirrored = j * n + i
    by_column = np.argsort(mirrored)
    has_symmetric_places = np.array_equal(mirrored[by_column], places)
    is_symmetric = has_symmetric_places and np.array_equal(codes[by_column], codes)
    chosen = i < j if is_symmetric else i != j
    return _Pattern(diagonal, i[chosen], j[chosen], codes[chosen], is_symmetric)
