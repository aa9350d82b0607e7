"""The parts `A_k(x)` of an arrow's shaft: read them, prove them psd, find their null spaces."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from symred import _limits
from symred._clusters import compacted
from symred._inputs import whole_number
from symred._linalg import Array
from symred.errors import InputError
from symred.sdp._blockwise import data_rows, index_array, members
from symred.sdp._cones import NONNEGATIVE, assembled, gathered, nonzeros
from symred.sdp._problem import Problem
from symred.sdp._rows import row_norms

#: An eigenvalue below this share of its matrix's largest is zero.
NULL = 1e-11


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

    shaft = assembled(owner, i * n + j, values, (m + 1, n * n))
    rest = gathered(
        [(owner, i * n + j, values), (terms.owner, terms.i * n + terms.j, -terms.values)],
        shaft.shape,
    )
    row, place, misses = nonzeros(rest)
    if (wrong := np.abs(misses) > 1e-10 * row_norms(shaft)[row]).any():
        what = f"variable {row[wrong][0] - 1}" if row[wrong][0] else "the constant"
        raise InputError(
            f"the parts must add up to the shaft, but for {what} "
            f"they miss entry {divmod(int(place[wrong][0]), n)} by {abs(misses[wrong][0]):.1e}"
        )
    if not len(terms.part):
        raise InputError("parts is empty, or the shaft is zero")
    return terms


@dataclass(frozen=True)
class Bounds:
    """Each variable's tightest bounds from constraints on it alone, as [lower or upper, v].

    `spots` are those constraints' coordinates, and `slopes` the entries of A there.
    """

    values: Array
    spots: Array
    slopes: Array

    @classmethod
    def of(cls, problem: Problem) -> "Bounds":
        space, (row, index, slope) = problem._space, nonzeros(problem._A)
        block, (used, which) = space.entry(index)[0], compacted(index)
        is_linear = (space.kinds == NONNEGATIVE) | (space.is_psd & (space.sizes == 1))
        alone = np.flatnonzero(is_linear[block] & (np.bincount(which)[which] == 1))
        _, given, constants = nonzeros(problem._data[:1])
        constant, known = np.zeros(len(used)), np.isin(given, used)
        constant[np.searchsorted(used, given[known])] = constants[known]
        # The constraint is constant - slope x ≥ 0. Sorted so, the tightest is written last.
        alone = alone[np.argsort(-constant[which[alone]] / np.abs(slope[alone]))]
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
        _limits.require(order, _limits.DENSE_ORDER, "a part has {} rows", "use smaller parts")
        labels, own = np.flatnonzero(orders == order), orders[label] == order
        upper = np.zeros((len(labels), order, order))
        np.add.at(upper, (np.searchsorted(labels, label[own]), a[own], b[own]), values[own])
        yield (
            labels,
            keys[starts[labels, None] + np.arange(order)] % n,
            upper + np.triu(upper, 1).mT,
        )


def require_psd(terms: Terms, bounds: Bounds) -> None:
    """Prove each part psd within the variables' bounds, which Theorem 3 needs, or refuse it.

    Every term must be semidefinite, so that the part is least at one corner of the bounds.
    """
    count = bounds.values.shape[1] + 1
    keys, term = compacted(terms.part * count + terms.owner)
    part, owner = np.divmod(keys, count)
    corner = np.ones(len(keys))
    for labels, _, matrices in stacks(term, terms.i, terms.j, terms.values):
        values, varies = np.linalg.eigvalsh(matrices), owner[labels] > 0
        slack = NULL * np.abs(values).max(axis=1)
        is_psd, labels = (values[:, 0] >= -slack)[varies], labels[varies]
        corner[labels] = bounds.values[1 - is_psd, owner[labels] - 1]
        corner[labels[~is_psd & (values[:, -1] > slack)[varies]]] = np.nan
    if (wrong := np.flatnonzero(~np.isfinite(corner))).size:
        k = wrong[0]
        fault = "has an indefinite matrix" if np.isnan(corner[k]) else (
            f"needs {'a lower' if corner[k] < 0 else 'an upper'} bound, as a constraint on it alone"
        )  # fmt: skip
        raise InputError(
            f"parts[{part[k]}] is not known to be psd: variable {owner[k] - 1} {fault}"
        )
    least, sizes = corner[term] * terms.values, np.zeros(part.max() + 1)
    np.maximum.at(sizes, terms.part, np.abs(least))
    for labels, _, matrices in stacks(terms.part, terms.i, terms.j, least):
        values = np.linalg.eigvalsh(matrices)[:, 0]
        if (wrong := values < -NULL * sizes[labels] * matrices.shape[1]).any():
            raise InputError(
                f"parts[{labels[wrong][0]}] is not psd: within the variables' bounds it has the "
                f"eigenvalue {values[wrong][0]:.3g}, and the decomposition would cut off solutions"
            )


def null_spaces(terms: Terms, n: int) -> tuple[sparse.csr_array, Array, Array]:
    """Return the vectors that a part annihilates for every x, as rows over `part * n + row`.

    Also returns the part of each, and as many such columns, which can be deleted for them.
    """
    keys, term = compacted(terms.part * (terms.owner.max() + 1) + terms.owner)
    # The variables' terms are semidefinite, so scaled to trace 1 they have a sum with their common
    # null space. The constant is psd on that.
    traces = np.bincount(term, terms.values * (terms.i == terms.j), len(keys))
    weights = np.where(terms.owner > 0, terms.values / np.where(traces, traces, 1)[term], 0)
    norms = np.sqrt(np.bincount(term, terms.values**2))[term]
    constants = stacks(terms.part, terms.i, terms.j, terms.values / norms * (terms.owner == 0))
    found, deleted = [], []
    parts: list[int] = []
    for (labels, rows, matrices), (*_, constant) in zip(
        stacks(terms.part, terms.i, terms.j, weights), constants, strict=True
    ):
        if constant.any():
            _, values, right = np.linalg.svd(
                np.concatenate([matrices, constant], axis=1), full_matrices=False
            )
            vectors = right.mT
        else:
            values, vectors = np.linalg.eigh(matrices)
        is_null = values <= NULL / 10 * values.max(axis=1, keepdims=True)
        for k in np.flatnonzero(is_null.any(axis=1)).tolist():
            basis, columns = vectors[k][:, is_null[k]].T, labels[k] * n + rows[k]
            pivots = linalg.qr(basis, mode="r", pivoting=True, check_finite=False)[1][: len(basis)]
            # In echelon form the vectors have the most zeros: translations apart from each other.
            basis = np.linalg.solve(basis[:, pivots], basis)
            a, r = np.nonzero(np.abs(basis) > 1e-12)
            found.append((len(parts) + a, columns[r], basis[a, r]))
            parts += [labels[k]] * len(basis)
            deleted += columns[pivots].tolist()
    shape = (len(parts), (terms.part.max() + 1) * n)
    return gathered(found, shape), np.array(parts, dtype=np.intp), np.array(deleted, dtype=np.intp)
