"""Solve with A A', which is the Schur complement at X = Z = I. Projections need it."""

import numpy as np
from scipy import sparse

from symred._core.budgets import dense_cholesky_seconds, spend
from symred._core.linalg import dense
from symred.sdp.solver._dense_columns import MOST_DENSE_COLUMNS, crowded_columns
from symred.sdp.solver._multifrontal import sparse_fronts
from symred.sdp.solver._newton_system import Solver, factored
from symred.sdp.solver._schur_complement import Complement, require_dense_complement

#: Past this share of nonzeros, a dense product forms the Gram matrix faster than a sparse one.
DENSE_GRAM_FILL = 0.05


def gram_solver(A: sparse.csr_array) -> Solver:
    """Factorise A A' for independent rows of norm 1, as a sparse matrix if that pays."""
    m = A.shape[0]
    if A.nnz == A.shape[1]:
        # No two rows share a coordinate, so they are orthonormal.
        return np.asarray
    no_free_columns = sparse.csr_array((m, 0))
    # A few dense columns would fill the matrix, so they are kept apart as a term of low rank.
    is_apart = crowded_columns(A)
    is_apart &= is_apart.sum() <= MOST_DENSE_COLUMNS
    inside = A[:, np.flatnonzero(~is_apart)]
    fronts = sparse_fronts(m, [abs(inside).tocsc()], no_free_columns, int(is_apart.sum()))
    if fronts is None:
        require_dense_complement(m)
        spend(dense_cholesky_seconds(m))
        rows = A.toarray() if A.nnz > DENSE_GRAM_FILL * np.prod(A.shape) else A
        gram = Complement(dense(rows @ rows.T), np.zeros((m, 0)), np.zeros(0))
    else:
        columns = A[:, np.flatnonzero(is_apart)].toarray()
        gram = Complement(sparse.csr_array(inside @ inside.T), columns, np.ones(columns.shape[1]))
    return factored(gram, no_free_columns, fronts)
