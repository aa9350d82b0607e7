"""numpy's .npy and .npz files. numpy reads them, once their headers have proved true."""

import math
import os
import zipfile
import zlib
from io import BytesIO
from tokenize import TokenError
from typing import IO

from numpy.lib import format as npy

from symred._core import limits
from symred._core.aliases import Array
from symred._disk._allowance import Allowance
from symred.errors import InputError

NPY_SIGNATURE, ZIP_SIGNATURE = b"\x93NUMPY", b"PK"

#: What numpy and zipfile raise for damaged data.
_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, OverflowError, SyntaxError, TokenError),
)


def npy_array(content: bytes) -> Array:
    """Return the array in the bytes of a .npy file."""
    try:
        return _checked_array(BytesIO(content), len(content), "the file")
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(f"the .npy data are broken or cut off: {error}") from None


def npz_arrays(stream: IO[bytes]) -> dict[str, Array]:
    """Return the arrays of a .npz file, by name. Their checksums are tested."""
    stored = stream.seek(0, os.SEEK_END)
    try:
        with zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
            limits.require(
                len(members), limits.FILE_VARIABLES, "the file has {} arrays", "stack them"
            )
            if (expanded := sum(m.file_size for m in members)) > stored:
                Allowance(stored).require_bytes(expanded, limits.SMALL_FILE_ARRAYS)
            return {m.filename.removesuffix(".npy"): _member(archive, m) for m in members}
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(f"the .npz data are broken or cut off: {error}") from None


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    if not member.filename.endswith(".npy"):
        raise InputError(
            f"this zip archive contains {member.filename!r}, so it is no .npz file; "
            "unpack it, or save a spreadsheet as CSV"
        )
    with archive.open(member) as stream:
        return _checked_array(stream, member.file_size, member.filename)


def _checked_array(stream: IO[bytes], size: int, name: str) -> Array:
    """Compare the header with the `size` of the stream, as numpy allocates whatever it claims."""
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{name} contains pickled Python objects, which are never read; save numeric arrays "
            "with numpy.savez, or a sparse matrix with scipy.sparse.save_npz"
        )
    claimed, present = math.prod(shape) * max(dtype.itemsize, 1), size - stream.tell()
    if claimed != present:
        cause = "is cut off" if claimed > present else "has more than one array, or is damaged"
        raise InputError(f"{name} {cause}: its header claims {claimed:,} bytes of {present:,}")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
