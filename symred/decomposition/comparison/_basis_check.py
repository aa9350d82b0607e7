"""Check a basis that was computed elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import connected
from symred._core.inputs import sufficient_tolerance
from symred._core.linalg import adjoint, dense, unitarity_defect
from symred._core.randomness import stream
from symred._output.display import Displayed, Table, Tabular, counted
from symred.decomposition.comparison._findings import Analysis
from symred.decomposition.numeric import find_pieces
from symred.errors import InputError

#: A basis with a larger condition number is singular to working precision.
SINGULAR = 1e12
#: A basis this near to orthogonal may only be rounded.
NEARLY_ORTHOGONAL = 0.01


@dataclass(frozen=True, repr=False)
class BasisBlock(Displayed):
    """Columns of a user's basis that the matrices couple to each other and to no others.

    Attributes
    ----------
    columns
        Their indices, which need not be consecutive.
    irreps
        How many of the block's dimensions lie in each of the group's components.
    parts
        The orders of the irreducible blocks that it can still be split into.
    """

    columns: tuple[int, ...]
    irreps: dict[str, float]
    parts: tuple[int, ...]

    @property
    def finest(self) -> bool:
        """Whether the block cannot be split further."""
        return len(self.parts) == 1

    def _cells(self) -> tuple[str, int, str, str]:
        first, last = self.columns[0], self.columns[-1]
        columns = f"{first}-{last}"
        if last - first >= len(self.columns) or first == last:
            columns = ", ".join(map(str, self.columns[:6])) + (
                ", ..." if len(self.columns) > 6 else ""
            )
        irreps = ", ".join(f"{label} ({amount:.4g})" for label, amount in self.irreps.items())
        verdict = "yes" if self.finest else "no: " + " + ".join(map(str, self.parts))
        return columns, len(self.columns), irreps, verdict

    def _describe(self) -> Sequence[str | Table]:
        return ["Columns {} of order {}, holding {}; finest: {}".format(*self._cells())]


@dataclass(frozen=True, repr=False)
class BasisCheck(Tabular):
    """The verdict on a user's basis Q.

    Attributes
    ----------
    orthogonal, orthogonality_error
        Whether Q is orthogonal or unitary to the tolerance, and the largest entry of `Q* Q - I`.
    blocks
        One `BasisBlock` for each diagonal block of all `inv(Q) A Q`.
    off_block
        The largest entry outside them, relative to its matrix's norm.
    """

    orthogonal: bool
    orthogonality_error: float
    blocks: tuple[BasisBlock, ...]
    off_block: float

    @property
    def finest(self) -> bool:
        """Whether no block can be split further, in the basis's own field."""
        return all(block.finest for block in self.blocks)

    @property
    def block_diagonalizes(self) -> bool:
        """Whether there are several blocks, or the matrices allow just one."""
        return len(self.blocks) > 1 or self.finest

    def _describe(self) -> Sequence[str | Table]:
        shape = "orthogonal" if self.orthogonal else "not orthogonal"
        splits = "does not block-diagonalise the matrices"
        if self.block_diagonalizes:
            finest = "the finest possible" if self.finest else "not the finest possible"
            splits = f"gives {counted(len(self.blocks), 'block')}, {finest}"
        figures = (
            f"Q* Q differs from I by {self.orthogonality_error:.1e}, and the largest entry "
            f"outside the blocks is {self.off_block:.1e}."
        )
        if not self.orthogonal and self.orthogonality_error <= NEARLY_ORTHOGONAL:
            enough = sufficient_tolerance(self.orthogonality_error)
            figures += f"\nIf the basis is rounded, pass tol={enough:.0e}."
        rows = [
            ("columns", "order", "irreps (dimensions)", "finest"),
            *(b._cells() for b in self.blocks),
        ]
        return [f"Your basis is {shape}, and {splits}.", Table(rows, "<><"), figures]


def check_basis(analysis: Analysis, given: Array) -> BasisCheck:
    """Find the blocks that a basis gives, and what each holds."""
    tol, layout, n = analysis.tol, analysis.group._layout, len(given)
    lengths = np.linalg.norm(given, axis=0)
    if lengths.min() == 0 or np.linalg.cond(basis := given / lengths) > SINGULAR:
        raise InputError("basis is singular: its columns are linearly dependent")
    backward, strength = np.linalg.inv(basis), np.zeros((n, n))
    matrices = [r.full(analysis.group) for r in analysis.present.values()]
    for matrix in matrices:
        np.maximum(strength, np.abs(backward @ (matrix @ basis)), out=strength)
    count, block = connected(n, *np.nonzero(strength > tol))

    own = dense(analysis.group.basis)
    overlaps = ((backward @ own) * (adjoint(own) @ basis).T).real
    shares = np.add.reduceat(overlaps, [here.start for here in layout.columns], axis=1)
    is_complex = layout.is_complex or np.iscomplexobj(basis)
    blocks, rng = [], stream("basis check", analysis.seed)
    for columns in (np.flatnonzero(block == k) for k in range(count)):
        amounts = shares[columns].sum(axis=0)
        amounts = np.where(
            np.abs(amounts - np.round(amounts)) <= max(tol, 1e-6), np.round(amounts), amounts
        )
        span = np.linalg.qr(basis[:, columns])[0]
        inside = [adjoint(span) @ (matrix @ span) for matrix in matrices]
        members = (
            m
            for piece in find_pieces([inside], is_complex, tol, rng).pieces
            for _, m in piece.members
        )
        parts = sorted((m.shape[2] for m in members for _ in range(m.shape[1])), reverse=True)
        irreps = {c.label: a for c, a in zip(layout.components, amounts.tolist(), strict=True) if a}
        blocks.append(BasisBlock(tuple(columns.tolist()), irreps, tuple(parts)))
    error = unitarity_defect(given)
    return BasisCheck(
        error <= tol,
        error,
        tuple(blocks),
        float(strength[block[:, None] != block].max(initial=0.0)),
    )
