"""What a permutation of the sites does to every state: its image and, for fermions, its sign."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from symred._core.aliases import Array
from symred.models.lattices._bit_tables import XorMap
from symred.models.lattices._patterns import Patterns

#: States that are handled at once. The intermediate arrays then stay in the processor's cache.
CHUNK_STATES = 2**15


def state_images(patterns: Patterns, permutation: Array) -> Array:
    """Return the place that each state goes to, when site i is moved to `permutation[i]`."""
    moved = XorMap(1 << permutation.astype(np.int64))
    return _in_chunks(lambda states: patterns.places(moved(states)), patterns.states, np.int32)


def reordering_signs(patterns: Patterns, permutation: Array) -> Array:
    """Return each state's sign: -1 for each pair of occupied sites whose order is reversed.

    Only the parity of the number of pairs matters. So an exclusive or can collect, for each site,
    whether an odd number of the occupied sites below it are moved past it.
    """
    is_reversed = np.triu(permutation[:, None] > permutation)
    passed = XorMap(is_reversed @ (1 << np.arange(len(permutation), dtype=np.int64)))

    def signs(states: Array) -> Array:
        return 1.0 - 2.0 * (np.bitwise_count(states & passed(states)) & 1)

    return _in_chunks(signs, patterns.states, np.float64)


def flipped_images(patterns: Patterns) -> Array:
    """Return the place of each state's complement. Taking complements reverses the order."""
    return np.arange(len(patterns.states) - 1, -1, -1, dtype=np.int32)


def _in_chunks(function: Callable[[Array], Array], states: Array, dtype: DTypeLike) -> Array:
    results = np.empty(len(states), dtype=dtype)
    for start in range(0, len(states), CHUNK_STATES):
        chunk = slice(start, start + CHUNK_STATES)
        results[chunk] = function(states[chunk])
    return results
