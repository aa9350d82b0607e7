"""Describe a problem to the search for symmetry.

The objects that a symmetry permutes are the rows, then C, then the constraints. C and the
constraints are numbered together as *matrices*, with C as number 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.entry_scales import Resolution
from symred._core.sparse_arrays import nonzeros
from symred.decomposition import RowHashes, SignedEntries, SignedGraph, SymmetrySearch
from symred.sdp._cones import KINDS, NONNEGATIVE, PSD, ROTATED, SECOND_ORDER, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import distinct_rows
from symred.sdp.reductions.symmetry._problem_action import RowCones

_WAY_OUT = 'give reduce or solve the generators that you know as group=, or use method="auto"'


class _Listing(NamedTuple):
    """Some matrices' entries, with i <= j. An entry of a vector has i == j."""

    matrix: Array
    i: Array
    j: Array
    resolution: Resolution


class _ColouredEntries(NamedTuple):
    """Entries as the search sees them: each value is only a sign, and a colour for its modulus."""

    matrix: Array
    i: Array
    j: Array
    colours: Array
    is_negative: Array

    def where(self, is_chosen: Array) -> _ColouredEntries:
        return _ColouredEntries(*(column[is_chosen] for column in self))


class ProblemSearch(SymmetrySearch):
    """The search for a problem's symmetry. Without `signs`, every row keeps its sign."""

    def __init__(self, problem: ConicForm, signs: bool, tol: float) -> None:
        super().__init__(problem.space.row_count, problem.data.nnz, _WAY_OUT)
        self._rows = RowCones.of(problem.space)
        kinds = self._rows.kinds
        is_axis = _is_axis(problem.space, self._rows)
        self._row_colours = 2 * np.unique(kinds, return_inverse=True)[1] + is_axis
        self._is_fixed = is_axis | (kinds == NONNEGATIVE) | (not signs)
        #: The rows that can leave their cone only together with all its other rows.
        self._is_tied = np.isin(kinds, (PSD, SECOND_ORDER))

        constraints = _distinct_constraints(problem, tol)
        listed = _listed(problem, np.r_[0, constraints + 1], tol)
        b = _vector_resolution(problem.b[constraints] / listed.resolution.largest[1:], tol)
        self._b_colours = b.classes()
        # A constraint is taken with the sign that makes its b positive. Only b = 0 leaves it free.
        orientation = np.r_[1.0, np.where((b.values < 0) & (self._b_colours > 0), -1.0, 1.0)]
        values = listed.resolution.values * orientation[listed.matrix]
        colours = listed.resolution.classes()
        coloured = _ColouredEntries(listed.matrix, listed.i, listed.j, colours, values < 0)
        self._nonzeros = coloured.where(colours > 0)
        self.entries = SignedEntries(
            self._objects_of_entries(listed),
            np.r_[values, b.values * orientation[1:]],
            np.r_[listed.resolution.allowed, b.allowed],
            is_upper=True,
        )

    def _objects_of_entries(self, listed: _Listing) -> Array:
        """Return the matrix, row and column of each entry of the matrices, and then of b.

        A vector's entry has one row and b has none. A last, fixed object stands in for the missing.
        """
        m = len(self._b_colours)
        blank = self.n + 1 + m
        columns = np.where(self._rows.kinds[listed.i] == PSD, listed.j, blank)
        of_matrices = [self.n + listed.matrix, listed.i, columns]
        of_b = [self.n + 1 + np.arange(m), np.full(m, blank), np.full(m, blank)]
        return np.hstack([of_matrices, of_b])

    def row_hashes(self) -> RowHashes:
        matrix, i, j, colours, is_negative = self._nonzeros
        hashes = RowHashes(self._is_fixed)
        codes = hashes.random_factors(len(self._b_colours) + 1)[matrix]
        codes *= hashes.random_factors(len(colours) + 1)[colours]
        codes[is_negative] *= -1
        multipliers = hashes.random_factors(self.n)
        # A psd block's diagonal keeps its sign. A vector's entry changes sign, with no other row.
        is_even = (i == j) & (self._rows.kinds[i] == PSD)
        hashes.add_odd(i, codes * np.where(i == j, ~is_even, multipliers[j]))
        hashes.add_odd(j, codes * (i != j) * multipliers[i])
        hashes.add_even(i, codes * is_even)
        hashes.even += self._cone_codes(hashes)
        # Constraints may be permuted, so only C can tell one class's links from another's.
        is_link = (i != j) & (matrix == 0)
        hashes.allow_links(i[is_link], j[is_link], codes[is_link], multipliers)
        return hashes

    def _cone_codes(self, hashes: RowHashes) -> Array:
        """Return a code for each row's colour and, if it is tied to one, its cone."""
        for_colour = hashes.random_factors(2 * len(KINDS))[self._row_colours]
        cones = np.where(self._is_tied, self._rows.cone, self.n)
        return for_colour * hashes.random_factors(self.n + 1)[cones]

    def encode(self, graph: SignedGraph) -> None:
        rows, middles = graph.add_rows(self._row_colours[graph.rows], self._is_fixed[graph.rows])
        self._add_cones(graph, middles)
        matrices = self._add_matrices(graph)
        off_diagonal, of_vectors, diagonal = self._entries_by_kind(graph)
        _add_off_diagonal(graph, off_diagonal, matrices, rows)
        _add_vector_entries(graph, of_vectors, matrices, rows)
        _add_diagonal(graph, diagonal, matrices, middles)

    def _add_cones(self, graph: SignedGraph, middles: Array) -> None:
        """Join the tied rows of each cone to one vertex, so that cones are permuted as wholes."""
        tied = np.flatnonzero(self._is_tied[graph.rows])
        cones, cone_of_row = np.unique(self._rows.cone[graph.rows[tied]], return_inverse=True)
        vertices = graph.add_vertices(np.zeros_like(cones))
        graph.add_edges(vertices[cone_of_row], middles[tied])

    def _add_matrices(self, graph: SignedGraph) -> Array:
        """Add C, which is fixed, and the constraints, coloured by their b. Return their ends."""
        colours = np.r_[0, 1 + self._b_colours]
        is_fixed = np.r_[True, self._b_colours > 0]
        return graph.add_objects(colours, is_fixed)[0]

    def _entries_by_kind(self, graph: SignedGraph) -> list[_ColouredEntries]:
        """Return the entries off a diagonal, those of vectors, and those on a psd block's diagonal.

        Only those in the graph's rows are listed, and they are numbered as those rows are.
        """
        i, j = graph.position[self._nonzeros.i], graph.position[self._nonzeros.j]
        is_present = (i >= 0) & (j >= 0)
        is_psd = self._rows.kinds[self._nonzeros.i] == PSD
        renumbered = self._nonzeros._replace(i=i, j=j)
        kinds = (i != j, ~is_psd, is_psd & (i == j))
        return [renumbered.where(is_present & is_of_kind) for is_of_kind in kinds]


