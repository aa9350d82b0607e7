"""An invariant matrix on the span of one root's suborbits, from its rows at the orbits' roots.

Its other rows are translates of those, and only the suborbits' representatives need theirs.
"""

import numpy as np

from symred._core.aliases import Array
from symred.decomposition.by_group._suborbits import Suborbits

#: Rows of invariant matrices are formed about this many entries at a time, to bound the memory.
QUOTIENT_CHUNK_ENTRIES = 2**21


def fill_quotient_rows(
    quotients: Array, source: Suborbits, orbit: Suborbits, root_rows: Array
) -> None:
    """Fill in the rows of `quotients[matrix, row, column]` whose suborbits lie in one orbit.

    The full matrices have the columns of `root_rows` as their rows at that orbit's root.
    """
    within = np.flatnonzero(orbit.contains(source.representatives))
    for chunk in np.array_split(within, 1 + len(within) * source.n // QUOTIENT_CHUNK_ENTRIES):
        if len(chunk):
            points = source.representatives[chunk]
            nodes, signs = orbit.nodes_of(points)
            sums = orbit.translates(nodes, root_rows).reshape(-1, source.n) @ source.indicators
            weights = signs / source.indicators[points, chunk]
            quotients[:, chunk] = sums.reshape(len(quotients), len(chunk), -1) * weights[:, None]
