"""Serre's explicit decomposition (§2.7): orthonormal copies of an irrep inside a representation.

A few vectors are multiplied by every p_αβ. That is done either by listing the group, which gives
the orbits of unit vectors, or by averaging random vectors with the Reynolds operator.
"""

import math
from collections.abc import Iterator

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, entries, gaussian, pivoted_triangle
from symred._core.randomness import stream
from symred._core.tolerances.projections import COPY_INDEPENDENCE, IRREP_COPY_ERROR
from symred.errors import NumericalError
from symred.groups import Action
from symred.representations._reynolds import averaging_steps, reynolds_mean

#: Up to this dimension every unit vector is projected, as one would do by hand.
ALL_SEEDS_DIMENSION = 64
#: Unit vectors, or random ones, projected beyond the least number that can span the copies. They
#: let the pivoting choose well, so that a second round is rare.
SPARE_UNIT_SEEDS = 2
SPARE_RANDOM_SEEDS = 4
#: If the unit vectors fall short their number doubles, so all rounds cost at most twice the last.
UNIT_SEED_GROWTH = 2
#: The orbit of a seed is stored whole when that takes at most this many numbers (400 MB).
LISTED_ORBIT_ENTRIES = 50_000_000

# Rough costs, in entries touched. They only decide between listing and averaging.

#: Multiplications that cost as much as touching one entry. Dense products stay in the cache.
DENSE_PRODUCTS_PER_ENTRY = 50
SPARSE_PRODUCTS_PER_ENTRY = 2
#: With more entries than this in a generator's rows, orbits are expected to fill up.
SPARSE_ORBIT_ROW_ENTRIES = 8
#: The irrep's matrices are written once, and then rearranged once.
IRREP_TABLE_PASSES = 2
#: The Python overhead of one step of a mean, which dominates for small matrices.
AVERAGING_STEP_ENTRIES = 3000
#: Listing may cost this much more, since unit vectors give the basis that one finds by hand.
LISTING_BONUS_ENTRIES = 100_000


