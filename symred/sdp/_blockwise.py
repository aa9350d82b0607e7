"""From users' matrices, or lists of blocks, to the rows of a problem's data."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from symred import _limits
from symred._inputs import is_sympy, numeric_array, one_of, real_if_possible
from symred._linalg import Array, Matrix, dense
from symred.errors import InputError
from symred.sdp._cones import KINDS, NONNEGATIVE, PSD, ROTATED, Cone, Space, assembled
from symred.sdp._triangles import unsymmetric_pair


def real_array(value: Any, name: str) -> Matrix:
    """Convert to finite real entries."""
    array = real_if_possible(numeric_array(value, name))
    if np.iscomplexobj(array):
        raise InputError(
            f"{name} is complex; write a Hermitian P + iQ as the real matrix [[P, -Q], [Q, P]]"
        )
    return array


def real_vector(value: Any, name: str, length: int, of: str) -> Array:
    """Convert to a real vector with one entry for each item of another argument."""
    vector = dense(real_array(value, name))
    if vector.size != length or (length and vector.size != max(vector.shape, default=1)):
        raise InputError(
            f"{name} must be a vector with one entry for each of the {length} members of {of}, "
            f"but has shape {vector.shape}"
        )
    return vector.ravel().copy()


def index_array(value: Any, name: str, count: int, noun: str) -> Array:
    """Convert to whole numbers from 0 to `count - 1`. A set is sorted."""
    given = dense(real_array(sorted(value) if isinstance(value, set | frozenset) else value, name))
    if (wrong := given[(given % 1 != 0) | (given < 0) | (given >= count)]).size:
        raise InputError(
            f"{name} names {noun} {wrong[0]:g}, but they are numbered 0 to {count - 1}"
        )
    return given.astype(np.intp)


def members(values: Any, name: str) -> list[Any]:
    """Return the items of a list of constraints."""
    if isinstance(values, Mapping):
        return list(values.values())
    if sparse.issparse(values) or isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of matrices, not a {type(values).__name__}")
    return list(values)


def _is_list_of_blocks(value: Any) -> bool:
    """Tell a list of blocks from one matrix or vector written as lists."""
    if sparse.issparse(value) or is_sympy(value, "MatrixBase") or isinstance(value, np.ndarray):
        return getattr(value, "ndim", 2) == 3
    if not isinstance(value, list | tuple) or all(isinstance(v, numbers.Number) for v in value):
        return False
    return not all(
        isinstance(row, list | tuple | np.ndarray)
        and getattr(row, "ndim", 1) == 1
        and len(row) == len(value)
        and isinstance(row[0], numbers.Number)
        for row in value
    )


def data_rows(named: dict[str, Any], kinds: Any) -> tuple[Space, sparse.csr_array]:
    """Return the space that the first value defines, and one row of entries for each value."""
    first_name, first = next(iter(named.items()))
    if kinds is not None:
        kinds = [kinds] if isinstance(kinds, str) else members(kinds, "cones")
    listed = _is_list_of_blocks(first) or (
        kinds is not None and isinstance(first, list | tuple) and len(kinds) == len(first) > 1
        and not isinstance(first[0], numbers.Number)
    )  # fmt: skip
    space = _space(list(first) if listed else [first], first_name, kinds, listed)
    found: list[tuple[Array, ...]] = []
    for row, (name, value) in enumerate(named.items()):
        blocks = members(value, name) if listed else [value]
        if len(blocks) != len(space.cones):
            raise InputError(
                f"{name} has {len(blocks)} blocks, where {first_name} has {len(space.cones)}; "
                "write None for a block of zeros"
            )
        for k, block in enumerate(blocks):
            if block is not None:
                i, j, values = _entries(block, f"{name}[{k}]" if listed else name, space.cones[k])
                found.append((np.full(len(i), row), np.full(len(i), k), i, j, values))
    rows, block, i, j, values = map(np.concatenate, zip(*found, strict=True))
    if pair := unsymmetric_pair(space, rows, block, i, j, values):
        name = list(named)[rows[pair.entry]] + (f"[{block[pair.entry]}]" if listed else "")
        raise InputError(
            f"{name} must be symmetric, but {pair.described(first=0)}; "
            "give both triangles, or (M + M.T) / 2"
        )
    shares = np.where(i == j, values, values / 2)
    return space, assembled(rows, space.index(block, i, j), shares, (len(named), space.dimension))


def _space(blocks: list[Any], name: str, kinds: list[Any] | None, listed: bool) -> Space:
    if kinds is not None and len(kinds) != len(blocks):
        raise InputError(f"cones names {len(kinds)} kinds, but {name} has {len(blocks)} blocks")
    cones = []
    for k, block in enumerate(blocks):
        where = f"{name}[{k}]" if listed else name
        if block is None:
            raise InputError(f"{where} gives its block's size, so it needs zeros and not None")
        shape = real_array(block, where).shape or (1,)
        kind = PSD if len(shape) > 1 else NONNEGATIVE
        if kinds is not None:
            kind = one_of(getattr(kinds[k], "kind", kinds[k]), f"cones[{k}]", KINDS)
        if shape[0] < 1 + (kind == ROTATED):
            raise InputError(f"{where} has shape {shape}, which is too small for a {kind} block")
        if kind == PSD:
            _limits.require(shape[0], _limits.BLOCK_ORDER, where + " has order {}", "split it")
        cones.append(Cone(kind, shape[0]))
    return Space(cones)


def _entries(block: Any, name: str, cone: Cone) -> tuple[Array, Array, Array]:
    array = real_array(block, name)
    shape = (cone.size,) * (1 + (cone.kind == PSD))
    if array.shape != shape and not (cone.size == 1 and array.shape in ((), (1,), (1, 1))):
        raise InputError(f"{name} has shape {array.shape}, where {shape} is needed")
    if isinstance(array, np.ndarray) or cone.size == 1:
        array = dense(array).reshape(shape)
        spots = np.nonzero(array)
        return spots[0], spots[-1], array[spots]
    return np.repeat(np.arange(cone.size), np.diff(array.indptr)), array.indices, array.data
