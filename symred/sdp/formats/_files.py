"""Reading and writing files, whichever format they hold."""

import gzip
import os
import secrets
import shutil
import zlib
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from symred import _limits
from symred.errors import InputError, LimitError
from symred.sdp._cones import NONNEGATIVE, Cone, Space, assembled, nonzeros
from symred.sdp._problem import Problem, as_problem
from symred.sdp.formats._sdpa_reader import parse_sdpa
from symred.sdp.formats._sdpa_writer import format_sdpa
from symred.sdp.formats._sedumi import format_sedumi, parse_sedumi

_FORMS = {".dat-s": "lmi", ".dat": "lmi", ".sdpa": "lmi", ".mat": "standard"}


def read(path: str | os.PathLike[str]) -> Problem:
    """Read an SDPA sparse file as an LMI, or a SeDuMi .mat file as a standard-form problem.

    The format and any gzip compression are recognised by the content.

    Raises
    ------
    InputError
        For a broken or ambiguous file, with the line number in an SDPA file.
    LimitError
        If the file holds or expands to over 1 GiB, or claims a size past the limits.
    OSError
        If it cannot be opened.
    """
    file = _path(path)
    try:
        content = _content(file)
        # Level 4 files have no signature, but begin with a small integer.
        is_level_4 = _suffix(file) == ".mat" and content[:4].count(0) >= 2
        is_mat = content[:6] == b"MATLAB" or content[124:128] in (b"\0\1IM", b"\1\0MI")
        return parse_sedumi(content) if is_mat or is_level_4 else parse_sdpa(content)
    except (InputError, LimitError) as error:
        raise type(error)(f"{file}: {error}") from None


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem as SDPA sparse (.dat-s) or for SeDuMi (.mat); add .gz to compress it.

    The file appears whole or not at all. An SDPA file states an LMI and a SeDuMi file the standard
    form, so a problem in the other form is written as its dual: the optimum changes sign.
    """
    file, problem = _path(path), as_problem(problem)
    content = (format_sdpa if form_of(file) == "lmi" else format_sedumi)(_without_offset(problem))
    if file.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    target = Path(os.path.realpath(file))
    draft = target.with_name(f".symred-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def form_of(file: Path) -> str:
    """Return the form in which a file of this name states its problem."""
    if (suffix := _suffix(file)) not in _FORMS:
        raise InputError(
            f"{file}: the name must end in .dat-s for SDPA or .mat for SeDuMi, "
            "with .gz after it to compress"
        )
    return _FORMS[suffix]


def _path(path: Any) -> Path:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"path must be a file name, not a {type(path).__name__}")
    return Path(os.fsdecode(path))


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _require_size(size: int, verb: str) -> None:
    _limits.require(
        size, _limits.FILE_BYTES, f"the file {verb} at least {{}} bytes", "build it from arrays"
    )


def _content(file: Path) -> bytes:
    _require_size(file.stat().st_size, "has")
    with file.open("rb") as stream:
        chunks, size = [], 0
        # A pipe or a device tells no size in advance.
        while chunk := stream.read(2**24):
            _require_size(size := size + len(chunk), "has")
            chunks.append(chunk)
    content = b"".join(chunks)
    if content[:2] != b"\x1f\x8b":
        return content
    try:
        # The first pass only counts, so a refusal takes no memory.
        with gzip.GzipFile(fileobj=BytesIO(content)) as expanded:
            while expanded.read(2**22):
                _require_size(expanded.tell(), "expands to")
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data are broken or cut off: {error}") from None


def _without_offset(problem: Problem) -> Problem:
    """Neither format has a constant term, so give it to a new variable that is fixed at 1."""
    if not problem._offset:
        return problem
    rows, index, values = nonzeros(problem._data)
    m, n = problem._data.shape
    data = assembled(
        np.r_[rows, 0, m], np.r_[index, n, n], np.r_[values, problem._offset, 1], (m + 1, n + 1)
    )
    space = Space([*problem.cones, Cone(NONNEGATIVE, 1)])
    return Problem._of(space, data, np.r_[problem._b, 1], problem._is_lmi)
