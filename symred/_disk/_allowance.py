"""How much a file may describe, so that the cost of reading it follows its size on disk.

Repeated bytes compress a thousandfold, and a sparse matrix's height costs nothing at all. So each
amount is limited to what any file may have, plus a generous share for each stored byte.
"""

from dataclasses import dataclass

from symred._core import limits

#: Deflate needs over two bytes for each new line or index, so real data shrink less than this.
FILE_EXPANSION = 50
#: A matrix with few distinct values and a periodic pattern packs several nonzeros into a byte.
NONZEROS_PER_BYTE = 10


@dataclass(frozen=True)
class Allowance:
    """The limits for a file of `stored` bytes. Each method raises `LimitError` past one."""

    stored: int
    #: How MATLAB stores such a file in full.
    in_full: str = "with '-v6'"

    def require_bytes(self, size: int, for_any_file: int) -> None:
        """Check the size that compressed data expand to."""
        require_file_size(size, "expands to")
        self._require(
            size, for_any_file + FILE_EXPANSION * self.stored, "expands to at least {} bytes"
        )

    def require_count(self, count: int, noun: str) -> None:
        """Check a number of cones or of constraints. Each that has an entry takes over a byte."""
        self._require(count, limits.SMALL_FILE_COUNT + self.stored, f"announces {{}} {noun}")

    def require_nonzeros(self, count: int) -> None:
        """Check the number of nonzeros in all the matrices."""
        limit = limits.SMALL_FILE_NONZEROS + NONZEROS_PER_BYTE * self.stored
        self._require(count, limit, "expands to at least {} nonzeros")

    def _require(self, amount: int, limit: int, what: str) -> None:
        limits.require(
            amount,
            limit,
            f"this file of only {self.stored:,} bytes {what}",
            f"if that is meant, store it uncompressed (in MATLAB {self.in_full})",
        )


def require_file_size(size: int, verb: str) -> None:
    """Check the limit on bytes that applies however they are stored."""
    limits.require(
        size, limits.FILE_BYTES, f"the file {verb} at least {{}} bytes", "build it from arrays"
    )
