"""The character table: its values, labels, Frobenius–Schur indicators and printed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Kind
from symred._core.linalg import read_only
from symred._core.tolerances.generators import CHARACTER_INTEGRALITY, EXACT_FORM_DIGITS
from symred._output.display import MOST_SHOWN, Table, Tabular, counted
from symred._output.markup import Formula
from symred._output.progress import working
from symred.characters._abelian import AbelianCharacters, LabelledCharacters
from symred.characters._cyclotomic import Cyclotomic, Quadratic, exact_value
from symred.characters._dixon_schneider import irreducible_characters
from symred.characters._lettering import lettered_names
from symred.characters._mulliken import mulliken_names, typeset
from symred.characters._murnaghan_nakayama import symmetric_characters
from symred.errors import NumericalError
from symred.groups import FiniteGroup, GroupLike, ListedClasses, finite_group

if TYPE_CHECKING:
    from sympy import Matrix

#: The kind of a real irrep, by the Frobenius–Schur indicator of its complex constituents.
KIND_BY_INDICATOR: dict[int, Kind] = {1: "real", 0: "complex", -1: "quaternion"}


@dataclass(frozen=True, repr=False, eq=False)
class CharacterTable(Tabular):
    """The irreducible characters of a group, with the trivial one first.

    `character_table` makes it. A group with k conjugacy classes has k irreps.

    Attributes
    ----------
    values
        Complex array of shape (k, k), indexed [irrep, class]. The columns follow
        `Group.conjugacy_classes`.
    labels
        A tuple of k strings: Mulliken's labels for real 3×3 matrices, and otherwise the degree and
        a letter.
    degrees
        The dimension of each irrep over the complex numbers, of shape (k,).
    indicators
        The Frobenius–Schur indicators, of shape (k,): 1 for real, 0 for complex and -1 for
        quaternion kind.
    exact
        The values as a sympy matrix of shape (k, k).

    Examples
    --------
    >>> import symred
    >>> table = symred.character_table(symred.catalog.quaternion())
    >>> table.labels
    ('1a', '1b', '1c', '1d', '2a')
    >>> table.indicators.tolist()
    [1, 1, 1, 1, -1]
    >>> table.exact[4, :]
    Matrix([[2, -2, 0, 0, 0]])
    """

    values: Array
    labels: tuple[str, ...]
    degrees: Array
    indicators: Array
    _group: FiniteGroup = field(repr=False)
    _class_names: tuple[str, ...] = field(repr=False)
    #: The label of each real irrep, by the row of its first complex constituent. A conjugate
    #: constituent is in the next row.
    _real_labels: dict[int, str] = field(repr=False)

    @cached_property
    def exact(self) -> Matrix:
        """The values as a k×k sympy matrix of integers, radicals, cosines and roots of unity."""
        from sympy import ImmutableMatrix, Matrix

        forms, index = self._exact_forms(len(self.labels))
        expressions = np.empty(len(forms), dtype=object)
        expressions[:] = [form.to_sympy() for form in forms]
        return ImmutableMatrix(Matrix(expressions[index].tolist()))

    def _exact_forms(self, count: int) -> tuple[list[Cyclotomic], Array]:
        """Return the distinct values in the leading rows and columns, and where each stands."""
        corner = self.values[:count, :count]
        keys = np.where(
            corner == np.round(corner.real), corner, np.round(corner, EXACT_FORM_DIGITS)
        )
        _, firsts, index = np.unique(keys, return_index=True, return_inverse=True)
        powers = cache(self._group.classes.powers)
        forms: list[Cyclotomic] = []
        for i, j in zip(*np.unravel_index(firsts, corner.shape), strict=True):
            whole = round(corner[i, j].real)
            is_whole = corner[i, j] == whole
            forms.append(
                Quadratic(2 * whole) if is_whole else exact_value(self.values[i, powers(j)])
            )
        return forms, index.reshape(corner.shape)

    def _headline(self) -> str:
        return (
            f"Character table of a group of order {self._group.order:,}, "
            f"with {counted(len(self.labels), 'class', 'classes')}"
        )

    def _table(self, count: int) -> Table:
        """Return the leading rows and columns."""
        head = self._header_rows(count)
        body = self._body_rows(count)
        if min(self.indicators) < 1:
            for row, indicator in zip(body, self.indicators, strict=False):
                row.append(KIND_BY_INDICATOR[indicator])
            head = [[*row, "" if k else "kind"] for k, row in enumerate(head)]
        return Table(head + body, "<>", len(head))

    def _header_rows(self, count: int) -> list[list[object]]:
        """Return the classes' names and sizes. Chemists write both in one row, as in 2C3."""
        sizes, names = self._group.classes.counts[:count], self._class_names[:count]
        if self._group.is_point_group:
            return [["", *map(typeset, names, sizes)]]
        return [["class", *names], ["size", *sizes]]

    def _body_rows(self, count: int) -> list[list[object]]:
        """Return each irrep's label and exact values."""
        forms, index = self._exact_forms(count)
        texts = [Formula(str(form), form.latex()) for form in forms]
        labels: Sequence[object] = self.labels
        if self._group.is_point_group:
            labels = list(map(typeset, self.labels))
        return [[labels[i], *(texts[k] for k in index[i])] for i in range(count)]

    def _tables(self) -> list[Table]:
        return [self._table(len(self.labels))]

    def _describe(self) -> Sequence[str | Table]:
        count = min(len(self.labels), MOST_SHOWN)
        table = self._table(count)
        parts: list[str | Table] = [self._headline(), table]
        if any("ζ" in str(cell) for row in table.rows for cell in row):
            parts.append("ζn stands for exp(2πi/n).")
        if count < len(self.labels):
            parts.append(f"The first {count} rows and columns are shown; .values has all.")
        return parts


