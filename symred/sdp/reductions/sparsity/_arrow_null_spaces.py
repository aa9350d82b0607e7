"""The vectors that a part `A_k(x)` annihilates for every x, such as a subdomain's rigid motions.

With such a vector, the arrow decomposition has no interior point until a row is deleted for it.
Eigenvalues propose the vectors, and each is then tested on every row of every term A_kv.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.entry_scales import Resolution
from symred._core.sparse_arrays import gathered, nonzeros
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._core.tolerances.splittings import (
    ANNIHILATION_RESIDUE,
    LARGEST_NULL_VECTOR_NOISE,
    NULL_PIVOT_SHARE,
    NULL_VECTOR_NOISE,
    PART_ENTRY_NOISE,
    PART_NULL_EIGENVALUE,
    PENALISED_ZERO_EIGENVALUE,
)
from symred.sdp.reductions.sparsity._dense_stacks import (
    DenseStack,
    dense_stacks,
    penalty_scales,
    scaled_stack,
    stack_diagonals,
)
from symred.sdp.reductions.sparsity._overlapping_blocks import PartEntries


class _NullBases(NamedTuple):
    """Null spaces of one dimension: `vectors[k]` is a basis for `parts[k]`, on its `rows[k]`.

    Each vector is 1 at its pivot, a position in those rows, and the others are 0 there.
    """

    parts: Array
    rows: Array
    vectors: Array
    pivots: Array


def null_spaces(parts: PartEntries, n: int) -> tuple[sparse.csr_array, Array]:
    """Return the vectors that a part annihilates for every x, as rows over `part * n + row`.

    Also returns as many such columns, which can be deleted for them.
    """
    keys, term = compacted(parts.part * (parts.owner.max() + 1) + parts.owner)
    resolution = Resolution(term, parts.i, parts.j, parts.values, len(keys), DEFAULT_TOL)
    has_penalty = np.bincount(parts.part, resolution.has_penalty[term]) > 0
    traces = np.bincount(term, parts.values * (parts.i == parts.j), len(keys))
    scaled = parts._replace(values=parts.values / resolution.finest[term])
    proposed = _proposed_bases(scaled, np.sign(traces)[term], has_penalty)
    vectors, pivots = _as_sparse_rows(proposed, parts.part.max() + 1, n)
    is_null = _are_annihilated(vectors, scaled, term, n)
    return vectors[is_null], pivots[is_null]


def _proposed_bases(parts: PartEntries, signs: Array, has_penalty: Array) -> Iterator[_NullBases]:
    """Yield the parts' null spaces, as their eigenvalues show them.

    The variables' terms are semidefinite. So with the `signs` of their traces they have a psd sum,
    whose null space is their common one. The constant is psd on that.
    """
    varies = parts.owner > 0
    totals = dense_stacks(parts.part, parts._replace(values=parts.values * signs * varies))
    constants = dense_stacks(parts.part, parts._replace(values=parts.values * ~varies))
    for total, constant in zip(totals, constants, strict=True):
        yield from _common_null_spaces(total, constant.matrices, has_penalty[total.labels])


def _common_null_spaces(
    total: DenseStack, constant: Array, has_penalty: Array
) -> Iterator[_NullBases]:
    """Yield what both a psd stack and a second one annihilate, for each nullity that occurs."""
    diagonals = stack_diagonals(total.matrices) + np.abs(stack_diagonals(constant))
    scales = penalty_scales(diagonals, np.ones(len(constant)), has_penalty)
    values, vectors = _joint_singular_vectors(total.matrices, constant, scales)
    nullities = _nullities(values, has_penalty)
    for nullity in np.unique(nullities[nullities > 0]).tolist():
        chosen = np.flatnonzero(nullities == nullity)
        bases, pivots = _echelon_form(vectors[chosen, :nullity], values[chosen])
        pivot_scales = scales[chosen[:, None], pivots]
        bases = bases * pivot_scales[:, :, None] / scales[chosen, None]
        yield _NullBases(total.labels[chosen], total.rows[chosen], bases, pivots)


def _joint_singular_vectors(total: Array, constant: Array, scales: Array) -> tuple[Array, Array]:
    """Return the rising singular values of each scaled [total; constant], and vectors as rows."""
    if not constant.any():
        values, vectors = np.linalg.eigh(scaled_stack(total, scales))
        return values, vectors.mT
    both = np.concatenate([scaled_stack(total, scales), scaled_stack(constant, scales)], axis=1)
    _, values, vectors = np.linalg.svd(both, full_matrices=False)
    return values[:, ::-1], vectors[:, ::-1]


def _nullities(values: Array, has_penalty: Array) -> Array:
    """Count the zeros among each matrix's rising singular values."""
    size, largest = values.shape[1], values[:, -1]
    zero = np.where(has_penalty, PENALISED_ZERO_EIGENVALUE * size, PART_NULL_EIGENVALUE * largest)
    return np.sum(values <= zero[:, None], axis=1)


