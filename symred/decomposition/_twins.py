"""Twins: rows that have the same entries up to sign, such as the leaves at one vertex of a graph.

Any permutation of twins is a symmetry. A search would spend a generator and a level of its tree on
each, so it is given one row of each class. Two generators for the class then do the rest.
"""

import numpy as np

from symred._linalg import Array, connected


class Twins:
    """Classes of rows with equal `colours`, and with `marks` that are equal or opposite.

    A row's mark is a hash of the entries that change sign with it, and is odd in them. A row that
    `is_fixed` keeps its sign.
    """

    def __init__(self, colours: Array, marks: Array, is_fixed: Array) -> None:
        self._signs = np.where((marks < 0) & ~is_fixed, -1, 1).astype(np.int8)
        keys = np.stack([colours, marks * self._signs], axis=1)
        #: The first row of each class, the class of each row, and the rows in each class.
        self.leaders, self._label, self.sizes = np.unique(
            keys, axis=0, return_index=True, return_inverse=True, return_counts=True
        )[1:]
        self._label = self._label.ravel()
        #: The classes whose rows can change sign one by one.
        self.is_loose = ((marks == 0) & ~is_fixed)[self.leaders]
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
