"""Reading and writing files, whichever format they have."""

from __future__ import annotations

import gzip
import os
import secrets
import shutil
import warnings
import zlib
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from symred._core import limits
from symred._core.sparse_arrays import assembled, nonzeros
from symred.errors import InputError, LimitError
from symred.sdp._cones import NONNEGATIVE, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp.formats._allowance import Allowance, require_file_size
from symred.sdp.formats.sdpa import format_sdpa, parse_sdpa
from symred.sdp.formats.sedumi import (
    MAT_SIGNATURE_BYTES,
    format_sedumi,
    is_mat_file,
    parse_sedumi,
    refuse_other_saves,
)

#: A file's name.
PathLike: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_FORMS = {".dat-s": "lmi", ".dat": "lmi", ".sdpa": "lmi", ".mat": "standard"}
_GZIP_SIGNATURE = b"\x1f\x8b"
#: Bytes read between checks of the limits: few calls, and little to read past a limit.
FILE_READ_BYTES = 2**22
#: The default of the gzip program. Python's own, 9, is much slower for little gain.
GZIP_LEVEL = 6
#: Random bytes in the name of a file being written, so that two writers do not collide.
DRAFT_NAME_BYTES = 8


def read(path: PathLike) -> Problem:
    """Read an SDPA file, sparse or dense, as an LMI, or a SeDuMi .mat file in standard form.

    The format and any gzip compression are recognised by the content.

    Parameters
    ----------
    path
        The file's name.

    Returns
    -------
    Problem
        Its `form` is "lmi" for an SDPA file, and "standard" for a SeDuMi file.

    Raises
    ------
    InputError
        For a broken or ambiguous file, with the line number in an SDPA file.
    LimitError
        If the file has or expands to over 1 GiB, claims a size past the limits, or describes
        far more than a file of its size can contain.
    OSError
        If it cannot be opened.

    Warns
    -----
    UserWarning
        If the file has conditions that are ignored, such as SCIP-SDP's integer variables, or if
        it is valid in both of SDPA's formats.

    Examples
    --------
    This file minimises x, subject to the 1×1 inequality 2 x - 6 ≥ 0.

    >>> from pathlib import Path
    >>> from symred import sdp
    >>> lines = ["1 = m", "1 = blocks", "1", "1.0", "0 1 1 1 6.0", "1 1 1 1 2.0"]
    >>> _ = Path("tiny.dat-s").write_text("\\n".join(lines))
    >>> round(sdp.solve(sdp.read("tiny.dat-s")).objective, 4)
    3.0
    """
    file = _path(path)
    try:
        problem, notes = _parsed(file)
    except (InputError, LimitError) as error:
        kind = InputError if isinstance(error, InputError) else LimitError
        raise kind(f"{file}: {error}") from None
    for note in notes:
        warnings.warn(f"{file}: {note}", UserWarning, stacklevel=2)
    return Problem(problem)


def _parsed(file: Path) -> tuple[ConicForm, list[str]]:
    """Return the problem in a file, and the notes that the user should be warned of."""
    content = _stored(file)
    allowance = Allowance(len(content))
    if content.startswith(_GZIP_SIGNATURE):
        content = _gunzipped(content, allowance)
    start = content[:MAT_SIGNATURE_BYTES]
    refuse_other_saves(start)
    if is_mat_file(start):
        return parse_sedumi(content, allowance)
    try:
        return parse_sdpa(content, allowance, is_named_sparse=_suffix(file).endswith("-s"))
    except InputError as error:
        if _suffix(file) != ".mat":
            raise
        raise InputError(
            f"this is no .mat file as save writes with '-v7' or '-v6', nor an SDPA file: {error}"
        ) from None


def write(problem: Problem, path: PathLike) -> None:
    """Write a problem as SDPA sparse (.dat-s) or for SeDuMi (.mat); add .gz to compress it.

    The file appears whole or not at all. An SDPA file states an LMI and a SeDuMi file the standard
    form, so a problem in the other form is written as its dual: the optimum changes sign.

    Parameters
    ----------
    problem
        The problem, in either form.
    path
        The file's name, whose ending chooses the format. An existing file is replaced.

    Raises
    ------
    InputError
        If the name has none of these endings.
    LimitError
        If the problem is too large for the format.
    OSError
        If the file cannot be written.

    Warns
    -----
    UserWarning
        For the names .dat and .sdpa, under which the program SDPA would misread the file.

    Examples
    --------
    >>> import numpy as np
    >>> from symred import sdp
    >>> problem = sdp.Problem.lmi([1], [[2, 1], [1, 2]], [np.eye(2)])
    >>> sdp.write(problem, "eigenvalue.dat-s.gz")
    >>> sdp.read("eigenvalue.dat-s.gz").cones
    (Cone(kind='psd', size=2),)
    """
    file, conic = _path(path), conic_form(problem)
    formatted = format_sdpa if form_of(file) == "lmi" else format_sedumi
    content = formatted(_without_offset(conic))
    if file.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=GZIP_LEVEL, mtime=0)
    _replace(file, content)
    # SDPA goes by the last two letters of the name, in lower case.
    unpacked = file.stem if file.suffix.lower() == ".gz" else file.name
    if form_of(file) == "lmi" and not unpacked.endswith("-s"):
        warnings.warn(
            f"{file}: the file is in the sparse format, but under this name SDPA reads it as "
            "dense and solves another problem; end the name in .dat-s, or run sdpa -ds",
            UserWarning,
            stacklevel=2,
        )


def _replace(file: Path, content: bytes) -> None:
    """Write a draft beside the file and rename it, so that no reader sees half of it."""
    target = Path(os.path.realpath(file))
    draft = target.with_name(f".symred-{secrets.token_hex(DRAFT_NAME_BYTES)}.tmp")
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


def _stored(file: Path) -> bytes:
    """Return the bytes on disk, within the limit."""
    require_file_size(file.stat().st_size, "has")
    with file.open("rb") as stream:
        chunks, size = [], 0
        # A pipe or a device tells no size in advance.
        while chunk := stream.read(FILE_READ_BYTES):
            size += len(chunk)
            require_file_size(size, "has")
            chunks.append(chunk)
    return b"".join(chunks)


def _gunzipped(content: bytes, allowance: Allowance) -> bytes:
    try:
        with gzip.GzipFile(fileobj=BytesIO(content)) as expanded:
            start = expanded.read(MAT_SIGNATURE_BYTES)
            refuse_other_saves(start)
            free = limits.SMALL_FILE_ARRAYS if is_mat_file(start) else limits.SMALL_FILE_TEXT
            # The first pass only counts, so a refusal takes no memory.
            while expanded.read(FILE_READ_BYTES):
                allowance.require_bytes(expanded.tell(), free)
            size = expanded.tell()
            expanded.rewind()
            return expanded.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data are broken or cut off: {error}") from None


def _without_offset(problem: ConicForm) -> ConicForm:
    """Neither format has a constant term, so give it to a new variable that is fixed at 1."""
    if not problem.offset:
        return problem
    rows, index, values = nonzeros(problem.data)
    m, n = problem.data.shape
    data = assembled(
        np.r_[rows, 0, m], np.r_[index, n, n], np.r_[values, problem.offset, 1], (m + 1, n + 1)
    )
    space = Space([*problem.cones, Cone(NONNEGATIVE, 1)])
    return ConicForm(space, data, np.r_[problem.b, 1], problem.is_lmi)
