"""The rows of a sparse matrix: their norms, and which of them the others imply."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array
from symred._core.budgets import PRODUCT, spend
from symred._core.clustering import clusters, compacted, first_members
from symred._core.connectivity import connected
from symred._core.linalg import dense, largest_entry
from symred._core.randomness import stream
from symred._core.sparse_arrays import nonzeros, row_norms, scaled_rows, used_columns
from symred._core.superlu import symmetric_lu
from symred._core.tolerances.penalties import DATA_ROUNDING, LARGEST_NOISE

#: A unit row this near to the span of others is implied by them.
DEPENDENT = 1e-10
#: The Gram matrix squares distances, so it can only name suspects: those with smaller pivots.
SUSPECT = 1e-11
#: The most entries of a Gram matrix, or of rows held densely, spent on one linked set of rows.
AFFORDABLE = 40_000_000
#: Seconds for a multiplication in pivoted QR, half of which cannot be done in blocks.
PIVOTED = 5 * PRODUCT


def noise_floor(largest: Array | float, share: float = DATA_ROUNDING) -> Array:
    """Return the size below which an entry may be rounding noise. A penalty does not raise it."""
    return np.minimum(share * largest, LARGEST_NOISE)


@dataclass(frozen=True)
class RowBasis:
    """The rows `kept` span the rest: `relations @ matrix` is zero, with one row for each other."""

    kept: Array
    relations: sparse.csr_array
    tol: float

    def conflict(self, right: Array, error: float = 0.0) -> Array | None:
        """Return y with `y @ matrix = 0` and `y @ right > 0`, if `matrix @ x = right` fails.

        `error` is the most by which the equations are known to be off.
        """
        misses = self.relations @ right
        terms = abs(self.relations) @ np.abs(right)
        # Each weight is uncertain by a share of 1, however small it is itself.
        reached = (self.relations != 0) @ np.abs(right)
        floor = error + noise_floor(largest_entry(right), self.tol / 100)
        excess = np.abs(misses) - self.tol * (10 * terms + reached / 100) - floor
        if excess.max(initial=0.0) <= 0:
            return None
        worst = int(excess.argmax())
        return self.relations[[worst]].toarray()[0] / misses[worst]


def row_basis(matrix: sparse.csr_array, tol: float = DEPENDENT) -> RowBasis:
    """Find independent rows that span all. A linked set too large to examine is kept whole."""
    m, norms = matrix.shape[0], row_norms(matrix)
    unit, _ = used_columns(scaled_rows(matrix, 1 / norms))
    empty = np.flatnonzero(np.diff(unit.indptr) == 0)
    # Each entry is (dropped row, row in its relation, coefficient).
    terms = [(empty, empty, np.ones(len(empty)))]
    entangled = _entangled(unit)
    copies, originals, signs = _copies(unit, entangled, tol)
    terms += [(copies, copies, np.ones(len(copies))), (copies, originals, -signs)]
    if len(copies):
        entangled = np.setdiff1d(entangled, copies, assume_unique=True)
        entangled = entangled[_entangled(unit[entangled])]
    rows, columns, _ = nonzeros(unit[entangled])
    _, cluster = connected(len(entangled) + unit.shape[1], rows, len(entangled) + columns)
    cluster = cluster[: len(entangled)]
    order = np.argsort(cluster, kind="stable")
    for linked in np.split(entangled[order], np.flatnonzero(np.diff(cluster[order])) + 1):
        if len(linked) > 1:
            implied, among, coefficients = _relations(used_columns(unit[linked])[0], tol)
            terms.append((linked[implied], linked[among], coefficients))
    dropped, among, coefficients = map(np.concatenate, zip(*terms, strict=True))
    gone, place = compacted(dropped)
    weights = coefficients * norms[dropped] / norms[among]
    relations = sparse.csr_array((weights, (place, among)), shape=(len(gone), m))
    return RowBasis(np.delete(np.arange(m), gone), relations, tol)


def distinct_rows(matrix: sparse.csr_array, right: Array) -> Array:
    """Return the equations that are not 0 = 0, nor entry by entry a multiple of an earlier one."""
    norms = row_norms(matrix)
    unit, right = used_columns(scaled_rows(matrix, 1 / norms))[0], right / norms
    among = np.flatnonzero((np.diff(unit.indptr) > 0) | (right != 0))
    copies, originals, signs = _copies(unit, among, DEPENDENT)
    is_equal = np.abs(right[copies] - signs * right[originals]) <= DEPENDENT * np.abs(right[copies])
    difference = unit[copies] - scaled_rows(unit[originals], signs)
    is_equal &= (abs(difference) > DEPENDENT * abs(unit[copies])).sum(axis=1) == 0
    return np.setdiff1d(among, copies[is_equal])


def _entangled(unit: sparse.csr_array) -> Array:
    """Return the rows left after peeling off, again and again, those with a column of their own."""
    rows, columns, values = nonzeros(unit)
    while len(rows):
        alone = (np.bincount(columns)[columns] == 1) & (np.abs(values) > 1e-4)
        stays = np.bincount(rows[alone], minlength=unit.shape[0])[rows] == 0
        rows, columns, values = rows[stays], columns[stays], values[stays]
        if stays.mean() > 0.99:
            break
    return compacted(rows)[0]


def _copies(unit: sparse.csr_array, among: Array, tol: float) -> tuple[Array, Array, Array]:
    """Return the rows that equal an earlier one up to sign, those earlier ones, and the signs."""
    marks = unit[among] @ stream("row marks").normal(size=unit.shape[1])
    label = clusters(np.abs(marks), tol)
    first = first_members(label, len(among))[label]
    later = np.flatnonzero(first != np.arange(len(among)))
    signs = np.sign(marks[later] * marks[first[later]])
    copies, originals = among[later], among[first[later]]
    difference = unit[copies] - scaled_rows(unit[originals], signs)
    equal = np.sqrt(difference.power(2).sum(axis=1)) <= tol
    return copies[equal], originals[equal], signs[equal]


def _is_plainly_independent(unit: sparse.csr_array) -> bool:
    """Tell cheaply that many rows on a mesh are independent, by a sparse Gram matrix's pivots."""
    m, n = unit.shape
    if not 300 < m <= n or np.sum(np.bincount(unit.indices) ** 2) > min(200 * m, 0.2 * m * m):
        return False
    factor = symmetric_lu(unit @ unit.T + 1e-14 * sparse.eye_array(m))
    return factor is not None and bool(factor.U.diagonal().min() > 1e-7)


