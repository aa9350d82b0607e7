"""The search for the signed permutations that preserve some data.

The search works with hashes and classes of near values. The test of its result uses neither.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Literal

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.signed_permutations import permutation_matrix
from symred.decomposition.detection._row_hashes import RowHashes
from symred.decomposition.detection._signed_entries import SignedEntries
from symred.decomposition.detection._signed_graph import SignedGraph
from symred.decomposition.detection._twins import Representatives, SignedPermutation, Twins
from symred.errors import LimitError, MissingExtraError
from symred.groups import Group

Effort = Literal["minimal", "brief", "thorough"]

#: The attempts at each effort: bliss's rule for the cell of vertices to split next, and the share
#: of the work limit. The largest cell ("fl") suits most graphs. Where signs depend on each other by
#: parity, as in the real form of a Hermitian model, it takes exponential time, and the best
#: connected cell ("fm") does not. Many equal parts need a deep tree, with many cheap nodes.
BLISS_ATTEMPTS: dict[Effort, list[tuple[str, float]]] = {
    "minimal": [("fl", 0.025)],
    "brief": [("fl", 0.025), ("fm", 0.05)],
    "thorough": [("fl", 0.025), ("fm", 0.05), ("fl", 1.0)],
}
#: bliss returns an image of every vertex for each generator, and needs a generator for each twin.
#: The first attempt includes the twins only if they would cost no more images than this.
TWIN_IMAGES = 10_000_000
#: Generators are dense like the input only up to so many entries in all, which take 32 MB.
DENSE_GENERATOR_ENTRIES = 4_000_000


def can_detect() -> bool:
    """Tell whether igraph is installed."""
    return find_spec("igraph") is not None


def out_of_work(way_out: str) -> LimitError:
    """Return the error for a search whose last attempt has run out."""
    return LimitError(
        f"the search for symmetry did not end within its limit of {limits.SEARCH_WORK:,} "
        f"nodes times vertices; {way_out}"
    )


class SymmetrySearch(ABC):
    """A search among the signed permutations of some *objects*: n rows, and any that follow them.

    A subclass describes its data in `row_hashes`, `encode` and `entries`. `way_out` ends the
    message of any `LimitError`.
    """

    #: What every generator is tested on.
    entries: SignedEntries

    def __init__(self, n: int, nonzeros: int, way_out: str) -> None:
        if not can_detect():
            raise MissingExtraError(
                'finding symmetry needs igraph: pip install igraph, or pip install ".[detect]" '
                "in a clone of symred"
            )
        self.n = n
        self._way_out = way_out
        self._vertex_estimate = 3 * n + nonzeros

    @abstractmethod
    def row_hashes(self) -> RowHashes:
        """Return the hashes by which twin rows are recognised."""

    @abstractmethod
    def encode(self, graph: SignedGraph) -> None:
        """Fill an empty graph with the data on its rows. The rows must be the first objects."""

    def generators(self, effort: Effort) -> list[SignedPermutation]:
        """Return generators of the whole group's action on the rows.

        Raises `LimitError` if the effort is not enough, and `NumericalError` if a generator fails
        its test.
        """
        n = self.n
        found = []
        for images, signs in self._untested_generators(effort):
            self.entries.require_preserved(images, signs)
            if (images[:n] != np.arange(n)).any() or signs[:n].min() < 0:
                found.append((images[:n].astype(np.int32), signs[:n].astype(np.int8)))
        return found

    def _untested_generators(self, effort: Effort) -> Iterator[SignedPermutation]:
        """Return the generators, on all objects, from the first attempt that finishes."""
        twins = Twins(self.row_hashes())
        has_few_twins = twins.generator_count * self._vertex_estimate <= TWIN_IMAGES
        for attempt, (heuristic, share) in enumerate(BLISS_ATTEMPTS[effort]):
            uses_all_rows = not twins.generator_count or (has_few_twins and attempt == 0)
            rows = Representatives.all_rows(self.n) if uses_all_rows else twins.representatives
            graph = SignedGraph(rows, self.n, self._way_out)
            self.encode(graph)
            if found := graph.automorphisms(heuristic, int(share * limits.SEARCH_WORK)):
                return self._as_found(*found) if uses_all_rows else self._with_twins(twins, *found)
        raise out_of_work(self._way_out)

    def _as_found(self, images: Array, signs: Array) -> Iterator[SignedPermutation]:
        self._require_room(len(images))
        yield from zip(images, signs, strict=True)

    def _with_twins(self, twins: Twins, images: Array, signs: Array) -> Iterator[SignedPermutation]:
        """Extend generators from the representatives to all rows, and add cycles of twins."""
        classes = len(twins.representatives.rows)
        cycles = twins.generating_cycles(images[:, :classes])
        self._require_room(len(images) + len(cycles))

        def joined(rows: SignedPermutation, others: SignedPermutation) -> SignedPermutation:
            """The other objects were numbered after the representatives, and now after all rows."""
            return np.r_[rows[0], others[0] + self.n - classes], np.r_[rows[1], others[1]]

        for image, sign in zip(images, signs, strict=True):
            on_rows = twins.lifted(image[:classes], sign[:classes])
            yield joined(on_rows, (image[classes:], sign[classes:]))
        fixed = np.arange(classes, images.shape[1])
        for cycle in cycles:
            yield joined(twins.permutation(cycle), (fixed, np.ones(len(fixed), np.int8)))

    def _require_room(self, count: int) -> None:
        what = f"the symmetry has {count:,} generators, with {{}} entries in all"
        limits.require(count * self.n, limits.GENERATOR_ENTRIES, what, self._way_out)


def signed_permutation_group(
    generators: Sequence[SignedPermutation], n: int, is_sparse: bool = True
) -> Group:
    """Return the group of the generators' n×n signed permutation matrices."""
    matrices = [permutation_matrix(images, signs.astype(float)) for images, signs in generators]
    if is_sparse or len(matrices) * n * n > DENSE_GENERATOR_ENTRIES:
        return Group(matrices, degree=n)
    return Group([matrix.toarray() for matrix in matrices], degree=n)
