"""SDPA's text formats, sparse (.dat-s) and dense (.dat).

`_sdpa_reader` goes through a file in stages: `_sdpa_text` finds the numbers, `_sdpa_header` reads
the sizes and c, `_sdpa_body` decides between the two formats, and `_sdpa_entries` reads the
matrices. `_sdpa_writer` writes the sparse format. `_sdpa_padding` fits a problem to what other
programs accept, and undoes that on reading.
"""

from symred.sdp.formats.sdpa._sdpa_reader import parse_sdpa
from symred.sdp.formats.sdpa._sdpa_writer import format_sdpa

__all__ = ["format_sdpa", "parse_sdpa"]
