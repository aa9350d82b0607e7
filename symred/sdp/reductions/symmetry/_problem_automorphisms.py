"""Find the signed permutations of rows that map a problem to itself."""

from contextlib import suppress

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.entry_scales import Resolution
from symred._core.inputs import tolerance
from symred._core.randomness import stream
from symred._core.sparse_arrays import nonzeros
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.progress import working
from symred.decomposition import (
    BRIEF,
    THOROUGH,
    Attempts,
    Entries,
    Search,
    Signed,
    SignedGraph,
    Twins,
    checked_generators,
    matrix_group,
    require_igraph,
    row_hashes,
)
from symred.errors import LimitError, NumericalError
from symred.groups import Group
from symred.sdp._cones import KINDS, NONNEGATIVE, PSD, ROTATED, SECOND_ORDER
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import distinct_rows
from symred.sdp._problem import Problem, conic_form
from symred.sdp.reductions.symmetry._problem_action import Rows

_WAY_OUT = 'give reduce or solve the generators that you know as group=, or use method="auto"'
#: A reduction by more than `MANY` generators takes over some seconds if their number times the rows
#: of the psd blocks exceeds `GENERATOR_ROWS`. It then takes a subgroup.
MANY, GENERATOR_ROWS = 64, 100_000
#: Decomposing a block under a group with many orbits takes memory for each generator times the
#: block's entries. The subgroup keeps that product within this, but has a few generators at least.
BLOCK_ENTRIES, FEWEST = 5_000_000, 3


@working("Searching for symmetry")
def find_symmetry(problem: Problem, *, signs: bool = True, tol: float | None = None) -> Group:
    """Return the group of signed permutations of rows that fix C and permute the constraints.

    It acts on the rows of the block-diagonal matrix, as `group=` does. Constraints match up to a
    factor, and equal blocks may be swapped. It needs igraph, from the `detect` extra.

    Parameters
    ----------
    signs
        With False, only plain permutations. Otherwise -1 on each psd block is always a member.
    tol
        Entries this near, relative to their matrix's largest, are equal. The default is 1e-10.
        Beside a penalty, the other rows are compared relative to their own largest.

    Raises
    ------
    LimitError
        If the search runs out of its budget, or the generators are too many to store.
    """
    form, tol = conic_form(problem), tolerance(tol)
    generators, n = _generators(form, signs, tol, THOROUGH), form.space.order
    if signs:
        return matrix_group(generators, n)
    return Group([images for images, _ in generators], degree=n)


