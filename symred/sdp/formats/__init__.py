"""Problem files: SDPA's sparse and dense formats and SeDuMi's .mat, gzipped or not.

`_files` has the public `read` and `write`, which hand the bytes to `sdpa` or `sedumi`. Both add up
the sizes in a header with `_announced_rows`.
"""

from symred.sdp.formats._files import form_of, read, write

__all__ = ["form_of", "read", "write"]
