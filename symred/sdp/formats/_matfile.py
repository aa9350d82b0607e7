"""Load a .mat file with scipy, after checking what scipy takes on trust.

`loadmat` allocates whatever a header claims, and can crash the interpreter on an unknown data type.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np

from symred import _limits
from symred.errors import InputError, LimitError

# The codes of data elements and array classes in MATLAB's level 5 format.
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15
_COMPLEX_FLAG = 0x800
_DEEPEST = 20


def load_variables(content: bytes, names: set[str]) -> dict[str, Any]:
    """Return those of the named variables that the file has."""
    from scipy.io import loadmat

    if content[124:126] in (b"\0\2", b"\2\0") and content.startswith(b"MATLAB"):
        raise InputError("this is a version 7.3 .mat file; in MATLAB, save it with '-v7'")
    try:
        if 0 not in content[:4]:
            order = "<" if content[126:128] == b"IM" else ">"
            variables = _wanted(memoryview(content)[128:], order, names)
            content = b"".join([content[:128], *variables])
        with warnings.catch_warnings(action="error"):
            return loadmat(BytesIO(content), variable_names=list(names))
    except LimitError:
        raise
    except Exception as error:  # scipy raises a dozen types for a damaged file.
        raise InputError(f"the .mat data are broken or cut off: {error}") from None


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:
            start, kind, size, end = position + 4, kind & 0xFFFF, kind >> 16, position + 8
        else:
            start = position + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError(f"an element claims {size:,} bytes, more than there are")
        yield kind, data[start : start + size]
        position = end


def _wanted(data: memoryview, order: str, names: set[str]) -> Iterator[bytes | memoryview]:
    """Yield the wanted variables, expanded and checked."""
    total = 0
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            (size,) = struct.unpack_from(order + "I", zlib.decompressobj().decompress(body, 8), 4)
            _limits.require(
                total := total + size,
                _limits.FILE_BYTES,
                "the file expands to at least {} bytes",
                "save only A, b, c and K",
            )
            stream = zlib.decompressobj()
            expanded = stream.decompress(body, size + 16)
            if not stream.eof:
                raise ValueError("a compressed variable does not end where it should")
            kind, body = next(_elements(memoryview(expanded), order))
        if kind != _MATRIX:
            raise ValueError(f"a variable has the unknown type {kind}")
        parts = list(_elements(body, order))
        if len(parts) > 2 and bytes(parts[2][1]).decode("latin-1") in names:
            _check_array(body, order, 0)
            yield from (struct.pack(order + "II", _MATRIX, len(body)), body)


def _check_array(body: memoryview, order: str, depth: int) -> None:
    if not body:
        return
    (_, flags), (_, dimensions), _, *parts = elements = list(_elements(body, order))
    flag, _ = struct.unpack(order + "II", flags)
    kind, shape = flag & 0xFF, np.frombuffer(dimensions, order + "i4").tolist()
    nested = [part for code, part in parts if code == _MATRIX]
    plain = elements[: len(elements) - len(nested)]
    needed = {_CELL: 0, _STRUCT: 2, _OBJECT: 3, _SPARSE: 3}.get(kind, 1)
    needed += kind >= _SPARSE and bool(flag & _COMPLEX_FLAG)
    members = math.prod(shape)
    if kind in (_STRUCT, _OBJECT):
        (width,) = struct.unpack(order + "i", plain[-2][1])
        members *= len(plain[-1][1]) // width
    if (
        not _CELL <= kind <= _LAST_NUMERIC
        or depth > _DEEPEST
        or min(shape) < 0
        or any(code not in _PLAIN_TYPES for code, _ in plain)
        or len(plain) != 3 + needed
        or len(nested) != (members if kind < _CHAR else 0)
        or (kind != _SPARSE and math.prod(shape) > len(body))
    ):
        raise ValueError(f"an array of shape {shape[:4]} does not hold what it claims")
    for part in nested:
        _check_array(part, order, depth + 1)
