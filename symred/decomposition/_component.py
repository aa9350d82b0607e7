"""One simple component of a block-diagonal form."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from symred._core.aliases import Matrix
from symred._core.real_forms import WIDTHS, complex_form, quaternion_part, real_form
from symred._output.display import Displayed, Table, counted


@dataclass(frozen=True, repr=False)
class Component(Displayed):
    """A `size × size` matrix over the numbers that `kind` names, which appears `repeats` times.

    For a group, `size` is an irrep's multiplicity. `kind` is "real", "complex" or "quaternion".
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

    A *raw* block is one diagonal block of `basis* A basis`. In a real basis, a complex or
    quaternion block is raw in its real form.
    """

    def __init__(self, components: Sequence[Component], is_complex: bool) -> None:
        self.components, self.is_complex = tuple(components), is_complex
        self.widths = [1 if is_complex else WIDTHS[c.kind] for c in components]
        #: The order of each raw block.
        self.orders = [w * c.size for w, c in zip(self.widths, components, strict=True)]
        spans = (b * c.repeats for b, c in zip(self.orders, components, strict=True))
        starts = [0, *accumulate(spans)]
        self.columns = list(map(slice, starts, starts[1:]))
        self.dimension = starts[-1]

    def natural(self, k: int, raw: Matrix) -> Matrix:
        """Return the block of component k's kind that is nearest to a raw one."""
        if self.widths[k] == 1:
            return raw
        return complex_form(raw) if self.widths[k] == 2 else quaternion_part(complex_form(raw))

    def raw(self, k: int, block: Matrix) -> Matrix:
        """Undo `natural`."""
        return block if self.widths[k] == 1 else real_form(block)
