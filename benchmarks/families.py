"""The constraints of Fujisawa, Kojima and Nakata's Section 4, as sparse symmetric matrices."""

import math
from itertools import combinations, product

import numpy as np
from scipy import sparse


def _unit(n, *spots):
    rows, columns = np.transpose([*spots, *((j, i) for i, j in spots if i != j)])
    return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))


def quadratic_assignment(s):
    """2s matrices with s⁴ nonzeros, s² with three, s³ - s² with two, and one with one."""
    n, cell = s * s + 1, 1 + np.arange(s * s).reshape(s, s)
    rng = np.random.default_rng(0)
    halves = (np.pad(rng.uniform(1, 2, (s * s, s * s)), (1, 0)) for _ in range(2 * s))
    pairs = (pair for line in [*cell, *cell.T] for pair in combinations(line, 2))
    return [
        _unit(n, (0, 0)),
        *(_unit(n, pair) for pair in pairs),
        *(_unit(n, (0, k), (k, k)) for k in cell.flat),
        *(sparse.coo_array(half + half.T) for half in halves),
    ]


def graph_partitioning(s):
    return [*(_unit(s, (k, k)) for k in range(s)), sparse.coo_array(np.ones((s, s)))]


def maximum_clique(s, u):
    pairs = np.random.default_rng(0).permutation(list(combinations(range(s), 2)))[:u]
    return [*(_unit(s, pair) for pair in pairs), sparse.eye_array(s, format="coo")]


def random_family(n, m):
    """The nonzeros fall from n² to 1, and the middle matrix has about n."""
    rng, spots = np.random.default_rng(0), np.array(list(product(range(n), repeat=2)))
    counts = ((n * n - 1) * np.linspace(1, 0, m) ** math.log2(n) + 1).astype(int)
    upper = spots[spots[:, 0] <= spots[:, 1]]
    return [_unit(n, *rng.permutation(upper)[: (count + 1) // 2]) for count in counts]


def listed(matrices):
    """Return the arguments of a `BlockPlan`."""
    n = matrices[0].shape[0]
    owners = np.repeat(np.arange(len(matrices)), [a.nnz for a in matrices])
    places = np.concatenate([a.row.astype(np.int64) * n + a.col for a in matrices])
    return n, owners, places, np.concatenate([a.data for a in matrices])
