"""A graph with colours on its vertices and edges, for the search without signs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.randomness import random_integers


class ColouredGraph(NamedTuple):
    """Each edge is listed as two opposite *arcs*. Colours and codes are small whole numbers."""

    #: The row of the data that each vertex stands for.
    rows: Array
    colours: Array
    tails: Array
    heads: Array
    #: What an arc carries in both directions, and the code of the opposite arc.
    codes: Array
    opposite_codes: Array

    @classmethod
    def of(cls, diagonal: Array, i: Array, j: Array, entries: Array) -> ColouredGraph:
        """Return the graph of a matrix of integers, from its diagonal and its other nonzeros."""
        n, count = len(diagonal), len(entries)
        places, arc = np.unique(np.r_[i * n + j, j * n + i], return_inverse=True)
        forward, backward = np.zeros((2, len(places)), dtype=np.int64)
        forward[arc[:count]] = backward[arc[count:]] = entries
        codes = joint_labels(np.r_[forward, backward], np.r_[backward, forward]).reshape(2, -1)
        return cls(np.arange(n), joint_labels(diagonal), *np.divmod(places, n), *codes)

    def restricted(self, is_kept: Array, colours: Array) -> ColouredGraph:
        """Return the graph on some vertices. `colours` has a new colour for each old vertex."""
        numbers = np.cumsum(is_kept) - 1
        arcs = is_kept[self.tails] & is_kept[self.heads]
        ends = numbers[self.tails[arcs]], numbers[self.heads[arcs]]
        codes = self.codes[arcs], self.opposite_codes[arcs]
        return ColouredGraph(self.rows[is_kept], colours[is_kept], *ends, *codes)

    def neighbourhoods(self, labels: Array, rng: Rng) -> tuple[Array, Array]:
        """Hash the codes of each vertex's arcs with the labels of their heads.

        Return the hashes, and the term that each arc adds to that of its tail.
        """
        terms = hash_keys(self.codes, rng) * hash_keys(labels, rng)[self.heads]
        hashes = np.zeros(len(self.rows), dtype=np.int64)
        np.add.at(hashes, self.tails, terms)
        return hashes, terms


def hash_keys(labels: Array, rng: Rng) -> Array:
    """Replace small labels by random odd numbers, whose products modulo 2^64 lose no bits."""
    return 2 * random_integers(rng, labels.max(initial=0) + 1)[labels] + 1


def joint_labels(*columns: Array) -> Array:
    """Number the distinct rows of some columns of integers, from 0."""
    order = np.lexsort(columns)
    is_new = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    labels = np.zeros(len(order), dtype=np.intp)
    labels[order[1:]] = np.cumsum(is_new)
    return labels
