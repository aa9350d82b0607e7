"""Explicit irreducible representations."""

from collections.abc import Sequence
from typing import Any

from symred._display import Table
from symred._inputs import one_of
from symred._linalg import Matrix
from symred._progress import progress, working
from symred.characters._table import KINDS, character_table
from symred.groups._group import Group, as_group
from symred.representations._kinds import real_form
from symred.representations._representation import Representation
from symred.representations._textbook import textbook_irrep


class Irrep(Representation):
    """An irreducible representation, as `irreps` returns it.

    Attributes
    ----------
    label
        Its row of the character table. A real irrep of complex kind joins two rows.
    kind
        "real", "complex" or "quaternion": the numbers that commute with its real form.
    """

    def __init__(
        self, group: Group, matrices: Sequence[Matrix], dimension: int, label: str, kind: str
    ) -> None:
        self._fill(group, matrices, dimension, sparse=False)
        self.label, self.kind = label, kind

    def _describe(self) -> Sequence[str | Table]:
        return [f"Irrep {self.label} of dimension {self.dimension} and {self.kind} kind"]


@working("Building irreps")
def irreps(group: Any, *, field: str = "complex") -> list[Irrep]:
    """Return the irreducible representations of a group, in the order of its character table.

    Parameters
    ----------
    group
        A `Group`, or a list of generators.
    field
        With "complex" the matrices are unitary, and real where the indicator is 1. With "real"
        they are orthogonal: a conjugate pair becomes one irrep of twice the degree, and so does
        an irrep of quaternion kind.
    """
    over_reals = one_of(field, "field", ("complex", "real")) == "real"
    group = as_group(group)
    table, found = character_table(group), []
    rows = list(table._real_labels.items() if over_reals else enumerate(table.labels))
    for row, label in progress(rows, "Building irreps"):
        action, kind = textbook_irrep(group, row), KINDS[table.indicators[row]]
        if over_reals and kind != "real":
            matrices = list(map(real_form, action.generators))
            found.append(Irrep(group, matrices, 2 * action.dimension, label, kind))
        else:
            found.append(Irrep(group, action.generators, action.dimension, label, kind))
    return found
