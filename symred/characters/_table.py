"""The character table: its values, labels, Frobenius–Schur indicators and printed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, MatrixLike
from symred._core.inputs import real_if_possible
from symred._core.keys import position, unknown_key
from symred._core.linalg import read_only
from symred._core.tolerances.generators import CHARACTER_INTEGRALITY
from symred._output.display import Table, Tabular, counted
from symred._output.progress import working
from symred.characters._abelian import AbelianCharacters, LabelledCharacters
from symred.characters._class_functions import (
    as_integers,
    class_function,
    constituents,
    inner_product,
)
from symred.characters._dixon_schneider import irreducible_characters
from symred.characters._irrep_names import IrrepNames, row_names, spellings
from symred.characters._lettering import lettered_names
from symred.characters._mulliken import mulliken_names
from symred.characters._murnaghan_nakayama import symmetric_characters
from symred.errors import NumericalError
from symred.groups import FiniteGroup, GroupLike, ListedClasses, finite_group

if TYPE_CHECKING:
    from sympy import Matrix

    from symred.characters._printed_table import PrintedTable


class _HasCharacter(Protocol):
    def character(self) -> Array: ...


#: An irrep's label or name, one value for each class, or a `Representation`.
ClassFunctionLike: TypeAlias = str | MatrixLike | _HasCharacter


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
    names
        A tuple of k strings, such as "[3,1]", "k=2" or "Πu". Whatever takes a label takes a name.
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
    >>> table["2a"].tolist()
    [2.0, -2.0, 0.0, 0.0, 0.0]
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
    def names(self) -> tuple[str, ...]:
        """What each irrep is known as: a partition, a momentum, Mulliken's symbol, or its label."""
        return tuple(self._irrep_names.own)

    @cached_property
    def _irrep_names(self) -> IrrepNames:
        rows = range(len(self.labels))
        joined = [self._real_labels.get(row) or self._real_labels[row - 1] for row in rows]
        return row_names(self._group, self.values, IrrepNames(list(self.labels), joined))

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        """The row of each label and name, or the two rows of a real irrep of complex kind."""
        rows = {key: [k] for keys in (self.names, self.labels) for k, key in enumerate(keys)}
        for row, label in self._real_labels.items():
            for key in (label, self._irrep_names.of_real_form[row]):
                rows.setdefault(key, [row, row + 1])
        return rows

    @cached_property
    def exact(self) -> Matrix:
        """The values as a k×k sympy matrix of integers, radicals, cosines and roots of unity."""
        from sympy import ImmutableMatrix, Matrix

        from symred.characters._printed_table import exact_forms

        forms, index = exact_forms(self._group, self.values, len(self.labels))
        expressions = np.empty(len(forms), dtype=object)
        expressions[:] = [form.to_sympy() for form in forms]
        return ImmutableMatrix(Matrix(expressions[index].tolist()))

    def __getitem__(self, key: str | int) -> Array:
        """Return a character by its label, name or row. The array is real if the values are."""
        rows = irrep_rows(self, key, "the key")
        return read_only(real_if_possible(self.values[rows].sum(axis=0)))

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and any(map(self._rows.get, spellings(key, self._group)))

    def inner(self, a: ClassFunctionLike, b: ClassFunctionLike) -> complex:
        """Return the inner product of two class functions: the mean of `a(g) conj(b(g))`.

        Parameters
        ----------
        a, b
            Each is an irrep's label or name, a representation, or values of shape (k,).

        Returns
        -------
        int, float or complex
            A whole number, as that of two characters is, comes as an int.

        Raises
        ------
        InputError
            If an argument is none of these, or belongs to another group.

        Examples
        --------
        >>> import symred
        >>> table = symred.character_table(symred.catalog.symmetric(3))
        >>> table.inner("2a", "2a"), table.inner([3, 1, 0], "[3]"), table.inner([1, 0, 0], "2a")
        (1, 1, 0.3333333333333333)
        """
        return inner_product(self._group, self._function(a, "a"), self._function(b, "b"))

    def decompose(self, values: ClassFunctionLike) -> dict[str, int]:
        """Return the irreps that make up a character.

        Parameters
        ----------
        values
            One number for each class, of shape (k,), or a representation.

        Returns
        -------
        dict
            The multiplicity of each irrep that occurs, by label, in the table's order.

        Raises
        ------
        InputError
            If the values are no character, since a multiplicity is negative or not whole.

        Examples
        --------
        The six displacements of the hydrogen atoms in water:

        >>> import symred
        >>> symred.character_table(symred.catalog.point_group("C2v")).decompose([6, 0, 2, 0])
        {'A1': 2, 'A2': 1, 'B1': 2, 'B2': 1}
        """
        return constituents(self._group, self.values, self.labels, self._function(values, "values"))

    def product(self, a: ClassFunctionLike, *others: ClassFunctionLike) -> dict[str, int]:
        """Return the irreps in the tensor product of some irreps, or of any characters.

        Parameters
        ----------
        a, *others
            Each is an irrep's label or name, a representation, or values of shape (k,).

        Returns
        -------
        dict
            The multiplicity of each irrep that occurs, by label, in the table's order.

        Raises
        ------
        InputError
            If an argument is none of these, or the product is no character.

        Examples
        --------
        >>> import symred
        >>> symred.character_table(symred.catalog.point_group("Td")).product("E", "T1")
        {'T1': 1, 'T2': 1}
        """
        factors = [self._function(f, f"factor {k}") for k, f in enumerate([a, *others], 1)]
        whole = [integers for integers in map(as_integers, factors) if integers is not None]
        exact = whole if len(whole) == len(factors) else [f.astype(complex) for f in factors]
        return constituents(self._group, self.values, self.labels, np.prod(exact, axis=0))

    def _function(self, value: ClassFunctionLike, name: str) -> Array:
        if isinstance(value, str):
            return self.values[irrep_rows(self, value, name)].sum(axis=0)
        return class_function(self._group, value, name)

    def _headline(self) -> str:
        group, classes = self._group, counted(len(self.labels), "class", "classes")
        if group.is_linear:
            return f"Character table of {group.name}, by a subgroup with {classes}"
        kind = "the point group " * group.has_geometry
        title = f"{kind}{group.name}," if group.name else "a group"
        return f"Character table of {title} of order {group.order:,}, with {classes}"

    def _printed(self) -> PrintedTable:
        from symred.characters._printed_table import PrintedTable, RowTitles

        titles = RowTitles(self.labels, self.names, self.indicators)
        return PrintedTable(self._group, self.values, titles, self._class_names)

    def _tables(self) -> list[Table]:
        return [self._printed().table(len(self.labels))]

    def _describe(self) -> Sequence[str | Table]:
        return [self._headline(), *self._printed().parts()]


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
    class            1A   2A  3A
    size              1    3   2
    cycles           1³  2·1   3
    ----------------------------
    1a      [3]       1    1   1
    1b      [1,1,1]   1   -1   1
    2a      [2,1]     2    0  -1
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


def irrep_rows(table: CharacterTable, key: Any, name: str) -> list[int]:
    """Return the row with some label, name or position, or the two that a real irrep joins."""
    if not isinstance(key, str):
        return [position(key, len(table.labels), name)]
    for spelling in spellings(key, table._group):
        if spelling in table._rows:
            return table._rows[spelling]
    cause = f"{name} {key!r} is not a label of this group, nor a name"
    raise unknown_key(cause, key, table.labels, table.names)


def names_by_label(table: CharacterTable) -> dict[str, str]:
    """Return the name of each complex irrep, and of each real one."""
    real = {label: table._irrep_names.of_real_form[k] for k, label in table._real_labels.items()}
    return real | dict(zip(table.labels, table.names, strict=True))


def generator_values(group: FiniteGroup) -> Array:
    """Return the table's values on the generators, as an array [irrep, generator]."""
    return table_of(group).values[:, group.generator_classes]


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
