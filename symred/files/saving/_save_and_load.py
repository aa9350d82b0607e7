"""The public `save` and `load`."""

from __future__ import annotations

from pathlib import Path
from typing import BinaryIO

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._disk import (
    MAT_SIGNATURE_BYTES,
    ZIP_SIGNATURE,
    PathLike,
    Record,
    as_path,
    is_mat_file,
    named_faults,
    npz_arrays,
    whole_file,
)
from symred._output.progress import working
from symred.decomposition import Comparison, Decomposition
from symred.errors import InputError
from symred.files.saving._matlab_export import write_for_matlab
from symred.files.saving._saved_decomposition import restored_decomposition, store_decomposition
from symred.files.saving._saved_group import restored_group, store_group
from symred.files.saving._saved_representation import restored_representation, store_representation
from symred.groups import Group, finite_group, group_of
from symred.representations import Representation

#: It rises whenever an earlier release would misread a new file. Every earlier one stays readable.
FORMAT_VERSION = 1


@working("Saving")
def save(path: PathLike, value: Group | Representation | Decomposition) -> None:
    """Write a result to a file, which appears whole or not at all.

    Parameters
    ----------
    path
        A name that ends in .npz, for `load`, or in .mat, for MATLAB and Octave. An existing file is
        replaced.
    value
        What to keep. A decomposition by a group includes its representation and its group.

    Raises
    ------
    InputError
        If the name has another ending, or `value` is of another class.
    LimitError
        If the basis is too large to store.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import symred
    >>> symred.save("triangle.npz", symred.decompose(symred.catalog.symmetric(3)))
    >>> symred.load("triangle.npz")
    <Decomposition of 3 real dimensions into 2 components>
    """
    file = as_path(path)
    is_for_matlab = saved_format(file) == ".mat"
    if not isinstance(value, Group | Representation | Decomposition):
        hint = "; save its .group or its .numeric" if isinstance(value, Comparison) else ""
        raise InputError(
            "value must be a Group, a Representation or a Decomposition, "
            f"not a {type(value).__name__}{hint}"
        )
    with whole_file(file) as stream:
        if is_for_matlab:
            write_for_matlab(stream, value)
        else:
            _write_arrays(stream, _arrays_of(value))


@working("Loading")
def load(path: PathLike) -> Group | Representation | Decomposition:
    """Read what `save` wrote to a .npz file, in this release or an earlier one.

    Nothing in the file is executed, and no decomposition is searched for again. The generators
    must obey their group's relations, and a basis must be orthogonal and fit the group.

    Parameters
    ----------
    path
        The file's name.

    Returns
    -------
    Group, Representation or Decomposition
        Like the one that was saved, with the same labels and the same blocks.

    Raises
    ------
    InputError
        If the file is damaged, is not one of `save`'s .npz files, or comes from a later release.
    LimitError
        If it claims a size past the limits.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import symred
    >>> symred.save("square.npz", symred.Group(["(1,2,3,4)", "(1,3)"]))
    >>> symred.load("square.npz").order
    8
    """
    file = as_path(path)
    with named_faults(file), file.open("rb") as stream:
        start = stream.read(MAT_SIGNATURE_BYTES)
        if is_mat_file(start):
            raise InputError("a .mat file is only an export; save the result as .npz to load it")
        if not start.startswith(ZIP_SIGNATURE):
            raise InputError("this is not a .npz file" if start else "the file is empty")
        return restored(npz_arrays(stream))


def saved_format(file: Path) -> str:
    """Return ".npz" or ".mat", as a file's name says."""
    if (suffix := file.suffix.lower()) not in (".npz", ".mat"):
        raise InputError(f"{file}: the name must end in .npz for symred or in .mat for MATLAB")
    return suffix


def is_saved(arrays: dict[str, Array]) -> bool:
    """Tell whether the arrays of a .npz file come from `save`."""
    return "format" in arrays and str(arrays["format"]) == "symred"


def restored(arrays: dict[str, Array]) -> Group | Representation | Decomposition:
    """Return the result that the arrays of a .npz file describe."""
    if not is_saved(arrays):
        raise InputError("symred.save did not write this .npz file; read it with numpy or scipy")
    record = Record(arrays)
    if (version := record.integer("format_version", least=1)) > FORMAT_VERSION:
        raise InputError(
            f"the file has format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}; upgrade symred"
        )
    match record.text("type", "Group", "Representation", "Decomposition"):
        case "Group":
            return group_of(restored_group(record.within("group")))
        case "Representation":
            return restored_representation(record)
    return restored_decomposition(record)


def _arrays_of(value: Group | Representation | Decomposition) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    record = Record(arrays)
    record.put(format="symred", format_version=FORMAT_VERSION)
    if isinstance(value, Group):
        record.put(type="Group")
        store_group(record.within("group"), finite_group(value))
    elif isinstance(value, Representation):
        record.put(type="Representation")
        store_representation(record, value)
    else:
        record.put(type="Decomposition")
        store_decomposition(record, value)
    return arrays


def _write_arrays(stream: BinaryIO, arrays: dict[str, Array]) -> None:
    """Compress only a small file. A large one would be slow, and might expand past the limit."""
    is_small = sum(array.nbytes for array in arrays.values()) <= limits.SMALL_FILE_TEXT
    (np.savez_compressed if is_small else np.savez)(stream, **arrays)  # type: ignore[arg-type]
