"""The report that sets a group's prediction beside the numeric result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symred._output.display import Displayed, Table, Tabular, counted
from symred.decomposition._component import Component
from symred.decomposition._decomposition import Decomposition
from symred.decomposition.comparison._basis_check import BasisCheck
from symred.decomposition.comparison._findings import Analysis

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
    labels
        The group's components that are involved.
    pieces
        The numeric components that take their place.
    cause
        "missing term", "zero pattern", "symmetry" or "relation": the first that fully explains it.
        "symmetry" is tried only if the `detect` extra is installed.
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
    group, numeric
        The decomposition that holds for every invariant matrix, and the finest for these.
    findings
        One `Finding` for each place where the two differ.
    basis
        The `BasisCheck` of the basis that was passed in, or None.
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
        """For each label, the names or indices of the matrices whose removal alone splits it."""
        return {label: list(names) for label, names in self._holders.items()}

    @cached_property
    def _holders(self) -> dict[str, list[Any]]:
        return self._analysis.holders()

    @property
    def _may_rest_on_grading(self) -> bool:
        return self.finer and any(r.grading for r in self._analysis.present.values())

    def _headline(self) -> str:
        count = counted(len(self._analysis.present), "matrix", "matrices")
        verdict = "the group explains all the structure"
        if self.finer:
            verdict = f"{counted(len(self.findings), 'finding')} beyond the group"
        if self.numeric._is_uncertain or self._may_rest_on_grading:
            verdict += ", but the findings are uncertain"
        return f"Comparison for {count} of order {self.group._layout.dimension:,}: {verdict}"

    def _describe(self) -> Sequence[str | Table]:
        about = {label: (f._events[label], f.cause) for f in self.findings for label in f.labels}
        rows: list[Sequence[object]] = [
            ("irrep", "kind", "repeats", "group size", "numeric size", "finding", "cause")
        ]
        for c, sizes in zip(self.group.components, self._sizes, strict=True):
            rows.append((c.label, c.kind, c.repeats, c.size, sizes, *about.get(c.label, ("", ""))))
        if not self.finer:
            rows = [row[:5] for row in rows]
        notes = [
            "Each irrep has one square block of the size shown, which appears `repeats` times."
        ]
        notes += [
            f"{cause.capitalize()}: {_MEANINGS[cause]}."
            for cause in dict.fromkeys(f.cause for f in self.findings)
        ]
        if self._analysis.absent and any(f.cause == "missing term" for f in self.findings):
            notes.append(f"Absent: {', '.join(map(repr, self._analysis.absent))}.")
        notes.append(self.numeric._margins())
        if self._may_rest_on_grading:
            notes.append(
                "Some rows are so much larger than the rest, as by a penalty, that the two hardly "
                "couple. A finding may show only that, so it is uncertain; compare again with "
                "those rows removed or rescaled."
            )
        checked = self.basis._describe() if self.basis else []
        return [self._headline(), Table(rows, "<<>>><"), "\n".join(notes), *checked]
