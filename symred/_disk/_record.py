"""The named arrays of a file that `symred.save` writes. Each is checked as it is taken out."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import entries
from symred._core.sparse_arrays import index_type
from symred.errors import InputError

#: A shape, in which None stands for any length.
Shape = tuple[int | None, ...]


class Record:
    """The arrays whose names begin with one prefix."""

    def __init__(self, arrays: dict[str, Array], prefix: str = "") -> None:
        self._arrays, self._prefix = arrays, prefix

    def within(self, name: str) -> Record:
        return Record(self._arrays, f"{self._prefix}{name}.")

    def __contains__(self, name: str) -> bool:
        return self._prefix + name in self._arrays

    # Writing

    def put(self, **values: Any) -> None:
        """Store arrays, numbers and texts. Whole numbers take the least room that they can."""
        for name, value in values.items():
            array = np.asarray(value)
            if array.dtype.kind in "iu" and array.ndim:
                widest = max(-int(array.min(initial=0)), int(array.max(initial=0)))
                array = array.astype(np.min_scalar_type(-widest - 1))
            self._arrays[self._prefix + name] = array

    def put_matrix(self, name: str, matrix: Matrix) -> None:
        """Store a matrix by its nonzeros, unless it is dense and at least half full."""
        is_dense = isinstance(matrix, np.ndarray)
        if is_dense and 2 * np.count_nonzero(matrix) >= matrix.size:
            self.put(**{name: matrix})
        else:
            by_columns = sparse.csc_array(matrix)
            parts = {part: getattr(by_columns, part) for part in ("data", "indices", "indptr")}
            self.within(name).put(**parts, is_dense=is_dense)

    # Reading

    def require(self, is_true: Any, name: str, fault: str) -> None:
        """Refuse the file for a fault of one of its arrays."""
        if not is_true:
            raise InputError(f"the file is damaged: {self._prefix}{name} {fault}")

    def flag(self, name: str) -> bool:
        return bool(self._array(name, "b", ()))

    def text(self, name: str, *choices: str) -> str:
        text = str(self._array(name, "U", ()))
        self.require(not choices or text in choices, name, f"is none of {', '.join(choices)}")
        return text

    def texts(self, name: str, count: int | None = None) -> list[str]:
        return self._array(name, "U", (count,)).tolist()

    def number(self, name: str) -> float:
        """Return a real number that is not negative. It may be infinite."""
        number = float(self._array(name, "f", ()))
        self.require(number >= 0, name, "is negative or NaN")
        return number

    def integer(self, name: str, least: int = 0, most: int = limits.DEGREE) -> int:
        return int(self.integers(name, (), least, most))

    def integers(self, name: str, shape: Shape, least: int = 0, most: int = limits.DEGREE) -> Array:
        array = self._array(name, "iu", shape)
        is_within = not array.size or least <= int(array.min()) <= int(array.max()) <= most
        self.require(is_within, name, f"is not between {least:,} and {most:,}")
        return array.astype(np.int64)

    def signs(self, name: str, shape: Shape) -> Array:
        signs = self.integers(name, shape, -1, 1)
        self.require(signs.all(), name, "has a zero")
        return signs

    def numbers(self, name: str, shape: Shape) -> Array:
        """Return finite real or complex doubles."""
        array = self._array(name, "fc", shape)
        self.require(np.isfinite(entries(array)).all(), name, "has a NaN or an infinity")
        return array.astype(complex if np.iscomplexobj(array) else float, copy=False)

    def matrix(self, name: str, shape: tuple[int, int]) -> Matrix:
        """Undo `put_matrix`."""
        if name in self:
            return self.numbers(name, shape)
        parts = self.within(name)
        data = parts.numbers("data", (None,))
        rows = parts.integers("indices", (len(data),), most=shape[0] - 1)
        starts = parts.integers("indptr", (shape[1] + 1,), most=len(data))
        is_ordered = (starts[0], starts[-1]) == (0, len(data)) and (np.diff(starts) >= 0).all()
        parts.require(is_ordered, "indptr", "does not ascend from 0 to the number of entries")
        index = index_type(max(*shape, len(data)))
        matrix = sparse.csc_array((data, rows.astype(index), starts.astype(index)), shape=shape)
        if not parts.flag("is_dense"):
            return matrix
        what = "a dense matrix in the file has {} entries"
        limits.require(shape[0] * shape[1], limits.ENTRIES, what, "it is damaged")
        return matrix.toarray(order="C")

    def _array(self, name: str, kinds: str, shape: Shape) -> Array:
        self.require(name in self, name, "is missing")
        array = self._arrays[self._prefix + name]
        self.require(array.dtype.kind in kinds, name, f"has the wrong type, {array.dtype}")
        fits = len(shape) == array.ndim and all(
            wanted in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
        )
        self.require(fits, name, f"has the wrong shape, {array.shape}")
        return array
