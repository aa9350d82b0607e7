"""Tell a file's format from its first bytes, and name those that are mistaken for a .mat file."""

import re
import struct

from symred.errors import InputError

#: This many bytes are enough to tell.
SIGNATURE_BYTES = 4096

_OCTAVE_TEXT = re.compile(rb"^[#%] name: \w+\s+[#%] type: ", re.MULTILINE)
_SAVE_AGAIN = "save it again with save('-v7', 'problem.mat', 'A', 'b', 'c', 'K')"
#: A level 4 array begins with a type code of four digits, and MATLAB's names are short.
_LAST_TYPE_CODE, _LONGEST_NAME = 4052, 64


def is_mat_file(start: bytes) -> bool:
    """Tell whether these bytes begin a level 5 file, which `save` writes with -v6 and -v7."""
    return start.startswith(b"MATLAB") or start[124:128] in (b"\0\1IM", b"\1\0MI")


def refuse_other_saves(start: bytes) -> None:
    """Raise `InputError` for the other formats that MATLAB's and Octave's `save` write."""
    if start.startswith(b"MATLAB") and start[124:126] in (b"\0\2", b"\2\0"):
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
        cause = "is a version 4 .mat file, which cannot hold the struct K"
    else:
        return
    raise InputError(f"this {cause}; {_SAVE_AGAIN}")


def _is_level_4(start: bytes) -> bool:
    headers = (struct.unpack(order + "5I", start[:20].ljust(20, b"\0")) for order in "<>")
    return any(
        code <= _LAST_TYPE_CODE and is_complex <= 1 and 1 < name_length <= _LONGEST_NAME
        for code, _, _, is_complex, name_length in headers
    )
