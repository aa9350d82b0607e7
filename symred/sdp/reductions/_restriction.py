"""Restrict a problem to an admissible subspace: Permenter and Parrilo's (18) and (21)."""

import numpy as np
from scipy import sparse

from symred._linalg import Array, largest_entry
from symred.sdp._problem import Problem
from symred.sdp._rows import row_norms, scaled_rows, used_columns
from symred.sdp._solution import Triple
from symred.sdp.reductions._affine import Affine
from symred.sdp.reductions._embedding import Embedding
from symred.sdp.reductions._step import NOISE, Step, cleaned, constant, needed_rows


class Restriction(Step):
    """The problem over the small cones of an embedding.

    `weights` has one row for each candidate equation: its combination of the source's. If those
    combinations lie in the subspace, the multipliers lift through them. Otherwise `affine` finds
    the multipliers from Z.
    """

    def __init__(
        self,
        name: str,
        source: Problem,
        embedding: Embedding,
        weights: sparse.csr_array,
        affine: Affine | None = None,
    ) -> None:
        self.name, self.source, self.embedding, self._affine = name, source, embedding, affine
        norms = row_norms(source._points)
        points = sparse.vstack([source._points[:1], combined(weights, source._A)], format="csr")
        sizes = np.r_[norms[0], np.sqrt(scaled_columns(weights, norms[1:]).power(2).sum(axis=1))]
        points, b = cleaned(embedding.reduced(points), sizes), weights @ source._b
        b_size = largest_entry(source._b / norms[1:])
        b *= np.abs(b) > NOISE * b_size * sizes[1:]
        kept = needed_rows(scaled_rows(points[1:], 1 / sizes[1:]), b / sizes[1:], b_size)
        self.weights = weights[kept]
        self.problem = source._like(embedding.target, points[np.r_[0, kept + 1]], b[kept])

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
        if self._affine is None:
            return Triple(x, self.weights.T @ triple.y, z, triple.claim)
        y = self._affine.multipliers(constant(triple) * self.source._c - z)
        return Triple(x, y, z, triple.claim)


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
