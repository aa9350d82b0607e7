"""The public `Component`: one block of a decomposition, which can be used without the others."""

from collections.abc import Sequence
from dataclasses import dataclass

from symred._output.display import Displayed, Table, counted


@dataclass(frozen=True, repr=False)
class Component(Displayed):
    """A `size × size` matrix over the numbers that `kind` names, which appears `repeats` times.

    Attributes
    ----------
    label : str
        For a group, the label of the irrep. `block_diagonalize` counts "#1", "#2" and so on.
    size : int
        The number of rows of the block. For a group, it is the irrep's multiplicity.
    repeats : int
        How often the block appears on the diagonal.
    kind : str
        "real", "complex" or "quaternion".

    Examples
    --------
    The permutations of three points have a two-dimensional irrep, which occurs once.

    >>> import symred
    >>> component = symred.decompose(symred.catalog.symmetric(3)).components[1]
    >>> component.label, component.size, component.repeats, component.kind
    ('2a', 1, 2, 'real')
    """

    label: str
    size: int
    repeats: int
    kind: str

    def _describe(self) -> Sequence[str | Table]:
        shape = f"{self.kind} {self.size}×{self.size} block"
        return [f"Component {self.label}: a {shape}, {counted(self.repeats, 'time')}"]
