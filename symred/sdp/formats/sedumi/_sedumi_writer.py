"""Write a .mat file that SeDuMi accepts, and reads as it is meant."""

from io import BytesIO

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import assembled, nonzeros
from symred.sdp._cones import FREE, KINDS, NONNEGATIVE, ROTATED, SECOND_ORDER, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp.formats.sedumi._sedumi_cones import FIELDS
from symred.sdp.formats.sedumi._sedumi_reader import PADDING

#: Sparse indices in a level 5 file have 32 bits.
MAT_MOST_COLUMNS = 2**31 - 1
#: SeDuMi refuses these cones. With nothing under the norm, they only say that x ≥ 0.
_ORTHANTS = {
    Cone(SECOND_ORDER, 1): Cone(NONNEGATIVE, 1),
    Cone(ROTATED, 2): Cone(NONNEGATIVE, 2),
}


def format_sedumi(problem: ConicForm) -> bytes:
    """Return a file's bytes, with the blocks in SeDuMi's order: f, l, q, r, s."""
    from scipy.io import savemat

    space = Space([_ORTHANTS.get(cone, cone) for cone in problem.cones] or [Cone(NONNEGATIVE, 1)])
    b = problem.b if problem.m else np.zeros(1)
    data = _in_columns(space, problem.data, len(b))
    K = {field: space.sizes[space.kinds == kind].astype(float) for field, kind in FIELDS.items()}
    K |= {field: K[field].sum() for field in K if FIELDS[field] in (FREE, NONNEGATIVE)}
    # SeDuMi takes a square matrix for At, whatever its name. And a sparse matrix stores a pointer
    # for each column, which a very wide one cannot afford.
    is_transposed = data.shape[1] == len(b) or data.shape[1] > limits.DEGREE
    A = {"At": data[1:].T} if is_transposed else {"A": data[1:].tocsc()}
    variables: dict[str, object] = A | {"b": b[:, None], "c": data[:1].T, "K": K}
    if not problem.m:
        variables[PADDING] = 1
    stream = BytesIO()
    savemat(stream, variables, do_compression=True)
    return stream.getvalue()


def _in_columns(space: Space, data: sparse.csr_array, m: int) -> sparse.csr_array:
    """Return c and the m rows of A, with both triangles of each psd block."""
    starts, width = _first_columns(space)
    limits.require(width, MAT_MOST_COLUMNS, "SeDuMi's A needs {} columns", "write .dat-s")
    rows, index, values = nonzeros(data)
    block, i, j = space.entry(index)
    first = starts[block]
    height = (space.sizes * space.is_psd)[block]
    mirrored = i != j
    return assembled(
        np.r_[rows, rows[mirrored]],
        np.r_[first + i + height * j, (first + j + height * i)[mirrored]],
        np.r_[values, values[mirrored]],
        (m + 1, width),
    )


def _first_columns(space: Space) -> tuple[Array, int]:
    """Return each block's first column once the blocks are sorted by kind, and the total."""
    order = np.argsort([KINDS.index(cone.kind) for cone in space.cones], kind="stable")
    starts = Space(space.cones[k] for k in order).full_starts
    return starts[np.argsort(order)], int(starts[-1])
