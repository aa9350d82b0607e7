"""Problem files: SDPA's sparse and dense formats and SeDuMi's .mat, gzipped or not."""

from symred.sdp.formats._files import form_of, read, write

__all__ = ["form_of", "read", "write"]
