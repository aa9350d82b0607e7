"""Connected components of graphs, and orbits of permutations."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.sparse_arrays import index_type


def connected(n: int, sources: Array, targets: Array) -> tuple[int, Array]:
    """Return the number of components of a graph on `n` vertices, and each vertex's component."""
    from scipy.sparse.csgraph import connected_components

    edges = np.ones(len(sources), dtype=bool)
    return connected_components(
        sparse.csr_array((edges, (sources, targets)), shape=(n, n)), directed=False
    )


def orbits(permutations: Sequence[Array]) -> tuple[int, Array]:
    """Return the number of orbits of one or more permutations, and each point's orbit."""
    from scipy.sparse.csgraph import connected_components

    n, count = len(permutations[0]), len(permutations)
    index = index_type(n * count)
    targets = np.stack(permutations, axis=1, dtype=index).ravel()
    starts = np.arange(0, n * count + 1, count, dtype=index)
    graph = sparse.csr_array((np.ones(n * count), targets, starts), shape=(n, n))
    return connected_components(graph, directed=False)
