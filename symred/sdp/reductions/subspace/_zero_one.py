"""Admissible subspaces with a basis of 0/1 matrices (Permenter and Parrilo, Section 5).

One label for each coordinate stands for the basis. Random members are squared and projected onto
L, and each result refines the labels, until nothing changes.
"""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.budgets import spend
from symred._core.clustering import compacted, refined
from symred._core.connectivity import connected
from symred._core.linalg import largest_entry
from symred.sdp._cones import FREE, NONNEGATIVE, PSD, ROTATED, Space, packed, turned, unpacked
from symred.sdp.reductions._cost_model import refining_seconds
from symred.sdp.reductions.subspace._affine_sets import Affine

#: Entries of a sample this near, relative to its largest, are equal.
EQUAL = 3e-10
#: A subspace with this share of all dimensions saves too little to be worth its search.
LARGE = 0.75


def squared(space: Space, point: Array) -> Array:
    """Return the square in the Jordan algebra of the cones."""
    result = np.zeros(len(point))
    for batch in space.batches:
        values = point[batch.spots]
        if batch.kind == PSD:
            matrices = unpacked(values, batch.size)
            result[batch.spots] = packed(matrices @ matrices.mT)
        elif batch.kind in (FREE, NONNEGATIVE):
            result[batch.spots] = values**2
        else:
            turn = turned if batch.kind == ROTATED else np.asarray
            values = turn(values)
            square = 2 * values[:, :1] * values
            square[:, 0] = np.einsum("ki,ki->k", values, values)
            result[batch.spots] = turn(square)
    return result


class Labels:
    """The points whose entries are equal within each class, and zero outside `support`.

    `kind` is "partition" (all entries are in the support), "coordinate" (each is a class) or
    "zero-one".
    """

    def __init__(self, space: Space, kind: str) -> None:
        self.space, self.kind, n = space, kind, space.dimension
        self.classes = np.arange(n) if kind == "coordinate" else np.zeros(n, dtype=np.intp)
        self.support = np.full(n, kind == "partition")
        self._weights = np.ones(n)
        for batch in (b for b in space.batches if b.kind == PSD):
            self._weights[batch.spots] = packed(np.ones((batch.size, batch.size)))
        self.dimension = int(self.support.any())
        self._basis: sparse.csr_array | None = None

    def admit(self, point: Array) -> bool:
        """Grow to hold a point, and tell whether that took any change."""
        values, self._basis = point / self._weights, None
        gap = EQUAL * largest_entry(values)
        self.support = self.support | (np.abs(values) > gap)
        before = self.dimension
        if self.kind == "coordinate":
            self.dimension = int(self.support.sum())
        else:
            # The entries outside the support form one class of their own.
            self.classes = refined(self.classes, np.where(self.support, values, 1e12 * gap), gap)
            self.dimension = int(self.classes.max(initial=-1)) + int(self.support.all())
        return self.dimension != before

    def sample(self, rng: Rng) -> Array:
        """Return a random member, with no entry of the support near zero."""
        count = int(self.classes.max(initial=0)) + 1
        values = rng.uniform(-1, 1, count)
        return (values + np.copysign(0.2, values))[self.classes] * self.support * self._weights

    @property
    def basis(self) -> sparse.csr_array:
        """The orthonormal basis as columns."""
        if self._basis is None:
            self._basis = self._columns()
        return self._basis

    def _columns(self) -> sparse.csr_array:
        spots = np.flatnonzero(self.support)
        classes, weights = self.classes[spots], self._weights[spots]
        classes = compacted(classes)[1]
        values = weights / np.sqrt(np.bincount(classes, weights**2))[classes]
        starts = np.r_[0, np.cumsum(self.support)]
        return sparse.csr_array(
            (values, classes, starts), shape=(len(self.support), self.dimension)
        )

    def reduced(self, points: sparse.csr_array) -> sparse.csr_array:
        """Return the coordinates of each row's projection in that basis."""
        return points @ self.basis

    def lifted(self, point: Array) -> Array:
        return self.basis @ point

    def projected(self, point: Array) -> Array:
        return self.basis @ (point @ self.basis)

    def is_hopeless(self) -> bool:
        """Tell whether few rows are alike and every block is connected, so little can split."""
        space = self.space
        if not space.is_psd.any():
            return False
        if self._diagonal_classes() < 0.9 * space.sizes[space.is_psd].sum():
            return False
        block, i, j = space.entry(np.flatnonzero(self.support))
        count, _ = connected(space.order, space.row_starts[block] + i, space.row_starts[block] + j)
        return count == space.order - (space.sizes[space.is_psd] - 1).sum()

    def _diagonal_classes(self) -> int:
        diagonals = (
            batch.spots[:, np.cumsum(np.arange(1, batch.size + 1)) - 1].ravel()
            for batch in self.space.batches
            if batch.kind == PSD
        )
        return len(np.unique(self.classes[np.concatenate(list(diagonals))]))


def closure(guides: Sequence[Affine], kind: str, rng: Rng, give_up: bool = False) -> Labels | None:
    """Return the smallest subspace of a kind that is admissible for each of some problems.

    With `give_up` it is None once it is large. Two values can meet by chance and end the search
    early, so the result is only a candidate.
    """
    labels = Labels(guides[0].problem.space, kind)
    space, seconds = labels.space, refining_seconds(labels.space)
    for seed in (seed for affine in guides for seed in affine.seeds):
        labels.admit(seed)

    def projection(affine: Affine, point: Array) -> Array:
        # Adding the point keeps a projection that is all noise from being taken for structure.
        return point + affine.onto_null_space(point)

    square = partial(squared, space)
    maps, unchanged = [*(partial(projection, affine) for affine in guides), square], 0
    for image in cycle(maps):
        spend(seconds)
        unchanged = 0 if labels.admit(image(labels.sample(rng))) else unchanged + 1
        is_large = labels.dimension > LARGE * space.dimension
        if give_up and not unchanged and (is_large or (image is square and labels.is_hopeless())):
            return None
        if unchanged == len(maps) or labels.dimension == space.dimension:
            break
    return labels
