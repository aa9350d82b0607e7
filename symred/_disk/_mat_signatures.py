"""Recognise a .mat file by its first bytes, and name the formats that are mistaken for one."""

import re
import struct

from symred._disk._matfile import MAT_BYTE_ORDER_FIELD, MAT_VERSION_FIELD
from symred.errors import InputError

#: The binary headers are short, and this leaves room for the comments that begin Octave's text.
MAT_SIGNATURE_BYTES = 4096

_OCTAVE_TEXT = re.compile(rb"^[#%] name: \w+\s+[#%] type: ", re.MULTILINE)
#: The version and the byte-order mark of level 5, little-endian and big-endian.
_LEVEL_5_MARKS = ((b"\0\1", b"IM"), (b"\1\0", b"MI"))
#: The version field of a 7.3 file, in both byte orders.
_HDF5_VERSIONS = (b"\0\2", b"\2\0")
#: A level 4 array begins with five words: type code, rows, columns, complex flag and name length.
_LEVEL_4_HEADER_BYTES = 20
#: Its type code has four digits with small ranges, and MATLAB's names are short.
_LAST_TYPE_CODE, _LONGEST_NAME = 4052, 64


def is_mat_file(start: bytes) -> bool:
    """Tell whether these bytes begin a level 5 file, which `save` writes with -v6 and -v7."""
    marks = start[MAT_VERSION_FIELD], start[MAT_BYTE_ORDER_FIELD]
    return start.startswith(b"MATLAB") or marks in _LEVEL_5_MARKS


def refuse_other_saves(start: bytes, arguments: str) -> None:
    """Raise `InputError` for the other formats that MATLAB's and Octave's `save` write.

    `arguments` are those that the message shows in a call of `save`, after the format.
    """
    if start.startswith(b"MATLAB") and start[MAT_VERSION_FIELD] in _HDF5_VERSIONS:
        cause = "is a version 7.3 .mat file, which is HDF5"
    elif is_mat_file(start):
        return
    elif start.startswith(b"\x89HDF"):
        cause = "is an HDF5 file, as from Octave's save -hdf5"
    elif start.startswith(b"Octave-1-"):
        cause = "is in Octave's own binary format"
    elif _OCTAVE_TEXT.search(start):
        cause = "is in Octave's text format, which its save writes by default"
    elif _is_level_4(start):
        cause = "is a version 4 .mat file, which cannot hold the struct K of a problem, or a cell"
    else:
        return
    raise InputError(f"this {cause}; save it again with save('-v7', {arguments})")


def _is_level_4(start: bytes) -> bool:
    first = start[:_LEVEL_4_HEADER_BYTES].ljust(_LEVEL_4_HEADER_BYTES, b"\0")
    headers = (struct.unpack(byte_order + "5I", first) for byte_order in "<>")
    return any(
        code <= _LAST_TYPE_CODE and is_complex <= 1 and 1 < name_length <= _LONGEST_NAME
        for code, _, _, is_complex, name_length in headers
    )
