"""The orders of permutations and of a chain's elements."""

import math

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred.groups.permutation._stabiliser_chain import Chain

#: Up to this many images in all, reading the elements' cycles is quicker than raising them to
#: powers.
CYCLE_READING_IMAGES = 2**20


def permutation_order(images: Array) -> int:
    """Return the least common multiple of a permutation's cycle lengths."""
    lengths = np.bincount(orbits([images])[1])
    return math.lcm(*np.flatnonzero(np.bincount(lengths)).tolist())


def element_orders(chain: Chain, elements: Array) -> Array:
    """Return the order of each element, for coordinates [level, element]."""
    if chain.degree * elements.shape[1] <= CYCLE_READING_IMAGES:
        return _orders_from_cycles(chain, elements)
    return _orders_from_powers(chain, elements)


def _orders_from_cycles(chain: Chain, elements: Array) -> Array:
    """Take the least common multiple of the lengths of the cycles through the base."""
    # Each element acts on a copy of the points, so that one search finds all their cycles.
    starts = chain.degree * np.arange(elements.shape[1])[:, None]
    images = chain.apply(elements[:, :, None], np.arange(chain.degree)) + starts
    _, cycle = orbits([images.ravel()])
    return np.lcm.reduce(np.bincount(cycle)[cycle[starts + chain.base]], axis=1)


def _orders_from_powers(chain: Chain, elements: Array) -> Array:
    """Find the power of each prime in the orders, after removing all the other primes."""
    orders = np.ones(elements.shape[1], dtype=np.intp)
    for prime, exponent in prime_powers(chain.order).items():
        power = chain.power(elements, chain.order // prime**exponent)
        while (pending := power.any(axis=0)).any():
            orders[pending] *= prime
            power = chain.power(power, prime)
    return orders


def prime_powers(number: int) -> dict[int, int]:
    """Return the exponent of each prime factor."""
    factors: dict[int, int] = {}
    prime = 2
    while number > 1:
        if prime * prime > number:
            prime = number
        while number % prime == 0:
            factors[prime] = factors.get(prime, 0) + 1
            number //= prime
        prime += 1
    return factors
