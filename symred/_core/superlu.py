"""SuperLU's settings for each kind of matrix, and factors that can pass between processes."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix

_SYMMETRIC_MODE = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "options": {"SymmetricMode": True},
}
#: Entries of this size beside a unit diagonal fall far below the drop tolerance that follows.
NEGLIGIBLE_LINK, DROP_ALL = 1e-9, 0.5
#: A diagonal entry with this share of its column's largest is the pivot, which keeps the fill low.
DIAGONAL_PIVOT_SHARE = 0.01
#: Narrow panels, and no supernodes padded with zeros, save a quarter of the time on meshes.
_LEAN_PANELS = {"panel_size": 4, "relax": 1}


def symmetric_lu(matrix: Matrix) -> Any | None:
    """Return scipy's factors of a Hermitian matrix, or None if it is exactly singular.

    If `perm_r` equals `perm_c`, they are an LDL* factorisation whose D is the diagonal of `U`.
    """
    return _lu(matrix, _SYMMETRIC_MODE)


def _structural_rank(matrix: Matrix) -> int:
    """Return the highest rank that the pattern allows. scipy 1.13 needs indices of 32 bits."""
    from scipy.sparse.csgraph import structural_rank

    rows = sparse.csr_array(matrix)
    indices, starts = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    return int(structural_rank(sparse.csr_matrix((rows.data, indices, starts), shape=rows.shape)))


def _lu(matrix: Matrix, settings: dict[str, Any]) -> Any | None:
    from scipy.sparse.linalg import splu

    # SuperLU can write outside its arrays if a column has no entry left to pivot on.
    if not matrix.diagonal().all() and _structural_rank(matrix) < matrix.shape[0]:
        return None
    try:
        return splu(sparse.csc_array(matrix), **settings)
    except RuntimeError:
        return None


def fill_reducing_order(pattern: sparse.csr_array) -> Array:
    """Return the minimum-degree order of a symmetric pattern's rows."""
    from scipy.sparse.linalg import spilu

    # scipy offers SuperLU's ordering only with a factor, so ask for one that drops everything.
    links = pattern.astype(bool) * NEGLIGIBLE_LINK
    matrix = sparse.csc_array(links + sparse.eye_array(pattern.shape[0]))
    return np.argsort(spilu(matrix, drop_tol=DROP_ALL, **_SYMMETRIC_MODE).perm_c)


class SparseFactors:
    """An LU factorisation. scipy's own cannot be pickled, so this one travels as its triangles."""

    def __init__(self, factors: Any) -> None:
        self._factors = factors
        self.entries = int(factors.nnz)

    def solve(self, right: Array, is_adjoint: bool = False) -> Array:
        """Solve with the matrix, or with its conjugate transpose."""
        return self._factors.solve(right, "H" if is_adjoint else "N")

    def __reduce__(self) -> tuple[Any, ...]:
        lu = self._factors
        return _from_triangles, (lu.L, lu.U, lu.perm_r.copy(), lu.perm_c.copy())


class _Triangles(NamedTuple):
    """Stands in for scipy's factors, with `A[i, j] == (L @ U)[perm_r[i], perm_c[j]]`."""

    L: sparse.csc_array
    U: sparse.csc_array
    perm_r: Array
    perm_c: Array
    #: SuperLU's factors of L and of U, which are only a way to its triangular solves.
    solvers: tuple[Any, ...]

    @property
    def nnz(self) -> int:
        return self.L.nnz + self.U.nnz

    def solve(self, right: Array, trans: str) -> Array:
        step = 1 if trans == "N" else -1
        first, last = (self.perm_r, self.perm_c)[::step]
        result = np.empty_like(right)
        result[first] = right
        for solver in self.solvers[::step]:
            result = solver.solve(result, trans)
        return result[last]


def _from_triangles(lower: Matrix, upper: Matrix, rows: Array, columns: Array) -> SparseFactors:
    as_they_stand = _SYMMETRIC_MODE | _LEAN_PANELS | {"permc_spec": "NATURAL"}
    solvers = tuple(_lu(triangle.copy(), as_they_stand) for triangle in (lower, upper))
    return SparseFactors(_Triangles(lower, upper, rows, columns, solvers))


def pivoted_factors(matrix: Matrix) -> SparseFactors | None:
    """Factorise a matrix whose rows and columns have a largest entry near 1, unless it is singular.

    An ordering of A + A' gives the least fill, but only while most pivots are on the diagonal.
    """
    has_diagonal = np.abs(matrix.diagonal()).min() > DIAGONAL_PIVOT_SHARE
    near_diagonal = _SYMMETRIC_MODE | {"diag_pivot_thresh": DIAGONAL_PIVOT_SHARE}
    factors = _lu(matrix, _LEAN_PANELS | (near_diagonal if has_diagonal else {}))
    return None if factors is None else SparseFactors(factors)


def factors_of_inertia(matrix: Matrix, negative_count: int) -> SparseFactors | None:
    """Factorise a Hermitian matrix, if it has so many negative eigenvalues and none that is zero.

    By Sylvester's law of inertia, they are as many as the negative pivots of LDL*.
    """
    factors = _lu(matrix, _SYMMETRIC_MODE | _LEAN_PANELS)
    if factors is None or not np.array_equal(factors.perm_r, factors.perm_c):
        return None
    pivots = factors.U.diagonal().real
    return SparseFactors(factors) if np.count_nonzero(~(pivots > 0)) == negative_count else None
