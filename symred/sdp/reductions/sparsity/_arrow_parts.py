"""Read a user's parts `A_k(x) = A_k0 + Σ x[v] A_kv`, and check that they add up to the shaft."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from symred._core.aliases import Array, MatricesLike
from symred._core.clustering import compacted, maxima
from symred._core.entry_scales import Resolution
from symred._core.inputs import index_array, members, whole_number
from symred._core.sparse_arrays import nonzeros
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.errors import InputError
from symred.sdp._block_input import data_rows
from symred.sdp.reductions.sparsity._overlapping_blocks import PartEntries

#: The numbers of some variables, or a matrix for each variable and for the constant, None.
PartLike: TypeAlias = ArrayLike | Set[int] | Mapping[Any, MatricesLike]
#: A list of parts, or a dict whose values they are.
PartsLike: TypeAlias = Iterable[PartLike] | Mapping[Any, PartLike]


def variables_negated(entries: PartEntries) -> PartEntries:
    """Convert between the data's signs, `C - Σ y[v] A[v]`, and those of the parts, either way."""
    return entries._replace(values=np.where(entries.owner > 0, -1.0, 1.0) * entries.values)


def read_parts(parts: PartsLike, shaft: PartEntries, m: int, n: int) -> PartEntries:
    """Split an n×n shaft in m variables as the user's parts say."""
    found = []
    part_of_owner = np.full(m + 1, -1)
    for k, part in enumerate(members(parts, "parts", of="parts")):
        if not isinstance(part, Mapping):
            _claim_variables(part, k, part_of_owner[1:])
        elif part:
            found.append(_given_matrices(part, k, m, n))
    claimed = shaft._replace(part=part_of_owner[shaft.owner])
    entries = PartEntries.joined([*found, claimed.where(claimed.part >= 0)])
    _require_sum(entries, shaft, m, n)
    if not len(entries.part):
        raise InputError("parts is empty, or the shaft is zero")
    return entries


def _claim_variables(part: Any, k: int, part_of_variable: Array) -> None:
    """Record that the listed variables belong to part k, and to no other."""
    variables = index_array(part, f"parts[{k}]", len(part_of_variable), "variable").ravel()
    if (taken := variables[part_of_variable[variables] >= 0]).size:
        raise InputError(
            f"variable {taken[0]} is in parts[{part_of_variable[taken[0]]}] and parts[{k}]"
        )
    part_of_variable[variables] = k


def _given_matrices(part: Mapping[Any, Any], k: int, m: int, n: int) -> PartEntries:
    """Return the entries of part k, which is a dict of matrices by variable."""
    space, rows = data_rows({f"parts[{k}][{key!r}]": part[key] for key in part}, None)
    if space.sizes.tolist() != [n] or not space.is_psd[0]:
        raise InputError(f"the matrices in parts[{k}] must have the shaft's size, {n}")
    owners = [
        0 if key is None else 1 + whole_number(key, f"a key of parts[{k}]", most=m - 1)
        for key in part
    ]
    which, index, values = nonzeros(rows)
    _, i, j = space.entry(index)
    return PartEntries(np.full(len(which), k), np.array(owners)[which], i, j, values)


def _require_sum(parts: PartEntries, shaft: PartEntries, m: int, n: int) -> None:
    """Check that the parts add up to the shaft, in each entry at its own scale."""
    both = PartEntries.joined([shaft, parts])
    resolution = Resolution(both.owner, both.i, both.j, both.values, m + 1, DEFAULT_TOL)
    owners, places, which = distinct_pairs(both.owner, both.i * n + both.j)
    errors = np.abs(np.bincount(which, np.r_[shaft.values, -parts.values]))
    allowed = maxima(which, resolution.allowed * resolution.largest[both.owner])
    if (is_wrong := errors > allowed).any():
        k = is_wrong.argmax()
        what = f"variable {owners[k] - 1}" if owners[k] else "the constant"
        raise InputError(
            f"the parts must add up to the shaft, but for {what} "
            f"they miss entry {divmod(int(places[k]), n)} by {errors[k]:.1e}"
        )


def distinct_pairs(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return the distinct pairs of nonnegative integers, and each given pair's place among them."""
    # Numbering the second ones first keeps the combined keys from overflowing.
    seconds, number = compacted(second)
    keys, which = compacted(first * len(seconds) + number)
    return keys // len(seconds), seconds[keys % len(seconds)], which
