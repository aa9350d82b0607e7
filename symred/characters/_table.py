"""The character table: its order, labels, indicators and printed form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.linalg import read_only
from symred._output.display import MOST_SHOWN, Table, Tabular, counted, letters
from symred._output.markup import Formula
from symred._output.progress import working
from symred.characters._cyclotomic import Cyclotomic, Quadratic, exact_value
from symred.characters._dixon_schneider import INTEGRAL, irreducible_characters
from symred.characters._mulliken import mulliken_labels, typeset
from symred.characters._murnaghan_nakayama import symmetric_characters
from symred.errors import NumericalError
from symred.groups import FiniteGroup, ListedClasses, PointGroup, SymmetricClasses, finite_group

if TYPE_CHECKING:
    from sympy import Matrix

#: The kind of a real irrep, by the Frobenius–Schur indicator of its complex constituents.
KIND_BY_INDICATOR = {1: "real", 0: "complex", -1: "quaternion"}


@dataclass(frozen=True, repr=False, eq=False)
class CharacterTable(Tabular):
    """The irreducible characters of a group, with the trivial one first.

    Attributes
    ----------
    values
        Complex array [irrep, class]. The columns follow `Group.conjugacy_classes`.
    labels
        Mulliken's labels for real 3×3 matrices, and otherwise the degree and a letter.
    degrees
        The dimension of each irrep over the complex numbers.
    indicators
        The Frobenius–Schur indicators: 1 for real, 0 for complex and -1 for quaternion kind.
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
        """The values as a sympy matrix of integers, radicals, cosines and roots of unity."""
        from sympy import ImmutableMatrix, Matrix

        forms, index = self._exact_forms(len(self.labels))
        expressions = np.empty(len(forms), dtype=object)
        expressions[:] = [form.to_sympy() for form in forms]
        return ImmutableMatrix(Matrix(expressions[index].tolist()))

    def _exact_forms(self, count: int) -> tuple[list[Cyclotomic], Array]:
        """Return the distinct values in the leading rows and columns, and where each stands."""
        corner = self.values[:count, :count]
        keys = np.where(corner == np.round(corner.real), corner, np.round(corner, 10))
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
        forms, index = self._exact_forms(count)
        texts = [Formula(str(form), form.latex()) for form in forms]
        sizes, names = self._group.classes.counts[:count], self._class_names[:count]
        head: list[list[object]] = [["class", *names], ["size", *sizes]]
        labels: Sequence[object] = self.labels
        if self._group.is_point_group:
            pairs = zip(sizes, names, strict=True)
            head = [["", *(typeset(name, size) for size, name in pairs)]]
            labels = list(map(typeset, self.labels))
        body = [[labels[i], *(texts[k] for k in index[i])] for i in range(count)]
        if min(self.indicators) < 1:
            for row, kind in zip(body, self.indicators, strict=False):
                row.append(KIND_BY_INDICATOR[kind])
            head = [[*row, "" if k else "kind"] for k, row in enumerate(head)]
        return Table(head + body, "<>", len(head))

    def _tables(self) -> list[Table]:
        return [self._table(len(self.labels))]

    def _describe(self) -> Sequence[str | Table]:
        table = self._table(count := min(len(self.labels), MOST_SHOWN))
        parts: list[str | Table] = [self._headline(), table]
        if any("ζ" in str(cell) for row in table.rows for cell in row):
            parts.append("ζn stands for exp(2πi/n).")
        if count < len(self.labels):
            parts.append(f"The first {count} rows and columns are shown; .values has all.")
        return parts


def character_table(group: Any) -> CharacterTable:
    """Return the character table of a `Group`, or of the group that a list generates.

    The table is computed once for each `Group`. Every value is checked to be a sum of roots of
    unity with whole coefficients.

    Raises
    ------
    LimitError
        If the group has more than 4,000,000 elements or 10,000 classes. A symmetric group on up
        to 30 points may have more elements.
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
    if (error := np.abs(products - whole).max()) > INTEGRAL or whole.min() < 0:
        raise NumericalError(f"a multiplicity is not a whole number (off by {error:.1e})")
    return whole.astype(int)


def real_labels(table: CharacterTable) -> dict[int, str]:
    """Return the label of each real irrep, by the row of its first complex constituent."""
    return table._real_labels


@working("Computing the character table")
def _compute(group: FiniteGroup) -> CharacterTable:
    group.require_classes(limits.CLASSES, "a character table", "decompose() works without a table")
    classes = group.classes
    if isinstance(classes, SymmetricClasses):
        values = symmetric_characters(classes.shapes).astype(complex)
    else:
        assert isinstance(classes, ListedClasses)
        values = irreducible_characters(classes)
    if group.is_point_group:
        geometry = PointGroup(group)
        named = mulliken_labels(geometry, values)
        order = sorted(range(len(values)), key=lambda i: named[i][0])
        values = values[order]
        labels, of_real_forms = [named[i][1] for i in order], [named[i][2] for i in order]
        class_names = geometry.class_names()
    else:
        values = values[_row_order(values)]
        labels = of_real_forms = _lettered(np.round(values[:, 0].real).astype(int).tolist())
        class_names = [name.upper() for name in _lettered(classes.orders.tolist())]

    weights = np.bincount(classes.squares, classes.sizes, len(classes)) / float(group.order)
    indicators = np.round((values @ weights).real).astype(int)
    seconds = set(np.flatnonzero(indicators == 0)[1::2].tolist())
    real_irreps = {i: of_real_forms[i] for i in range(len(values)) if i not in seconds}
    if not group.is_point_group:
        real_irreps |= {i - 1: f"{labels[i - 1]}+{labels[i]}" for i in seconds}
    return CharacterTable(
        read_only(values),
        tuple(labels),
        read_only(np.round(values[:, 0].real).astype(int)),
        read_only(indicators),
        group,
        tuple(class_names),
        real_irreps,
    )


def _row_order(values: Array) -> Array:
    """Sort by degree, real characters first, then by falling values; conjugates are neighbours."""
    nonreal = values.imag != 0
    leading = np.sign(values.imag[np.arange(len(values)), nonreal.argmax(axis=1)])
    parts = (
        np.hstack([values.real, values.imag * leading[:, None]]) if leading.any() else values.real
    )
    # An odd scale keeps the values that are simple fractions away from rounding boundaries.
    scale = 65537.1 if values[:, 0].real.max() < 2**40 else 1.0
    ranks = (2**62 - np.round(parts * scale).astype(np.int64)).astype(">u8", order="C")
    _, by_values = np.unique(ranks.view(f"V{ranks[0].nbytes}").ravel(), return_inverse=True)
    return np.lexsort((-leading, by_values, np.abs(leading), values[:, 0].real))


def _lettered(numbers: Iterable[int]) -> list[str]:
    seen: Counter[int] = Counter()
    names = []
    for number in numbers:
        names.append(f"{number}{letters(seen[number])}")
        seen[number] += 1
    return names