def _echelon_form(bases: Array, values: Array) -> tuple[Array, Array]:
    """Return null bases in echelon form, and their pivots. The singular `values` bound the noise.

    That form has the most zeros. For example, it keeps translations along different axes apart.
    """
    count, nullity, size = bases.shape
    pivots = _pivot_columns(bases)
    bases = np.linalg.solve(np.take_along_axis(bases, pivots[:, None], axis=2), bases)
    condition = values[:, -1] / values[:, nullity] if nullity < size else np.ones(count)
    noise = np.minimum(NULL_VECTOR_NOISE * condition, LARGEST_NULL_VECTOR_NOISE)
    bases[np.abs(bases) <= noise[:, None, None]] = 0
    return bases, pivots


def _pivot_columns(bases: Array) -> Array:
    """Choose well-conditioned columns for each basis of orthonormal rows, by its span alone.

    This is Gram–Schmidt with column pivoting, on the whole stack at once.
    """
    count, nullity, _ = bases.shape
    pivots = np.empty((count, nullity), dtype=np.intp)
    directions = np.zeros((count, nullity, nullity))
    squares = np.sum(bases**2, axis=1)
    for k in range(nullity):
        is_long = squares >= NULL_PIVOT_SHARE * squares.max(axis=1)[:, None]
        pivots[:, k] = np.argmax(is_long, axis=1)
        column = bases[np.arange(count), :, pivots[:, k]][:, None]
        earlier = directions[:, :k]
        column = column - column @ earlier.mT @ earlier
        directions[:, k] = column[:, 0] / np.linalg.norm(column, axis=2)
        squares -= (directions[:, k, None] @ bases)[:, 0] ** 2
    return pivots


def _as_sparse_rows(
    proposed: Iterable[_NullBases], part_count: int, n: int
) -> tuple[sparse.csr_array, Array]:
    """Return all the vectors as rows over `part * n + row`, and the columns of their pivots."""
    found = []
    pivots = np.zeros(0, dtype=np.intp)
    for bases in proposed:
        columns = bases.parts[:, None] * n + bases.rows
        k, vector, position = np.nonzero(bases.vectors)
        number = len(pivots) + k * bases.vectors.shape[1] + vector
        found.append((number, columns[k, position], bases.vectors[k, vector, position]))
        pivots = np.r_[pivots, np.take_along_axis(columns, bases.pivots, axis=1).ravel()]
    return gathered(found, (len(pivots), part_count * n)), pivots


def _are_annihilated(vectors: sparse.csr_array, parts: PartEntries, term: Array, n: int) -> Array:
    """Test each vector on every row of every term, against the size of that row's own products.

    The eigenvalues of a sum can be small merely because some rows or terms are. The terms come
    divided by their finest scales.
    """
    rows, columns, values = _rows_of_terms(parts, term, n)
    # Only the columns in use are numbered: parts times n is quadratic in the size of a mesh.
    used, number = compacted(np.r_[columns, vectors.indices])
    in_terms, in_vectors = np.split(number, [len(columns)])
    transposed = gathered([(in_terms, rows, values)], (len(used), rows.max(initial=-1) + 1))
    vectors = sparse.csr_array(
        (vectors.data, in_vectors, vectors.indptr), shape=(vectors.shape[0], len(used))
    )
    excess = abs(vectors @ transposed) - ANNIHILATION_RESIDUE * (abs(vectors) @ abs(transposed))
    return _have_no_positive_entry(sparse.csr_array(excess))


def _rows_of_terms(parts: PartEntries, term: Array, n: int) -> tuple[Array, Array, Array]:
    """Return the nonzeros of a matrix with all the terms' rows, and the columns `part * n + j`."""
    upper = np.flatnonzero(np.abs(parts.values) > PART_ENTRY_NOISE)
    lower = upper[parts.i[upper] != parts.j[upper]]
    entry = np.r_[upper, lower]
    _, rows = compacted(term[entry] * n + np.r_[parts.i[upper], parts.j[lower]])
    columns = parts.part[entry] * n + np.r_[parts.j[upper], parts.i[lower]]
    return rows, columns, parts.values[entry]


def _have_no_positive_entry(rows: sparse.csr_array) -> Array:
    row, _, values = nonzeros(rows)
    return np.bincount(row[values > 0], minlength=rows.shape[0]) == 0
