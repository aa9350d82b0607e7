"""Twins: rows that have the same entries up to sign, such as the leaves at one vertex of a graph.

Any permutation of twins is a symmetry. A search would spend a generator and a level of its tree on
each, so it is given one row of each class. Two generators for the class then do the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import connected
from symred.decomposition.detection._row_hashes import RowHashes

#: The image and the sign of each object.
SignedPermutation = tuple[Array, Array]


class Representatives(NamedTuple):
    """The rows that a search is given, each of which stands for its class of twins.

    Attributes
    ----------
    shapes
        Labels that are equal for classes of equal size, with equal entries between their members.
        Only such classes may be swapped.
    has_free_signs
        Whether the rows of a class can change sign one by one. The search need not try that.
    """

    rows: Array
    shapes: Array
    has_free_signs: Array

    @classmethod
    def all_rows(cls, n: int) -> Representatives:
        """Return every row as its own representative, which leaves all the work to the search."""
        return cls(np.arange(n), np.zeros(n, dtype=int), np.zeros(n, dtype=bool))


class TwinCycle(NamedTuple):
    """A cycle of the first `length` rows of a class. Length 1 stands for a change of sign."""

    label: int
    length: int


class Twins:
    """The classes of rows whose even hashes are equal, and whose odd ones are equal or opposite.

    Twins that are joined by a link form a *clique*, and are compared without that link.
    """

    def __init__(self, hashes: RowHashes) -> None:
        first, other, codes, relative_signs = _linked_twins(hashes)
        #: The signs that make the rows of each class equal.
        self._signs = np.where((hashes.odd < 0) & ~hashes.is_fixed, -1, 1).astype(np.int8)
        self._signs[first] = 1
        self._signs[other] = relative_signs
        #: For each row a number for its clique, or 0. For a clique's first row, the code within it.
        clique, inner_code = np.zeros((2, len(self._signs)), dtype=np.int64)
        clique[first] = clique[other] = 1 + first
        inner_code[first] = codes * relative_signs

        keys = np.stack(
            [hashes.even, clique, np.where(clique, 0, hashes.odd * self._signs)], axis=1
        )
        _, leaders, labels, self._sizes = np.unique(
            keys, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        has_free_signs = ((hashes.odd == 0) & ~hashes.is_fixed)[leaders]
        features = np.stack([self._sizes, has_free_signs, inner_code[leaders]], axis=1)
        shapes = np.unique(features, axis=0, return_inverse=True)[1].ravel()
        self.representatives = Representatives(leaders, shapes, has_free_signs)

        #: Row r is `members[starts[labels[r]] + places[r]]`.
        self._labels = labels.ravel()
        self._members = np.argsort(self._labels, kind="stable")
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._places = np.argsort(self._members) - self._starts[self._labels]

    @property
    def generator_count(self) -> int:
        """The fewest generators that a search of all rows would spend on these classes."""
        return int(np.sum(self._sizes - 1 + self.representatives.has_free_signs))

    def lifted(self, images: Array, signs: Array) -> SignedPermutation:
        """Extend a signed permutation of the representatives to all rows."""
        leaders = self.representatives.rows
        rows = self._members[self._starts[images[self._labels]] + self._places]
        class_signs = signs * self._signs[leaders] * self._signs[leaders[images]]
        return rows, class_signs[self._labels] * self._signs * self._signs[rows]

    def generating_cycles(self, images: Array) -> list[TwinCycle]:
        """Return generators within classes: a change of sign, a transposition and a long cycle.

        One class will do for its whole orbit under the permutations `images` of the classes.
        """
        sizes = self._sizes
        generator, moved = np.nonzero(images != np.arange(len(sizes)))
        orbit = connected(len(sizes), moved, images[generator, moved])[1]
        chosen = np.unique(orbit, return_index=True)[1]
        has_free_signs = self.representatives.has_free_signs[chosen]
        return [
            *(TwinCycle(k, 1) for k in chosen[has_free_signs].tolist()),
            *(TwinCycle(k, 2) for k in chosen[sizes[chosen] > 1].tolist()),
            *(TwinCycle(k, sizes[k]) for k in chosen[sizes[chosen] > 2].tolist()),
        ]

    def permutation(self, cycle: TwinCycle) -> SignedPermutation:
        """Return a cycle as a signed permutation of all rows."""
        images = np.arange(len(self._labels))
        signs = np.ones_like(self._signs)
        rows = self._members[self._starts[cycle.label] :][: cycle.length]
        images[rows] = np.roll(rows, -1)
        signs[rows] = self._signs[rows] * self._signs[images[rows]] if cycle.length > 1 else -1
        return images, signs


def _linked_twins(hashes: RowHashes) -> tuple[Array, Array, Array, Array]:
    """Return the links from the first row of a clique to each other row.

    Each is given by its two rows, its code, and the sign that makes the second row like the first.
    """
    i, j, codes, multipliers = hashes.links
    rest_of_i = hashes.odd[i] - codes * multipliers[j]
    rest_of_j = hashes.odd[j] - codes * multipliers[i]
    is_equal = rest_of_i == rest_of_j
    is_opposite = (rest_of_i == -rest_of_j) & ~hashes.is_fixed[i]
    # A pair with no other entries takes the sign that makes its link positive.
    signs = np.where(is_opposite & (~is_equal | (codes < 0)), -1, 1)
    is_twin = (is_equal | is_opposite) & (hashes.even[i] == hashes.even[j])
    earlier_twins = np.bincount(j[is_twin], minlength=len(hashes.odd))
    chosen = is_twin & (earlier_twins[i] == 0)
    return i[chosen], j[chosen], codes[chosen], signs[chosen]
