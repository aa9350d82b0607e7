"""Decide whether the Schur complement is worth factoring as a sparse matrix, and in what order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symred import _limits
from symred._linalg import Array

#: A dense Cholesky factorisation of this order takes a millisecond or two.
ALWAYS_DENSE = 400
#: SuperLU takes this many times as long for a multiplication as LAPACK's Cholesky routine.
SPARSE_SLOWDOWN = 12
#: In the same unit, the handling of a nonzero and of a dense column in one iteration.
PER_NONZERO = 4000
PER_COLUMN = 1e7


def factor_in_order(matrix: sparse.csc_array, ordering: str = "NATURAL") -> Any:
    """Factor a symmetric matrix with diagonal pivots. Raises `RuntimeError` if it is singular."""
    from scipy.sparse.linalg import splu

    return splu(matrix, ordering, diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def minimum_degree(pattern: sparse.csr_array) -> tuple[Array, Array]:
    """Return a fill-reducing order of a symmetric pattern, and the factor's column counts.

    Dense rows go last. That is their place anyway, and they would make the search quadratic.
    """
    n = pattern.shape[0]
    is_dense = np.diff(pattern.indptr) > max(50, 10 * np.sqrt(n))
    rest, last = np.flatnonzero(~is_dense), np.flatnonzero(is_dense)
    counts = np.arange(len(last), 0, -1)
    if not len(rest):
        return last, counts
    links = pattern[rest][:, rest].astype(bool).astype(float)
    dominant = sparse.diags_array(links.sum(axis=1) + 1.0) - links
    factor = factor_in_order(sparse.csc_array(dominant), "MMD_AT_PLUS_A")
    order = rest[np.argsort(factor.perm_c)]
    return np.r_[order, last], np.r_[np.diff(factor.L.indptr) + len(last), counts]


def is_local(free: sparse.csr_array) -> Array:
    """Tell which free variables touch few enough constraints to be part of the sparse pattern."""
    return np.bincount(free.indices, minlength=free.shape[1]) <= 4 * np.sqrt(free.shape[0])


def sparse_order(
    m: int, touches: Sequence[sparse.csc_array], free: sparse.csr_array, dense_columns: int
) -> Array | None:
    """Return the order of the constraints and free variables together, or None for "go dense".

    Two constraints are linked if they touch one cone or one free variable.
    """
    if m + free.shape[1] <= ALWAYS_DENSE:
        return None
    cliques = sparse.hstack([*touches, abs(free[:, np.flatnonzero(is_local(free))])], format="csc")
    sizes = np.diff(cliques.indptr).astype(float)
    if sizes.max(initial=0) > 0.4 * m or sizes @ sizes > min(20.0 * m * m, 4 * _limits.ENTRIES):
        return None
    pattern = sparse.csr_array(cliques @ cliques.T)
    budget = (m + free.shape[1]) ** 3 / 3 if m * m <= _limits.ENTRIES else np.inf
    budget -= PER_NONZERO * pattern.nnz + dense_columns * (PER_COLUMN + 200 * dense_columns * m)
    if budget < 0:
        return None
    order, counts = minimum_degree(pattern)
    if SPARSE_SLOWDOWN * np.sum(counts**2.0) > budget:
        return None
    # A free variable has a zero on the diagonal. It gets its pivot once its constraints are gone.
    place, after = np.argsort(order), np.zeros(free.shape[1])
    np.maximum.at(after, free.indices, np.repeat(place, np.diff(free.indptr)) + 0.5)
    return np.argsort(np.r_[place, after], kind="stable")
