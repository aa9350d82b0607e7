"""Reading and writing files, whichever format they have."""

from __future__ import annotations

import gzip
import warnings
from pathlib import Path

import numpy as np

from symred._core.sparse_arrays import assembled, nonzeros
from symred._disk import (
    MAT_SIGNATURE_BYTES,
    PathLike,
    as_path,
    file_content,
    is_mat_file,
    named_faults,
    whole_file,
)
from symred.errors import InputError
from symred.sdp._cones import NONNEGATIVE, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp.formats.sdpa import format_sdpa, parse_sdpa
from symred.sdp.formats.sedumi import format_sedumi, parse_sedumi

_SAVE_ARGUMENTS = "'problem.mat', 'A', 'b', 'c', 'K'"
_FORMS = {".dat-s": "lmi", ".dat": "lmi", ".sdpa": "lmi", ".mat": "standard"}
#: The default of the gzip program. Python's own, 9, is much slower for little gain.
GZIP_LEVEL = 6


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
    file = as_path(path)
    with named_faults(file):
        problem, notes = _parsed(file)
    for note in notes:
        warnings.warn(f"{file}: {note}", UserWarning, stacklevel=2)
    return Problem(problem)


def _parsed(file: Path) -> tuple[ConicForm, list[str]]:
    """Return the problem in a file, and the notes that the user should be warned of."""
    content, allowance = file_content(file, _SAVE_ARGUMENTS, "with '-v6' and a full b")
    if is_mat_file(content[:MAT_SIGNATURE_BYTES]):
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
    file, conic = as_path(path), conic_form(problem)
    formatted = format_sdpa if form_of(file) == "lmi" else format_sedumi
    content = formatted(_without_offset(conic))
    if file.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=GZIP_LEVEL, mtime=0)
    with whole_file(file) as stream:
        stream.write(content)
    # SDPA goes by the last two letters of the name, in lower case.
    unpacked = file.stem if file.suffix.lower() == ".gz" else file.name
    if form_of(file) == "lmi" and not unpacked.endswith("-s"):
        warnings.warn(
            f"{file}: the file is in the sparse format, but under this name SDPA reads it as "
            "dense and solves another problem; end the name in .dat-s, or run sdpa -ds",
            UserWarning,
            stacklevel=2,
        )


def form_of(file: Path) -> str:
    """Return the form in which a file of this name states its problem."""
    if (suffix := _suffix(file)) not in _FORMS:
        raise InputError(
            f"{file}: the name must end in .dat-s for SDPA or .mat for SeDuMi, "
            "with .gz after it to compress"
        )
    return _FORMS[suffix]


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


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
