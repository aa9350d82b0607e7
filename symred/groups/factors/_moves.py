"""Signed permutations that are stored by what they change, so that thousands of them fit.

A *move* says that one generator takes `e[point]` to `sign * e[image]`, which is not `e[point]`. The
points of a generator's moves are its *support*.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members
from symred._core.connectivity import connected
from symred._core.randomness import stream
from symred._core.signed_permutations import doubled, permutation_matrix
from symred.groups.permutation import random_permutations

#: With more generators than this, a pass over all points for each costs more than their moves do.
MANY_GENERATORS = 64
#: Random elements are drawn from this many products of the generators. A few generate most of the
#: group, and whoever uses them finishes with the generators themselves.
GENERATOR_SUBPRODUCTS = 4


@dataclass(frozen=True, eq=False)
class Moves:
    """The moves of `count` generators on `degree` points, listed generator by generator."""

    degree: int
    count: int
    generators: Array
    points: Array
    images: Array
    signs: Array

    @classmethod
    def of(cls, pairs: Iterable[tuple[Array, Array | None]], degree: int = 0) -> Moves:
        """Compress the images and signs of each generator. Short ones fix the later points."""
        parts = [(np.zeros(0, dtype=np.intp),) * 4]
        for k, (images, signs) in enumerate(pairs):
            is_negative = np.zeros(len(images), dtype=bool) if signs is None else signs < 0
            points = np.flatnonzero((images != np.arange(len(images))) | is_negative)
            parts.append(
                (np.full_like(points, k), points, images[points], 1 - 2 * is_negative[points])
            )
            degree = max(degree, len(images))
        return cls(degree, len(parts) - 1, *map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def gathered(
        cls, degree: int, owners: Array, points: Array, images: Array, signs: Array
    ) -> Moves:
        """Make a generator of the moves of each owner, unless they change nothing."""
        kept = np.flatnonzero((points != images) | (signs < 0))
        kept = kept[np.argsort(owners[kept], kind="stable")]
        distinct, generators = compacted(owners[kept])
        return cls(degree, len(distinct), generators, points[kept], images[kept], signs[kept])

    def where(self, chosen: Array) -> Moves:
        """Return some of the moves, on the same points."""
        columns = (self.generators, self.points, self.images, self.signs)
        return Moves.gathered(self.degree, *(column[chosen] for column in columns))

    def beside(self, other: Moves) -> Moves:
        """Return the direct sum with the moves of as many generators, on further points."""
        return Moves.gathered(
            self.degree + other.degree,
            np.r_[self.generators, other.generators],
            np.r_[self.points, self.degree + other.points],
            np.r_[self.images, self.degree + other.images],
            np.r_[self.signs, other.signs],
        )

    def distinct(self) -> Moves:
        """Return each generator once."""
        table = np.stack([self.points, self.images, self.signs], axis=1)
        table = table[np.lexsort((self.points, self.generators))]
        last = {table[span].tobytes(): k for k, span in enumerate(self.spans)}
        return self.where(np.isin(self.generators, list(last.values())))

    def quotient(self, classes: Array, weights: Array) -> Moves:
        """Return the action on classes of points that the group permutes. Class -1 is left out.

        A class stands for the vector with the `weights` ±1 on it. With weight 0 it has no sign.
        """
        count = int(classes.max(initial=-1)) + 1
        is_first = np.zeros(self.degree + 1, dtype=bool)
        is_first[first_members(classes + 1, count + 1)[1:]] = True
        chosen = is_first[self.points]
        points, images = self.points[chosen], self.images[chosen]
        signs = np.where(self.signs[chosen] * weights[points] * weights[images] < 0, -1, 1)
        owners = self.generators[chosen]
        return Moves.gathered(count, owners, classes[points], classes[images], signs)

    # One generator at a time

    @cached_property
    def support_sizes(self) -> Array:
        return np.bincount(self.generators, minlength=self.count)

    @cached_property
    def spans(self) -> list[slice]:
        """Where each generator's moves are."""
        return [slice(*ends) for ends in pairwise([0, *np.cumsum(self.support_sizes).tolist()])]

    @cached_property
    def is_signed(self) -> bool:
        return bool(self.signs.min(initial=1) < 0)

    def is_narrow(self, widest: int) -> bool:
        """Tell whether some generator other than the identity changes at most so many points."""
        return bool(((self.support_sizes > 0) & (self.support_sizes <= widest)).any())

    def pair(self, k: int) -> tuple[Array, Array]:
        """Return the images and signs of generator k at all points."""
        span = self.spans[k]
        images = np.arange(self.degree, dtype=np.int32)
        images[self.points[span]] = self.images[span]
        if self.signs[span].min(initial=1) > 0:
            return images, np.broadcast_to(1.0, self.degree)
        signs = np.ones(self.degree)
        signs[self.points[span]] = self.signs[span]
        return images, signs

    def permutation(self, k: int) -> Array:
        """Return generator k in a faithful action: on the points, or with signs on ±e[i]."""
        images, signs = self.pair(k)
        return doubled(images, signs) if self.is_signed else images

    def matrix(self, k: int) -> sparse.csr_array:
        images, signs = self.pair(k)
        return permutation_matrix(images, np.array(signs))

    # All generators at once

    def applied(self, generators: Array | int, points: Array) -> tuple[Array, Array]:
        """Return the image and the sign of each point under its generator."""
        keys, order = self._sorted_keys
        wanted = generators * np.int64(self.degree) + points
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        is_moved, found = keys[places] == wanted, order[places]
        return (
            np.where(is_moved, self.images[found], points),
            np.where(is_moved, self.signs[found], 1),
        )

    @cached_property
    def _sorted_keys(self) -> tuple[Array, Array]:
        keys = self.generators * np.int64(self.degree) + self.points
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """The pattern [point, generator] of the supports."""
        marks = np.ones(len(self.points), dtype=bool)
        return sparse.csr_array((marks, (self.points, self.generators)), (self.degree, self.count))

    def joined_supports(self) -> Array:
        """Number the classes of points that overlapping supports form. A fixed point is alone."""
        is_same = self.generators[1:] == self.generators[:-1]
        return connected(self.degree, self.points[1:][is_same], self.points[:-1][is_same])[1]

    @cached_property
    def orbits(self) -> Array:
        """The orbit of each point, numbered in the order of their least points."""
        return connected(self.degree, self.points, self.images)[1].astype(np.intp)

    @cached_property
    def fixed_signs(self) -> Array:
        """The entries ±1 of each orbit's fixed vector, or 0 if an element negates its points."""
        n = self.degree
        if not self.is_signed:
            return np.ones(n, dtype=np.intp)
        flipped = n * (self.signs < 0)
        targets = np.r_[self.images + flipped, self.images + n - flipped]
        orbit = connected(2 * n, np.r_[self.points, self.points + n], targets)[1]
        return np.sign(orbit[n:] - orbit[:n]).astype(np.intp)

    def fixed_vectors(self) -> sparse.csr_array:
        """Return an orthonormal basis of the vectors that every generator fixes, as columns."""
        return class_vectors(self.orbits, self.fixed_signs)

    def random_elements(self) -> Iterator[Array]:
        """Yield ever longer random products of the generators, without their signs."""
        rng = stream("products of moves")
        subproducts = [np.arange(self.degree) for _ in range(GENERATOR_SUBPRODUCTS)]
        for k in rng.permutation(self.count).tolist():
            points, images = self.points[self.spans[k]], self.images[self.spans[k]]
            for chosen in rng.integers(GENERATOR_SUBPRODUCTS, size=3).tolist():
                subproducts[chosen][points] = subproducts[chosen][images]
        # Squaring doubles the length, so that the products soon go round a long cycle.
        product = subproducts[0]
        for element in random_permutations(subproducts, rng):
            product = product.take(product).take(element)
            yield product


def class_vectors(classes: Array, signs: Array) -> sparse.csr_array:
    """Return a unit column for each class of points whose signs are not 0, in their order."""
    points = np.flatnonzero(signs)
    distinct, columns = compacted(classes[points])
    values = signs[points] / np.sqrt(np.bincount(columns))[columns]
    return sparse.csr_array((values, (points, columns)), shape=(len(classes), len(distinct)))
