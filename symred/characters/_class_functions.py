"""Arithmetic on class functions: their inner products (Serre §2.2), and their irreps (§2.3)."""

from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import numeric_array
from symred._core.linalg import dense
from symred._core.tolerances.generators import (
    CLASS_FUNCTION_ERROR,
    CLASS_VALUE_ERROR,
    EXACT_MULTIPLICITY,
    WHOLE_INNER_PRODUCT,
)
from symred.errors import InputError, NumericalError
from symred.groups import FiniteGroup, Group, finite_group


def class_function(group: FiniteGroup, value: Any, name: str) -> Array:
    """Return a user's values on the classes, or the character of a representation."""
    if isinstance(getattr(value, "group", None), Group) and hasattr(value, "character"):
        theirs = finite_group(value.group)
        # Other generators, or the same in another form, may give another order of the classes.
        if not group.same_generators(theirs) or bool(group.matrices) != bool(theirs.matrices):
            raise InputError(f"{name} is a representation of a group with other generators")
        value = value.character()
    if isinstance(value, list | tuple) and value and all(type(entry) is int for entry in value):
        values = np.array(value, dtype=object)
    else:
        values = dense(numeric_array(value, name))
        values = values.ravel() if values.size == max(values.shape, default=0) else values
    if values.shape != (len(group.classes),):
        raise InputError(
            f"{name} must be a label, a name, a representation, or one number for each of the "
            f"{len(group.classes):,} classes, but has shape {values.shape}"
        )
    return values


def as_integers(values: Array) -> Array | None:
    """Return Python's integers, whose products are exact, if all the values are whole."""
    if values.dtype == object:
        return values
    if not np.array_equal(values, np.round(values.real)):
        return None
    return np.frompyfunc(int, 1, 1)(values.real)


def inner_product(group: FiniteGroup, left: Array, right: Array) -> complex:
    """Return the mean of `left · conj(right)` over the group, as the simplest type of number."""
    a, b = as_integers(left), as_integers(right)
    if a is not None and b is not None:
        total = int((a * b) @ np.array(group.classes.counts, dtype=object))
        return total / group.order if total % group.order else total // group.order
    terms = left.astype(complex) * right.astype(complex).conj() * group.classes.sizes / group.order
    mean, noise = complex(terms.sum()), WHOLE_INNER_PRODUCT * np.abs(terms).sum()
    if abs(mean - round(mean.real)) <= noise:
        return round(mean.real)
    return mean.real if abs(mean.imag) <= noise else mean


def constituents(group: FiniteGroup, table: Array, labels: Any, values: Array) -> dict[str, int]:
    """Return how often each irrep occurs in a character, and refuse any other class function."""
    weighted = values.astype(complex) * group.classes.sizes / float(group.order)
    counts: Any = table.conj() @ weighted
    if (np.abs(table) @ np.abs(weighted)).max() > EXACT_MULTIPLICITY:
        counts = _exact_counts(group, table, values)
    for label, count in zip(labels, counts, strict=True):
        if abs(count - round(count.real)) > CLASS_FUNCTION_ERROR or round(count.real) < 0:
            shown = np.round(complex(count), 6)
            raise InputError(
                f"values is no character: its inner product with {label} is "
                f"{shown if shown.imag else shown.real:.12g}, where a whole number from 0 up is "
                "needed. The values must follow the order of the table's classes"
            )
    whole = [round(count.real) for count in counts]
    _require_sum(table, whole, values)
    return {label: count for label, count in zip(labels, whole, strict=True) if count}


def _require_sum(table: Array, counts: list[int], values: Array) -> None:
    """Compare values with the sum of their irreps, since a small class barely moves a mean."""
    integers, whole_table = as_integers(values), as_integers(table)
    if integers is not None and whole_table is not None:
        is_off = np.array(counts, dtype=object) @ whole_table != integers
    else:
        is_off = np.abs(np.array(counts) @ table - values.astype(complex)) > CLASS_VALUE_ERROR
    if is_off.any():
        raise InputError(
            f"values is no character: the nearest one differs from it at values[{is_off.argmax()}]"
        )


def _exact_counts(group: FiniteGroup, table: Array, values: Array) -> list[complex]:
    """Return multiplicities that are too large for floating point."""
    if as_integers(values) is None or not np.array_equal(table, np.round(table.real)):
        raise NumericalError(
            "the values are too large for their multiplicities to be found exactly"
        )
    return [inner_product(group, values, row) for row in table]