def _relations(unit: sparse.csr_array, tol: float) -> tuple[Array, Array, Array]:
    """Return the nonzeros of relations among linked unit rows, by pivoted elimination."""
    m, n = unit.shape
    nothing = np.zeros(0, dtype=np.intp)
    if _is_plainly_independent(unit):
        return nothing, nothing, np.zeros(0)
    if m * n <= AFFORDABLE and (m * n * min(m, n) <= 1e8 or n <= m / 4):
        spend(PIVOTED * m * n * min(m, n))
        triangle, pivots = linalg.qr(unit.toarray().T, mode="r", pivoting=True)
        rank = int(np.sum(np.abs(np.diagonal(triangle)) > tol))
        weights = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:]).T
        basis, implied = pivots[:rank], pivots[rank:]
    elif m * m <= AFFORDABLE:
        spend(PRODUCT * m**3 / 2)
        rows = unit.toarray() if unit.nnz > 0.05 * m * n else unit
        factor, pivots, rank, _ = linalg.lapack.dpstrf(dense(rows @ rows.T), tol=SUSPECT)
        basis, implied = pivots[:rank] - 1, pivots[rank:] - 1
        weights = linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:]).T
        probes = unit @ stream("relation test").normal(size=(n, 4))
        holds = np.abs(probes[implied] - weights @ probes[basis]).max(axis=1) <= 10 * tol
        implied, weights = implied[holds], weights[holds]
    else:
        return nothing, nothing, np.zeros(0)
    k, among = np.nonzero(np.abs(weights) > 1e-14)
    return (
        np.concatenate([implied, implied[k]]),
        np.concatenate([implied, basis[among]]),
        np.concatenate([np.ones(len(implied)), -weights[k, among]]),
    )
