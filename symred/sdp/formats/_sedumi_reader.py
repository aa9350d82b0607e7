"""Read SeDuMi's format: min c'x with A x = b and x in the cones K."""

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import assembled
from symred.errors import InputError
from symred.sdp._cones import Space
from symred.sdp._conic_form import ConicForm
from symred.sdp.formats._allowance import Allowance
from symred.sdp.formats._matfile import AbandonedError, MatArray, MatFile
from symred.sdp.formats._sedumi_cones import ConeStruct, column_starts

#: SeDuMi needs an equation. A variable of this name says that the only one, 0 = 0, was added.
PADDING = "symred_padding"

_NAMES = {"A", "At", "b", "c", "C", "K", PADDING}


def parse_sedumi(content: bytes, allowance: Allowance) -> tuple[ConicForm, list[str]]:
    """Return the standard-form problem in a .mat file's bytes, and notes on what it leaves out."""
    file = MatFile(content, allowance)
    found = _variables(file)
    K = ConeStruct(found["K"])
    space = K.space()
    n = int(column_starts(space)[-1])
    A, *other = (_constraints(found[name], n, K) for name in ("A", "At") if name in found)
    limits.require(m := A.shape[0], limits.DEGREE, "A has {} rows", "check the file")
    file.allowance.require_count(m, "constraints")
    if other and (A.shape != other[0].shape or (A.tocsr() != other[0].tocsr()).nnz):
        raise InputError("A and At are both present and differ; keep one")
    costs, c = _vector(found.get("c", found.get("C")), n, "variables")
    spots, right = _vector(found.get("b"), m, "rows of A")
    if PADDING in found and m == 1 and not A.nnz and not right.size:
        m = 0

    index, is_diagonal = _coordinates(space, np.r_[costs, A.coords[1]])
    # Only the symmetric part of unsymmetric data meets a symmetric X.
    values = np.r_[c, A.data] / np.where(is_diagonal, 1, 2)
    data = assembled(np.r_[0 * costs, A.coords[0] + 1], index, values, (m + 1, space.dimension))
    return ConicForm(space, data, np.bincount(spots, right, m), is_lmi=False), K.dropped(space)


def _variables(file: MatFile) -> dict[str, MatArray]:
    found = {}
    try:
        for variable in file.variables():
            if variable.name in _NAMES:
                found[variable.name] = variable
    except AbandonedError:
        if not ({"b", "c", "K"} <= found.keys() and {"A", "At"} & found.keys()):
            raise
    if "K" not in found or not {"A", "At"} & found.keys():
        lacking = "A or At" if "K" in found else "K"
        hint = ". Octave stops saving at a function handle" if file.is_octave else ""
        raise InputError(f"there is no variable {lacking}; a SeDuMi file holds A, b, c and K{hint}")
    return {name: variable.load() for name, variable in found.items()}


def _constraints(stored: MatArray, n: int, K: ConeStruct) -> sparse.coo_array:
    """Return A with a row for each equation. The name decides only for a square matrix."""
    matrix = stored.matrix(name := stored.name)
    for candidate in (matrix, matrix.T) if name == "A" else (matrix.T, matrix):
        if candidate.shape[1] == n:
            return candidate
    if matrix.shape == (0, 0):
        return sparse.coo_array((0, n))
    raise InputError(
        f"{name} has shape {matrix.shape}, but K.f, K.l, K.q, K.r and K.s describe {n:,} variables"
        + K.unread()
    )


def _vector(stored: MatArray | None, length: int, of: str) -> tuple[Array, Array]:
    """Return the nonzeros by columns. A missing or empty vector, or the scalar 0, is zero."""
    if stored is None:
        return np.zeros(0, dtype=np.int64), np.zeros(0)
    matrix = stored.matrix(stored.name)
    if stored.size != length and (stored.size > 1 or matrix.data.any()):
        raise InputError(f"{stored.name} has shape {matrix.shape}, but there are {length:,} {of}")
    matrix.eliminate_zeros()
    return matrix.coords[1].astype(np.int64) * matrix.shape[0] + matrix.coords[0], matrix.data


def _coordinates(space: Space, columns: Array) -> tuple[Array, Array]:
    """Return the coordinates of columns of A, and which of them lie on a diagonal."""
    starts = column_starts(space)
    block: Array = np.searchsorted(starts, columns, side="right") - 1
    local = columns - starts[block]
    i, j = np.where(space.is_psd[block], np.divmod(local, space.sizes[block]), local)
    return space.index(block, i, j), i == j
