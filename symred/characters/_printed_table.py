"""The rows of a character table as it is printed: headers, exact values and further columns."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import EXACT_FORM_DIGITS
from symred._output.display import MOST_SHOWN, Table
from symred._output.markup import Formula
from symred.characters._basis_functions import BasisFunctions, basis_functions
from symred.characters._cyclotomic import Cyclotomic, Quadratic, exact_value
from symred.characters._irrep_names import KIND_BY_INDICATOR
from symred.characters._mulliken import typeset
from symred.groups import FiniteGroup, cycle_type_formula


class RowTitles(NamedTuple):
    """What stands beside each row's values."""

    labels: Sequence[str]
    names: Sequence[str]
    indicators: Array


def exact_forms(group: FiniteGroup, values: Array, count: int) -> tuple[list[Cyclotomic], Array]:
    """Return the distinct values in the leading rows and columns, and where each stands."""
    corner = values[:count, :count]
    keys = np.where(corner == np.round(corner.real), corner, np.round(corner, EXACT_FORM_DIGITS))
    _, firsts, index = np.unique(keys, return_index=True, return_inverse=True)
    powers = cache(group.classes.powers)
    forms: list[Cyclotomic] = []
    for i, j in zip(*np.unravel_index(firsts, corner.shape), strict=True):
        whole = round(corner[i, j].real)
        is_whole = corner[i, j] == whole
        forms.append(Quadratic(2 * whole) if is_whole else exact_value(values[i, powers(j)]))
    return forms, index.reshape(corner.shape)


class PrintedTable:
    """A table's cells, and the notes below it."""

    def __init__(
        self, group: FiniteGroup, values: Array, titles: RowTitles, class_names: Sequence[str]
    ) -> None:
        self._group, self._values = group, values
        self._titles, self._class_names = titles, class_names

    def parts(self) -> list[str | Table]:
        """Return the leading rows and columns, with their notes."""
        count = min(len(self._values), MOST_SHOWN)
        table = self.table(count)
        parts: list[str | Table] = [table]
        if any("ζ" in str(cell) for row in table.rows for cell in row):
            parts.append("ζn stands for exp(2πi/n).")
        if self._group.is_linear:
            parts.append("The classes are those of a finite subgroup, in which Δ has two halves.")
        if count < len(self._values):
            parts.append(f"The first {count} rows and columns are shown; .values has all.")
        return parts + (self._functions.note if self._functions else [])

    def table(self, count: int) -> Table:
        head, first = self._header_rows(count), self._title_columns()
        last = self._last_columns()
        rows = [
            [title, *[""] * (len(first) - 1), *cells, *("" if k else key for key in last)]
            for k, (title, *cells) in enumerate(head)
        ]
        for i, cells in enumerate(self._exact_cells(count)):
            rows.append([*(own[i] for own in first), *cells, *(own[i] for own in last.values())])
        return Table(rows, "<" * len(first) + ">", len(head))

    def _exact_cells(self, count: int) -> list[list[Formula]]:
        forms, index = exact_forms(self._group, self._values, count)
        texts = [Formula(str(form), form.latex()) for form in forms]
        return [[texts[k] for k in row] for row in index]

    def _header_rows(self, count: int) -> list[list[object]]:
        """Return the classes' names and sizes. Chemists write both in one row, as in 2C3."""
        group = self._group
        sizes, names = group.classes.counts[:count], self._class_names[:count]
        if group.is_point_group:
            return [["", *map(typeset, names, sizes)]]
        rows: list[list[object]] = [["class", *names], ["size", *sizes]]
        if group.has_geometry:
            rows.append(["as", *map(typeset, group.geometry().class_names()[:count])])
        elif group.symmetric_orbit is not None:
            rows.append(["cycles", *map(cycle_type_formula, group.class_cycle_types[:count])])
        return rows

    def _title_columns(self) -> list[Sequence[object]]:
        labels, names, _ = self._titles
        if self._group.is_linear or (names == labels and not self._group.is_point_group):
            return [names]
        if self._group.is_point_group:
            return [list(map(typeset, labels))]
        return [labels, list(map(typeset, names)) if self._group.has_geometry else names]

    def _last_columns(self) -> dict[str, Sequence[object]]:
        columns: dict[str, Sequence[object]] = {}
        if min(self._titles.indicators) < 1:
            columns["kind"] = [KIND_BY_INDICATOR[value] for value in self._titles.indicators]
        if self._functions:
            columns |= {"linear": self._functions.linear, "quadratic": self._functions.quadratic}
        return columns

    @cached_property
    def _functions(self) -> BasisFunctions | None:
        return basis_functions(self._group, self._values) if self._group.has_geometry else None
