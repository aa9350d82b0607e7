"""SeDuMi's format: the variables A, b, c and K in a MATLAB file.

`_sedumi_reader` makes a problem of them, with `_sedumi_cones` for the struct K, and
`_sedumi_writer` does the reverse.
"""

from symred.sdp.formats.sedumi._sedumi_reader import parse_sedumi
from symred.sdp.formats.sedumi._sedumi_writer import format_sedumi

__all__ = ["format_sedumi", "parse_sedumi"]
