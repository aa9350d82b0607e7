"""Matrix Market files. scipy reads them, once their lines have been cleaned and checked.

Its reader stops silently at the first character that is no part of a number, so that 1,5 would be
1, and it counts an entry twice if a symmetric file has both triangles.
"""

import re
from io import BytesIO

import numpy as np
from scipy import sparse
from scipy.io import mmread

from symred._core.aliases import Array, Matrix
from symred._disk import Allowance
from symred.errors import InputError
from symred.files.reading._number_spellings import Row, row_values

_BANNER = re.compile(r"^[ \t\"]*%+ *MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
#: The numbers in one value, for each field.
_VALUE_WIDTHS = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "hermitian", "skew-symmetric")
#: The banner lies within so many characters, even below a title.
BANNER_SAMPLE_CHARACTERS = 2000


def is_matrix_market(text: str) -> bool:
    return _BANNER.search(text[:BANNER_SAMPLE_CHARACTERS]) is not None


def market_matrix(text: str, allowance: Allowance) -> Matrix:
    """Return the matrix of a text that `is_matrix_market`."""
    (layout, field, symmetry), (size_row, *rows) = _banner_and_rows(text)
    is_sparse = layout == "coordinate"
    height, width, *stated = _sizes(size_row, is_sparse)
    allowance.require_count(max(height, width), "rows or columns")
    count = stated[0] if is_sparse else _stored_values(height, width, symmetry)
    if len(rows) != count:
        raise InputError(
            f"line {size_row.line} announces {count:,} entries, but {len(rows):,} lines follow"
        )
    if not count:
        return sparse.csr_array((height, width))
    values = _values(rows, 2 * is_sparse + _VALUE_WIDTHS[field])
    if is_sparse:
        _check_places(values[:, :2], (height, width), rows, symmetry)
    field = "real" if _VALUE_WIDTHS[field] == 1 else field
    head = f"%%MatrixMarket matrix {layout} {field} {symmetry}\n{size_row.text}\n"
    return _read_by_scipy(head, values, is_sparse)


def _sizes(row: Row, is_sparse: bool) -> list[int]:
    if not re.fullmatch(r"\d{1,18}" + r"\s+\d{1,18}" * (1 + is_sparse), row.text):
        wanted = "rows, columns and entries" if is_sparse else "rows and columns"
        raise InputError(f"line {row.line} must have the numbers of {wanted}")
    return list(map(int, row.text.split()))


def _values(rows: list[Row], width: int) -> Array:
    values = row_values(rows, None, ".")
    if values.shape[1] != width or np.iscomplexobj(values):
        raise InputError(f"line {rows[0].line} must have {width} real numbers, by the banner")
    return values


def _banner_and_rows(text: str) -> tuple[list[str], list[Row]]:
    """Return the layout, the field and the symmetry, and the lines that are no comments."""
    banner = _BANNER.search(text)
    assert banner is not None
    match re.findall(r"[a-z-]+", banner[1].lower()):
        case ["matrix", "coordinate" | "array", field, symmetry] as words if (
            field in _VALUE_WIDTHS and symmetry in _SYMMETRIES
        ):
            lines = text[banner.end() :].split("\n")
        case _:
            raise InputError(
                'the banner must be like "%%MatrixMarket matrix coordinate real general"'
            )
    numbered = enumerate(map(str.strip, lines), 1 + text.count("\n", 0, banner.end()))
    rows = [Row(number, line) for number, line in numbered if line and line[0] not in "%#"]
    if not rows:
        raise InputError("the file ends before the line with the matrix's size")
    return words[1:], rows


def _stored_values(height: int, width: int, symmetry: str) -> int:
    if symmetry == "general":
        return height * width
    return height * (height + (-1 if symmetry == "skew-symmetric" else 1)) // 2


def _check_places(places: Array, shape: tuple[int, int], rows: list[Row], symmetry: str) -> None:
    if (is_wrong := ((places < 1) | (places > shape) | (places % 1 != 0)).any(axis=1)).any():
        raise InputError(
            f"line {rows[is_wrong.argmax()].line} names no entry of a {shape[0]:,}×{shape[1]:,} "
            "matrix; rows and columns count from 1"
        )
    i, j = places.astype(np.int64).T
    is_mirrored = (i < j) & np.isin(j * shape[1] + i, i * shape[1] + j)
    if symmetry != "general" and is_mirrored.any():
        raise InputError(
            f"line {rows[is_mirrored.argmax()].line} and its mirror image both occur, but a "
            f'{symmetry} file has one triangle; say "general" in the banner if it has both'
        )


def _read_by_scipy(head: str, values: Array, is_sparse: bool) -> Matrix:
    formats = ["%d"] * 2 * is_sparse + ["%r"] * (values.shape[1] - 2 * is_sparse)
    body = (" ".join(formats) + "\n") * len(values) % tuple(values.ravel().tolist())
    try:
        matrix = mmread(BytesIO((head + body).encode()))
    except ValueError as error:
        raise InputError(f"this is no valid Matrix Market file: {error}") from None
    return sparse.csr_array(matrix) if is_sparse else matrix
