"""Decide which arrays of some files are the matrices, and what a table of numbers means."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.inputs import square_matrix
from symred._disk import named_faults
from symred.decomposition import Decomposition
from symred.errors import InputError
from symred.files.reading._sources import source_content, source_file, variable, variable_names
from symred.files.reading._text_tables import TextTable, counts_up, text_table

_INDEX_NAMES = [
    re.compile(rf"({names})[ _]?(index|idx)?", re.IGNORECASE)
    for names in ("i|rows?", "j|cols?|columns?")
]


def read_matrices(sources: Sequence[str]) -> dict[str, Matrix]:
    """Return the square matrices of one size in some files, by variable or else by file name."""
    matrices: dict[str, Matrix] = {}
    for source in sources:
        with named_faults(source):
            stem = source_file(source).name.removesuffix(".gz").rsplit(".", 1)[0]
            for name, matrix in _square_matrices(source).items():
                short = name if name[:1].isidentifier() else stem + name
                matrices[f"{source}:{short}" if short in matrices else short] = matrix
    if len({matrix.shape for matrix in matrices.values()}) > 1:
        raise InputError(
            f"the matrices differ in size: {variable_names(matrices)}. "
            "Choose among a file's variables with FILE:NAME,NAME"
        )
    return matrices


def read_basis(source: str, n: int) -> Matrix:
    """Return a file's only n×n matrix, or the one named "basis"."""
    with named_faults(source):
        arrays = _arrays(source)
        arrays = variable(arrays, "basis", may_lack=True) or arrays
        fitting = [array for array in arrays.values() if array.shape == (n, n)]
        if len(fitting) != 1:
            advice = "; choose one with FILE:NAME" * (len(fitting) > 1)
            raise InputError(
                f"a basis is one {n:,}×{n:,} matrix, but this has {variable_names(arrays)}{advice}"
            )
        return square_matrix(fitting[0], "the basis")


def _arrays(source: str) -> dict[str, Matrix]:
    content = source_content(source)
    if isinstance(content, Decomposition):
        return {"basis": content.basis}
    if isinstance(content, str):
        matrices = _table_matrices(text_table(content), source)
        return {f"[{k}]" * (len(matrices) > 1): matrix for k, matrix in enumerate(matrices)}
    if not isinstance(content, dict):
        raise InputError(f"this file has a saved {type(content).__name__}, and no matrix")
    return content


def _square_matrices(source: str) -> dict[str, Matrix]:
    """Leave out what else a workspace contains, such as numbers, vectors and the generators."""
    arrays = _arrays(source)
    square = {name: a for name, a in arrays.items() if a.ndim == 2 and a.shape[0] == a.shape[1]}
    square = {name: a for name, a in square.items() if a.shape[0] > 1} or square
    if not square:
        raise InputError(f"there is no square matrix, only {variable_names(arrays)}")
    others = variable(square, "generators", may_lack=True) | variable(
        square, "basis", may_lack=True
    )
    square = {name: a for name, a in square.items() if name not in others} or square
    if unused := {name: array for name, array in arrays.items() if name not in square}:
        _note(source, f"left out {variable_names(unused)}")
    return {name: square_matrix(array, name or "the matrix") for name, array in square.items()}


def _table_matrices(table: TextTable, source: str) -> list[Matrix]:
    """Read a table as square matrices, or as a list of entries. Refuse it if it may be either."""
    values = table.values
    height, width = values.shape
    if order := _entry_columns(table.header, width):
        return [_from_entries(values[:, order], source)]
    squares = table.squares() or _without_numbering(values, source)
    if height > width and _lists_entries(values):
        if squares:
            raise InputError(
                "this may be a list of entries or whole matrices; for entries, add the header "
                "i, j, value, and otherwise put each matrix in a file of its own, with no header"
            )
        return [_from_entries(values, source)]
    if squares:
        return squares
    skipped = f", and line {table.skipped[0]} is no row of numbers" if table.skipped else ""
    hint = "; if it lists entries, add the header i, j, value" * (width == 3)
    raise InputError(f"the table is not square: it has {height:,} rows of {width:,}{skipped}{hint}")


def _entry_columns(header: list[str], width: int) -> list[int]:
    """Return the places of i, j and the values, if a header names them."""
    named = [k for index in _INDEX_NAMES for k, name in enumerate(header) if index.fullmatch(name)]
    if len(named) != 2 or width != len(header) or width not in (3, 4):
        return []
    return [*named, *(k for k in range(width) if k not in named)]


def _without_numbering(values: Array, source: str) -> list[Array]:
    """Return the square table that is left without a header or an index of 0, 1, 2 and so on."""
    height, width = values.shape
    if height == width + 1 and counts_up(values[0]):
        _note(source, "the first row numbers the columns, and is taken for a header")
        return [values[1:]]
    if width == height + 1 and counts_up(values[:, 0]):
        _note(source, "the first column numbers the rows, and is left out")
        return [values[:, 1:]]
    return []


def _lists_entries(values: Array) -> bool:
    """Tell whether rows (i, j, value) name every row, and the diagonal or all mirror images."""
    places = values[:, :2].real
    if values.shape[1] != 3 or (places % 1).any() or places.min() not in (0, 1):
        return False
    count = len(np.unique(places))
    i, j = (places - places.min()).T
    is_mirrored = np.isin(j * count + i, i * count + j).all()
    has_diagonal = len(np.unique(i[i == j])) == count
    return bool(count == np.ptp(places) + 1 and (is_mirrored or has_diagonal))


def _from_entries(values: Array, source: str) -> Matrix:
    """Add up the rows (i, j, value) or (i, j, real, imaginary), as MATLAB's `sparse` does."""
    places = values[:, :2].real
    if (places % 1).any() or places.min() < 0:
        raise InputError("the rows and columns of the entries must be whole numbers, from 0 or 1")
    origin = min(int(places.min()), 1)
    n = int(places.max()) + 1 - origin
    limits.require(
        n, limits.SMALL_FILE_COUNT + 2 * len(values), "an entry is in row {}", "check it"
    )
    i, j = (places - origin).astype(np.intp).T
    is_triangle = (i != j).any() and ((i <= j).all() or (i >= j).all())
    triangle = "; it is triangular, and is not made symmetric" * bool(is_triangle)
    _note(source, f"read as the entries of a {n:,}×{n:,} matrix, counted from {origin}{triangle}")
    numbers = values[:, 2] if values.shape[1] == 3 else values[:, 2] + 1j * values[:, 3]
    return sparse.csr_array((numbers, (i, j)), shape=(n, n))


def _note(source: str, text: str) -> None:
    warnings.warn(f"{source}: {text}", UserWarning, stacklevel=2)
