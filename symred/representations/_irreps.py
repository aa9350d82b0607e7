"""The public `irreps` and `Irrep`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

from symred._core.aliases import Field, Matrix
from symred._core.inputs import one_of
from symred._core.real_forms import real_form
from symred._output.display import Table, titled
from symred._output.progress import progress, working
from symred.characters import KIND_BY_INDICATOR, names_by_label, real_labels, table_of
from symred.groups import Group, GroupLike, as_group, finite_group
from symred.representations._g_module import GModule
from symred.representations._representation import Representation
from symred.representations.irreducibles import canonical_irrep


class Irrep(Representation):
    """An irreducible representation, as `irreps` returns it.

    Attributes
    ----------
    label
        Its row of the character table. A real irrep of complex kind joins two rows.
    kind
        "real", "complex" or "quaternion": the numbers that commute with its real form.

    Examples
    --------
    >>> import symred
    >>> spin = symred.irreps(symred.catalog.quaternion())[-1]
    >>> spin.label, spin.dimension, spin.kind
    ('2a', 2, 'quaternion')
    """

    def __init__(
        self, group: Group, matrices: Sequence[Matrix], dimension: int, label: str, kind: str
    ) -> None:
        self._group = group
        self._module = GModule(finite_group(group), matrices, dimension)
        self.label = label
        self.kind = kind

    @property
    def name(self) -> str:
        """What it is known as, as in `CharacterTable.names`."""
        return names_by_label(table_of(self._module.group))[self.label]

    def _describe(self) -> Sequence[str | Table]:
        title = titled(self.label, self.name)
        return [f"Irrep {title} of dimension {self.dimension} and {self.kind} kind"]


@working("Building irreps")
def irreps(group: GroupLike, *, field: Field = "complex") -> list[Irrep]:
    """Return the irreducible representations of a group.

    Parameters
    ----------
    group
        A `Group`, or a list of generators.
    field
        With "complex" the matrices are unitary, and real where the indicator is 1. With "real"
        they are orthogonal: a conjugate pair becomes one irrep of twice the degree, and so does
        an irrep of quaternion kind.

    Returns
    -------
    list of Irrep
        In the order of the group's character table.

    Raises
    ------
    InputError
        If the generators are malformed, or `field` is neither "real" nor "complex".
    LimitError
        If the group is too large for a character table, or an irrep for the memory.
    NumericalError
        If the matrices that were built miss their character.

    Examples
    --------
    The cyclic group of order 3 has three complex irreps. Two of them form one real rotation:

    >>> import symred
    >>> [irrep.dimension for irrep in symred.irreps(["(1 2 3)"])]
    [1, 1, 1]
    >>> trivial, rotation = symred.irreps(["(1 2 3)"], field="real")
    >>> rotation.matrix("(1 2 3)").round(3).tolist()
    [[-0.5, -0.866], [0.866, -0.5]]
    """
    over_reals = one_of(field, "field", get_args(Field)) == "real"
    group = as_group(group)
    finite = finite_group(group)
    table = table_of(finite)
    rows = list(real_labels(table).items() if over_reals else enumerate(table.labels))
    found = []
    for row, label in progress(rows, "Building irreps"):
        irrep = canonical_irrep(finite, row)
        kind = KIND_BY_INDICATOR[table.indicators[row]]
        if over_reals and kind != "real":
            matrices = list(map(real_form, irrep.generators))
            found.append(Irrep(group, matrices, 2 * irrep.dimension, label, kind))
        else:
            found.append(Irrep(group, irrep.generators, irrep.dimension, label, kind))
    return found
