"""Serre's construction: orthonormal copies of an irrep inside a representation."""

from collections.abc import Iterator

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, entries, gaussian, pivoted_triangle
from symred._core.randomness import stream
from symred.errors import NumericalError
from symred.groups import Action
from symred.representations._reynolds import HALVING_STEPS, average

#: Up to this dimension every unit vector is projected, which gives a textbook's basis.
ALL_SEEDS = 64
#: A projected vector joins the basis if this share of the longest one's length is new. Errors
#: grow by the inverse of it.
INDEPENDENT = 1e-2
#: The orbit of a seed is stored whole when that takes at most this many numbers (400 MB).
LISTED_ENTRIES = 50_000_000
#: The Python overhead of one step, and the cost worth paying for a textbook's basis, in entries.
STEP_ENTRIES = 3000
TEXTBOOK_ENTRIES = 100_000
#: How far the finished copies may be from transforming as the irrep.
COPY_ERROR = 1e-9


def projection_costs(action: Action, degree: int, count: int) -> tuple[float, float]:
    """Estimate the entries touched in finding copies: by listing the group, and by averaging."""
    n, chain = action.dimension, action.chain
    seeds = n if n <= ALL_SEEDS else min(n, count / degree + 3)
    per_row = max((len(entries(m)) for m in action.generators), default=n) / n
    # The orbit of a unit vector is about as sparse as a generator's columns are.
    orbit = chain.order * seeds * (per_row if per_row <= 8 else n)
    table = chain.order * degree**2
    listing = table * (2 + degree / 50) + orbit * (1 + degree**2 / (2 if per_row <= 8 else 50))
    per_step = STEP_ENTRIES + n * (count + 4) * degree * (1 + (degree + per_row) / 50)
    averaging = min(sum(chain.shape), HALVING_STEPS) * per_step
    return listing if max(orbit, table) <= LISTED_ENTRIES else np.inf, averaging + TEXTBOOK_ENTRIES


class Copies:
    """Finds the copies of irreps in one unitary action, sharing the work between them."""

    def __init__(self, action: Action) -> None:
        self.action = action
        n = action.dimension
        self.seeds = (
            np.arange(n) if n <= ALL_SEEDS else stream("order of unit vectors").permutation(n)
        )
        self._orbits: Matrix = np.empty((0, action.chain.order))

    def of(self, irrep: Action, count: int) -> Array:
        """Return V with orthonormal columns and `T(g) V[:, :, i] = V[:, :, i] W(g)`, for i < count.

        `V[:, α, i]` is `p_α0 x_i`, where the x_i span the image of `p_00`. The vectors `p_0β e`
        for a few vectors e span that image, and the characters give its dimension.
        """
        n, d = self.action.dimension, irrep.dimension
        for projected in self._candidates(irrep, count):
            triangle, pivots = pivoted_triangle(projected[:, 0])
            lengths = np.abs(np.diagonal(triangle))
            # The projection of a typical unit vector has length √(count / n) / d.
            if lengths[count - 1] > INDEPENDENT * max(lengths[0], (count / n) ** 0.5 / d):
                break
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

    def _candidates(self, irrep: Action, count: int) -> Iterator[Array]:
        """Yield ever more vectors `p_αβ e / d`, as arrays [row, α, vector]."""
        action, order = self.action, self.action.chain.order
        n, d = action.dimension, irrep.dimension
        seeds = n if n <= ALL_SEEDS else min(n, -(-count // d) + 2)
        listing, averaging = projection_costs(action, d, count)
        if listing <= averaging:
            table = irrep.orbit(np.eye(d)).transpose(1, 0, 2).reshape(order, -1).conj() / order
            while True:
                projected = (self._listed(seeds) @ table).reshape(seeds, n, d, d)
                yield projected.transpose(1, 2, 0, 3).reshape(n, d, -1)
                if seeds == n:
                    return
                seeds = min(n, 2 * seeds)
        # The mean of T(g) X W(g)* has the columns Σ p_αβ X[:, β] / d.
        rng = stream("vectors to project")
        for spare in (4, 4 + count):
            start = gaussian(rng, (n, count + spare, d)) / (n * d) ** 0.5
            yield average(action, irrep, start).transpose(0, 2, 1)

    def _listed(self, count: int) -> Matrix:
        """Return `T(g) e` for the first seeds e, as a matrix [(seed, row), rank of g]."""
        n = self.action.dimension
        if self._orbits.shape[0] < count * n:
            self._orbits = self.action.unit_orbits(self.seeds[:count])
        return self._orbits if self._orbits.shape[0] == count * n else self._orbits[: count * n]
