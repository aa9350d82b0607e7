"""Fit a problem to what CSDP and SDPA accept, and undo that from the comments that record it.

CSDP refuses a matrix of zeros, and both refuse a problem with no variable. A zero matrix with no
cost is left out. Any other gets one entry in an added diagonal block, which lets its variable move
in the direction that lowers the cost. So the optimum is the same with and without the comments.
"""

import re
import textwrap

import numpy as np

from symred._core.aliases import Array
from symred._core.sparse_arrays import assembled, nonzeros
from symred._disk import Allowance
from symred.sdp._cones import NONNEGATIVE, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp.formats.sdpa._sdpa_text import Text

LEFT_OUT = "* zero matrices with zero cost, left out:"
ADDED_BLOCK = "* the last block is added so that no matrix is zero"
ADDED_VARIABLE = "* the only variable is added because there was none"
#: SDPA reads a comment into 256 bytes, and takes any rest of it for m.
SDPA_COMMENT_WIDTH = 200

_LEFT_OUT = re.compile(rb"^%b( [ 0-9]*+)$" % re.escape(LEFT_OUT.encode()), re.MULTILINE)


def padded(lmi: ConicForm) -> tuple[ConicForm, list[str]]:
    """Return an equivalent LMI with a variable and no zero matrix, and the comments for it."""
    comments = [] if lmi.m else [ADDED_VARIABLE]
    b = lmi.b if lmi.m else np.zeros(1)
    space = lmi.space
    rows, index, values = nonzeros(lmi.data)
    is_empty = np.bincount(rows, minlength=len(b) + 1)[1:] == 0
    left_out = is_empty & (b == 0)
    left_out[0] &= not left_out.all()
    listed = " ".join(map(str, (np.flatnonzero(left_out) + 1).tolist()))
    lines = textwrap.wrap(listed, SDPA_COMMENT_WIDTH - len(LEFT_OUT))
    comments += [f"{LEFT_OUT} {line}" for line in lines]
    if (filled := np.flatnonzero(is_empty & ~left_out)).size:
        comments.append(ADDED_BLOCK)
        rows = np.r_[rows, filled + 1]
        index = np.r_[index, space.dimension + np.arange(len(filled))]
        values = np.r_[values, np.where(b[filled] < 0, 1.0, -1.0)]
        space = Space([*space.cones, Cone(NONNEGATIVE, len(filled))])
    rows -= np.r_[0, np.cumsum(left_out)][rows]
    b = b[~left_out]
    data = assembled(rows, index, values, (len(b) + 1, space.dimension))
    return ConicForm(space, data, b, is_lmi=True), comments


def unpadded(lmi: ConicForm, comments: bytes, allowance: Allowance) -> ConicForm:
    """Undo `padded`. A comment that does not fit the data, as after an edit, is ignored."""
    if ADDED_BLOCK.encode() in comments:
        lmi = _without_added_block(lmi)
    is_idle = lmi.m == 1 and not lmi.b[0] and not lmi.data[1:].nnz
    if ADDED_VARIABLE.encode() in comments and is_idle:
        return ConicForm(lmi.space, lmi.data[:1], lmi.b[:0], is_lmi=True)
    if LEFT_OUT.encode() not in comments:
        return lmi
    absent = _listed(comments, allowance)
    m = lmi.m + len(absent)
    if not len(absent) or absent[0] < 1 or absent[-1] > m:
        return lmi
    places = np.delete(np.arange(m + 1), absent.astype(np.intp))
    b = np.zeros(m)
    b[places[1:] - 1] = lmi.b
    rows, index, values = nonzeros(lmi.data)
    data = assembled(places[rows], index, values, (m + 1, lmi.dimension))
    return ConicForm(lmi.space, data, b, is_lmi=True)


def _without_added_block(lmi: ConicForm) -> ConicForm:
    """Drop the last block, if it is just what `padded` adds."""
    *kept, last = lmi.cones
    rows, index, values = nonzeros(lmi.data)
    is_added = index >= lmi.space.starts[-2]
    matrices = rows[is_added]
    if not (
        kept
        and last.kind == NONNEGATIVE
        and len(np.unique(index[is_added])) == len(matrices)
        and matrices.all()
        and (np.diff(lmi.data.indptr)[matrices] == 1).all()
        and (np.sign(values[is_added]) * lmi.b[matrices - 1] <= 0).all()
    ):
        return lmi
    space = Space(kept)
    return ConicForm(space, lmi.data[:, : space.dimension], lmi.b, is_lmi=True)


def _listed(comments: bytes, allowance: Allowance) -> Array:
    """Return the numbers of the matrices that were left out, in order."""
    text = Text(b"".join(_LEFT_OUT.findall(comments)))
    allowance.require_count(text.plain.count(b" "), "zero matrices")
    return np.unique(text.numbers(0, len(text.plain)).values)
