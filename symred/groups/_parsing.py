"""Read generators and elements in every accepted form.

A permutation comes out as a vector of images, and a matrix as a dense or sparse square array.
"""

import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.inputs import is_sympy, numeric_array, real_if_possible, square_matrix
from symred._core.linalg import largest_entry
from symred._core.signed_permutations import permutation_matrix
from symred.errors import InputError
from symred.groups.matrix import rounding_error

_CYCLES = re.compile(r"\s*(\(\s*(\d+(\s*[,\s]\s*\d+)*\s*)?\)\s*)*", re.ASCII)


@dataclass(frozen=True)
class Parsed:
    """Permutations of one degree, or matrices of one order."""

    items: list[Matrix]
    degree: int
    #: The number that cycle strings gave to the first point.
    origin: int
    #: Whether any matrix came in sparse form.
    sparse: bool
    #: The items as they came, if all were sympy matrices without floating-point entries.
    symbolic: list[Any]

    @property
    def are_matrices(self) -> bool:
        return bool(self.items) and self.items[0].ndim == 2

    def error(self, tol: float | None) -> float:
        """Return the error of a matrix entry: as stated by `tol`, or as the digits suggest."""
        if tol is not None:
            return tol * max(map(largest_entry, self.items))
        return 0.0 if self.symbolic else rounding_error(self.items)

    def matrices(self) -> list[Matrix]:
        return self.items if self.are_matrices else list(map(permutation_matrix, self.items))


def parse(values: Any, name: str, degree: int | None = None, origin: int = 1) -> Parsed:
    """Read a list of generators. `name` is the argument's name, with `{}` for an index."""
    whole = name.partition("[")[0]
    if degree is None and is_sympy(values, "PermutationGroup"):
        degree = max(values.degree, 1)
    values = _as_list(values, whole)
    if any(isinstance(v, str) and re.search(r"(?<!\d)0+(?!\d)", v) for v in values):
        origin = 0
    names = [name.format(i) for i in range(len(values))]
    items = [_one(value, label, origin) for value, label in zip(values, names, strict=True)]
    if degree is None and not items:
        raise InputError(f"{whole} is empty; give degree= for the trivial group on some points")

    size = degree or max(max(item.shape[0] for item in items), 1)
    limits.require(size, limits.DEGREE, "the degree is {}", "number the points more densely")
    any_matrix = any(item.ndim == 2 for item in items)
    for k, (value, item) in enumerate(zip(values, items, strict=True)):
        # Cycles name only the points that they move. An image list states its degree.
        pads = isinstance(value, str) or is_sympy(value, "Permutation", "Cycle") or degree
        if item.shape[0] != size and (item.ndim == 2 or item.shape[0] > size or not pads):
            hint = f"; give degree={size} to pad it" if item.ndim == 1 and not degree else ""
            raise InputError(
                f"mismatched shapes: {names[k]} has size {item.shape[0]}, "
                f"where size {size} is needed{hint}"
            )
        if item.ndim == 1:
            item = np.concatenate([item, np.arange(len(item), size)])
            items[k] = permutation_matrix(item) if any_matrix else item
    symbolic = all(is_sympy(value, "MatrixBase") and _has_no_floats(value) for value in values)
    exact = [value.as_immutable() for value in values] if symbolic else []
    return Parsed(items, size, origin, any(map(sparse.issparse, values)), exact)


def _has_no_floats(matrix: Any) -> bool:
    from sympy import Float

    return not matrix.has(Float)


def _as_list(values: Any, name: str) -> list[Any]:
    if is_sympy(values, "PermutationGroup"):
        return list(values.generators)
    if (
        isinstance(values, str)
        or sparse.issparse(values)
        or is_sympy(values, "Permutation", "Cycle", "MatrixBase")
    ):
        return [values]
    if isinstance(values, Mapping) or not isinstance(values, Iterable) or np.isscalar(values):
        raise InputError(
            f"{name} must be a list of permutations or matrices, not a {type(values).__name__}"
        )
    if isinstance(values, np.ndarray) and values.ndim == 0:
        raise InputError(f"{name} must be a list of permutations or matrices, not one number")
    values = list(values)
    if values and isinstance(values[0], numbers.Number):
        return [values]
    groups = (v.generators if is_sympy(v, "PermutationGroup") else [v] for v in values)
    return [value for group in groups for value in group]


def _one(value: Any, name: str, origin: int) -> Matrix:
    if isinstance(value, str):
        return _from_cycles(value, name, origin)
    if is_sympy(value, "Cycle"):
        return np.array(value.list(), dtype=np.intp)
    if is_sympy(value, "Permutation"):
        return np.array(value.array_form, dtype=np.intp)
    array = real_if_possible(numeric_array(value, name))
    return _from_images(array, name) if array.ndim == 1 else square_matrix(array, name).copy()


def _from_images(values: Array, name: str) -> Array:
    n = len(values)
    if np.iscomplexobj(values) or (values != np.round(values)).any():
        raise InputError(
            f"{name} is not a permutation: its entries are not whole numbers. "
            "If it is a row of one matrix, pass a list that holds the matrix"
        )
    if n == 0 or (values.min() >= 0 and values.max() < n):
        images = values.astype(np.intp)
        counts = np.bincount(images, minlength=n)
        if counts.all():
            return images
        fault = f"{counts.argmax()} occurs {counts.max()} times and {counts.argmin()} never"
    elif np.array_equal(np.sort(values), np.arange(1, n + 1)):
        fault = "it looks 1-based. Image lists count from 0, so subtract 1 from each entry"
    else:
        fault = f"it holds {values.min() if values.min() < 0 else values.max():.0f}"
        if values.min() < 0:
            fault += ". If it is a row of one matrix, pass a list that holds the matrix"
    raise InputError(f"{name} is not a permutation of 0..{n - 1}: {fault}")


def _from_cycles(text: str, name: str, origin: int) -> Array:
    shown = repr(text if len(text) <= 60 else text[:57] + "...")
    if not _CYCLES.fullmatch(text):
        raise InputError(f'{name} = {shown} is not a cycle string such as "(1,2,3)(4,5)"')
    words = [re.findall(r"\d+", cycle) for cycle in text.split(")")[:-1]]
    if any(len(w) == 1 and len(w[0]) > 1 for w in words) and all(len(w) < 2 for w in words):
        raise InputError(f'{name} = {shown} moves no point; separate points, as in "(1,2,3)"')
    points = [int(word[:30]) - origin for cycle in words for word in cycle]
    size = max(points, default=-1) + 1
    limits.require(size, limits.DEGREE, name + " needs {} points", "number them more densely")
    counts = np.bincount(np.array(points, dtype=np.intp), minlength=1)
    if counts.max() > 1:
        raise InputError(
            f"{name} = {shown} is not a permutation in disjoint cycles: "
            f"{counts.argmax() + origin} occurs twice. Multiply the cycles out first"
        )
    images = np.arange(size)
    images[points] = [int(word) - origin for cycle in words for word in cycle[1:] + cycle[:1]]
    return images
