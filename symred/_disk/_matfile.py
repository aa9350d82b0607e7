"""Find variables in MATLAB's level 5 format, and decode only those that are asked for.

scipy's `loadmat` allocates whatever a header claims, decodes every field of a struct, and trusts
the byte counts. Octave overstates those by four for some character arrays, and for every cell or
struct around one. So the end of such an array is found by stepping through its parts.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._disk._allowance import FILE_EXPANSION, Allowance, require_file_size
from symred.errors import InputError

# The layout, as in MathWorks' "MAT-File Format"

#: A file begins with this many bytes of header, which end in the next two fields.
MAT_HEADER_BYTES = 128
#: The format's version, and the letters "MI" as one number, which show the byte order.
MAT_VERSION_FIELD, MAT_BYTE_ORDER_FIELD = slice(124, 126), slice(126, 128)
#: Elements follow. Each begins with a tag of two words, its type and its byte count.
_WORD, _TAG = 4, 8
#: Each is padded to a multiple of this many bytes.
_ALIGNMENT = 8
#: A small element has both in the first word, the count from this bit up, and data in the second.
_SMALL_COUNT_SHIFT, _SMALL_TYPE_MASK = 16, 0xFFFF
#: The types of elements: an array, a compressed one, and numbers.
_MATRIX, _COMPRESSED = 14, 15
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DTYPES |= {12: "i8", 13: "u8"}
#: An array's word of flags has its class in the lowest byte.
_CLASS_MASK, _LOGICAL_FLAG, _COMPLEX_FLAG = 0xFF, 0x200, 0x800
#: The classes. Those from `_SPARSE` to `_LAST_NUMERIC` contain numbers.
_CELL, _STRUCT, _OBJECT, _CHAR = 1, 2, 3, 4
_SPARSE, _DOUBLE, _LAST_NUMERIC, _OPAQUE = 5, 6, 15, 17
#: The byte count that Octave leaves behind where it meets a value that it cannot save.
_ABANDONED = 2**32 - 1

#: An array's flags, shape and name lie within this many bytes, as MATLAB's names are short.
MAT_ARRAY_HEADER_BYTES = 1024
#: Compressed bytes expanded at a time: at most 16 MB come out before the limit is checked again.
MAT_INFLATE_BYTES = 2**14


class _Element(NamedTuple):
    code: int
    content: memoryview
    end: int


class MatFile:
    """A file's bytes, and what has been spent of its allowance.

    `wanted` names, for messages, the variables that the file should have.
    """

    def __init__(self, content: bytes, allowance: Allowance, wanted: str) -> None:
        self.wanted = wanted
        self.content = memoryview(content)
        self.byte_order = "<" if content[MAT_BYTE_ORDER_FIELD] == b"IM" else ">"
        self.is_octave = b"Octave" in content[:MAT_HEADER_BYTES]
        first_type = content[MAT_HEADER_BYTES : MAT_HEADER_BYTES + _WORD]
        if first_type == struct.pack(self.byte_order + "I", _COMPRESSED):
            # Regular data shrink again under gzip, so the size inside it measures them better.
            inside = min(len(content), FILE_EXPANSION * allowance.stored)
            allowance = replace(allowance, stored=inside)
        self.allowance = allowance
        self._bytes, self._nonzeros = len(content), 0
        self._steps_left = limits.FILE_VARIABLES

    def variables(self) -> Iterator[Variable]:
        """Yield each variable. One that is compressed is expanded only when it is loaded."""
        position, count = MAT_HEADER_BYTES, 0
        while position != len(self.content):
            count += 1
            limits.require(
                count, limits.FILE_VARIABLES, "the file has {} variables", f"save {self.wanted}"
            )
            code, size = self.tag(self.content, position)
            if code == _COMPRESSED:
                _, packed, _ = self.element(self.content, position)
                yield Variable(self, packed, is_packed=True)
                position += _TAG + size
            else:
                end = self.end_of(MatArray(self, self.content, position))
                yield Variable(self, self.content[position:], is_packed=False)
                position = end

    def tag(self, data: memoryview, position: int) -> tuple[int, int]:
        """Return the two words that begin an element."""
        if position + _TAG > len(data):
            raise broken("they end inside a variable")
        code, size = struct.unpack_from(self.byte_order + "II", data, position)
        if (code, size) == (_MATRIX, _ABANDONED):
            raise AbandonedError(
                "the file is cut off where Octave met a value that it cannot save, such as a "
                f"function handle; save only {self.wanted}, with no such value inside"
            )
        return code, size

    def element(self, data: memoryview, position: int) -> _Element:
        """Return the element at a position. One of up to four bytes may lie inside its tag."""
        code, size = self.tag(data, position)
        if code >> _SMALL_COUNT_SHIFT:
            code, size = code & _SMALL_TYPE_MASK, code >> _SMALL_COUNT_SHIFT
            start = position + _WORD
            end = position + _TAG
        else:
            start = position + _TAG
            end = start + size + -size % _ALIGNMENT
        if start + size > min(end, len(data)):
            raise broken(f"an element claims {size:,} bytes, more than there are")
        return _Element(code, data[start : start + size], end)

    def end_of(self, array: MatArray) -> int:
        """Return where an array ends. If it is too long or odd to step through, trust its tag."""
        try:
            end = self._last_inside(array).next_start()
        except AbandonedError:
            raise
        except InputError:
            end = array.claimed_end
        # The last element of a file may lack its padding.
        return len(array.data) if 0 < end - len(array.data) < _TAG else end

    def _last_inside(self, array: MatArray) -> MatArray:
        """Step through the arrays inside one, which follow each other in the file."""
        pending = array.member_count
        while pending:
            if pending > self._steps_left:
                raise InputError("a cell or struct has too many members to step through")
            self._steps_left -= 1
            array = MatArray(self, array.data, array.next_start())
            pending += array.member_count - 1
        return array

    def expanded(self, packed: memoryview) -> memoryview:
        """Return a compressed variable's bytes."""
        stream, result = zlib.decompressobj(), bytearray()
        for start in range(0, len(packed), MAT_INFLATE_BYTES):
            result += _inflated(stream.decompress, packed[start : start + MAT_INFLATE_BYTES])
            self.allowance.require_bytes(self._bytes + len(result), limits.SMALL_FILE_ARRAYS)
            if stream.eof:
                self._bytes += len(result)
                return memoryview(result)
        raise broken("a compressed variable does not end where it should")

    def count_nonzeros(self, count: int) -> None:
        """Charge nonzeros to the allowance, before they are gathered."""
        self._nonzeros += count
        self.allowance.require_nonzeros(self._nonzeros)