@working("Searching for symmetry")
def affordable_symmetry(problem: ConicForm, rng: Rng) -> Group | None:
    """Return the problem's group, or a subgroup if the whole is too expensive: any will reduce.

    None means that there are no rows, or that the budget ran out with nothing found.
    """
    if not problem.space.order:
        return None
    generators: list[Signed] = []
    try:
        generators = _generators(problem, True, DEFAULT_TOL, BRIEF)
    except (LimitError, NumericalError):
        with suppress(LimitError, NumericalError):
            generators = _generators(problem, False, DEFAULT_TOL, BRIEF[:1])
        if not generators:
            return None
    rows = Rows.of(problem.space)
    if len(generators) > max(MANY, GENERATOR_ROWS / (1 + np.sum(rows.kinds == PSD))):
        entries = np.bincount(rows.cone[rows.kinds == PSD]).max(initial=1) ** 2
        count = int(np.clip(BLOCK_ENTRIES // entries, FEWEST, MANY // 2))
        generators = _thinned(generators, count, rows, rng)
    return matrix_group(generators, problem.space.order)


def _thinned(generators: list[Signed], count: int, rows: Rows, rng: Rng) -> list[Signed]:
    """Return `count` permutations that move the most rows, and as many products of sign changes.

    A few random products tell apart most of the rows that all the sign changes do.
    """
    identity = np.arange(len(rows.kinds))
    images, signs = map(np.array, zip(*generators, strict=True))
    moved = (images != identity).sum(axis=1)
    widest = np.argsort(-moved, kind="stable")[: min(count, np.count_nonzero(moved))]
    flips = signs[moved == 0]
    # The sign of a whole psd block changes nothing.
    flips = flips[np.where(rows.kinds == PSD, flips != flips[:, rows.cone], flips < 0).any(axis=1)]
    choices = rng.random((min(count, 2 * len(flips)), len(flips))) < 0.5
    return [
        *(generators[k] for k in widest),
        *((identity, flips[chosen].prod(axis=0)) for chosen in choices),
    ]


def _generators(problem: ConicForm, signs: bool, tol: float, attempts: Attempts) -> list[Signed]:
    require_igraph()
    data = _Data(problem, signs, tol)
    search = Search(data.graph, data.twins(), problem.space.order, problem.data.nnz, _WAY_OUT)
    return checked_generators(search, data.entries, attempts)


def _listed(
    problem: ConicForm, owners: Array, tol: float
) -> tuple[Array, Array, Array, Resolution]:
    """Return the entries of some of the problem's matrices: the matrix, row, column and value."""
    space, (owner, index, values) = problem.space, nonzeros(problem.data[owners])
    block, i, j = space.entry(index)
    i, j = i + space.row_starts[block], j + space.row_starts[block]
    return owner, i, j, Resolution(owner, i, j, values, len(owners), tol)


def _distinct_constraints(problem: ConicForm, tol: float) -> Array:
    """Return the constraints without repeats. Those that hold a penalty only seem to repeat."""
    has_penalty = _listed(problem, np.arange(1, problem.m + 1), tol)[3].has_penalty
    plain = np.flatnonzero(~has_penalty)
    distinct = plain[distinct_rows(problem.A[plain], problem.b[plain])]
    return np.union1d(distinct, np.flatnonzero(has_penalty))


class _Data:
    """A problem's entries by class. The objects are its rows, then C, then the constraints."""

    def __init__(self, problem: ConicForm, signs: bool, tol: float) -> None:
        space, self._rows = problem.space, Rows.of(problem.space)
        rows, n = self._rows, space.order
        place = np.arange(n) - space.row_starts[rows.block]
        is_axis = (rows.kinds == SECOND_ORDER) & (place <= (space.kinds == ROTATED)[rows.block])
        self._row_colours = 2 * np.unique(rows.kinds, return_inverse=True)[1] + is_axis
        self._is_fixed = is_axis | (rows.kinds == NONNEGATIVE) | (not signs)
        self._is_inside = np.isin(rows.kinds, (PSD, SECOND_ORDER))

        kept = _distinct_constraints(problem, tol)
        owner, i, j, matrices = _listed(problem, np.r_[0, kept + 1], tol)
        each = np.arange(len(kept))
        right = Resolution(0 * each, each, each, problem.b[kept] / matrices.largest[1:], 1, tol)
        self._b_colours = right.classes()
        # A constraint is taken with the sign that makes its b positive. Only b = 0 leaves it free.
        flips = np.r_[1.0, np.where((right.values < 0) & (self._b_colours > 0), -1.0, 1.0)]
        values, colours = matrices.values * flips[owner], matrices.classes()
        self._nonzeros = [part[colours > 0] for part in (owner, i, j, colours, values < 0)]

        # A vector's entry has one row and b has none. A fixed object stands in for the missing.
        blank = np.full(len(kept), n + len(flips))
        column = np.where(rows.kinds[i] == PSD, j, n + len(flips))
        self.entries = Entries(
            np.hstack([[n + owner, i, column], [n + 1 + each, blank, blank]]),
            np.r_[values, right.values * flips[1:]],
            np.r_[matrices.allowed, right.allowed],
            is_upper=True,
        )

    def twins(self) -> Twins:
        (owner, i, j, colours, is_negative), n = self._nonzeros, len(self._is_fixed)
        rng = stream("twin rows")

        def words(labels: Array, count: int) -> Array:
            return 2 * rng.integers(2**62, size=count)[labels] + 1

        codes = words(owner, len(self._b_colours) + 1) * words(colours, len(colours) + 1)
        codes[is_negative] *= -1
        is_even, own = (i == j) & (self._rows.kinds[i] == PSD), words(np.arange(n), n)
        marks = row_hashes(i, codes * np.where(i == j, ~is_even, own[j]), n)
        marks += row_hashes(j, codes * (i != j) * own[i], n)
        cone = np.where(self._is_inside, self._rows.cone, n)
        kinds = words(self._row_colours, 2 * len(KINDS)) * words(cone, n + 1)
        # Constraints may be permuted, so only C can tell one class's links from another's.
        is_link = (i != j) & (owner == 0)
        links = (i[is_link], j[is_link], codes[is_link])
        return Twins(kinds + row_hashes(i, codes * is_even, n), marks, self._is_fixed, links, own)

    def graph(self, rows: Array, shapes: Array, is_loose: Array) -> SignedGraph:
        graph, position = SignedGraph(_WAY_OUT), np.full(len(self._is_fixed), -1)
        position[rows] = np.arange(len(rows))
        row_colours = self._row_colours[rows] * len(rows) + shapes
        row = graph.signed(row_colours, self._is_fixed[rows] | is_loose)
        inside = np.flatnonzero(self._is_inside[rows])
        cones, which = np.unique(self._rows.cone[rows[inside]], return_inverse=True)
        graph.link(graph.vertices(0 * cones)[which], row[2, inside])
        constraint = graph.signed(np.r_[0, 1 + self._b_colours], np.r_[True, self._b_colours > 0])

        is_kept = (position[self._nonzeros[1]] >= 0) & (position[self._nonzeros[2]] >= 0)
        owner, i, j, colours, is_negative = (part[is_kept] for part in self._nonzeros)
        is_psd, i, j = self._rows.kinds[i] == PSD, position[i], position[j]
        for chosen, factors in (
            ((i != j) & (owner == 0), [row[:, i], row[:, j]]),
            ((i != j) & (owner > 0), [constraint[:, owner], row[:, i], row[:, j]]),
            (~is_psd, [constraint[:, owner], row[:, i]]),
        ):
            graph.products([f[:, chosen] for f in factors], colours[chosen], is_negative[chosen])
        diagonal = is_psd & (i == j)
        graph.products(
            [constraint[:, owner[diagonal]]],
            colours[diagonal],
            is_negative[diagonal],
            row[2, i[diagonal]],
        )
        return graph