class IrrepCopies:
    """Finds the copies of irreps in one unitary action, sharing the work between them."""

    def __init__(self, action: Action) -> None:
        self.action = action
        n = action.dimension
        #: The unit vectors, in the order in which they are projected.
        self.seeds = (
            np.arange(n)
            if n <= ALL_SEEDS_DIMENSION
            else stream("order of unit vectors").permutation(n)
        )
        self._orbits: Matrix = np.empty((0, action.chain.order))

    def of(self, irrep: Action, count: int) -> Array:
        """Return V with orthonormal columns and `T(g) V[:, :, i] = V[:, :, i] W(g)`, for i < count.

        `V[:, α, i]` is `p_α0 x_i`, where the x_i span the image of `p_00`. The vectors `p_0β e`
        for a few vectors e span that image, and the characters give its dimension.
        """
        n, d = self.action.dimension, irrep.dimension
        # This is the length of the projection of a typical unit vector.
        typical = (count / n) ** 0.5 / d
        for projected in self._projections(irrep, count):
            triangle, pivots = pivoted_triangle(projected[:, 0])
            lengths = np.abs(np.diagonal(triangle))
            if lengths[count - 1] > COPY_INDEPENDENCE * max(lengths[0], typical):
                break
        # The combinations that make the vectors for α = 0 orthonormal do so for every α.
        signs = np.diagonal(triangle)[:count] / lengths[:count]
        copies = projected[:, :, pivots[:count]].reshape(n * d, count)
        copies = (copies @ (np.linalg.inv(triangle[:count, :count]) * signs)).reshape(n, d, count)
        self._check(irrep, copies)
        return copies

    def _projections(self, irrep: Action, count: int) -> Iterator[Array]:
        """Yield ever more vectors `p_αβ e / d`, as arrays [row, α, vector]."""
        listing, averaging = projection_costs(self.action, irrep.dimension, count)
        project = self._by_listing if listing <= averaging else self._by_averaging
        return project(irrep, count)

    def _by_listing(self, irrep: Action, count: int) -> Iterator[Array]:
        """Sum over every element, for unit vectors e. Each round takes more of them."""
        n, d = self.action.dimension, irrep.dimension
        order = self.action.chain.order
        # Each seed gives d vectors, one for each β.
        least = math.ceil(count / d)
        seeds = n if n <= ALL_SEEDS_DIMENSION else min(n, least + SPARE_UNIT_SEEDS)
        weights = irrep.orbit(np.eye(d)).transpose(1, 0, 2).reshape(order, -1).conj() / order
        while True:
            projected = (self._seed_orbits(seeds) @ weights).reshape(seeds, n, d, d)
            yield projected.transpose(1, 2, 0, 3).reshape(n, d, -1)
            if seeds == n:
                return
            seeds = min(n, UNIT_SEED_GROWTH * seeds)

    def _seed_orbits(self, count: int) -> Matrix:
        """Return `T(g) e` for the first seeds e, as a matrix [(seed, row), rank of g]."""
        rows = count * self.action.dimension
        if self._orbits.shape[0] < rows:
            self._orbits = self.action.unit_orbits(self.seeds[:count])
        return self._orbits if self._orbits.shape[0] == rows else self._orbits[:rows]

    def _by_averaging(self, irrep: Action, count: int) -> Iterator[Array]:
        """Average `T(g) X W(g)*` for random X, which gives the columns `Σ p_αβ X[:, β] / d`."""
        n, d = self.action.dimension, irrep.dimension
        rng = stream("vectors to project")
        for spare in (SPARE_RANDOM_SEEDS, SPARE_RANDOM_SEEDS + count):
            start = gaussian(rng, (n, count + spare, d)) / (n * d) ** 0.5
            yield reynolds_mean(self.action, irrep, start).transpose(0, 2, 1)

    def _check(self, irrep: Action, copies: Array) -> None:
        """Raise `NumericalError` unless the copies' normalised sum is an orthonormal copy too."""
        probe = copies @ np.full(copies.shape[2], copies.shape[2] ** -0.5)
        pairs = zip(self.action.generators, irrep.generators, strict=True)
        errors = [np.abs(t @ probe - probe @ w).max() for t, w in pairs]
        errors.append(np.abs(adjoint(probe) @ probe - np.eye(irrep.dimension)).max())
        if not max(errors) <= IRREP_COPY_ERROR:
            raise NumericalError(f"Serre's basis misses an irrep's matrices by {max(errors):.1e}")


def projection_costs(action: Action, degree: int, count: int) -> tuple[float, float]:
    """Estimate the entries touched in finding copies: by listing the group, and by averaging."""
    n = action.dimension
    per_row = max((len(entries(matrix)) for matrix in action.generators), default=n) / n
    return (
        _listing_cost(action, degree, count, per_row),
        _averaging_cost(action, degree, count, per_row) + LISTING_BONUS_ENTRIES,
    )


def _listing_cost(action: Action, degree: int, count: int, per_row: float) -> float:
    """The cost of the seeds' orbits, of a table of the irrep's matrices, and of their product."""
    n, order = action.dimension, action.chain.order
    seeds = n if n <= ALL_SEEDS_DIMENSION else min(n, count / degree + (1 + SPARE_UNIT_SEEDS))
    # The orbit of a unit vector is about as sparse as a generator's columns are.
    is_sparse = per_row <= SPARSE_ORBIT_ROW_ENTRIES
    orbit = order * seeds * (per_row if is_sparse else n)
    table = order * degree**2
    if max(orbit, table) > LISTED_ORBIT_ENTRIES:
        return np.inf
    products_per_entry = SPARSE_PRODUCTS_PER_ENTRY if is_sparse else DENSE_PRODUCTS_PER_ENTRY
    table_cost = table * (IRREP_TABLE_PASSES + degree / DENSE_PRODUCTS_PER_ENTRY)
    return table_cost + orbit * (1 + degree**2 / products_per_entry)


def _averaging_cost(action: Action, degree: int, count: int, per_row: float) -> float:
    """The cost of multiplying the random vectors from both sides, in each step of a mean."""
    size = action.dimension * (count + SPARE_RANDOM_SEEDS) * degree
    per_step = AVERAGING_STEP_ENTRIES + size * (1 + (degree + per_row) / DENSE_PRODUCTS_PER_ENTRY)
    return averaging_steps(action.chain) * per_step
