"""Random elements of a permutation group whose stabiliser chain is not known."""

from collections.abc import Iterator, Sequence

from symred._core.aliases import Array, Rng


def random_permutations(generators: Sequence[Array], rng: Rng) -> Iterator[Array]:
    """Yield random products of the generators, by product replacement with an accumulator.

    The products have only some hundred factors at first, so they stay near the start of a long
    cycle. A caller that needs them spread out includes random elements of a transversal among the
    generators. The draws steer the search for a chain, so they are fixed as `labelling_stream` is.
    """
    slots = [generators[i % len(generators)] for i in range(max(6, len(generators) + 2))]
    product = slots[0]
    for step in range(2**62):
        i = step % len(slots)
        j = (i + rng.integers(1, len(slots))) % len(slots)
        slots[i] = slots[i].take(slots[j])
        if step >= 4 * len(slots):
            product = product.take(slots[rng.integers(len(slots))])
        if step >= 7 * len(slots):
            yield product
