"""Open a source, `FILE` or `FILE:NAME,NAME`, and return what it contains."""

import os
import re
from io import BytesIO
from pathlib import Path
from typing import TypeAlias

from symred._core.aliases import Matrix
from symred._disk import (
    MAT_SIGNATURE_BYTES,
    NPY_SIGNATURE,
    ZIP_SIGNATURE,
    Allowance,
    as_utf8,
    file_content,
    is_mat_file,
    npy_array,
    npz_arrays,
)
from symred._output.display import listed
from symred.decomposition import Decomposition
from symred.errors import InputError
from symred.files.reading._array_files import mat_arrays, npz_matrices, unstacked
from symred.files.reading._matrix_market import is_matrix_market, market_matrix
from symred.files.saving import is_saved, restored
from symred.groups import Group
from symred.representations import Representation

#: Arrays by name, where a file's only array may have the name ""; a result of `symred.save`; or
#: text, whose meaning depends on what it was given as.
Content: TypeAlias = dict[str, Matrix] | Group | Representation | Decomposition | str

#: A message lists at most so many of a file's variables.
MOST_LISTED_VARIABLES = 12
_CONTROL_CHARACTER = re.compile(rb"[\x00-\x08\x0e-\x19]")


def source_file(source: str) -> Path:
    """Return the file that a source names. A colon in an existing file's name belongs to it."""
    file, _, names = source.rpartition(":")
    has_names = names and os.path.exists(file) and not os.path.exists(source)
    return Path(file if has_names else source)


def source_content(source: str) -> Content:
    """Read a source. Of a file with variables, return only those that it names, if it names any."""
    file = source_file(source)
    names = [] if file == Path(source) else source.rpartition(":")[2].split(",")
    content = _parsed(*file_content(file, "'data.mat'"))
    if not names:
        return content
    if not isinstance(content, dict) or "" in content:
        raise InputError("this file has no named variables; leave out the colon and what follows")
    return {key: array for name in names for key, array in variable(content, name).items()}


def variable(arrays: dict[str, Matrix], name: str, *, may_lack: bool = False) -> dict[str, Matrix]:
    """Return the array of some name, or the members of a cell, a struct or a stack of that name."""
    found = {key: a for key, a in arrays.items() if re.match(re.escape(name) + r"($|[.{(\[])", key)}
    if not (found or may_lack):
        raise InputError(f"there is no array {name!r}, only {variable_names(arrays)}")
    return found


def variable_names(arrays: dict[str, Matrix]) -> str:
    """List arrays with their shapes, for a message."""
    shapes = {name: "×".join(map(str, array.shape or (1,))) for name, array in arrays.items()}
    described = [f"{name or 'an array'} ({shape})" for name, shape in shapes.items()]
    return listed(described, MOST_LISTED_VARIABLES)


def _parsed(content: bytes, allowance: Allowance) -> Content:
    if content.startswith(NPY_SIGNATURE):
        return unstacked("", npy_array(content))
    if content.startswith((ZIP_SIGNATURE + b"\3\4", ZIP_SIGNATURE + b"\5\6")):
        arrays = npz_arrays(BytesIO(content))
        return restored(arrays) if is_saved(arrays) else npz_matrices(arrays, content, allowance)
    if is_mat_file(content[:MAT_SIGNATURE_BYTES]) and b"\0" in content[:MAT_SIGNATURE_BYTES]:
        return mat_arrays(content, allowance)
    content = as_utf8(content)
    if _CONTROL_CHARACTER.search(content[:MAT_SIGNATURE_BYTES]):
        raise InputError("this is neither text nor a .npy, .npz or .mat file")
    text = content.decode(errors="replace").replace("\x1a", "")
    if not text.strip():
        raise InputError("the file is empty")
    return {"": market_matrix(text, allowance)} if is_matrix_market(text) else text
