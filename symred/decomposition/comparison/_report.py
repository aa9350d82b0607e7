"""The report that sets a group's prediction beside the numeric result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symred._core.aliases import Matrix
from symred._output.display import Displayed, Table, Tabular, counted
from symred.decomposition._component import Component
from symred.decomposition._decomposition import Decomposition, block_form
from symred.decomposition.comparison._analysis import Analysis
from symred.decomposition.comparison._basis_check import BasisCheck, basis_verdict

_MEANINGS = {
    "missing term": "adding the absent matrices undoes it",
    "zero pattern": "random invariant matrices with the same zeros show it too",
    "symmetry": "a larger group of signed permutations fixes the matrices, and predicts it",
    "relation": "it rests on the values of the entries, as when two blocks commute",
}


@dataclass(frozen=True, repr=False)
class Finding(Displayed):
    """Blocks of the group that split, gain repeats, change kind or share a piece.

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
    """

    labels: tuple[str, ...]
    pieces: tuple[Component, ...]
    cause: str
    #: What happens to each label, in words.
    _events: dict[str, str] = field(repr=False, compare=False)

    def _describe(self) -> Sequence[str | Table]:
        events = "; ".join(f"{label} {event}" for label, event in self._events.items())
        return [f"{events} ({self.cause})"]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """The result of `compare`. Print it for a table.

    Attributes
    ----------
    group, numeric : Decomposition
        The decomposition that holds for every invariant matrix, and the finest for these.
    findings : tuple of Finding
        One for each place where the two differ.
    basis : BasisCheck or None
        The verdict on the basis that was passed in, if any was.

    Examples
    --------
    >>> import symred
    >>> mirror = [1, 0, 3, 2]
    >>> A = [[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 7, 3], [0, 0, 3, 7]]
    >>> report = symred.compare([mirror], [A])
    >>> report.finer
    True
    >>> [component.size for component in report.group.components]
    [2, 2]
    >>> [component.size for component in report.numeric.components]
    [1, 1, 1, 1]
    """

    group: Decomposition
    numeric: Decomposition
    findings: tuple[Finding, ...]
    basis: BasisCheck | None
    _analysis: Analysis = field(repr=False)
    #: The sizes of the pieces in each of the group's blocks, in words.
    _sizes: list[str] = field(repr=False)

    @property
    def finer(self) -> bool:
        """Whether the matrices have structure that the group does not explain."""
        return bool(self.findings)

    @property
    def held_by(self) -> dict[str, list[Any]]:
        """A dict with a list for each label: the matrices whose removal alone splits its block.

        They are given by name or index, and are found on first use.
        """
        return {label: list(names) for label, names in self._essential_matrices.items()}

    @cached_property
    def _essential_matrices(self) -> dict[str, list[Any]]:
        return self._analysis.essential_matrices()

    @property
    def _may_rest_on_grading(self) -> bool:
        return self.finer and any(matrix.grading for matrix in self._analysis.family)

    def _headline(self) -> str:
        count = counted(len(self._analysis.present), "matrix", "matrices")
        verdict = "the group explains all the structure"
        if self.finer:
            verdict = f"{counted(len(self.findings), 'finding')} beyond the group"
        if block_form(self.numeric).is_uncertain or self._may_rest_on_grading:
            verdict += ", but the findings are uncertain"
        return f"Comparison for {count} of order {self._analysis.rep.dimension:,}: {verdict}"

    def _describe(self) -> Sequence[str | Table]:
        verdict = basis_verdict(self.basis) if self.basis else []
        return [self._headline(), self._table(), "\n".join(self._notes()), *verdict]

    def _table(self) -> Table:
        about = {label: (f._events[label], f.cause) for f in self.findings for label in f.labels}
        header = ["irrep", "kind", "repeats", "group size", "numeric size"]
        rows: list[list[object]] = [[*header, "finding", "cause"]]
        for c, sizes in zip(self.group.components, self._sizes, strict=True):
            rows.append([c.label, c.kind, c.repeats, c.size, sizes, *about.get(c.label, ("", ""))])
        if not self.finer:
            rows = [row[: len(header)] for row in rows]
        return Table(rows, "<<>>><")

    def _notes(self) -> list[str]:
        notes = [
            "Each irrep has one square block of the size shown, which appears `repeats` times."
        ]
        notes += [
            f"{cause.capitalize()}: {_MEANINGS[cause]}."
            for cause in dict.fromkeys(f.cause for f in self.findings)
        ]
        if self._analysis.absent and any(f.cause == "missing term" for f in self.findings):
            notes.append(f"Absent: {', '.join(map(repr, self._analysis.absent))}.")
        notes.append(block_form(self.numeric).margins_in_words())
        if self._may_rest_on_grading:
            notes.append(
                "Some rows are so much larger than the rest, as by a penalty, that the two hardly "
                "couple. A finding may show only that, so it is uncertain; compare again with "
                "those rows removed or rescaled."
            )
        return notes


def compared_matrices(report: Comparison) -> list[Matrix]:
    """Return the matrices that a report is about, each scaled to norm 1."""
    return [folded.matrix for folded in report._analysis.family]
