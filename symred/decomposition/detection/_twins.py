"""Twins: rows that have the same entries up to sign, such as the leaves at one vertex of a graph.

Any permutation of twins is a symmetry. A search would spend a generator and a level of its tree on
each, so it is given one row of each class. Two generators for the class then do the rest.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import connected

#: Entries (i, j) with i < j, and a hash of each that is odd in it.
Links = tuple[Array, Array, Array]


class Twins:
    """Classes of rows with equal `colours`, whose other entries are equal or opposite.

    A row's mark is a hash of the entries that change sign with it: the sum of each one's code times
    the word of its other row. Twins may be joined by one of the `links`, as in a matrix of ones. A
    row that `is_fixed` keeps its sign.

    Attributes
    ----------
    leaders, sizes
        The first row of each class, and the number of its rows.
    is_loose
        Whether the rows of a class can change sign one by one.
    shapes
        Equal for classes whose sizes and inner links are.
    """

    def __init__(
        self, colours: Array, marks: Array, is_fixed: Array, links: Links, words: Array
    ) -> None:
        self._signs = np.where((marks < 0) & ~is_fixed, -1, 1).astype(np.int8)
        first, other, codes, signs = _joined_twins(colours, marks, is_fixed, links, words)
        clique, inner = np.zeros((2, len(marks)), dtype=np.int64)
        clique[first] = clique[other] = 1 + first
        self._signs[first], self._signs[other], inner[first] = 1, signs, codes * signs
        keys = np.stack([colours, clique, np.where(clique, 0, marks * self._signs)], axis=1)
        self.leaders, label, self.sizes = np.unique(
            keys, axis=0, return_index=True, return_inverse=True, return_counts=True
        )[1:]
        self.is_loose = ((marks == 0) & ~is_fixed)[self.leaders]
        shapes = np.stack([self.sizes, self.is_loose, inner[self.leaders]], axis=1)
        self.shapes = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
        self._label = label.ravel()
        self._members = np.argsort(self._label, kind="stable")
        self._starts = np.cumsum(self.sizes) - self.sizes
        self._place = np.argsort(self._members) - self._starts[self._label]

    @property
    def surplus(self) -> int:
        """The fewest generators that a search of all rows would spend on these classes."""
        return int(np.sum(self.sizes - 1 + self.is_loose))

    def lifted(self, images: Array, signs: Array) -> tuple[Array, Array]:
        """Extend a signed permutation of the leaders to all rows."""
        rows = self._members[self._starts[images[self._label]] + self._place]
        own = signs * self._signs[self.leaders] * self._signs[self.leaders[images]]
        return rows, own[self._label] * self._signs * self._signs[rows]

    def moves(self, images: Array) -> list[tuple[int, int]]:
        """Return the generators within classes, as a class and the length of a cycle in it.

        Length 1 is a change of sign. One class will do for its whole orbit under `images`.
        """
        generator, moved = np.nonzero(images != np.arange(len(self.sizes)))
        orbit = connected(len(self.sizes), moved, images[generator, moved])[1]
        chosen = np.unique(orbit, return_index=True)[1]
        return [
            *((k, 1) for k in chosen[self.is_loose[chosen]].tolist()),
            *((k, 2) for k in chosen[self.sizes[chosen] > 1].tolist()),
            *((k, self.sizes[k]) for k in chosen[self.sizes[chosen] > 2].tolist()),
        ]

    def cycle(self, label: int, length: int) -> tuple[Array, Array]:
        """Return one of the `moves` as a signed permutation of all rows."""
        images, signs = np.arange(len(self._label)), np.ones_like(self._signs)
        rows = self._members[self._starts[label] :][:length]
        images[rows] = np.roll(rows, -1)
        signs[rows] = self._signs[rows] * self._signs[images[rows]] if length > 1 else -1
        return images, signs


def _joined_twins(
    colours: Array, marks: Array, is_fixed: Array, links: Links, words: Array
) -> tuple[Array, ...]:
    """Return the links from the first row of a class to each other, and that one's sign."""
    i, j, codes = links
    rest_i, rest_j = marks[i] - codes * words[j], marks[j] - codes * words[i]
    is_equal, is_opposite = rest_i == rest_j, (rest_i == -rest_j) & ~is_fixed[i]
    # A pair with no other entries takes the sign that makes its link positive.
    signs = np.where(is_opposite & (~is_equal | (codes < 0)), -1, 1)
    is_twin = (is_equal | is_opposite) & (colours[i] == colours[j])
    is_twin &= np.bincount(j[is_twin], minlength=len(marks))[i] == 0
    return i[is_twin], j[is_twin], codes[is_twin], signs[is_twin]
