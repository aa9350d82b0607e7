"""Write SDPA's sparse format, in the part of it that CSDP and SDPA both accept."""

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import assembled, nonzeros, ranges
from symred.sdp._cones import (
    FREE,
    NONNEGATIVE,
    PSD,
    ROTATED,
    SECOND_ORDER,
    Cone,
    Space,
    unrotated_entries,
)
from symred.sdp._conic_form import ConicForm
from symred.sdp.formats.sdpa._sdpa_padding import padded

#: The bytes of a typical line, by which the size of a file is foreseen.
SDPA_LINE_BYTES = 25


def format_sdpa(problem: ConicForm) -> bytes:
    """Return a file's bytes. Each number is written with the fewest digits that give it back."""
    lmi, comments = padded(_as_lmi(problem))
    space = lmi.space
    matrix, index, values = nonzeros(lmi.data)
    block, i, j = space.entry(index)
    lines = [
        *comments,
        str(lmi.m),
        str(len(space.cones)),
        _joined(np.where(space.is_psd, space.sizes, -space.sizes)),
        _joined(0.0 - lmi.b),
    ]
    columns = (column.tolist() for column in (matrix, block + 1, i + 1, j + 1, -values))
    lines += map("{} {} {} {} {!r}".format, *columns)
    return "\n".join([*lines, ""]).encode("ascii")


def _as_lmi(problem: ConicForm) -> ConicForm:
    """The standard form's dual is max b'y with C - Σ y[i] A[i] psd, which is an LMI in x = -y."""
    space, data = _in_sdpa_cones(problem.space, problem.data)
    if problem.is_lmi:
        return ConicForm(space, data, problem.b, is_lmi=True)
    rows, index, values = nonzeros(data)
    data = assembled(rows, index, np.where(rows == 0, values, -values), data.shape)
    return ConicForm(space, data, -problem.b, is_lmi=True)


def _joined(values: Array) -> str:
    return " ".join(map(repr, values.tolist()))


def _in_sdpa_cones(space: Space, data: sparse.csr_array) -> tuple[Space, sparse.csr_array]:
    """Return the problem's data in SDPA's two kinds of cone.

    A free variable becomes a difference of nonnegative ones. A second-order cone becomes the arrow
    matrix [[t, u'], [u, t I]], which is psd just when t ≥ ‖u‖.
    """
    if not space.cones:
        return Space([Cone(NONNEGATIVE, 1)]), sparse.csr_array((data.shape[0], 1))
    target = Space(map(_sdpa_cone, space.cones))
    rows, index, values = unrotated_entries(space, *nonzeros(data))
    block, i, j = space.entry(index)
    is_arrow = np.isin(space.kinds, (SECOND_ORDER, ROTATED))[block]
    source, places, signs = _diagonal_copies(space, block, j, is_arrow)
    index = target.index(
        np.r_[block, block[source]], np.r_[np.where(is_arrow, 0, i), places], np.r_[j, places]
    )
    return target, assembled(
        np.r_[rows, rows[source]],
        index,
        np.r_[values, signs * values[source]],
        (data.shape[0], target.dimension),
    )


def _sdpa_cone(cone: Cone) -> Cone:
    if cone.kind == FREE:
        return Cone(NONNEGATIVE, 2 * cone.size)
    return Cone(PSD, cone.size) if cone.kind in (SECOND_ORDER, ROTATED) else cone


def _diagonal_copies(
    space: Space, block: Array, j: Array, is_arrow: Array
) -> tuple[Array, Array, Array]:
    """Return the entries that are copied, their new places on the diagonal, and their signs.

    They are the negative part of each free variable, and the t I of each arrow matrix.
    """
    free = np.flatnonzero((space.kinds == FREE)[block])
    heads = np.flatnonzero(is_arrow & (j == 0))
    lengths = space.sizes[block[heads]] - 1
    _require_arrows_fit(space, int(lengths.sum()))
    source = np.r_[free, np.repeat(heads, lengths)]
    places = np.r_[j[free] + space.sizes[block[free]], ranges(np.ones_like(lengths), lengths)]
    signs = np.where(np.arange(len(source)) < len(free), -1.0, 1.0)
    return source, places, signs


def _require_arrows_fit(space: Space, entries: int) -> None:
    """Refuse arrow matrices that `read` would refuse, before their diagonals are built."""
    largest = int(space.sizes[np.isin(space.kinds, (SECOND_ORDER, ROTATED))].max(initial=0))
    for amount, limit, what in (
        (largest, limits.BLOCK_ORDER, "a psd block of size {}"),
        (SDPA_LINE_BYTES * entries, limits.FILE_BYTES, "about {} bytes"),
    ):
        limits.require(amount, limit, f"the second-order cones need {what}", "write a .mat file")