def character_table(group: GroupLike) -> CharacterTable:
    """Return the character table of a group.

    The table is computed once for each `Group`. Every value is checked to be a sum of roots of
    unity with whole coefficients.

    Parameters
    ----------
    group
        A `Group`, or a list of generators.

    Returns
    -------
    CharacterTable
        One row for each complex irrep, and one column for each conjugacy class.

    Raises
    ------
    InputError
        If `group` is a list that `Group` refuses.
    LimitError
        If the group has more than 4,000,000 elements or 10,000 classes. A symmetric group on up
        to 30 points may have more elements.
    NumericalError
        If the values fail their check.

    Examples
    --------
    >>> import symred
    >>> print(symred.character_table(["(1,2,3)", "(1,2)"]))
    Character table of a group of order 6, with 3 classes
    <BLANKLINE>
    class  1A  2A  3A
    size    1   3   2
    -----------------
    1a      1   1   1
    1b      1  -1   1
    2a      2   0  -1
    """
    return table_of(finite_group(group))


def table_of(group: FiniteGroup) -> CharacterTable:
    """Return the table, which is computed once for each group."""
    if "table" not in group.cache:
        group.cache["table"] = _compute(group)
    return group.cache["table"]


def irrep_counts(table: CharacterTable, characters: Array) -> Array:
    """Return how often each irrep occurs in a character, or in each row of several."""
    weights = table._group.classes.sizes / float(table._group.order)
    products = (np.conj(characters) * weights) @ table.values.T
    whole = np.round(products.real)
    if (error := np.abs(products - whole).max()) > CHARACTER_INTEGRALITY or whole.min() < 0:
        raise NumericalError(f"a multiplicity is not a whole number (off by {error:.1e})")
    return whole.astype(int)


def real_labels(table: CharacterTable) -> dict[int, str]:
    """Return the label of each real irrep, by the row of its first complex constituent."""
    return table._real_labels


def generator_values(group: FiniteGroup) -> Array:
    """Return the table's values on the generators, as an array [irrep, generator]."""
    generators = group.chain.elements_of(group.chain.alphabet.given)
    return table_of(group).values[:, group.classes.index(generators)]


def labelled_abelian_characters(group: FiniteGroup) -> LabelledCharacters:
    """Return the rows of an abelian group's table. Only Mulliken's labels need the table itself."""
    assert isinstance(group.classes, ListedClasses)
    if not group.is_point_group:
        return AbelianCharacters(group.classes).labelled()
    table, order = table_of(group), group.order
    steps = np.round(np.angle(generator_values(group)) * order / (2 * np.pi)).astype(int) % order
    joined = [table._real_labels.get(row) or table._real_labels[row - 1] for row in range(order)]
    return LabelledCharacters(steps / order, list(table.labels), joined)


@working("Computing the character table")
def _compute(group: FiniteGroup) -> CharacterTable:
    way_out = 'decompose() with method="auto" works without a table'
    group.require_classes(limits.CLASSES, "a character table", way_out)
    classes = group.classes
    if isinstance(classes, ListedClasses):
        values = irreducible_characters(classes)
    else:
        values = symmetric_characters(classes.shapes).astype(complex)
    indicators = _indicators(group, values)
    if group.is_point_group:
        names = mulliken_names(group.geometry(), values)
    else:
        names = lettered_names(values, indicators, classes.orders)
    values = values[names.row_order]
    indicators = indicators[names.row_order]
    second_conjugates = set(np.flatnonzero(indicators == 0)[1::2].tolist())
    return CharacterTable(
        read_only(values),
        tuple(names.labels),
        read_only(np.round(values[:, 0].real).astype(int)),
        read_only(indicators),
        group,
        tuple(names.class_names),
        {i: label for i, label in enumerate(names.real_labels) if i not in second_conjugates},
    )


def _indicators(group: FiniteGroup, values: Array) -> Array:
    """Return the Frobenius–Schur indicator of each character, which is the mean of χ(g²)."""
    classes = group.classes
    weights = np.bincount(classes.squares, classes.sizes, len(classes)) / float(group.order)
    return np.round((values @ weights).real).astype(int)
