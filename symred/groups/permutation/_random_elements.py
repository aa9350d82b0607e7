"""Random elements of a permutation group whose stabiliser chain is not known."""

import itertools
from collections.abc import Iterator, Sequence

from symred._core.aliases import Array, Rng

#: There are at least this many slots, and this many more than generators. More slots give products
#: that depend less on each other, but take longer to mix.
LEAST_REPLACEMENT_SLOTS = 6
SPARE_REPLACEMENT_SLOTS = 2
#: The sweeps over all slots before the accumulator starts, and before its first value is used.
#: More would give better first elements, at a cost for every search.
SLOT_MIXING_SWEEPS = 4
WARM_UP_SWEEPS = 7


def random_permutations(generators: Sequence[Array], rng: Rng) -> Iterator[Array]:
    """Yield random products of the generators, by product replacement with an accumulator.

    The products have only some hundred factors at first, so they stay near the start of a long
    cycle. A caller that needs them spread out includes random elements of a transversal among the
    generators. The draws steer the search for a chain, so they are fixed as `labelling_stream` is.
    """
    count = max(LEAST_REPLACEMENT_SLOTS, len(generators) + SPARE_REPLACEMENT_SLOTS)
    slots = [generators[i % len(generators)] for i in range(count)]
    product = slots[0]
    for step in itertools.count():
        sweep, i = divmod(step, count)
        j = (i + rng.integers(1, count)) % count
        slots[i] = slots[i].take(slots[j])
        if sweep >= SLOT_MIXING_SWEEPS:
            product = product.take(slots[rng.integers(count)])
        if sweep >= WARM_UP_SWEEPS:
            yield product
