"""Take a group of signed permutations apart, as far as its generators show how.

Generators whose supports do not overlap commute, so the group is a direct `Product` of factors.
Each factor is `Negated`, `Symmetric`, a `Wreath` product, or else `Plain`. Every step is proved
from the generators, and equal factors are examined once.

Each kind has `order(most)`. That is 0, for unknown, if a plain factor has over `most` elements.
Each also has `least_base_length()`, a number of levels that any stabiliser chain needs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members
from symred.groups.factors._block_systems import Family, families, finest_blocks
from symred.groups.factors._moves import Moves, class_vectors
from symred.groups.factors._parallel_orbits import parallel_orbits
from symred.groups.factors._written_out import WrittenOut
from symred.groups.permutation import LazyChain


class Copies(NamedTuple):
    """A group in several places. In copy i, its point j is `signs[i, j] * e[rows[i, j]]`."""

    group: Factor | Product
    rows: Array
    signs: Array

    def order(self, most: float) -> int:
        return self.group.order(most) ** len(self.rows)

    def least_base_length(self) -> int:
        return self.group.least_base_length() * len(self.rows)


class Product(NamedTuple):
    """The direct product of factors on disjoint sets of points. Other points are fixed."""

    moves: Moves
    factors: list[Copies]

    def order(self, most: float = math.inf) -> int:
        return math.prod(copies.order(most) for copies in self.factors)

    def least_base_length(self) -> int:
        return sum(copies.least_base_length() for copies in self.factors)


class Negated(NamedTuple):
    """The group of the ±g, for g in a group that fixes a vector and so lacks -I."""

    half: Product

    def order(self, most: float) -> int:
        return 2 * self.half.order(most)

    def least_base_length(self) -> int:
        return self.half.least_base_length()


class Symmetric(NamedTuple):
    """All permutations of the places in `rows[orbit, place]`, whose vectors have `signs`."""

    rows: Array
    signs: Array

    def order(self, most: float) -> int:
        return math.factorial(self.rows.shape[1])

    def least_base_length(self) -> int:
        return self.rows.shape[1] - 1


class Plain:
    """A factor with no known structure, which is left to its stabiliser chain."""

    def __init__(self, moves: Moves) -> None:
        self.moves = moves

    def order(self, most: float) -> int:
        return self._chain.order if most == math.inf or self._chain.within(most) else 0

    def least_base_length(self) -> int:
        return 1

    @cached_property
    def _chain(self) -> LazyChain:
        permutations = list(WrittenOut(self.moves, self.moves.permutation))
        return LazyChain(permutations, len(permutations[0]), is_regular=False)


class Wreath:
    """A group that permutes blocks, and can do in each block alone all that it does there at all.

    It contains the product of the `bases`, one group for each block. The quotient by that product
    is the *top* group, which permutes the blocks and the points outside them.
    """

    def __init__(self, moves: Moves, bases: list[Copies], analysis: _Analysis) -> None:
        self.moves = moves
        self.bases = bases
        self._analysis = analysis

    def order(self, most: float) -> int:
        return self.top.order(most) * math.prod(copies.order(most) for copies in self.bases)

    def least_base_length(self) -> int:
        return sum(copies.least_base_length() for copies in self.bases)

    @cached_property
    def top(self) -> Product:
        """The top group, with one point for each block."""
        classes, signs = np.arange(self.moves.degree), np.ones(self.moves.degree, dtype=np.intp)
        for _, rows, _ in self.bases:
            classes[rows], signs[rows] = rows[:, :1], 0
        return self._analysis.product(self.moves.quotient(compacted(classes)[1], signs))

    def on_fixed_vectors(self) -> tuple[sparse.csr_array, Product]:
        """Return the vectors that the bases fix, as columns, and the top group's action on them."""
        classes, signs = np.arange(self.moves.degree), np.ones(self.moves.degree, dtype=np.intp)
        for base, rows, block_signs in self.bases:
            assert isinstance(base, Product)
            orbits = base.moves.orbits
            classes[rows] = rows[:, first_members(orbits, len(orbits))[orbits]]
            signs[rows] = block_signs * base.moves.fixed_signs
        numbers = np.full(self.moves.degree, -1)
        numbers[signs != 0] = compacted(classes[signs != 0])[1]
        top = self._analysis.product(self.moves.quotient(numbers, signs))
        return class_vectors(classes, signs), top


Factor: TypeAlias = Negated | Symmetric | Wreath | Plain


def factorised(moves: Moves) -> Product | None:
    """Return the group as a product of factors, or None if it is one plain factor on all points."""
    product = _Analysis().product(moves)
    whole = [c.group for c in product.factors if c.rows.shape[1] == moves.degree]
    if whole and isinstance(whole[0], Negated):
        whole = [c.group for c in whole[0].half.factors if c.rows.shape[1] == moves.degree]
    return None if whole and isinstance(whole[0], Plain) else product


