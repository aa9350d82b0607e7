"""The public `Finding`, whose explanations are worked out on first use."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from symred._core.aliases import Matrix
from symred._core.linalg import outward
from symred._output.display import Displayed, Table, counted, listed, paragraph
from symred.decomposition._component import Component
from symred.decomposition.comparison._coupling_search import (
    MOST_COUPLINGS,
    Couplings,
    nearest_couplings,
)
from symred.decomposition.comparison._finding_space import FindingSpace
from symred.decomposition.comparison._overlooked_symmetries import (
    Symmetry,
    as_matrix,
    in_cycles,
    overlooked_symmetries,
)
from symred.decomposition.comparison._witness import witness_matrix
from symred.representations import GModule

#: The text names at most so many couplings, and so many symmetries or absent matrices.
MOST_SHOWN_COUPLINGS, MOST_SHOWN_SYMMETRIES = 6, 3

_MEANINGS = {
    "missing term": "Adding {absent} undoes it.",
    "zero pattern": "Random invariant matrices with the same zeros show it too.",
    "symmetry": "The matrices have {symmetries} that the group lacks:",
    "relation": "It rests on the values of the entries, as when two matrices commute.",
}


@dataclass(frozen=True, repr=False)
class Finding(Displayed):
    """Blocks of the group that split, repeat, change kind or have a smaller block in common.

    Attributes
    ----------
    labels : tuple of str
        The group's components that are involved.
    pieces : tuple of Component
        The numeric components that take their place.
    cause : str
        "missing term", "zero pattern", "symmetry" or "relation": the first that fully explains it.
        "symmetry" is tried only if the `detect` extra is installed.

    Examples
    --------
    >>> import symred
    >>> mirror = [1, 0, 3, 2]
    >>> A = [[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 7, 3], [0, 0, 3, 7]]
    >>> finding = symred.compare([mirror], [A]).findings[0]
    >>> finding.labels, [piece.label for piece in finding.pieces], finding.cause
    (('1a',), ['1a.1', '1a.2'], 'zero pattern')
    >>> finding.couplings
    [(0, 2), (0, 3)]
    >>> bool(abs(finding.witness @ A - A @ finding.witness).max() < 1e-12)
    True
    """

    labels: tuple[str, ...]
    pieces: tuple[Component, ...]
    cause: str
    #: What happens to the blocks, in sentences.
    _events: str = field(repr=False, compare=False)
    _space: FindingSpace = field(repr=False, compare=False)
    #: The symmetry that the matrices have, if it is the cause.
    _detected: GModule | None = field(repr=False, compare=False)

    @property
    def couplings(self) -> list[tuple[int, int]]:
        """Entries (i, j) that are zero in every matrix, and each of which would undo the finding.

        That is, the finding vanishes once the matrices are joined by the group's mean of the one
        with ones at (i, j) and (j, i). There is one entry for each orbit, with i ≤ j. The nearest
        in the sparsity graph come first, and at most 20 are listed.
        """
        return list(self._couplings.entries)

    @property
    def witness(self) -> Matrix:
        """An n×n matrix that commutes with the data and their adjoints, unforeseen by the group.

        It is the conserved quantity behind the finding: some invariant matrix does not commute with
        it. Where a block splits, it has the eigenvalue 1 on `pieces[0]`, 2 on `pieces[1]` and so
        on, and 0 elsewhere. It is sparse if the matrices are. Each use builds it anew.
        """
        return witness_matrix(self._space)

    @property
    def generators(self) -> list[Matrix]:
        """For the cause "symmetry", the symmetries that the group lacks; otherwise none.

        They are n×n signed permutation matrices. With them, the group predicts the finding.
        """
        is_sparse = self._space.has_sparse_data
        return [outward(as_matrix(symmetry), is_sparse) for symmetry in self._symmetries]

    @cached_property
    def _couplings(self) -> Couplings:
        return nearest_couplings(self._space)

    @cached_property
    def _symmetries(self) -> list[Symmetry]:
        return overlooked_symmetries(self._space, self._detected) if self._detected else []

    def _headline(self) -> str:
        return f"{self._events.removesuffix('.')} ({self.cause})"

    def _describe(self) -> Sequence[str | Table]:
        return [finding_in_words(self)]

    def _cause_in_words(self) -> list[str]:
        count = len(self._symmetries)
        absent = [f"absent[{key!r}]" for key in self._space.analysis.absent]
        meaning = _MEANINGS[self.cause].format(
            absent=listed(absent, MOST_SHOWN_SYMMETRIES) if absent else "",
            symmetries="a symmetry" if count == 1 else f"{count:,} symmetries",
        )
        shown = [
            "  " + in_cycles(symmetry).replace("\n", "\n    ")
            for symmetry in self._symmetries[:MOST_SHOWN_SYMMETRIES]
        ]
        others = [f"  and {count - len(shown):,} more"] * (count > len(shown))
        return [paragraph(f"Cause: {self.cause}. {meaning}"), *shown, *others]

    def _remedy(self) -> str:
        entries, is_finished = self._couplings
        stopped = "" if is_finished else " The search stopped at its limit, so there may be others."
        if not entries:
            if is_finished:
                return "No zero entry would undo it alone."
            return "No zero entry that would undo it was found before the search reached its limit."
        shown = listed(entries, MOST_SHOWN_COUPLINGS)
        if len(entries) == 1:
            return (
                f"It would vanish if the zero entry {shown} were filled, with its orbit.{stopped}"
            )
        count = "at least " * (len(entries) == MOST_COUPLINGS) + counted(len(entries), "orbit")
        return f"Filling any one of {count} of zero entries would undo it: {shown}.{stopped}"


def finding_in_words(finding: Finding) -> str:
    """Say what happens, why, and which entries would undo it."""
    lines = [paragraph(finding._events), *finding._cause_in_words(), paragraph(finding._remedy())]
    return "\n".join(lines)


def finding_symmetries(finding: Finding) -> list[Symmetry]:
    """Return a finding's `generators` as their images and signs."""
    return finding._symmetries
