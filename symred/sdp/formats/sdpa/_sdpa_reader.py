"""Read SDPA's formats: min c'x with Σ x[i] F[i] - F0 positive semidefinite."""

import re

from symred._core.sparse_arrays import assembled
from symred._disk import Allowance, as_utf8
from symred.sdp._conic_form import ConicForm
from symred.sdp.formats.sdpa._sdpa_body import Body
from symred.sdp.formats.sdpa._sdpa_header import Header
from symred.sdp.formats.sdpa._sdpa_padding import unpadded
from symred.sdp.formats.sdpa._sdpa_text import Text

#: SCIP-SDP's sections, which look like comments to every other program.
_SECTIONS = {
    "INTEGER": "makes some variables integers",
    "RANK1": "gives some blocks rank one",
}


def parse_sdpa(
    content: bytes, allowance: Allowance, is_named_sparse: bool
) -> tuple[ConicForm, list[str]]:
    """Return the LMI in a file's bytes, and notes on what it leaves out or leaves in doubt."""
    content = as_utf8(content)
    text = Text(content)
    header = Header(text, allowance)
    body = Body(text, header, allowance, is_named_sparse)
    matrix, index, values = body.entries()
    data = assembled(matrix, index, -values, (header.m + 1, header.space.dimension))
    lmi = ConicForm(header.space, data, -header.c, is_lmi=True)
    notes = [
        f"SCIP-SDP's section *{name} {meaning}. That is ignored, so this is the relaxation, whose "
        "optimum may be lower"
        for name, meaning in _SECTIONS.items()
        if _has_section(content, name.encode())
    ]
    return unpadded(lmi, content, allowance), body.notes + notes


def _has_section(content: bytes, name: bytes) -> bool:
    """Find a line that begins "*NAME", or has only that in another case or spacing."""
    pattern = rb"^[ \t]*+\*(?:%b\b|[ \t]*+(?i:%b)[ \t*]*+$)" % (name, name)
    return name in content.upper() and re.search(pattern, content, re.MULTILINE) is not None
