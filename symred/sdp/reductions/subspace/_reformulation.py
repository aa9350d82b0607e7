"""The two reformulations over an admissible subspace, with the lifts of their solutions.

`Restriction` is Permenter and Parrilo's (18), over the small cones of the simple ideals.
`SameCones` is their (21), which keeps the original cones, and with them the sparsity.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.randomness import stream
from symred._core.tolerances.subspaces import REDUCED_ENTRY_NOISE
from symred.sdp._solution import Triple
from symred.sdp.reductions._dynamic_range import Layers
from symred.sdp.reductions._step import Step, constant_weight
from symred.sdp.reductions.subspace._admissibility import Subspace
from symred.sdp.reductions.subspace._affine_sets import AffineSets
from symred.sdp.reductions.subspace._combinatorial_subspaces import (
    CombinatorialSubspace,
    label_ideals,
)
from symred.sdp.reductions.subspace._embedding import Embedding
from symred.sdp.reductions.subspace._restricted_data import restricted_data


class Restriction(Step):
    """Reformulation (18): the problem over the small cones of an embedding.

    `weights` has one row for each candidate equation: its combination of the source's. If those
    combinations lie in the subspace, the multipliers lift through them. Otherwise `affine`
    corrects them. `labels` may describe the same subspace with a cheaper projection.
    """

    def __init__(
        self,
        name: str,
        layers: Layers,
        defect: float,
        embedding: Embedding,
        weights: sparse.csr_array,
        affine: AffineSets | None = None,
        labels: Subspace | None = None,
    ) -> None:
        self.name = name
        self.source = layers.problem
        self.embedding = embedding
        self._layers = layers
        self._affine = affine
        self._subspace = labels or embedding
        data = restricted_data(layers, defect, embedding.reduced, weights, affine)
        self.weights = weights[data.equations]
        self.problem = self.source.like(embedding.target, data.points, data.b)

    @property
    def dimension(self) -> int:
        return self.embedding.dimension

    @property
    def ranks(self) -> list[int]:
        return self.embedding.ranks

    def _lifted(self, point: Array) -> Array:
        return self.embedding.lifted(point)

    def lift(self, triple: Triple) -> Triple:
        x, z = self._lifted(triple.x), self._lifted(triple.z)
        y = self.weights.T @ triple.y
        if self._affine:
            y = _lifted_multipliers(
                y, constant_weight(triple), self._layers, self._subspace, self._affine
            )
        return Triple(x, y, z, triple.claim)


class SameCones(Step):
    """Reformulation (21): the data are projected and most equations go, but the cones stay.

    `points` contains the projections of C and of the source's `equations` that are kept.
    """

    def __init__(
        self,
        name: str,
        layers: Layers,
        affine: AffineSets,
        subspace: CombinatorialSubspace | Embedding,
        points: sparse.csr_array,
        equations: Array,
    ) -> None:
        self.name = name
        self.source = affine.problem
        self.problem = self.source.like(self.source.space, points, self.source.b[equations])
        self._layers = layers
        self._affine = affine
        self._subspace = subspace
        self._equations = equations

    @property
    def dimension(self) -> int:
        return self._subspace.dimension

    @cached_property
    def ranks(self) -> list[int]:
        if isinstance(self._subspace, CombinatorialSubspace):
            return label_ideals(self._subspace, stream("ranks of labels")).ranks
        return self._subspace.ranks

    def lift(self, triple: Triple) -> Triple:
        x, z = map(self._subspace.projected, (triple.x, triple.z))
        y = np.bincount(self._equations, triple.y, self.source.m).astype(float)
        y = _lifted_multipliers(
            y, constant_weight(triple), self._layers, self._subspace, self._affine
        )
        return Triple(x, y, z, triple.claim)


def _lifted_multipliers(
    y: Array, weight: float, layers: Layers, subspace: Subspace, affine: AffineSets
) -> Array:
    """Correct y, so that `weight C - Σ y[i] A[i]` becomes its own projection onto a subspace.

    Z is not used, since the errors of its huge entries would spread to all of y.
    """

    def outside(point: Array) -> Array:
        part = point - subspace.projected(point)
        return part * (np.abs(part) > REDUCED_ENTRY_NOISE * np.linalg.norm(point))

    cost = sum(outside(layer.points[:1].toarray()[0]) for layer in layers)
    return y + affine.multipliers(weight * cost - outside(y @ layers.problem.A))