# The entries in the graph. `matrices` and `rows` are the ends of those objects.


def _add_off_diagonal(
    graph: SignedGraph, entries: _ColouredEntries, matrices: Array, rows: Array
) -> None:
    """Add entries that change sign with their matrix and two rows. C is fixed, and is left out."""
    _, i, j, colours, is_negative = entries.where(entries.matrix == 0)
    graph.add_entries([rows[:, i], rows[:, j]], colours, is_negative)
    matrix, i, j, colours, is_negative = entries.where(entries.matrix > 0)
    graph.add_entries([matrices[:, matrix], rows[:, i], rows[:, j]], colours, is_negative)


def _add_vector_entries(
    graph: SignedGraph, entries: _ColouredEntries, matrices: Array, rows: Array
) -> None:
    """Add entries that change sign with their matrix and their one row."""
    factors = [matrices[:, entries.matrix], rows[:, entries.i]]
    graph.add_entries(factors, entries.colours, entries.is_negative)


def _add_diagonal(
    graph: SignedGraph, entries: _ColouredEntries, matrices: Array, middles: Array
) -> None:
    """Add entries that follow their row, but change sign only with their matrix."""
    factors = [matrices[:, entries.matrix]]
    graph.add_entries(factors, entries.colours, entries.is_negative, anchors=middles[entries.i])


# The problem's rows and data


def _is_axis(space: Space, rows: RowCones) -> Array:
    """Mark the first row of each second-order cone, and the first two of each rotated one."""
    place = np.arange(space.row_count) - space.row_starts[rows.block]
    last_axis = (space.kinds == ROTATED)[rows.block]
    return (rows.kinds == SECOND_ORDER) & (place <= last_axis)


def _distinct_constraints(problem: ConicForm, tol: float) -> Array:
    """Return the constraints without repeats. Those that contain a penalty only seem to repeat."""
    has_penalty = _listed(problem, np.arange(1, problem.m + 1), tol).resolution.has_penalty
    plain = np.flatnonzero(~has_penalty)
    distinct = plain[distinct_rows(problem.A[plain], problem.b[plain])]
    return np.union1d(distinct, np.flatnonzero(has_penalty))


def _listed(problem: ConicForm, matrices: Array, tol: float) -> _Listing:
    """Return the entries of some matrices, in the rows of the whole block-diagonal matrix."""
    matrix, coordinates, values = nonzeros(problem.data[matrices])
    block, i, j = problem.space.entry(coordinates)
    first_row = problem.space.row_starts[block]
    i, j = i + first_row, j + first_row
    return _Listing(matrix, i, j, Resolution(matrix, i, j, values, len(matrices), tol))


def _vector_resolution(values: Array, tol: float) -> Resolution:
    """Compare a vector's entries as those of one diagonal matrix."""
    places = np.arange(len(values))
    return Resolution(np.zeros_like(places), places, places, values, 1, tol)
