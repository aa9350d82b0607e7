"""From users' matrices, or lists of blocks, to the rows of a problem's data."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, MatrixLike
from symred._core.inputs import is_sympy, members, one_of, real_array
from symred._core.linalg import dense
from symred._core.sparse_arrays import assembled
from symred.errors import InputError
from symred.sdp._cones import KINDS, NONNEGATIVE, PSD, ROTATED, Cone, Space
from symred.sdp._unsymmetric_entries import unsymmetric_pair

#: One matrix or vector, or a list of blocks in which None stands for zeros.
BlocksLike: TypeAlias = MatrixLike | Iterable[MatrixLike | None] | None
#: A list of those, or a dict whose values are taken in order.
ConstraintsLike: TypeAlias = Iterable[BlocksLike] | Mapping[Any, BlocksLike]
#: The kind of each block, by name or as a `Cone`. A single block's name needs no list.
ConesLike: TypeAlias = str | Iterable[str | Cone]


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


def _is_listed(first: Any, kinds: list[Any] | None) -> bool:
    """Tell whether values are lists of blocks. For n vectors of length n, `kinds` decides."""
    if _is_list_of_blocks(first):
        return True
    if kinds is None or not isinstance(first, list | tuple):
        return False
    return len(kinds) == len(first) > 1 and not isinstance(first[0], numbers.Number)


def data_rows(named: dict[str, Any], kinds: Any) -> tuple[Space, sparse.csr_array]:
    """Return the space that the first value defines, and one row of entries for each value."""
    first_name, first = next(iter(named.items()))
    if kinds is not None:
        kinds = [kinds] if isinstance(kinds, str) else members(kinds, "cones", of="kinds of cone")
    listed = _is_listed(first, kinds)
    space = _space(list(first) if listed else [first], first_name, kinds, listed)
    rows, block, i, j, values = _all_entries(named, space, listed)
    if pair := unsymmetric_pair(space, rows, block, i, j, values):
        name = list(named)[rows[pair.entry]] + (f"[{block[pair.entry]}]" if listed else "")
        raise InputError(
            f"{name} must be symmetric, but {pair.described(first=0)}; "
            "give both triangles, or (M + M.T) / 2"
        )
    # An entry and its mirror image add up to their mean.
    values = np.where(i == j, values, values / 2)
    return space, assembled(rows, space.index(block, i, j), values, (len(named), space.dimension))


def _all_entries(named: dict[str, Any], space: Space, listed: bool) -> list[Array]:
    """Return the matrix, block, row, column and value of every nonzero."""
    first_name = next(iter(named))
    found: list[tuple[Array, ...]] = []
    for matrix, (name, value) in enumerate(named.items()):
        blocks = members(value, name) if listed else [value]
        if len(blocks) != len(space.cones):
            raise InputError(
                f"{name} has {len(blocks)} blocks, where {first_name} has {len(space.cones)}; "
                "write None for a block of zeros"
            )
        for k, block in enumerate(blocks):
            if block is not None:
                i, j, values = _entries(block, f"{name}[{k}]" if listed else name, space.cones[k])
                found.append((np.full(len(i), matrix), np.full(len(i), k), i, j, values))
    return list(map(np.concatenate, zip(*found, strict=True)))


def _space(blocks: list[Any], name: str, kinds: list[Any] | None, listed: bool) -> Space:
    """Return the cones that the blocks of the first matrix stand for."""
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
        if shape[0] < (2 if kind == ROTATED else 1):
            raise InputError(f"{where} has shape {shape}, which is too small for a {kind} block")
        if kind == PSD:
            limits.require(shape[0], limits.BLOCK_ORDER, where + " has size {}", "split it")
        cones.append(Cone(kind, shape[0]))
    return Space(cones)


def _entries(block: Any, name: str, cone: Cone) -> tuple[Array, Array, Array]:
    """Return the rows, columns and values of one block's nonzeros. A vector is a diagonal."""
    array = real_array(block, name)
    shape = (cone.size, cone.size) if cone.kind == PSD else (cone.size,)
    if array.shape != shape and not (cone.size == 1 and array.shape in ((), (1,), (1, 1))):
        raise InputError(f"{name} has shape {array.shape}, where {shape} is needed")
    if isinstance(array, np.ndarray) or cone.size == 1:
        array = dense(array).reshape(shape)
        positions = np.nonzero(array)
        return positions[0], positions[-1], array[positions]
    return np.repeat(np.arange(cone.size), np.diff(array.indptr)), array.indices, array.data
