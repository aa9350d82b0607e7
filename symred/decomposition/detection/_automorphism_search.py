"""The search for signed permutations that keep some data, and the test of what it finds.

The search works with hashes and classes of near values. The test uses neither.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.signed_permutations import permutation_matrix
from symred.decomposition.detection._signed_graph import SignedGraph
from symred.decomposition.detection._twins import Twins
from symred.errors import LimitError, NumericalError
from symred.groups import Group

#: The image and the sign of each object.
Signed = tuple[Array, Array]

#: bliss's rule for the cell to split in each attempt, and the share of the work that it gets.
Attempts = tuple[tuple[str, float], ...]

#: The largest cell suits most graphs. Where signs depend on each other by parity, as in the real
#: form of a Hermitian model, it takes exponential time, and the best connected cell does not.
BRIEF: Attempts = (("fl", 0.025), ("fm", 0.05))
#: Many equal pieces need a deep tree, whose nodes are many but cheap.
THOROUGH: Attempts = (*BRIEF, ("fl", 1.0))
#: The first attempt keeps the twins, unless their generators would have more images than this.
TWIN_IMAGES = 10_000_000
#: Generators are dense like the input only up to so many entries in all.
DENSE_GENERATORS = 4_000_000


@dataclass(frozen=True)
class Search:
    """A search among signed permutations of rows, and of any objects that follow them.

    `graph(rows, shapes, is_loose)` encodes the data on some rows, which stand for their twins. Rows
    of different shapes must not be swapped, and those that are loose must keep their sign.
    """

    graph: Callable[[Array, Array, Array], SignedGraph]
    twins: Twins
    rows: int
    entries: int
    way_out: str

    def generators(self, attempts: Attempts) -> Iterator[Signed]:
        """Yield generators of the whole group, or raise `LimitError` before the first."""
        n, twins = self.rows, self.twins
        has_few_twins = twins.surplus * (3 * n + self.entries) <= TWIN_IMAGES
        for attempt, (heuristic, share) in enumerate(attempts):
            keeps_twins = not twins.surplus or (has_few_twins and not attempt)
            if keeps_twins:
                graph = self.graph(np.arange(n), np.zeros(n, dtype=int), np.zeros(n, dtype=bool))
            else:
                graph = self.graph(twins.leaders, twins.shapes, twins.is_loose)
            if found := graph.automorphisms(heuristic, int(share * limits.SEARCH_WORK)):
                return self._plain(*found) if keeps_twins else self._with_twins(*found)
        raise LimitError(
            f"the search for symmetry did not end within its limit of {limits.SEARCH_WORK:,} "
            f"nodes times vertices; {self.way_out}"
        )

    def _plain(self, images: Array, signs: Array) -> Iterator[Signed]:
        self._require_room(len(images))
        return zip(images, signs, strict=True)

    def _with_twins(self, images: Array, signs: Array) -> Iterator[Signed]:
        twins, classes = self.twins, len(self.twins.leaders)
        moves = twins.moves(images[:, :classes])
        self._require_room(len(images) + len(moves))

        def joined(rows: Signed, others: Array, their_signs: Array) -> Signed:
            return np.r_[rows[0], others + self.rows - classes], np.r_[rows[1], their_signs]

        others = np.arange(classes, images.shape[1])
        return chain(
            (
                joined(twins.lifted(own[:classes], sign[:classes]), own[classes:], sign[classes:])
                for own, sign in zip(images, signs, strict=True)
            ),
            (joined(twins.cycle(*move), others, np.ones(len(others), np.int8)) for move in moves),
        )

    def _require_room(self, count: int) -> None:
        what = f"the symmetry has {count:,} generators, with {{}} entries in all"
        limits.require(count * self.rows, limits.GENERATOR_ENTRIES, what, self.way_out)


class Entries:
    """Values that each belong to three objects, and change sign with any of them.

    `objects` has a row for the matrix and two for the place in it. Objects past those that a
    generator lists stay fixed. With `is_upper`, a place is listed once, in ascending order.
    """

    def __init__(self, objects: Array, values: Array, allowed: Array, is_upper: bool) -> None:
        self._count, self._is_upper = int(objects.max(initial=0)) + 1, is_upper
        self._places, place = compacted(objects[1] * self._count + objects[2])
        keys = objects[0] * len(self._places) + place
        order = np.argsort(keys, kind="stable")
        self._keys, self._objects = keys[order], objects[:, order]
        self._values, self._allowed = values[order], allowed[order]
        spots = (self._objects.ravel(), np.tile(np.arange(len(keys)), 3))
        self._incidence = sparse.csr_array(
            (np.ones(3 * len(keys), dtype=bool), spots), shape=(self._count, len(keys))
        )

    def require_kept(self, images: Array, signs: Array) -> None:
        """Raise `NumericalError` unless a signed permutation maps each entry to an equal one."""
        images = np.r_[images, np.arange(len(images), self._count)]
        signs = np.r_[signs, np.ones(len(images) - len(signs), dtype=signs.dtype)]
        is_moved = (images != np.arange(len(images))) | (signs < 0)
        touched = compacted(self._incidence[np.flatnonzero(is_moved[: self._count])].indices)[0]
        objects = self._objects[:, touched]
        spot, is_stored = self._located(*images[objects])
        found = np.where(is_stored, self._values[spot], 0) * signs[objects].prod(axis=0)
        allowed = np.maximum(self._allowed[touched], is_stored * self._allowed[spot])
        misses = np.abs(found - self._values[touched])
        if len(wrong := np.flatnonzero(misses > allowed)):
            raise NumericalError(
                f"a symmetry that the search found changes an entry in row {objects[1, wrong[0]]} "
                f"by {misses[wrong[0]]:.1e} of its matrix's largest; try another tol"
            )

    def _located(self, owner: Array, i: Array, j: Array) -> tuple[Array, Array]:
        """Return where entries are stored, and whether they are."""
        if self._is_upper:
            i, j = np.minimum(i, j), np.maximum(i, j)
        place, is_used = _looked_up(self._places, i * self._count + j)
        spot, is_stored = _looked_up(self._keys, owner * len(self._places) + place)
        return spot, is_used & is_stored & (np.maximum(i, j) < self._count)


def _looked_up(ordered: Array, keys: Array) -> tuple[Array, Array]:
    spots = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return spots, ordered[spots] == keys


def checked_generators(search: Search, entries: Entries, attempts: Attempts) -> list[Signed]:
    """Return the generators' action on the rows, after testing each on the entries."""
    found, n = [], search.rows
    for images, signs in search.generators(attempts):
        entries.require_kept(images, signs)
        if (images[:n] != np.arange(n)).any() or signs[:n].min() < 0:
            found.append((images[:n].astype(np.int32), signs[:n].astype(np.int8)))
    return found


def matrix_group(generators: list[Signed], n: int, is_sparse: bool = True) -> Group:
    """Return the group of the generators' signed permutation matrices."""
    matrices = [permutation_matrix(images, signs.astype(float)) for images, signs in generators]
    keeps = is_sparse or len(matrices) * n * n > DENSE_GENERATORS
    return Group([m if keeps else m.toarray() for m in matrices], degree=n)


def row_hashes(rows: Array, terms: Array, n: int) -> Array:
    """Add up each row's terms, modulo 2^64."""
    sums = np.zeros(n, dtype=np.int64)
    np.add.at(sums, rows, terms)
    return sums
