"""Explicit irreducible representations."""

from collections.abc import Sequence
from typing import Any

from symred._core.aliases import Matrix
from symred._core.inputs import one_of
from symred._core.real_forms import real_form
from symred._output.display import Table
from symred._output.progress import progress, working
from symred.characters import KIND_BY_INDICATOR, real_labels, table_of
from symred.groups import Group, as_group, finite_group
from symred.representations._canonical_basis import textbook_irrep
from symred.representations._g_module import GModule
from symred.representations._representation import Representation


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
        self._group, self._module = group, GModule(finite_group(group), matrices, dimension)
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
    finite = finite_group(group := as_group(group))
    table, found = table_of(finite), []
    rows = list(real_labels(table).items() if over_reals else enumerate(table.labels))
    for row, label in progress(rows, "Building irreps"):
        action, kind = textbook_irrep(finite, row), KIND_BY_INDICATOR[table.indicators[row]]
        if over_reals and kind != "real":
            matrices = list(map(real_form, action.generators))
            found.append(Irrep(group, matrices, 2 * action.dimension, label, kind))
        else:
            found.append(Irrep(group, action.generators, action.dimension, label, kind))
    return found
