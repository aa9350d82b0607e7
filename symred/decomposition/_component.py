"""The simple components of a block-diagonal form, and where they stand in its basis.

They are those of Wedderburn's structure theorem for matrix *-algebras (Murota et al., Theorem 3.1).
For a group they are the isotypic components, of the three kinds in Serre's Section 13.2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from symred._core.aliases import Matrix
from symred._core.real_forms import WIDTHS, complex_form, quaternion_part, real_form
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


class Layout:
    """Where the components stand in a basis, and how their blocks are written there.

    A *raw* block is one diagonal block of `basis* A basis`. A *natural* block is what users see.
    They differ only in a real basis, where a complex or quaternion block is raw in its real form.
    """

    def __init__(self, components: Sequence[Component], is_complex: bool) -> None:
        self.components = tuple(components)
        self.is_complex = is_complex
        #: The columns that one entry of each block takes: 1, 2 or 4.
        self.widths = [1 if is_complex else WIDTHS[c.kind] for c in components]
        #: The number of rows of each raw block.
        self.raw_sizes = [w * c.size for w, c in zip(self.widths, components, strict=True)]
        spans = (size * c.repeats for size, c in zip(self.raw_sizes, components, strict=True))
        starts = [0, *accumulate(spans)]
        #: The columns of each component. Its copies follow one another there.
        self.columns = list(map(slice, starts, starts[1:]))
        self.dimension = starts[-1]

    @property
    def irrep_dimensions(self) -> list[int]:
        """The dimension of each component's irrep, over the field of the basis."""
        return [c.repeats * w for c, w in zip(self.components, self.widths, strict=True)]

    def natural(self, k: int, raw: Matrix) -> Matrix:
        """Return the block of component k's kind that is nearest to a raw one."""
        if self.widths[k] == 1:
            return raw
        return complex_form(raw) if self.widths[k] == 2 else quaternion_part(complex_form(raw))

    def raw(self, k: int, block: Matrix) -> Matrix:
        """Undo `natural`."""
        return block if self.widths[k] == 1 else real_form(block)
