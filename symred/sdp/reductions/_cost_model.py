"""Estimate seconds on one core, to choose among reductions. Only their ratios matter."""

from typing import Any

import numpy as np

from symred._core import limits
from symred._core.budgets import GATHER, OVERHEAD, PRODUCT
from symred._core.sparse_arrays import nonzeros
from symred.sdp._cones import FREE, NONNEGATIVE, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp.solver import LARGE_BLOCK

ITERATIONS = 18
#: Seconds for each pair of constraints that a block links, where the factorisation is sparse.
SPARSE_ENTRY = 7e-8
#: The Python overhead of one iteration, of one batch in it, and of one block in its batch.
ITERATION, BATCH, BLOCK = 6e-4, 4e-4, 4e-6
#: A search that was asked for by name may take this many seconds, and this many times the work
#: that well-conditioned data of its size need.
PATIENCE, OVERRUN = 2.0, 80
#: Labels take a few rounds as a rule, but along a path they spread only a few steps in each.
MOST_ROUNDS = 1000


def block_seconds(n: float) -> float:
    """Return one iteration's work on a psd block, without the Schur complement."""
    return BLOCK + 7 * PRODUCT * n**3 + (7e-8 * n**2 + 1.4e-3 if n > LARGE_BLOCK else 2.5e-7 * n**2)


def linking_seconds(members: Any) -> Any:
    """Return one iteration's work on a sparse Schur complement, for a cone with these members."""
    return SPARSE_ENTRY * members**2 + PRODUCT * members**3


def clique_seconds(
    own: int, separator: int, members: float, entries: float, constraints: float
) -> float:
    """Return one iteration's work on a clique, whose own rows each bring some of the data."""
    n = own + separator
    formulas = min(4 * GATHER * (entries * own) ** 2, 50 * PRODUCT * constraints * own * n**2)
    return block_seconds(n) + linking_seconds(members) + formulas


def solve_seconds(problem: ConicForm) -> float:
    """Estimate the interior-point method's time. It is infinite past the solver's limits."""
    space, m = problem.space, problem.m
    orders = space.sizes[space.is_psd & (space.sizes > 1)]
    if orders.max(initial=0) > limits.DENSE_ORDER:
        return np.inf
    seconds = ITERATION + BATCH * len(np.unique(orders)) + sum(map(block_seconds, orders.tolist()))

    rows, index, _ = nonzeros(problem.A)
    block, i, _ = space.entry(index)
    cone = space.row_starts[block] + i * np.isin(space.kinds, (FREE, NONNEGATIVE))[block]
    cones, members = np.unique(np.unique(cone * m + rows) // max(m, 1), return_counts=True)
    owner = np.searchsorted(space.row_starts, cones, "right") - 1
    n, counts = np.where(space.is_psd[owner], space.sizes[owner], 1.0), np.bincount(cone)[cones]
    by_pairs = 4 * GATHER * counts**2.0
    by_products = members * (PRODUCT * n**2 * (2 * np.minimum(n, counts / members) + 40))
    by_products += members * np.minimum(GATHER * counts, PRODUCT * members * n**2)
    seconds += np.minimum(by_pairs, by_products).sum() + 20 * GATHER * (len(rows) + space.order)

    free = int(space.sizes[space.kinds == FREE].sum())
    dense = PRODUCT * (m + 2 * free) ** 3 / 5 + 6 * GATHER * m**2
    linked = members[(n > 6) | (members <= 4 * np.sqrt(m))].astype(float)
    sparse = linking_seconds(linked).sum() + 2e-6 * m + 1e-3
    return ITERATIONS * float(seconds + min(dense if m * m <= limits.ENTRIES else np.inf, sparse))


def labels_seconds(problem: ConicForm) -> float:
    """Estimate the first rounds of a search for labels, after which a hopeless one ends."""
    space = problem.space
    if space.dimension > limits.ENTRIES // 8:
        return np.inf
    cubes = (space.sizes[space.is_psd] ** 3.0).sum()
    return (
        3e-3 + 3e-5 * problem.m + 3e-7 * (space.dimension + problem.data.nnz) + 2 * PRODUCT * cubes
    )


def refining_seconds(space: Space) -> float:
    """Estimate one round of a search for labels."""
    cubes = float((space.sizes[space.is_psd] ** 3.0).sum())
    return 4 * OVERHEAD + 40 * GATHER * space.dimension + PRODUCT * cubes


def splitting_seconds(problem: ConicForm) -> float:
    """Estimate one run of the numeric route on all blocks."""
    space = problem.space
    orders = space.sizes[space.is_psd & (space.sizes > 1)]
    vectors = np.sum(~np.isin(space.kinds, (FREE, NONNEGATIVE)) & ~space.is_psd)
    return (
        4e-3
        + 3e-4 * vectors
        + float(np.sum(3e-3 + 20 * PRODUCT * orders**3.0 + 5e-7 * orders**2.0))
    )


def closure_budget(problem: ConicForm) -> float:
    """Return the work allowed for finding labels."""
    return PATIENCE + MOST_ROUNDS * refining_seconds(problem.space)


def splitting_budget(problem: ConicForm) -> float:
    """Return the work allowed for splitting an algebra into its ideals."""
    return 5 * first_round_budget(problem)


def first_round_budget(problem: ConicForm) -> float:
    """Return the work allowed for a first algebra inside S_opt. If that is slow, all are."""
    return PATIENCE + OVERRUN * splitting_seconds(problem)


def cliques_seconds(problem: ConicForm) -> float:
    """Estimate the search for clique trees."""
    space = problem.space
    orders = space.sizes[space.is_psd & (space.sizes > 2)]
    return 2e-7 * problem.data.nnz + float(np.sum(2e-3 + 6e-5 * orders))


def round_seconds(nonzeros: int) -> float:
    """Estimate one round of eliminating free variables."""
    return 2e-3 + 1e-7 * nonzeros
