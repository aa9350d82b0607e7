"""Problem files: SDPA's sparse and dense formats and SeDuMi's .mat, gzipped or not."""

from symred.sdp.formats._files import read, write

__all__ = ["read", "write"]
