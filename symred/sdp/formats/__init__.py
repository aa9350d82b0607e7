"""Problem files: SDPA's sparse and dense formats and SeDuMi's .mat, gzipped or not.

`_files` has the public `read` and `write`, which deal with the disk and with gzip, and hand the
bytes to `sdpa` or `sedumi`. `_allowance` bounds what a file of a given size may describe.
"""

from symred.sdp.formats._files import form_of, read, write

__all__ = ["form_of", "read", "write"]