class _Analysis:
    """The search for a group's structure. It remembers the factors and products that it has met."""

    def __init__(self) -> None:
        self._factors: dict[bytes, Factor] = {}
        self._products: dict[bytes, Product] = {}

    def product(self, moves: Moves) -> Product:
        """Split a group by the supports of its generators."""
        table = np.stack([moves.generators, moves.points, moves.images, moves.signs], axis=1)
        key = np.intp(moves.degree).tobytes() + table.tobytes()
        if key not in self._products:
            self._products[key] = Product(moves, self._copies_of_factors(moves))
        return self._products[key]

    def _copies_of_factors(self, moves: Moves) -> list[Copies]:
        places: dict[bytes, list[Array]] = defaultdict(list)
        for points, table in _separate_factors(moves):
            key = table.tobytes()
            places[key].append(points)
            if key not in self._factors:
                local = Moves(len(points), int(table[-1, 0]) + 1, *table.T.copy())
                self._factors[key] = self._factor(local)
        stacked = {key: np.array(rows) for key, rows in places.items()}
        return [Copies(self._factors[k], rows, np.ones_like(rows)) for k, rows in stacked.items()]

    def _factor(self, moves: Moves) -> Factor:
        """Identify a group whose generators' supports are connected, and cover all points."""
        if (half := _without_negation(moves)) is not None:
            return Negated(self.product(half))
        if (rows := parallel_orbits(moves)) is not None:
            return Symmetric(rows, moves.fixed_signs[rows])
        return self._wreath(moves) or Plain(moves)

    def _wreath(self, moves: Moves) -> Wreath | None:
        """Grow blocks from the supports of ever wider generators, until some carry a base.

        A generator that swaps two blocks is at least twice as wide as one within a block.
        """
        sizes = moves.support_sizes[moves.generators]
        narrowest = sizes.min()
        while narrowest < moves.degree:
            narrow = moves.where(sizes < 2 * narrowest)
            blocks = finest_blocks(moves, narrow.joined_supports().astype(np.intp))
            if not blocks.any():
                break
            found = (self._base(family) for family in families(moves, blocks, narrow.points))
            if bases := [base for base in found if base is not None]:
                return Wreath(moves, bases, self)
            narrowest = sizes.min(where=sizes >= 2 * narrowest, initial=moves.degree)
        return None

    def _base(self, family: Family) -> Copies | None:
        """Return the group of each block, if the generators within single blocks generate it."""
        base = self.product(family.inner)
        is_whole = family.sections.count == family.inner.count or (
            np.array_equal(family.sections.fixed_signs, family.inner.fixed_signs)
            and np.array_equal(family.sections.orbits, family.inner.orbits)
            and self.product(family.sections).order() == base.order()
        )
        return Copies(base, family.rows, family.signs) if is_whole else None


def _separate_factors(moves: Moves) -> Iterator[tuple[Array, Array]]:
    """Yield each factor's points, and a table of its moves in a numbering of its own.

    Points are numbered as they first occur, so that factors which are written alike come out equal.
    """
    if not len(moves.points):
        return
    factor = compacted(moves.joined_supports()[moves.points])[1]
    order = np.argsort(factor, kind="stable")
    firsts = np.sort(np.unique(moves.points[order], return_index=True)[1])
    points = moves.points[order[firsts]]
    move_starts = np.r_[0, np.cumsum(np.bincount(factor))]
    point_starts = np.r_[0, np.cumsum(np.bincount(factor[order[firsts]]))]
    places = np.zeros(moves.degree, dtype=np.intp)
    places[points] = np.arange(len(points)) - point_starts[factor[order[firsts]]]
    generators = np.cumsum(np.diff(moves.generators[order], prepend=-1) != 0)
    generators -= generators[move_starts[factor[order]]]
    columns = (places[moves.points[order]], places[moves.images[order]], moves.signs[order])
    table = np.stack([generators, *columns], axis=1)
    yield from zip(
        np.split(points, point_starts[1:-1]), np.split(table, move_starts[1:-1]), strict=True
    )


def _without_negation(moves: Moves) -> Moves | None:
    """If -I is a generator, return the narrower of ±g for each g, provided these fix a vector."""
    n = moves.degree
    negated = np.bincount(moves.generators, moves.points == moves.images)
    if negated.max() < n:
        return None
    flipped = np.flatnonzero(negated > n - moves.support_sizes)
    kept = ~np.isin(moves.generators, flipped)
    generators, points = np.repeat(flipped, n), np.tile(np.arange(n), len(flipped))
    images, signs = moves.applied(generators, points)
    half = Moves.gathered(
        n,
        np.r_[moves.generators[kept], generators],
        np.r_[moves.points[kept], points],
        np.r_[moves.images[kept], images],
        np.r_[moves.signs[kept], -signs],
    )
    return half if half.fixed_signs.any() else None
