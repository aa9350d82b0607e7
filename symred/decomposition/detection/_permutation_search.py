"""The automorphisms of a coloured graph, with no array of full length for any generator.

The rows are laid out so that twins' bodies, and isomorphic pieces, follow one another in *runs*. A
transposition and a cycle then generate each run's symmetric group. Whatever acts within a later
member of a run is conjugate to something within the first, and needs no generator. The same holds
for the bodies in an orbit of a piece's group.
"""

from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.connectivity import connected
from symred._core.sparse_arrays import ranges
from symred.decomposition.detection._automorphism_search import BLISS_ATTEMPTS, out_of_work
from symred.decomposition.detection._coloured_graph import ColouredGraph
from symred.decomposition.detection._contraction import Contraction, Runs
from symred.decomposition.detection._graph_pieces import Pieces, PieceType
from symred.groups import Moves


class _Shifts(NamedTuple):
    """Generators that take stretches of the layout from their `sources` to their `targets`."""

    generators: Array
    sources: Array
    targets: Array
    lengths: Array


class PermutationSearch:
    """The search without signs. `way_out` ends the message of any `LimitError`."""

    def __init__(self, graph: ColouredGraph, way_out: str) -> None:
        self._graph = graph
        self._way_out = way_out
        self._contraction = Contraction(graph)
        self._pieces = Pieces(self._contraction.graph)

    @property
    def local_swaps(self) -> int:
        """About how many generators a search of the whole graph would spend on its small parts."""
        return self._contraction.swap_count + self._pieces.count

    def generators(self, negates_components: bool) -> Moves:
        """Return generators of the group, or of that with a sign on each connected component."""
        rows, parts, is_needed = self._shifts()
        owners, sources, targets = _moved_places(parts)
        moves = [(owners, rows[sources], rows[targets], np.ones_like(owners))]
        if negates_components:
            component = connected(len(rows), self._graph.tails, self._graph.heads)[1]
            negated = np.flatnonzero(np.isin(component, component[rows[is_needed]]))
            negating = owners.max(initial=0) + 1 + component[negated]
            moves.append((negating, negated, negated, -np.ones_like(negated)))
        return Moves.gathered(len(rows), *map(np.concatenate, zip(*moves, strict=True)))

    def _shifts(self) -> tuple[Array, list[_Shifts], Array]:
        """Return the row at each place, the generators, and the places that need their own."""
        types, n = self._piece_types(), len(self._graph.rows)
        vertices = np.concatenate([self._pieces.fixed, *(t.vertices.ravel() for t in types)])
        places, twins = self._contraction.laid_out(vertices)
        copies, within_pieces = self._of_pieces(types, places)
        runs = Runs(*map(np.concatenate, zip(twins, copies, strict=True)))
        is_needed = ~_in_later_members(runs, n) & _in_first_bodies(within_pieces, n)
        needed_runs = Runs(*(part[is_needed[runs.starts]] for part in runs))
        return np.argsort(places), [_of_runs(needed_runs), *within_pieces], is_needed

    def _piece_types(self) -> list[PieceType]:
        for heuristic, share in BLISS_ATTEMPTS["thorough"]:
            types = self._pieces.types(heuristic, int(share * limits.SEARCH_WORK), self._way_out)
            if types is not None:
                return types
        raise out_of_work(self._way_out)

    def _of_pieces(self, types: list[PieceType], places: Array) -> tuple[Runs, list[_Shifts]]:
        """Return the run of each type of piece, and the generators within its first member."""
        runs, shifts = [], []
        for vertices, images in types:
            rows = self._contraction.graph.rows[vertices[0]]
            starts, sizes = places[rows], self._contraction.sizes[rows]
            runs.append((starts[0], sizes.sum(), len(vertices)))
            generators, moved = np.nonzero(images != np.arange(len(rows)))
            targets = starts[images[generators, moved]]
            shifts.append(_Shifts(generators, starts[moved], targets, sizes[moved]))
        return Runs(*np.array(runs, dtype=np.intp).reshape(-1, 3).T), shifts


def _in_later_members(runs: Runs, n: int) -> Array:
    """Mark the places that some run has in another member than its first."""
    opened = np.bincount(runs.starts + runs.sizes, minlength=n + 1)
    closed = np.bincount(runs.starts + runs.counts * runs.sizes, minlength=n + 1)
    return np.cumsum(opened - closed)[:n] > 0


def _in_first_bodies(parts: list[_Shifts], n: int) -> Array:
    """Mark the places that are the least of their orbits under some generators."""
    if not parts:
        return np.ones(n, dtype=bool)
    count, orbit = connected(n, *_moved_places(parts)[1:])
    return first_members(orbit, count)[orbit] == np.arange(n)


def _of_runs(runs: Runs) -> _Shifts:
    """Return a cycle of the first two members of each run, and one of all if there are more."""
    run, is_long = np.nonzero(np.c_[runs.counts > 1, runs.counts > 2])
    starts, sizes = runs.starts[run], runs.sizes[run]
    # A cycle takes its last member to the start, and all the others one member on.
    others = sizes * np.where(is_long, runs.counts[run] - 1, 1)
    return _Shifts(
        np.tile(np.arange(len(run)), 2),
        np.r_[starts, starts + others],
        np.r_[starts + sizes, starts],
        np.r_[others, sizes],
    )


def _moved_places(parts: list[_Shifts]) -> tuple[Array, Array, Array]:
    """Return the generator, source and target of each move. The parts are numbered in turn."""
    firsts = np.cumsum([0, *(part.generators.max(initial=-1) + 1 for part in parts)])
    generators, sources, targets, lengths = map(np.concatenate, zip(*parts, strict=True))
    generators += np.repeat(firsts[:-1], [len(part.generators) for part in parts])
    return np.repeat(generators, lengths), ranges(sources, lengths), ranges(targets, lengths)
