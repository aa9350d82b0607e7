"""A list of generators: as permutations, by their moves, or as matrices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import dense, largest_entry
from symred._core.tolerances.generators import MEMBERSHIP_ERROR
from symred._disk import Record
from symred.files.saving._saved_expressions import restored_matrices, store_matrices
from symred.groups import Moves, Parsed, WrittenOut, parse


def store_generators(record: Record, items: Sequence[Matrix], symbolic: Sequence[Any]) -> None:
    """Store permutations or matrices, and the sympy matrices that they came as, if any."""
    record.put(count=len(items))
    if isinstance(items, WrittenOut):
        moves = items.moves
        record.put(form="moves" if items[0].ndim == 1 else "matrix moves")
        record.put(owners=moves.generators, points=moves.points)
        record.put(images=moves.images, signs=moves.signs)
    elif not items:
        record.put(form="none")
    elif items[0].ndim == 1:
        record.put(form="permutations", images=items)
    else:
        record.put(form="matrices")
        is_dense = isinstance(items[0], np.ndarray)
        record.put_matrix("stack", np.vstack(items) if is_dense else sparse.vstack(items))
    if symbolic:
        store_matrices(record, symbolic)


def restored_generators(record: Record, n: int, is_sparse: bool) -> Parsed:
    """Undo `store_generators`, for generators of size n that the user gave sparse or not."""
    count = record.integer("count")
    items: list[Matrix] = []
    match form := record.text("form", "none", "permutations", "moves", "matrix moves", "matrices"):
        case "moves" | "matrix moves":
            return Parsed.of_moves(_restored_moves(record, n, count), form == "matrix moves")
        case "permutations":
            items = list(record.integers("images", (count, n)))
        case "matrices":
            stack = record.matrix("stack", (count * n, n))
            stack = stack if isinstance(stack, np.ndarray) else sparse.csr_array(stack)
            items = [stack[start : start + n] for start in range(0, count * n, n)]
    parsed = replace(parse(items, "generator {}", n), sparse=is_sparse)
    if "exact" not in record:
        return parsed
    exact = parse(restored_matrices(record, count, n), "exact generator {}", n)
    for matrix, original in zip(parsed.matrices(), exact.items, strict=True):
        error = largest_entry(dense(matrix) - original) / largest_entry(original)
        record.require(error <= MEMBERSHIP_ERROR, "exact", "differs from the numbers")
    return replace(parsed, symbolic=exact.symbolic)


def store_signed(record: Record, generators: Sequence[tuple[Array, Array]]) -> None:
    """Store signed permutations, as their images and signs."""
    record.put(images=[images for images, _ in generators])
    if any(signs.min() < 0 for _, signs in generators):
        record.put(signs=[signs.astype(np.int8) for _, signs in generators])


def restored_signed(record: Record, n: int, count: int) -> list[tuple[Array, Array]]:
    """Undo `store_signed`."""
    images = record.integers("images", (count, n), most=n - 1).astype(np.int32)
    are_permutations = all(np.bincount(row, minlength=n).all() for row in images)
    record.require(are_permutations, "images", "are not permutations")
    if "signs" not in record:
        return [(row, np.broadcast_to(1.0, n)) for row in images]
    return list(zip(images, record.signs("signs", (count, n)).astype(float), strict=True))


def _restored_moves(record: Record, n: int, count: int) -> Moves:
    record.require(0 < count <= limits.GENERATOR_ENTRIES, "count", "is out of range")
    owners = record.integers("owners", (None,), most=count - 1)
    record.require((np.diff(owners) >= 0).all(), "owners", "do not ascend")
    points, images = (record.integers(k, owners.shape, most=n - 1) for k in ("points", "images"))
    before, after = np.sort(owners * n + points), np.sort(owners * n + images)
    are_permutations = np.array_equal(before, after) and np.diff(before).all()
    record.require(are_permutations, "images", "are not permutations")
    return Moves(n, count, owners, points, images, record.signs("signs", owners.shape))
