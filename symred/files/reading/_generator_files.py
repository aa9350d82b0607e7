"""Decide whether arrays are matrices or image lists, and whether those count from 0 or from 1."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._disk import named_faults
from symred.decomposition import Decomposition, block_form
from symred.errors import InputError
from symred.files.reading._cycle_lists import PRINT_IN_GAP, has_cycles, listed_permutations
from symred.files.reading._sources import source_content, variable
from symred.files.reading._text_tables import counts_up, text_table
from symred.groups import Group
from symred.representations import Representation, public_representation


def read_representation(
    sources: Sequence[str], tol: float | None, n: int | None = None
) -> Representation:
    """Return the action of the generators in some sources, which must have size n if it is given.

    Cycles may also stand in the place of a file's name.
    """
    found: list[Any] = []
    for source in sources:
        with named_faults(source):
            found += _generators(source)
    with named_faults(", ".join(sources)):
        if saved := [item for item in found if isinstance(item, Representation)]:
            if len(found) > 1:
                raise InputError("a saved group cannot be given further generators")
            rep = saved[0]
        else:
            # Cycles name only the points that they move, so the matrices tell the degree.
            is_padded = all(isinstance(item, str) for item in found)
            degree = max(Group(found).degree, n) if n and is_padded else None
            rep = Representation(Group(found, degree=degree, tol=tol))
        if n not in (None, rep.dimension):
            raise InputError(
                f"the generators act on {rep.dimension:,} rows, but the matrices have {n:,}"
            )
    return rep


def _generators(source: str) -> list[Any]:
    is_literal = source.lstrip().startswith(("(", "[", "Group(")) and not os.path.exists(source)
    content = source if is_literal else source_content(source)
    if isinstance(content, Decomposition):
        if (module := block_form(content).rep) is None:
            raise InputError("this saved decomposition has no group")
        return [public_representation(module)]
    if isinstance(content, Group | Representation):
        return [content if isinstance(content, Representation) else Representation(content)]
    if isinstance(content, str):
        return _from_text(content)
    arrays = variable(content, "generators", may_lack=True) or content
    arrays = {name: a for name, a in arrays.items() if np.prod(a.shape) > 1} or arrays
    return [g for name, a in arrays.items() for g in _from_array(a, name, len(arrays) == 1)]


def _from_text(text: str) -> list[Any]:
    if has_cycles(text):
        return [
            _required_image_lists(np.array([g]), f"generator {k}")[0] if isinstance(g, list) else g
            for k, g in enumerate(listed_permutations(text), 1)
        ]
    if found := re.search(r"^[^#%\n]*?(\b(?:E|[A-Z]\w+Group)\(|\d/\d+\s*\])", text, re.MULTILINE):
        raise InputError(
            f"{found[1]!r} is part of a formula, which is not evaluated; {PRINT_IN_GAP}"
        )
    if lists := _padded_lists(text):
        return lists
    table = text_table(text)
    if _are_stacked_matrices(table.values):
        return np.split(table.values, len(table.values) // table.values.shape[1])
    if table.skipped:
        raise InputError(f"line {table.skipped[0]} is no row of numbers; put # before a remark")
    return _required_image_lists(table.values, "the file", table.lines)


def _padded_lists(text: str) -> list[Array]:
    """Read bracketed image lists that end at their last moved point, as GAP's `ListPerm` gives."""
    lists = [
        np.array(re.findall(r"\d+", own), float) for own in re.findall(r"\[([\d,\s]*)\]", text)
    ]
    if len(set(map(len, lists))) < 2 or any(len(p) and _origins(p[None])[0] != 1 for p in lists):
        return []
    n = max(map(len, lists))
    return [np.r_[p - 1, len(p) : n].astype(np.intp) for p in lists]


def _from_array(array: Matrix, name: str, is_alone: bool) -> list[Matrix]:
    """Return a square matrix as it is, and otherwise the image lists in an array."""
    if not isinstance(array, np.ndarray) or array.ndim > 2:
        return [array]
    rows = np.atleast_2d(array)
    # Among other arrays, [[1, 0], [0, 1]] is the identity matrix and not two image lists.
    if (rows.shape == (2, 2) and not is_alone) or _are_stacked_matrices(rows):
        return np.split(rows, len(rows) // rows.shape[1])
    return _required_image_lists(rows, name or "the array")


def _are_stacked_matrices(rows: Array) -> bool:
    """Tell square matrices, one below the other, from image lists, even from mistyped ones.

    A matrix of finite order whose entries are whole and not negative has only 0 and 1.
    """
    height, width = rows.shape
    if not rows.size or height % width or _image_lists(rows) or _image_lists(rows.T):
        return False
    return not (np.isin(rows, np.arange(max(rows.shape) + 1)).all() and rows.real.max() > 1)


def _required_image_lists(rows: Array, name: str, lines: Sequence[int] = ()) -> list[Array]:
    """Return the image lists in the rows or else the columns, which may follow an index."""
    tables = [rows, rows.T]
    tables += [table[:, 1:] for table in tables if table.size and counts_up(table[:, 0])]
    for table in tables:
        if lists := _image_lists(table):
            return lists
    rows = rows.T if rows.shape[1] == 1 else rows
    origins, n = _origins(rows), rows.shape[1]
    if not rows.size:
        raise InputError(f"{name} is empty")
    if origins.min() >= 0:
        raise InputError(f"some image lists of {name} count from 0, and others from 1")
    k = int(origins.argmin())
    place = f"line {lines[k]}" if len(lines) == len(rows) else f"row {k + 1} of {name}"
    raise InputError(
        f"{place} is not a permutation of 0..{n - 1} or of 1..{n}, and the numbers are no "
        "square matrices of a finite group"
    )


def _image_lists(rows: Array) -> list[Array]:
    """Return the rows counted from 0, if all are permutations counted from 0, or all from 1."""
    origins = _origins(rows)
    if rows.shape[1] < min(2, rows.size) or not rows.size or np.ptp(origins) or origins[0] < 0:
        return []
    return list(rows.real.astype(np.intp) - origins[0])


def _origins(rows: Array) -> Array:
    """Return for each row the number that it counts from, or -1 if it is no permutation."""
    ordered, points = np.sort(rows.astype(complex), axis=1), np.arange(rows.shape[1])
    return (ordered == points).all(axis=1) + 2 * (ordered == points + 1).all(axis=1) - 1
