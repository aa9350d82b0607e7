"""Serre's construction: orthonormal copies of an irrep inside a representation."""

import numpy as np
from scipy import linalg

from symred._linalg import Array, Matrix, adjoint, entries
from symred.errors import NumericalError
from symred.groups._action import Action
from symred.representations._average import HALVING_STEPS, average

#: Up to this dimension every unit vector is projected, which gives a textbook's basis.
ALL_SEEDS = 64
#: A projected vector joins the basis if this share of the longest one's length is new. Errors
#: grow by the inverse of it.
INDEPENDENT = 1e-2
#: The orbit of a seed is stored whole when that takes at most this many numbers (400 MB).
LISTED_ENTRIES = 50_000_000
#: How far the finished copies may be from transforming as the irrep.
COPY_ERROR = 1e-9


class Copies:
    """Finds the copies of irreps in one unitary action, sharing the work between them."""

    def __init__(self, action: Action) -> None:
        self.action = action
        n = action.dimension
        self.seeds = np.arange(n) if n <= ALL_SEEDS else np.random.default_rng(0).permutation(n)
        self._orbits: Matrix = np.empty((0, action.chain.order))

    def of(self, irrep: Action, count: int) -> Array:
        """Return V with orthonormal columns and `T(g) V[:, :, i] = V[:, :, i] W(g)`, for i < count.

        `V[:, α, i]` is `p_α0 x_i`, where the x_i span the image of `p_00`. The vectors `p_0β e`
        for a few unit vectors e span that image, and the characters give its dimension.
        """
        n, d = self.action.dimension, irrep.dimension
        wanted = n if n <= ALL_SEEDS else min(n, -(-count // d) + 2)
        while True:
            projected = self._project(irrep, wanted)
            triangle, pivots = linalg.qr(
                projected[:, 0], mode="r", pivoting=True, check_finite=False
            )
            lengths = np.abs(np.diagonal(triangle))
            # The projection of a typical unit vector has length √(count / n) / d.
            if wanted == n or lengths[count - 1] > INDEPENDENT * max(
                lengths[0], (count / n) ** 0.5 / d
            ):
                break
            wanted = min(n, 2 * wanted)
        signs = np.diagonal(triangle)[:count] / lengths[:count]
        copies = projected[:, :, pivots[:count]].reshape(n * d, count)
        copies = (copies @ (np.linalg.inv(triangle[:count, :count]) * signs)).reshape(n, d, count)
        self._check(irrep, copies)
        return copies

    def _check(self, irrep: Action, copies: Array) -> None:
        probe = copies @ np.full(copies.shape[2], copies.shape[2] ** -0.5)
        pairs = zip(self.action.generators, irrep.generators, strict=True)
        errors = [np.abs(big @ probe - probe @ small).max() for big, small in pairs]
        errors.append(np.abs(adjoint(probe) @ probe - np.eye(irrep.dimension)).max())
        if not max(errors) <= COPY_ERROR:
            raise NumericalError(f"Serre's basis misses an irrep's matrices by {max(errors):.1e}")

    def _project(self, irrep: Action, count: int) -> Array:
        """Return `p_αβ e / d` for the first seeds e, as an array [row, α, (seed, β)]."""
        action, chain = self.action, self.action.chain
        n, d, order = action.dimension, irrep.dimension, chain.order
        per_vector = max((len(entries(m)) for m in action.generators), default=1)
        along_chain = min(sum(chain.shape), HALVING_STEPS) * (per_vector + n * d)
        # The orbit of a unit vector is about as sparse as a generator's columns are.
        per_element = per_vector / n if per_vector <= 8 * n else n
        stored = order * max(per_element * count, d * d)
        if order * (per_element + d) < 4 * along_chain + 1e5 and stored <= LISTED_ENTRIES:
            table = irrep.orbit(np.eye(d)).transpose(1, 0, 2).reshape(order, -1).conj() / order
            projected = (self._listed(count) @ table).reshape(count, n, d, d)
            return projected.transpose(1, 2, 0, 3).reshape(n, d, -1)
        start = np.zeros((n, count, d, d))
        start[self.seeds[:count], np.arange(count)] = np.eye(d)
        return average(action, irrep, start.reshape(n, -1, d)).transpose(0, 2, 1)

    def _listed(self, count: int) -> Matrix:
        """Return `T(g) e` for the first seeds e, as a matrix [(seed, row), rank of g]."""
        n = self.action.dimension
        if self._orbits.shape[0] < count * n:
            self._orbits = self.action.unit_orbits(self.seeds[:count])
        return self._orbits if self._orbits.shape[0] == count * n else self._orbits[: count * n]