class Variable:
    """A name, and the way to its array."""

    def __init__(self, file: MatFile, data: memoryview, is_packed: bool) -> None:
        self._file, self._data, self._is_packed = file, data, is_packed
        if is_packed:
            decompress = zlib.decompressobj().decompress
            data = memoryview(
                _inflated(decompress, data[:MAT_INFLATE_BYTES], MAT_ARRAY_HEADER_BYTES)
            )
            require_file_size(file.tag(data, 0)[1], "expands to")
        self.name = MatArray(file, data, 0).name

    def load(self) -> MatArray:
        """Return the array, with its numbers not yet decoded."""
        data = self._file.expanded(self._data) if self._is_packed else self._data
        return MatArray(self._file, data, 0)


class MatArray:
    """An array whose header has been read: its class, shape and name."""

    def __init__(self, file: MatFile, data: memoryview, position: int) -> None:
        code, size = file.tag(data, position)
        if code != _MATRIX:
            raise broken(f"a variable has the unknown type {code}")
        self.file, self.data = file, data
        self.claimed_end = position + _TAG + size + -size % _ALIGNMENT
        self.flags, self.shape, self.name = _DOUBLE, [0, 0], ""
        #: Where the parts after the header begin.
        self._body = position + _TAG
        if size:
            self._read_header()

    def _read_header(self) -> None:
        parts = self._parts()
        flags = self._whole_numbers(next(parts))
        if len(flags) != 2:
            raise broken("an array has no flags")
        self.flags = int(flags[0])
        shape = np.ones(2, int) if self.kind == _OPAQUE else self._whole_numbers(next(parts))
        name = next(parts)
        if not len(shape) or name.end - self._body > MAT_ARRAY_HEADER_BYTES or shape.min() < 0:
            raise broken("an array has an impossible shape or name")
        self.shape, self.name = shape.tolist(), str(name.content, "latin-1")
        self._body = name.end

    @property
    def kind(self) -> int:
        """The code of the array's class."""
        return self.flags & _CLASS_MASK

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_numeric(self) -> bool:
        return _SPARSE <= self.kind <= _LAST_NUMERIC

    @property
    def member_count(self) -> int:
        """The number of arrays directly inside this one."""
        if self.kind in (_STRUCT, _OBJECT):
            width, names = self._field_names()
            return self.size * (len(names.content) // width)
        return self.size if self.kind == _CELL else 0

    def next_start(self) -> int:
        """Return where the next array begins, which for a container is its first member."""
        if self.kind in (_STRUCT, _OBJECT):
            return self._field_names()[1].end
        if self.kind == _CHAR and self._body < self.claimed_end:
            return next(self._parts()).end
        return self._body if self.kind == _CELL else self.claimed_end

    def fields(self) -> dict[str, MatArray] | None:
        """Return the fields of a single struct, and None for any other array."""
        if self.kind not in (_STRUCT, _OBJECT) or self.size != 1:
            return None
        limits.require(
            self.member_count, limits.FILE_VARIABLES, "a struct has {} fields", "check it"
        )
        width, names = self._field_names()
        fields, position = {}, names.end
        for k in range(self.member_count):
            name = str(names.content[k * width : (k + 1) * width], "latin-1").partition("\0")[0]
            fields[name] = MatArray(self.file, self.data, position)
            position = self.file.end_of(fields[name])
        return fields

    def cells(self) -> list[MatArray] | None:
        """Return the members of a cell array, by columns, and None for any other array."""
        if self.kind != _CELL:
            return None
        limits.require(self.size, limits.FILE_VARIABLES, "a cell has {} members", "check it")
        members, position = [], self._body
        for _ in range(self.size):
            members.append(MatArray(self.file, self.data, position))
            position = self.file.end_of(members[-1])
        return members

    def as_stored(self, name: str) -> Matrix:
        """Return a numeric array that is not empty: real or complex, dense or sparse as it is."""
        parts = self._parts()
        if not self._has_indices:
            limits.require(self.size, limits.ENTRIES, "an array has {} entries", "make it sparse")
            values = self._joined(self._numbers(next(parts)), parts, self.size, name)
            return values.reshape(self.shape, order="F")
        if len(self.shape) != 2:
            raise broken(f"{name} has an impossible shape")
        self.file.allowance.require_count(self.shape[0], "rows")
        rows, columns, real = self._sparse_entries(parts, name)
        values = self._joined(real, parts, len(rows), name)
        return sparse.csr_array((values, (rows, columns)), shape=tuple(self.shape))

    def _joined(self, real: Array, parts: Iterator[_Element], count: int, name: str) -> Array:
        """Return `count` values as floats, with their imaginary parts if those follow."""
        imaginary = self._numbers(next(parts))[:count] if self.flags & _COMPLEX_FLAG else None
        if len(real) != count or (imaginary is not None and len(imaginary) != count):
            raise broken(f"{name} does not hold the {count:,} entries that it claims")
        if imaginary is None:
            return real.astype(float)
        values = real.astype(complex)
        values.imag = imaginary
        return values

    @property
    def _has_indices(self) -> bool:
        """Whether the array is sparse. Octave gives a logical one the class of a dense one."""
        is_logical = bool(self.flags & _LOGICAL_FLAG)
        return self.kind == _SPARSE or (is_logical and next(self._parts()).end < self.claimed_end)

    def matrix(self, name: str) -> sparse.coo_array:
        """Return a real matrix, whether it is stored dense or sparse, as floats by columns."""
        if not self.is_numeric or len(self.shape) != 2:
            raise InputError(f"{name} must be a numeric matrix")
        if max(self.shape) > np.iinfo(np.int32).max:
            raise broken(f"{name} has an impossible shape")
        if not self.size:
            return sparse.coo_array(tuple(self.shape))
        parts = self._parts()
        read = self._sparse_entries if self._has_indices else self._dense_entries
        rows, columns, values = read(parts, name)
        if self.flags & _COMPLEX_FLAG and self._numbers(next(parts)).any():
            raise InputError(f"{name} is complex, and only real problems can be read")
        if not (finite := np.isfinite(values)).all():
            k = finite.argmin()
            raise InputError(f"{name}({rows[k] + 1}, {columns[k] + 1}) is NaN or infinite")
        return sparse.coo_array((values.astype(float), (rows, columns)), shape=tuple(self.shape))

    def _dense_entries(self, parts: Iterator[_Element], name: str) -> tuple[Array, Array, Array]:
        values = self._numbers(next(parts))
        if len(values) != self.size:
            raise broken(f"{name} does not hold the {self.size:,} entries that it claims")
        with np.errstate(invalid="ignore"):
            is_nonzero = values != 0
        self.file.count_nonzeros(int(np.count_nonzero(is_nonzero)))
        columns, rows = np.divmod(np.flatnonzero(is_nonzero), self.shape[0])
        return rows.astype(np.int32), columns.astype(np.int32), values[is_nonzero]

    def _sparse_entries(self, parts: Iterator[_Element], name: str) -> tuple[Array, Array, Array]:
        height, width = self.shape
        rows = self._whole_numbers(next(parts))
        starts = self._whole_numbers(next(parts))[: width + 1]
        if len(starts) <= width or starts[0] or (starts[1:] < starts[:-1]).any():
            raise broken(f"the columns of the sparse matrix {name} are out of order")
        count = int(starts[-1])
        self.file.count_nonzeros(count)
        stored = next(parts)
        # MATLAB stores a byte for each logical value, whatever type it states.
        as_bytes = self.flags & _LOGICAL_FLAG and len(stored.content) in (count, len(rows))
        values = np.frombuffer(stored.content, "u1") if as_bytes else self._numbers(stored)
        rows, values = rows[:count], values[:count]
        if min(len(rows), len(values)) < count or ((rows < 0) | (rows >= height)).any():
            raise broken(f"the sparse matrix {name} does not hold the entries that it claims")
        filled = np.flatnonzero(starts[1:] != starts[:-1])
        lengths = (starts[filled + 1] - starts[filled]).astype(np.intp)
        return rows.astype(np.int32), np.repeat(filled.astype(np.int32), lengths), values

    def _parts(self) -> Iterator[_Element]:
        """Yield the elements from `_body` on. Asking for one too many raises `InputError`."""
        position = self._body
        while position < self.claimed_end:
            part = self.file.element(self.data, position)
            yield part
            position = part.end
        raise broken("an array lacks some of its parts")

    def _field_names(self) -> tuple[int, _Element]:
        """Return the bytes that each of a struct's names takes, and the element with the names."""
        parts = self._parts()
        if self.kind == _OBJECT:
            next(parts)  # The name of its class.
        width = self._whole_numbers(next(parts))
        if len(width) != 1:
            raise broken("a struct has no names for its fields")
        return max(int(width[0]), 1), next(parts)

    def _numbers(self, part: _Element) -> Array:
        if part.code not in _DTYPES:
            raise broken(f"an array has the unknown type {part.code}")
        dtype = np.dtype(self.file.byte_order + _DTYPES[part.code])
        return np.frombuffer(part.content, dtype, len(part.content) // dtype.itemsize)

    def _whole_numbers(self, part: _Element) -> Array:
        if (numbers := self._numbers(part)).dtype.kind == "f":
            raise broken("an array's sizes or indices are not integers")
        return numbers


class AbandonedError(InputError):
    """Octave stopped writing here. The variables before this point are whole."""


def broken(cause: str) -> InputError:
    """Return the error for a damaged file."""
    return InputError(f"the .mat data are broken or cut off: {cause}")


def _inflated(
    decompress: Callable[[memoryview, int], bytes], packed: memoryview, most: int = 0
) -> bytes:
    try:
        return decompress(packed, most)
    except zlib.error as error:
        raise broken(str(error)) from None
