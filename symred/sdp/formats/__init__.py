"""Problem files: SDPA sparse and SeDuMi's .mat, gzipped or not."""

from symred.sdp.formats._files import read, write

__all__ = ["read", "write"]
