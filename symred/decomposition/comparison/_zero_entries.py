"""List the entries that are zero in every matrix, the nearest in the sparsity graph first."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.budgets import GATHER, OVERHEAD, spend
from symred._core.connectivity import connected
from symred.decomposition.comparison._folded_matrices import FoldedMatrix

#: Entries between different parts of the graph are listed about this many at a time.
UNCONNECTED_ENTRIES_CHUNK = 2**16
#: A step of the search costs so many gathers for each path, and so many calls of numpy.
GRAPH_STEP_GATHERS, GRAPH_STEP_CALLS = 20, 10


class ZeroEntries:
    """The entries (i, j) that are zero together with (j, i). They come as arrays of i and of j."""

    def __init__(self, family: Sequence[FoldedMatrix]) -> None:
        first, *others = (folded.pattern() for folded in family)
        pattern = sum(others, first)
        self._graph = sparse.csr_array(pattern + pattern.T).astype(bool)
        #: The connected part of the graph in which each row lies.
        self.parts = connected(self._graph.shape[0], *self._graph.nonzero())[1]

    def connected_to(self, rows: Array) -> Iterator[tuple[Array, Array]]:
        """Yield those in some rows that a path joins: the diagonal, then distance 2, 3, ..."""
        graph = self._graph
        on_diagonal = rows[~graph.diagonal()[rows]]
        yield on_diagonal, on_diagonal
        before = sparse.eye_array(graph.shape[0], dtype=bool, format="csr")[rows]
        reached, degrees = graph[rows] > before, np.diff(graph.indptr)
        while reached.nnz:
            paths = int(degrees[reached.indices].sum())
            spend(GRAPH_STEP_CALLS * OVERHEAD + GRAPH_STEP_GATHERS * GATHER * paths)
            # A neighbour of a row at distance d is at distance d - 1, d or d + 1.
            before, reached = reached, (reached @ graph) > (reached + before)
            reached.sort_indices()
            places, columns = reached.nonzero()
            yield rows[places], columns

    def unconnected_to(self, rows: Array) -> Iterator[tuple[Array, Array]]:
        """Yield those in some rows that no path joins."""
        if not self.parts.any():
            return
        step = 1 + UNCONNECTED_ENTRIES_CHUNK // len(self.parts)
        for start in range(0, len(rows), step):
            chunk = rows[start : start + step]
            spend(OVERHEAD + GATHER * len(chunk) * len(self.parts))
            places, columns = np.nonzero(self.parts[chunk, None] != self.parts)
            yield chunk[places], columns
