"""SeDuMi's format: min c'x with A x = b and x in the cones K, where a psd block has n² entries."""

from io import BytesIO
from typing import Any

import numpy as np
from scipy import sparse

from symred import _limits
from symred._linalg import Array
from symred.errors import InputError
from symred.sdp._cones import FREE, KINDS, NONNEGATIVE, ROTATED, Cone, Space, assembled, nonzeros
from symred.sdp._problem import Problem
from symred.sdp.formats._matfile import load_variables

#: K's fields, in the order of the variables.
FIELDS = dict(zip("flqrs", KINDS, strict=True))
#: Sparse indices in a level 5 file have 32 bits.
MOST_COLUMNS = 2**31 - 1


def parse_sedumi(content: bytes) -> Problem:
    """Return the standard-form problem in a .mat file's bytes."""
    found = load_variables(content, {"A", "At", "b", "c", "C", "K"})
    if "K" not in found or not {"A", "At"} & set(found):
        lacking = "A or At" if "K" in found else "K"
        raise InputError(f"there is no variable {lacking}; a SeDuMi file holds A, b, c and K")
    space = _space(found["K"])
    starts = _starts(space)
    A, *other = (_constraints(found, name, starts[-1]) for name in ("A", "At") if name in found)
    if other and (A.shape != other[0].shape or (A.tocsr() != other[0].tocsr()).nnz):
        raise InputError("A and At are both present and differ; keep one")
    m = A.shape[0]
    _limits.require(m, _limits.DEGREE, "A has {} rows", "check the file")
    costs, c = _vector(found, "c" if "c" in found else "C", starts[-1], "variables")
    spots, right = _vector(found, "b", m, "rows of A")

    rows, columns = np.r_[0 * costs, A.coords[0] + 1], np.r_[costs, A.coords[1]]
    block: Array = np.searchsorted(starts, np.asarray(columns), side="right") - 1
    local = columns - starts[block]
    i, j = np.where(space.is_psd[block], np.divmod(local, space.sizes[block]), local)
    # Only the symmetric part of unsymmetric data meets a symmetric X.
    values = np.r_[c, A.data] / np.where(i == j, 1, 2)
    data = assembled(rows, space.index(block, i, j), values, (m + 1, space.dimension))
    return Problem._of(space, data, np.bincount(spots, right, m), is_lmi=False)


def _starts(space: Space) -> Array:
    return np.r_[0, np.cumsum(space.sizes ** (1 + space.is_psd))]


def _matrix(value: Any, name: str) -> sparse.coo_array:
    """Convert to floats first, as integer and big-endian types break arithmetic."""
    if value.dtype.kind not in "biufc" or value.ndim != 2:
        raise InputError(f"{name} must be a numeric matrix")
    if sparse.issparse(value) and value.format == "csc":
        try:
            value.check_format(full_check=True)
        except ValueError as error:
            raise InputError(f"the sparse matrix {name} is broken: {error}") from None
    stored = value.data if sparse.issparse(value) else value
    if stored.dtype.kind == "c" and stored.imag.any():
        raise InputError(f"{name} is complex, and only real problems can be read")
    with np.errstate(invalid="ignore"):
        stored = stored.real.astype(float)
    if sparse.issparse(value):
        value.data = stored
    matrix = sparse.coo_array(value if sparse.issparse(value) else stored)
    if not (finite := np.isfinite(matrix.data)).all():
        row, column = (axis[finite.argmin()] + 1 for axis in matrix.coords)
        raise InputError(f"{name}({row}, {column}) is NaN or infinite")
    return matrix


def _space(K: Any) -> Space:
    if sparse.issparse(K) or not K.dtype.names or K.size != 1:
        raise InputError("K must be a struct with some of the fields f, l, q, r and s")

    def numbers(field: str) -> Array:
        if field not in K.dtype.names or not K[field].item().size:
            return np.zeros(0)
        return _matrix(K[field].item(), f"K.{field}").data

    for field in ("xcomplex", "scomplex", "ycomplex"):
        if numbers(field).any():
            raise InputError(f"K.{field} marks complex data, and only real problems can be read")
    cones, total = [], 0
    for field, kind in FIELDS.items():
        sizes = numbers(field)
        sizes = sizes[sizes != 0]
        if (wrong := sizes[(sizes % 1 != 0) | (sizes < 1 + (kind == ROTATED))]).size:
            raise InputError(f"K.{field} has the impossible size {wrong[0]:g}")
        cones += [Cone(kind, int(size)) for size in sizes]
        total += sum(map(int, sizes))
        _limits.require(total, _limits.DEGREE, "the blocks of K have {} rows", "check K")
    largest = int(numbers("s").max(initial=0))
    _limits.require(largest, _limits.BLOCK_ORDER, "K.s has a block of order {}", "check K")
    if not cones:
        raise InputError("K describes no variables")
    return Space(cones)


def _constraints(found: dict[str, Any], name: str, n: int) -> sparse.coo_array:
    """SeDuMi goes by the shape. The name decides only for a square matrix."""
    matrix = _matrix(found[name], name)
    for candidate in (matrix, matrix.T) if name == "A" else (matrix.T, matrix):
        if candidate.shape[1] == n:
            return candidate
    if matrix.shape == (0, 0):
        return sparse.coo_array((0, n))
    raise InputError(
        f"{name} has shape {matrix.shape}, but K.f, K.l, K.q, K.r and K.s describe {n:,} variables"
    )


def _vector(found: dict[str, Any], name: str, length: int, of: str) -> tuple[Array, Array]:
    """Return the nonzeros by columns. A missing or empty vector, or the scalar 0, is zero."""
    matrix = _matrix(found.get(name, np.zeros((0, 0))), name)
    height, width = matrix.shape
    if height * width != length and (height * width > 1 or matrix.data.any()):
        raise InputError(f"{name} has shape {matrix.shape}, but there are {length:,} {of}")
    return matrix.coords[1].astype(np.int64) * height + matrix.coords[0], matrix.data


def format_sedumi(problem: Problem) -> bytes:
    """Return a file's bytes, with the blocks in SeDuMi's order: f, l, q, r, s."""
    from scipy.io import savemat

    space = problem._space
    order = np.argsort([KINDS.index(cone.kind) for cone in space.cones], kind="stable")
    starts = _starts(Space(space.cones[k] for k in order))
    _limits.require(int(starts[-1]), MOST_COLUMNS, "SeDuMi's A needs {} columns", "write .dat-s")
    rows, index, values = nonzeros(problem._data)
    block, i, j = space.entry(index)
    first = starts[np.argsort(order)][block]
    height, mirrored = (space.sizes * space.is_psd)[block], i != j
    data = assembled(
        np.r_[rows, rows[mirrored]],
        np.r_[first + i + height * j, (first + j + height * i)[mirrored]],
        np.r_[values, values[mirrored]],
        (problem.m + 1, max(starts[-1], 1)),
    )
    K = {field: space.sizes[space.kinds == kind].astype(float) for field, kind in FIELDS.items()}
    K |= {field: K[field].sum() for field in K if FIELDS[field] in (FREE, NONNEGATIVE)}
    K["l"] += not space.cones
    # A sparse matrix stores a pointer for each column, which a very wide one cannot afford.
    A = {"A": data[1:].tocsc()} if data.shape[1] <= _limits.DEGREE else {"At": data[1:].T}
    variables = A | {"b": problem._b[:, None], "c": data[:1].T, "K": K}
    savemat(stream := BytesIO(), variables, do_compression=True)
    return stream.getvalue()
