"""SeDuMi's struct K, which lists the cones, and the fields that other programs add to it."""

from functools import cache

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._disk import MatArray
from symred.errors import InputError
from symred.sdp._cones import KINDS, ROTATED, Cone, Space
from symred.sdp.formats._announced_rows import total_rows

#: K's fields, in the order of the variables.
FIELDS = dict(zip("flqrs", KINDS, strict=True))
#: Fields for variables that symred has no cone for.
_REFUSED = {
    **dict.fromkeys(("xcomplex", "scomplex", "ycomplex"), "marks complex data"),
    "z": "lists complex Hermitian blocks for SeDuMi, or a zero cone for SCS",
    **dict.fromkeys(("e", "ep", "ed"), "lists exponential cones"),
    "p": "lists power cones",
    **dict.fromkeys(("bl", "bu"), "bounds a box cone"),
}
#: A message names at most this many unknown fields and letters of each, whatever a file contains.
_FIELDS_NAMED, _LETTERS_NAMED = 8, 30


class ConeStruct:
    """The fields of a file's K."""

    def __init__(self, K: MatArray) -> None:
        if (fields := K.fields()) is None:
            raise InputError("K must be a struct with some of the fields f, l, q, r and s")
        self._fields, self._file = fields, K.file

    def space(self) -> Space:
        """Return the cones, after checking how many and how large they are."""
        for field, meaning in _REFUSED.items():
            if self._is_set(field):
                raise InputError(
                    f"K.{field} {meaning}, and only real problems with K.f, K.l, K.q, K.r and K.s "
                    "can be read"
                )
        sizes = {kind: self._sizes(field) for field, kind in FIELDS.items()}
        if not (count := sum(map(len, sizes.values()))):
            raise InputError(f"K describes no variables{self.unread()}")
        self._file.allowance.require_count(count, "cones")
        largest = int(sizes[FIELDS["s"]].max(initial=0))
        limits.require(largest, limits.BLOCK_ORDER, "K.s has a block of size {}", "check K")
        rows = sum(map(total_rows, sizes.values()))
        limits.require(rows, limits.DEGREE, "the blocks of K have {} rows", "check K")
        shared = cache(Cone)
        return Space(shared(kind, n) for kind in sizes for n in sizes[kind].astype(int).tolist())

    def unread(self) -> str:
        """Return a clause that names the other numeric fields, which may explain a mismatch."""
        names = [
            f"K.{field[:_LETTERS_NAMED]}"
            for field, value in self._fields.items()
            if field not in FIELDS and value.is_numeric and value.size
        ]
        listed = ", ".join(names[:_FIELDS_NAMED])
        return f"; symred knows no cones by the name {listed}" if names else ""

    def dropped(self, space: Space) -> list[str]:
        """Return a note on each of YALMIP's conditions that changes the problem but no size."""
        sizes = space.sizes[space.is_psd]
        notes = []
        for field in ("rank", "dualrank"):
            # YALMIP lists the ranks of the last blocks, and an unbounded one as the block's size.
            ranks = self._numbers(field)[::-1][: len(sizes)] if self._is_set(field) else sizes[:0]
            if (ranks < sizes[::-1][: len(ranks)]).any():
                notes.append(f"K.{field} bounds the ranks of psd blocks")
        if self._is_set("m"):
            notes.append("K.m marks blocks with a log-determinant in the objective")
        if "sos" in self._fields and self._has_ordered_sets():
            notes.append("K.sos lists special ordered sets")
        return [f"{note}. That is ignored, so the optimum may differ" for note in notes]

    def _has_ordered_sets(self) -> bool:
        variables = (self._fields["sos"].fields() or {}).get("variables")
        return variables is not None and variables.size > 0

    def _is_set(self, field: str) -> bool:
        """Tell whether a field has a nonzero number. Text under such a name describes no cone."""
        value = self._fields.get(field)
        if value is None or not value.is_numeric:
            return False
        try:
            return bool(self._numbers(field).size)
        except InputError:  # It is complex or infinite, as the bounds of a box can be.
            return True

    def _numbers(self, field: str) -> Array:
        """Return a field's nonzeros. A zero means no cone."""
        if field not in self._fields or not self._fields[field].size:
            return np.zeros(0)
        values = self._fields[field].matrix(f"K.{field}").data
        return values[values != 0]

    def _sizes(self, field: str) -> Array:
        sizes = self._numbers(field)
        least = 2 if FIELDS[field] == ROTATED else 1
        if (wrong := sizes[(sizes % 1 != 0) | (sizes < least)]).size:
            raise InputError(f"K.{field} has the impossible size {wrong[0]:g}")
        return sizes
