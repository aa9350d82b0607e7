"""The parts `A_k(x)` of an arrow's shaft: read them, prove them psd, find their null spaces."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import compacted, maxima
from symred._core.entry_scales import Resolution
from symred._core.inputs import index_array, members, whole_number
from symred._core.sparse_arrays import gathered, nonzeros
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.errors import InputError
from symred.sdp._block_input import data_rows
from symred.sdp._cones import NONNEGATIVE
from symred.sdp._conic_form import ConicForm

#: An eigenvalue below this share of its matrix's largest is zero.
NULL = 1e-11
#: The same beside a penalty, for each row. A penalty that ties two rows leaves true eigenvalues of
#: any size, so nothing but the rounding of the eigenvalues themselves may pass for zero.
ROUNDING = 1e-15
#: An entry of a null vector is noise below this, over the gap to the nonzero eigenvalues. So that a
#: small gap costs no accuracy, none above `NOISE_CAP` is.
VECTOR_NOISE, NOISE_CAP = 1e-13, 1e-9
#: A row annihilates a vector if its products cancel to this share, which is above `NOISE_CAP`.
#: Entries below `ENTRY_NOISE` of their matrix's scale stand for zeros.
ANNIHILATED, ENTRY_NOISE = 1e-8, 1e-13
#: The first column with this share of the largest norm is the pivot. Columns of equal norm are
#: common, and rounding must not choose among them. No simple ratio is near this number.
PIVOT_SHARE = np.pi / 3.2


@dataclass(frozen=True)
class Terms:
    """Entries with i ≤ j of the matrices in `A_k(x) = A_k0 + Σ x[v] A_kv`.

    `owner` is the row of the problem's data: 0 for the constant, and v + 1 for variable v.
    """

    part: Array
    owner: Array
    i: Array
    j: Array
    values: Array


def read_parts(
    parts: Any, owner: Array, i: Array, j: Array, values: Array, m: int, n: int
) -> Terms:
    """Split the shaft's entries, signed as in `Terms`, as the user's parts say."""
    listed = members(parts, "parts")
    found: list[tuple[Array, ...]] = []
    part_of = np.full(m + 1, -1)
    for k, part in enumerate(listed):
        if not isinstance(part, Mapping):
            variables = index_array(part, f"parts[{k}]", m, "variable").ravel()
            if (taken := variables[part_of[1 + variables] >= 0]).size:
                raise InputError(
                    f"variable {taken[0]} is in parts[{part_of[1 + taken[0]]}] and parts[{k}]"
                )
            part_of[1 + variables] = k
        elif part:
            space, rows = data_rows(
                {f"parts[{k}][{key!r}]": matrix for key, matrix in part.items()}, None
            )
            if space.sizes.tolist() != [n] or not space.is_psd[0]:
                raise InputError(f"the matrices in parts[{k}] must have the shaft's order, {n}")
            owners = [
                0 if v is None else 1 + whole_number(v, f"a key of parts[{k}]", most=m - 1)
                for v in part
            ]
            which, index, entries = nonzeros(rows)
            found.append(
                (np.full(len(which), k), np.array(owners)[which], *space.entry(index)[1:], entries)
            )
    named = part_of[owner] >= 0
    found.append(tuple(column[named] for column in (part_of[owner], owner, i, j, values)))
    terms = Terms(*map(np.concatenate, zip(*found, strict=True)))

    _require_sum(terms, Terms(0 * owner, owner, i, j, values), m, n)
    if not len(terms.part):
        raise InputError("parts is empty, or the shaft is zero")
    return terms


def _require_sum(terms: Terms, shaft: Terms, m: int, n: int) -> None:
    """Check that the parts add up to the shaft, in each entry at its own scale."""
    owner, i, j = np.r_[shaft.owner, terms.owner], np.r_[shaft.i, terms.i], np.r_[shaft.j, terms.j]
    values = np.r_[shaft.values, -terms.values]
    resolution = Resolution(owner, i, j, np.r_[shaft.values, terms.values], m + 1, DEFAULT_TOL)
    places, place = compacted(i * n + j)
    keys, entry = compacted(owner * len(places) + place)
    misses = np.abs(np.bincount(entry, values))
    allowed = maxima(entry, resolution.allowed * resolution.largest[owner])
    if len(wrong := np.flatnonzero(misses > allowed)):
        row, spot = divmod(int(keys[wrong[0]]), len(places))
        what = f"variable {row - 1}" if row else "the constant"
        raise InputError(
            f"the parts must add up to the shaft, but for {what} "
            f"they miss entry {divmod(int(places[spot]), n)} by {misses[wrong[0]]:.1e}"
        )


@dataclass(frozen=True)
class Bounds:
    """Each variable's tightest bounds from constraints on it alone, as [lower or upper, v].

    `spots` are those constraints' coordinates, and `slopes` the entries of A there.
    """

    values: Array
    spots: Array
    slopes: Array

    @classmethod
    def of(cls, problem: ConicForm) -> "Bounds":
        space, (row, index, slope) = problem.space, nonzeros(problem.A)
        block, (used, which) = space.entry(index)[0], compacted(index)
        is_linear = (space.kinds == NONNEGATIVE) | (space.is_psd & (space.sizes == 1))
        alone = np.flatnonzero(is_linear[block] & (np.bincount(which)[which] == 1))
        _, given, constants = nonzeros(problem.data[:1])
        constant, known = np.zeros(len(used)), np.isin(given, used)
        constant[np.searchsorted(used, given[known])] = constants[known]
        # The constraint is constant - slope x ≥ 0. Sorted so, the tightest is written last.
        alone = alone[np.argsort(-constant[which[alone]] / np.abs(slope[alone]), kind="stable")]
        where = (1 * (slope[alone] > 0), row[alone])
        bounds = cls(
            np.outer([-np.inf, np.inf], np.ones(problem.m)),
            np.zeros((2, problem.m), int),
            np.zeros((2, problem.m)),
        )
        bounds.values[where] = constant[which[alone]] / slope[alone]
        bounds.spots[where], bounds.slopes[where] = index[alone], slope[alone]
        return bounds


def stacks(label: Array, i: Array, j: Array, values: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the labels, nonzero rows and dense symmetric matrices, for each order that occurs."""
    n = int(j.max(initial=0)) + 1
    keys, which = compacted(np.r_[label * n + i, label * n + j])
    orders = np.bincount(keys // n)
    starts = np.cumsum(orders) - orders
    a, b = which.reshape(2, -1) - starts[label]
    for order in np.unique(orders[orders > 0]).tolist():
        limits.require(order, limits.DENSE_ORDER, "a part has {} rows", "use smaller parts")
        labels, own = np.flatnonzero(orders == order), orders[label] == order
        upper = np.zeros((len(labels), order, order))
        np.add.at(upper, (np.searchsorted(labels, label[own]), a[own], b[own]), values[own])
        yield (
            labels,
            keys[starts[labels, None] + np.arange(order)] % n,
            upper + np.triu(upper, 1).mT,
        )


def _roots(diagonals: Array, floors: Array, has_penalty: Array) -> Array:
    """Return the d for which the `A[i, j] / (d[i] d[j])` of a stack are at most about 1.

    This keeps the signs of the eigenvalues. A penalty's rows are scaled down to the others, whose
    scale is the floor. No row is scaled up, as it may hold only noise.
    """
    return np.sqrt(np.maximum(diagonals * has_penalty[:, None], floors[:, None]))


def _scaled(matrices: Array, roots: Array) -> Array:
    return matrices / roots[:, :, None] / roots[:, None, :]


def _signs(label: Array, i: Array, j: Array, values: Array, count: int) -> tuple[Array, Array]:
    """Tell whether each symmetric matrix has a negative eigenvalue, and whether a positive one.

    Entries at one place add up, and what their cancellation leaves is noise.
    """
    resolution = Resolution(label, i, j, values, count, DEFAULT_TOL)
    has_negative, has_positive = np.zeros((2, count), dtype=bool)
    for (labels, _, matrices), (*_, moduli) in zip(
        stacks(label, i, j, values), stacks(label, i, j, np.abs(values)), strict=True
    ):
        has_penalty = resolution.has_penalty[labels]
        roots = _roots(np.einsum("kii->ki", moduli), resolution.finest[labels], has_penalty)
        eigenvalues = np.linalg.eigvalsh(_scaled(matrices, roots))
        radius = _scaled(moduli, roots).sum(axis=2).max(axis=1)
        slack = np.where(has_penalty, ROUNDING * matrices.shape[1], NULL * radius)
        has_negative[labels] = eigenvalues[:, 0] < -slack
        has_positive[labels] = eigenvalues[:, -1] > slack
    return has_negative, has_positive


def require_psd(terms: Terms, bounds: Bounds) -> None:
    """Prove each part psd within the variables' bounds, which Theorem 3 needs, or refuse it.

    Every term must be semidefinite, so that the part is least at one corner of the bounds.
    """
    count = bounds.values.shape[1] + 1
    keys, term = compacted(terms.part * count + terms.owner)
    part, owner = np.divmod(keys, count)
    has_negative, has_positive = _signs(term, terms.i, terms.j, terms.values, len(keys))
    corner, varies = np.ones(len(keys)), owner > 0
    corner[varies] = bounds.values[1 * has_negative[varies], owner[varies] - 1]
    corner[varies & has_negative & has_positive] = np.nan
    if (wrong := np.flatnonzero(~np.isfinite(corner))).size:
        k = wrong[0]
        fault = "has an indefinite matrix" if np.isnan(corner[k]) else (
            f"needs {'a lower' if corner[k] < 0 else 'an upper'} bound, as a constraint on it alone"
        )  # fmt: skip
        raise InputError(
            f"parts[{part[k]}] is not known to be psd: variable {owner[k] - 1} {fault}"
        )
    least = (terms.part, terms.i, terms.j, corner[term] * terms.values)
    if (wrong := np.flatnonzero(_signs(*least, part.max() + 1)[0])).size:
        _, _, (matrix,) = next(stacks(*(column[terms.part == wrong[0]] for column in least)))
        # A graded matrix keeps its small eigenvalues if the large rows come first.
        order = np.argsort(-np.abs(matrix.diagonal()), kind="stable")
        raise InputError(
            f"parts[{wrong[0]}] is not psd: within the variables' bounds it has the eigenvalue "
            f"{np.linalg.eigvalsh(matrix[np.ix_(order, order)])[0]:.3g}, and the decomposition "
            "would cut off solutions"
        )


def null_spaces(terms: Terms, n: int) -> tuple[sparse.csr_array, Array]:
    """Return the vectors that a part annihilates for every x, as rows over `part * n + row`.

    Also returns as many such columns, which can be deleted for them.
    """
    keys, term = compacted(terms.part * (terms.owner.max() + 1) + terms.owner)
    resolution = Resolution(term, terms.i, terms.j, terms.values, len(keys), DEFAULT_TOL)
    has_penalty = np.bincount(terms.part, resolution.has_penalty[term]) > 0
    # The variables' terms are semidefinite, so with the signs of their traces they have a sum with
    # their common null space. The constant is psd on that.
    traces = np.bincount(term, terms.values * (terms.i == terms.j), len(keys))
    values, varies = terms.values / resolution.finest[term], terms.owner > 0
    found, deleted = [], np.zeros(0, dtype=np.intp)
    for (labels, rows, total), (*_, constant) in zip(
        stacks(terms.part, terms.i, terms.j, values * np.sign(traces)[term] * varies),
        stacks(terms.part, terms.i, terms.j, values * ~varies),
        strict=True,
    ):
        columns = labels[:, None] * n + rows
        for own, basis, pivots in _common_null_spaces(total, constant, has_penalty[labels]):
            k, vector, row = np.nonzero(basis)
            number = len(deleted) + k * basis.shape[1] + vector
            found.append((number, columns[own[k], row], basis[k, vector, row]))
            deleted = np.r_[deleted, columns[own[:, None], pivots].ravel()]
    null = gathered(found, (len(deleted), (terms.part.max() + 1) * n))
    is_null = _are_annihilated(null, replace(terms, values=values), term, n)
    return null[is_null], deleted[is_null]


def _are_annihilated(vectors: sparse.csr_array, terms: Terms, term: Array, n: int) -> Array:
    """Test each vector on every row of every term, against the size of that row's own products.

    The eigenvalues of a sum can be small merely because some rows or terms are. The terms come
    divided by their finest scales.
    """
    upper = np.flatnonzero(np.abs(terms.values) > ENTRY_NOISE)
    lower = upper[terms.i[upper] != terms.j[upper]]
    entry = np.r_[upper, lower]
    keys, rows = compacted(term[entry] * n + np.r_[terms.i[upper], terms.j[lower]])
    columns = terms.part[entry] * n + np.r_[terms.j[upper], terms.i[lower]]
    # Only the columns in use are numbered: parts times n is quadratic in the size of a mesh.
    used, at = compacted(np.r_[columns, vectors.indices])
    matrix = gathered([(at[: len(entry)], rows, terms.values[entry])], (len(used), len(keys)))
    vectors = sparse.csr_array(
        (vectors.data, at[len(entry) :], vectors.indptr), shape=(vectors.shape[0], len(used))
    )
    excess = abs(vectors @ matrix) - ANNIHILATED * (abs(vectors) @ abs(matrix))
    vector, _, values = nonzeros(sparse.csr_array(excess))
    return np.bincount(vector[values > 0], minlength=vectors.shape[0]) == 0


def _common_null_spaces(
    total: Array, constant: Array, has_penalty: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """For each nullity in two stacks, yield the matrices' numbers, their bases and the pivots.

    `total` is psd. A basis is in echelon form, where it has the most zeros: translations apart from
    each other.
    """
    order = total.shape[1]
    diagonals = np.einsum("kii->ki", total) + np.abs(np.einsum("kii->ki", constant))
    roots = _roots(diagonals, np.ones(len(total)), has_penalty)
    if constant.any():
        both = np.concatenate([_scaled(total, roots), _scaled(constant, roots)], axis=1)
        _, values, right = np.linalg.svd(both, full_matrices=False)
        values, vectors = values[:, ::-1], right[:, ::-1]
    else:
        values, left = np.linalg.eigh(_scaled(total, roots))
        vectors = left.mT
    # A null space that is too small only keeps a row, so the test is stricter than that for psd.
    zero = np.where(has_penalty, ROUNDING * order, NULL / 10 * values[:, -1])
    nullities = np.sum(values <= zero[:, None], axis=1)
    for nullity in np.unique(nullities[nullities > 0]).tolist():
        own = np.flatnonzero(nullities == nullity)
        pivots = _pivots(basis := vectors[own, :nullity])
        basis = np.linalg.solve(np.take_along_axis(basis, pivots[:, None], axis=2), basis)
        condition = values[own, -1] / values[own, nullity] if nullity < order else np.ones(len(own))
        basis[np.abs(basis) <= np.minimum(VECTOR_NOISE * condition, NOISE_CAP)[:, None, None]] = 0
        yield own, basis * roots[own[:, None], pivots][:, :, None] / roots[own, None], pivots


def _pivots(bases: Array) -> Array:
    """Choose well-conditioned columns for each basis of orthonormal rows, by its span alone."""
    count, nullity, _ = bases.shape
    pivots, each = np.empty((count, nullity), dtype=np.intp), np.arange(count)
    directions, squares = np.zeros((count, nullity, nullity)), np.sum(bases**2, axis=1)
    for k in range(nullity):
        pivots[:, k] = np.argmax(squares >= PIVOT_SHARE * squares.max(axis=1)[:, None], axis=1)
        column, earlier = bases[each, :, pivots[:, k]][:, None], directions[:, :k]
        column = column - column @ earlier.mT @ earlier
        directions[:, k] = column[:, 0] / np.linalg.norm(column, axis=2)
        squares -= (directions[:, k, None] @ bases)[:, 0] ** 2
    return pivots
