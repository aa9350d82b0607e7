"""Recognise symmetric and alternating groups, whose order and classes need no listing."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import islice

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred._core.randomness import stream
from symred.groups.permutation._conjugacy_classes import Classes, ListedClasses, Listing
from symred.groups.permutation._element_orders import prime_powers
from symred.groups.permutation._random_elements import random_permutations
from symred.groups.permutation._schreier_sims import stabiliser_chain
from symred.groups.permutation._stabiliser_chain import Chain

Partition = tuple[int, ...]

#: Smaller symmetric groups are listed as fast as they are recognised.
LEAST_RECOGNISED_DEGREE = 7
#: About one element in log₂ n has a cycle that proves a group to be symmetric or alternating. So
#: this many seldom miss one, and a miss only leaves the work to the stabiliser chain.
JORDAN_TRIES = 100
#: On fewer points there is no prime strictly between n/2 and n - 2, as Jordan's theorem needs.
LEAST_JORDAN_DEGREE = 8


@cache
def partitions(n: int, largest: int) -> list[Partition]:
    """Return the partitions of n with no part over `largest`, by rising first part."""
    firsts = range(1, min(n, largest) + 1)
    return [(k, *rest) for k in firsts for rest in partitions(n - k, k)] if n else [()]


def restricted(permutations: Sequence[Array], points: Array) -> list[Array]:
    """Return the action on a sorted set of points that the permutations preserve."""
    return [np.searchsorted(points, images[points]) for images in permutations]


def giant_order(permutations: Sequence[Array]) -> int | None:
    """Return the order of a group that Jordan's theorem shows to be S_n or A_n on its support.

    A transitive group with a cycle of prime length between n/2 and n - 2 contains A_n.
    """
    moved = np.flatnonzero(np.any([p != np.arange(len(p)) for p in permutations], axis=0))
    n = len(moved)
    generators = restricted(permutations, moved)
    if n < LEAST_JORDAN_DEGREE or orbits(generators)[0] > 1:
        return None
    for images in islice(random_permutations(generators, stream("Jordan cycle")), JORDAN_TRIES):
        longest = int(np.bincount(orbits([images])[1]).max())
        if n / 2 < longest < n - 2 and prime_powers(longest) == {longest: 1}:
            odd = any((n - orbits([p])[0]) % 2 for p in generators)
            return math.factorial(n) // (1 if odd else 2)
    return None


def possible_orbits(permutations: Sequence[Array], order: int | None) -> dict[int, Array]:
    """Return one orbit of each size on which the group might act as a symmetric group."""
    degrees = range(LEAST_RECOGNISED_DEGREE, limits.SYMMETRIC_DEGREE + 1)
    if not (wanted := [n for n in degrees if order in (None, math.factorial(n))]):
        return {}
    orbit = orbits(permutations)[1]
    sizes = np.bincount(orbit)
    return {n: np.flatnonzero(orbit == np.argmax(sizes == n)) for n in wanted if n in sizes}


def symmetric_classes(chain: Chain, candidates: dict[int, Array]) -> "SymmetricClasses | None":
    """Return the classes by cycle type, if the group is the full symmetric group of an orbit."""
    given = _given_permutations(chain)
    for n, points in candidates.items():
        if math.factorial(n) == chain.order:
            natural = chain if n == chain.degree else stabiliser_chain(restricted(given, points), n)
            if natural and natural.order == chain.order:
                return SymmetricClasses(chain, points, natural)
    return None


class SymmetricClasses(Classes):
    """The classes of a group that acts on `points` faithfully and by all permutations.

    `natural` is the chain of its action on those points alone.
    """

    def __init__(self, chain: Chain, points: Array, natural: Chain) -> None:
        n = len(points)
        sizes = {shape: chain.order // _centraliser_order(shape) for shape in partitions(n, n)}
        #: The cycle type of each class.
        self.shapes = sorted(sizes, key=lambda shape: (math.lcm(*shape), sizes[shape]))
        self._points = points
        self._numbers = {shape: j for j, shape in enumerate(self.shapes)}

        images = np.array(list(map(_of_cycle_type, self.shapes)))
        elements = natural.coordinates(images[:, natural.base].T)
        if natural is not chain:
            elements = _carried(elements, natural, chain)
        orders = np.array([math.lcm(*shape) for shape in self.shapes])
        super().__init__(chain, elements, [sizes[shape] for shape in self.shapes], orders)

    def index(self, elements: Array) -> Array:
        n = len(self._points)
        flat = elements.reshape(len(elements), -1)
        images = np.searchsorted(self._points, self.chain.apply(flat[:, :, None], self._points))
        found = np.zeros(len(images), dtype=np.intp)
        if len(images):
            # Each element acts on a copy of the points, so that one search finds all their cycles.
            cycle = orbits([(images + n * np.arange(len(images))[:, None]).ravel()])[1]
            for k, row in enumerate(cycle.reshape(-1, n).tolist()):
                found[k] = self._numbers[tuple(sorted(Counter(row).values(), reverse=True))]
        return found.reshape(elements.shape[1:])

    @cached_property
    def by_rank(self) -> Array:
        limits.require(
            self.chain.order,
            limits.LISTED_ORDER,
            "explicit irreps need a list of all {} elements",
            'decompose() works without them, by the "orbital" or "commutant" route',
        )
        listed = ListedClasses(Listing(self.chain))
        return self.index(listed.elements).astype(np.int32).take(listed.by_rank)


def _carried(elements: Array, source: Chain, target: Chain) -> Array:
    """Convert coordinates between the chains of two faithful actions of the same generators."""
    letters = source.alphabet.carried_to(_given_permutations(target))
    images = np.tile(target.base, (elements.shape[1], 1))
    for row, element in zip(images, elements.T, strict=True):
        for letter in reversed(source.word(element)):
            row[:] = letters[letter][row]
    return target.coordinates(images.T)


def _given_permutations(chain: Chain) -> list[Array]:
    return [chain.alphabet.permutations[letter] for letter in chain.alphabet.given]


def _centraliser_order(shape: Partition) -> int:
    """Return the number of permutations that commute with one of this cycle type."""
    return math.prod(
        length**count * math.factorial(count) for length, count in Counter(shape).items()
    )


def _of_cycle_type(shape: Partition) -> Array:
    """Return the permutation whose cycles have these lengths, and run over consecutive points."""
    ends = np.cumsum(shape)
    images = np.arange(1, sum(shape) + 1)
    images[ends - 1] = ends - shape
    return images
