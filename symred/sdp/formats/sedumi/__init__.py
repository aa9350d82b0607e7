"""SeDuMi's format: the variables A, b, c and K in a MATLAB file.

`_sedumi_reader` makes a problem of them, with `_sedumi_cones` for the struct K, and
`_sedumi_writer` does the reverse. Beneath them `_mat_signatures` recognises a .mat file, and
`_matfile` decodes it.
"""

from symred.sdp.formats.sedumi._mat_signatures import (
    MAT_SIGNATURE_BYTES,
    is_mat_file,
    refuse_other_saves,
)
from symred.sdp.formats.sedumi._sedumi_reader import parse_sedumi
from symred.sdp.formats.sedumi._sedumi_writer import format_sedumi

__all__ = [
    "MAT_SIGNATURE_BYTES",
    "format_sedumi",
    "is_mat_file",
    "parse_sedumi",
    "refuse_other_saves",
]
