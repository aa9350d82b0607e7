"""Restrict a problem to an admissible subspace: Permenter and Parrilo's (18) and (21)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import nonzeros, row_norms, scaled_rows, used_columns
from symred._core.tolerances.problems import DEPENDENT
from symred.sdp._solution import Triple
from symred.sdp.reductions._dynamic_range import Layers, require_unabsorbed
from symred.sdp.reductions._step import NOISE, VANISHED, Step, cleaned, constant, needed_rows
from symred.sdp.reductions.subspace._admissibility import Subspace
from symred.sdp.reductions.subspace._affine_sets import Affine
from symred.sdp.reductions.subspace._embedding import Embedding

#: A defect is measured on random points, and the error in one row may be this many times larger.
MARGIN = 100


class Restriction(Step):
    """The problem over the small cones of an embedding.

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
        affine: Affine | None = None,
        labels: Subspace | None = None,
    ) -> None:
        self._subspace = labels or embedding
        self.name, self.source = name, layers.problem
        self.embedding, self._affine, self._layers = embedding, affine, layers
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
            y = lifted_multipliers(y, constant(triple), self._layers, self._subspace, self._affine)
        return Triple(x, y, z, triple.claim)


def lifted_multipliers(
    y: Array, weight: float, layers: Layers, subspace: Subspace, affine: Affine
) -> Array:
    """Correct y, so that `weight C - Σ y[i] A[i]` becomes its own projection onto a subspace.

    Z is not used, since the errors of its huge entries would spread to all of y.
    """

    def outside(point: Array) -> Array:
        part = point - subspace.projected(point)
        return part * (np.abs(part) > NOISE * np.linalg.norm(point))

    cost = sum(outside(layer.points[:1].toarray()[0]) for layer in layers)
    return y + affine.multipliers(weight * cost - outside(y @ layers.problem.A))


@dataclass(frozen=True)
class RestrictedData:
    """C and the candidate `equations` that imply the rest, in a subspace's coordinates."""

    points: sparse.csr_array
    b: Array
    equations: Array


def restricted_data(
    layers: Layers,
    defect: float,
    reduced: Callable[[sparse.csr_array], sparse.csr_array],
    weights: sparse.csr_array,
    affine: Affine | None,
) -> RestrictedData:
    """Map the data into a subspace one layer at a time, so that each has only its own errors.

    Without `affine` the candidate equations lie in the subspace. With it they are projected, which
    can leave nothing of one but errors.
    """
    source, levelled = layers.problem, layers.levelled
    tol = VANISHED if affine else float(np.clip(MARGIN * defect, DEPENDENT, VANISHED))
    # The projection of C is at least as long as C_L, so it vanishes only if that does.
    vanished = np.r_[tol * bool(affine and not affine.has_cost), np.full(weights.shape[0], tol)]
    noise = NOISE if levelled is source else max(NOISE, MARGIN * defect)
    images = []
    for layer in layers:
        points = sparse.vstack([layer.points[:1], combined(weights, layer.points[1:])], "csr")
        image = cleaned(reduced(points), _sizes(layer.points, weights), noise, vanished)
        factors = np.repeat(layer.factors[[0, -1]], [1, weights.shape[0]])
        images.append((image, factors))
    _require_apart(images)

    points = sum((image for image, _ in images[1:]), images[0][0])
    versions = [(source, points)]
    if levelled is not source:
        versions.append((levelled, sum(scaled_rows(*pair) for pair in images)))
    needed = []
    for problem, rows in versions:
        sizes = _sizes(problem.points, weights)[1:]
        b_size = largest_entry(problem.b / row_norms(problem.A))
        unit = scaled_rows(rows[1:], 1 / sizes)
        needed.append(needed_rows(unit, weights @ problem.b / sizes, b_size, tol))
    kept = compacted(np.concatenate(needed))[0]
    return RestrictedData(points[np.r_[0, kept + 1]], (weights @ source.b)[kept], kept)


def _sizes(points: sparse.csr_array, weights: sparse.csr_array) -> Array:
    """Return the norm of C, and that of each candidate equation if its terms were orthogonal."""
    norms = row_norms(points) * (np.diff(points.indptr) > 0)
    return np.r_[norms[0] or 1.0, row_norms(scaled_columns(weights, norms[1:]))]


def _require_apart(images: list[tuple[sparse.csr_array, Array]]) -> None:
    """Refuse a basis that mixes the rows of a penalty with others, whose data it would drown."""
    largest = None
    for image, factors in images:
        if largest is not None and image.nnz:
            rows, columns, _ = nonzeros(image)
            require_unabsorbed((row_norms(largest) / factors)[rows], largest[rows, columns])
        largest = abs(image) if largest is None else largest.maximum(abs(image))


def selection(rows: Array, m: int) -> sparse.csr_array:
    """Return the weights that pick some of m equations."""
    return sparse.csr_array(
        (np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(len(rows), m)
    )


def scaled_columns(matrix: sparse.csr_array, factors: Array) -> sparse.csr_array:
    values = matrix.data * factors[matrix.indices]
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def combined(weights: sparse.csr_array, rows: sparse.csr_array) -> sparse.csr_array:
    """Return `weights @ rows`, with no array as long as a row."""
    narrow, used = used_columns(rows)
    product = (weights @ narrow).sorted_indices()
    parts = (product.data, used[product.indices], product.indptr)
    return sparse.csr_array(parts, shape=(weights.shape[0], rows.shape[1]))
