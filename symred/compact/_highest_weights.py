"""The irreps of a Lie algebra in a representation, and aligned copies of each.

The vectors that every raising operator annihilates form a null space within one weight's space,
with one dimension for each copy. The same lowering operators, applied to all, give the rest.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, gaussian, pivoted_triangle, thinned
from symred._core.randomness import stream
from symred._core.tolerances.lie_algebras import (
    ANNIHILATED_VECTOR,
    LEADING_ENTRY_SHARE,
    LOWERED_VECTOR_LENGTH,
    LOWERING_ERROR_GROWTH,
)
from symred.compact._blockwise import blockwise_columns, mixed_copies, side_by_side
from symred.compact._root_system import Weight
from symred.compact._weight_spaces import WeightSpaces
from symred.decomposition import Strip
from symred.errors import NumericalError


class _Level(NamedTuple):
    """An irrep's vectors of one weight. Each is a run of columns, with one for each copy."""

    copies: Matrix
    #: The same for two columns: the first copy, and a random error that shows how errors grow.
    pilots: Array


class HighestWeights:
    """`multiplicities` has the irreps that occur, by their highest weights, the least first."""

    def __init__(self, spaces: WeightSpaces, n: int) -> None:
        self.spaces, self.roots = spaces, spaces.roots
        self._tops: dict[Weight, Matrix] = {}
        self._whole: dict[Weight, dict[Weight, _Level]] = {}
        counts = {weight: len(members) for weight, members in spaces.members.items()}
        found = self.roots.multiplicities(counts) or {
            weight: self._null_space(weight).shape[1]
            for weight in counts
            if min(weight[: self.roots.rank]) >= 0
        }
        occurring = sorted((weight for weight in found if found[weight]), key=self.roots.casimir)
        self.multiplicities = {weight: found[weight] for weight in occurring}
        total = sum(self.roots.dimension(weight) * found[weight] for weight in occurring)
        if total != n or min(found.values()) < 0:
            raise NumericalError(
                f"the irreps of the Lie algebra have {total:,} dimensions, not {n:,}"
            )

    def top_vectors(self, highest: Weight) -> Matrix:
        """Return orthonormal highest-weight vectors, as columns in their weight's space."""
        if highest not in self._tops:
            self._tops[highest] = vectors = self._null_space(highest)
            if vectors.shape[1] != self.multiplicities[highest]:
                raise NumericalError(
                    "the highest-weight vectors are not as many as the weights say"
                )
        return self._tops[highest]

    def strips(self, highest: Weight, mixture: Matrix | None = None) -> list[Strip]:
        """Return a strip for each weight vector of the irrep, for all copies or some mixtures."""
        tops = self.top_vectors(highest)
        levels = self._levels(highest, tops if mixture is None else thinned(tops @ mixture))
        run, strips = levels[highest].copies.shape[1], []
        for weight, (copies, _) in levels.items():
            rows, values = self.spaces.strip(weight, copies)
            strips += [Strip(rows, values[:, k : k + run]) for k in range(0, values.shape[1], run)]
        if len(strips) != self.roots.dimension(highest):
            raise NumericalError("lowering did not give as many vectors as Weyl's formula says")
        return strips

    def _null_space(self, weight: Weight) -> Matrix:
        spaces, count = self.spaces, len(self.spaces.members[weight])
        above = [(self.roots.above(weight, i), i) for i in range(self.roots.rank)]
        steps = [spaces.lowering(other, i) for other, i in above if other in spaces.members]
        if not steps:
            return thinned(sparse.eye_array(count, format="csr"))
        lowering = side_by_side(steps)
        return blockwise_columns(lowering @ adjoint(lowering), _null_vectors)

    def _levels(self, highest: Weight, tops: Matrix) -> dict[Weight, _Level]:
        """Lower the top vectors, one simple root at a time."""
        entries = tops.size * self.roots.dimension(highest)
        way_out = "the components' sizes need no basis, and a smaller component may have one"
        limits.require(entries, limits.ENTRIES, "a component's basis has about {} entries", way_out)
        error = gaussian(stream("lowering"), (tops.shape[0], 1))
        layer = {highest: _Level(tops, np.c_[dense(tops[:, :1]), error / np.linalg.norm(error)])}
        levels, is_unstable = dict(layer), False
        while layer:
            purify = partial(self._purified, highest) if is_unstable else lambda weight, own: own
            layer = {weight: purify(weight, level) for weight, level in self._next_layer(layer)}
            errors = (np.linalg.norm(level.pilots[:, 1::2]) for level in layer.values())
            is_unstable |= any(size > LOWERING_ERROR_GROWTH for size in errors)
            levels |= layer
        return levels

    def _next_layer(self, layer: dict[Weight, _Level]) -> Iterator[tuple[Weight, _Level]]:
        """Yield orthonormal combinations of the lowered vectors, for each weight that has any."""
        steps = defaultdict(list)
        for weight, level in layer.items():
            for i in range(self.roots.rank):
                if (below := self.roots.below(weight, i)) in self.spaces.members:
                    steps[below].append((self.spaces.lowering(weight, i), level))
        for weight, sources in steps.items():
            pilots = np.hstack([step @ level.pilots for step, level in sources])
            if (mixture := _orthonormalising(pilots[:, ::2])).size:
                copies = side_by_side([step @ level.copies for step, level in sources])
                yield weight, _Level(mixed_copies(copies, mixture), mixed_copies(pilots, mixture))

    def _purified(self, highest: Weight, weight: Weight, level: _Level) -> _Level:
        """Remove the errors along higher irreps, which each lowering step magnifies."""
        irreps = list(self.multiplicities)
        for higher in irreps[: irreps.index(highest) : -1]:
            if higher not in self._whole:
                self._whole[higher] = self._levels(higher, self.top_vectors(higher))
            if weight in self._whole[higher]:
                span = self._whole[higher][weight].copies
                level = _Level(*(own - span @ (adjoint(span) @ own) for own in level))
        return level


def _null_vectors(matrix: Array) -> Array:
    """Return the null space. Each vector starts positive, as Condon and Shortley ask."""
    values, vectors = linalg.eigh(matrix, driver="evd", check_finite=False)
    null = vectors[:, values < ANNIHILATED_VECTOR]
    firsts = null[(np.abs(null) > LEADING_ENTRY_SHARE).argmax(axis=0), np.arange(null.shape[1])]
    return null * (np.abs(firsts) / firsts)


def _orthonormalising(vectors: Array) -> Array:
    """Return the coefficients of Gram and Schmidt's process, with the longest vector first."""
    triangle, pivots = pivoted_triangle(vectors)
    diagonal = np.diagonal(triangle)
    count = np.count_nonzero(np.abs(diagonal) > LOWERED_VECTOR_LENGTH)
    mixture = np.zeros((vectors.shape[1], count), dtype=vectors.dtype)
    signs = diagonal[:count] / np.abs(diagonal[:count])
    mixture[pivots[:count]] = np.linalg.inv(triangle[:count, :count]) * signs
    return mixture
