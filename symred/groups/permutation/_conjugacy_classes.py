"""Conjugacy classes, found as the orbits of conjugation on the list of all elements."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.connectivity import orbits
from symred.groups.permutation._element_orders import element_orders
from symred.groups.permutation._stabiliser_chain import Chain

#: Elements handled at a time, so that the work stays in the processor's cache.
RANKING_CHUNK = 2**15
#: Base images are looked up in one flat table if it has at most this many entries (64 MB), and at
#: most this many for each element. A sparser table would not repay its memory.
RANK_TABLE_ENTRIES = 2**24
RANK_TABLE_ENTRIES_PER_ELEMENT = 2**12

#: Gives keys to sort by, the most important first, for an array of elements.
SortKeys = Callable[[Array], list[Array]]


def non_central(chain: Chain) -> list[int]:
    """Return the generating letters that fail to commute with another."""
    base, letters = chain.base, chain.generators
    images = chain.alphabet.permutations
    return [
        s
        for s in letters
        if any((images[s][images[t][base]] != images[t][images[s][base]]).any() for t in letters)
    ]


class Classes:
    """A group's conjugacy classes, sorted by element order and size."""

    def __init__(self, chain: Chain, elements: Array, counts: list[int], orders: Array) -> None:
        self.chain = chain
        #: The order of each class's elements.
        self.orders = orders
        #: One element of each class, as coordinates [level, class].
        self.elements = elements
        #: The classes' sizes, exactly and for arithmetic.
        self.counts = counts
        self.sizes = np.array(counts, dtype=float)

    def __len__(self) -> int:
        return len(self.counts)

    def index(self, elements: Array) -> Array:
        """Return the classes of elements."""
        raise NotImplementedError

    @property
    def by_rank(self) -> Array:
        """The class of the element of each rank."""
        raise NotImplementedError

    @cached_property
    def squares(self) -> Array:
        """The class of the square of each class's elements."""
        return self.index(self.chain.multiply(self.elements, self.elements))

    @cached_property
    def cycles(self) -> list[Array]:
        """The classes of `1, g, g², ...` for enough elements g that every class is met."""
        cycles = []
        covered = np.zeros(len(self), dtype=bool)
        for j in np.argsort(-self.orders, kind="stable").tolist():
            if not covered[j]:
                cycles.append(self.index(self.chain.powers(self.elements[:, j], self.orders[j])))
                covered[cycles[-1]] = True
        return cycles

    def powers(self, j: int) -> Array:
        """Return the classes of `1, g, g², ...` up to the order of g, for g in class j."""
        cycle = next(cycle for cycle in self.cycles if j in cycle)
        n = len(cycle)
        step = int(np.argmax(cycle == j))
        return cycle[step * np.arange(n // math.gcd(step, n)) % n]


class Listing:
    """All the elements of a group, by their images of the base, and the orbits of conjugation."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        #: Every element's images of the base, as an array [level, rank].
        self.images = chain.all_images(chain.base)
        conjugations = [self._conjugation(letter) for letter in non_central(chain)]
        #: Each element's class, with the classes in no particular order.
        self.labels: Array
        self.class_count, self.labels = (
            orbits(conjugations) if conjugations else (chain.order, np.arange(chain.order))
        )

    def _conjugation(self, letter: int) -> Array:
        """Return the permutation of the ranks that takes g to `s g s⁻¹`, for a letter s."""
        permutations = self.chain.alphabet.permutations
        images = self.chain.all_images(permutations[letter ^ 1][self.chain.base])
        return self.ranks(images, permutations[letter])

    @cached_property
    def _lookup(self) -> Array | None:
        """The rank that belongs to each key, if such a table is affordable."""
        size = self.chain.degree ** len(self.images)
        if size > min(RANK_TABLE_ENTRIES, RANK_TABLE_ENTRIES_PER_ELEMENT * self.chain.order):
            return None
        table = np.empty(size, dtype=np.int32)
        table[self._keys(self.images)] = np.arange(self.chain.order, dtype=np.int32)
        return table

    def _keys(self, base_images: Array) -> Array:
        """Read each element's base images as the digits of one number."""
        keys = base_images[0].astype(np.intp)
        for row in base_images[1:]:
            keys *= self.chain.degree
            keys += row
        return keys

    def ranks(self, base_images: Array, left: Array | None = None) -> Array:
        """Return the ranks of the elements with these base images, each multiplied by `left`."""
        ranks = np.empty(base_images.shape[1], dtype=np.int32)
        for start in range(0, len(ranks), RANKING_CHUNK):
            chunk = slice(start, start + RANKING_CHUNK)
            images = base_images[:, chunk]
            images = images if left is None else left.take(images)
            if self._lookup is None:
                ranks[chunk] = self.chain.rank(self.chain.coordinates(images))
            else:
                ranks[chunk] = self._lookup.take(self._keys(images))
        return ranks


class ListedClasses(Classes):
    """The classes of a group whose elements are all listed.

    They are sorted by any `leading_keys`, then by element order, size and least rank.
    """

    def __init__(self, listing: Listing, leading_keys: SortKeys | None = None) -> None:
        self.listing = listing
        chain, labels = listing.chain, listing.labels
        firsts = first_members(labels, listing.class_count)
        sizes = np.bincount(labels)
        elements = chain.unrank(firsts)
        orders = element_orders(chain, elements)
        leading = leading_keys(elements) if leading_keys else []
        by = np.lexsort((firsts, sizes, orders, *leading[::-1]))
        super().__init__(chain, elements[:, by], sizes[by].tolist(), orders[by])
        self._by_rank = np.argsort(by).astype(np.int32).take(labels)

    @property
    def by_rank(self) -> Array:
        return self._by_rank

    def index(self, elements: Array) -> Array:
        return self.by_rank[self.chain.rank(elements)]

    def product_counts(self, j: int) -> Array:
        """Return the class matrix: entry [r, s] counts the x in class j with `g_r x` in class s.

        It costs `classes × |C_j|` products or, by the symmetry of r and j, one for each element.
        """
        k = len(self)
        if k * self.sizes[j] < self.chain.order:
            members = self.listing.images[:, None, self.by_rank == j]
            products = self.chain.apply(self.elements[:, :, None], members)
            rows: Array = np.repeat(np.arange(k), self.counts[j])
            columns = self.by_rank.take(self.listing.ranks(products.reshape(len(members), -1)))
            weight = 1.0
        else:
            left = self.chain.permutation(self.elements[:, j])
            rows = self.by_rank
            columns = self.by_rank.take(self.listing.ranks(self.listing.images, left))
            weight = self.sizes[j] / self.sizes[:, None]
        return np.bincount(rows * np.intp(k) + columns, minlength=k * k).reshape(k, k) * weight
