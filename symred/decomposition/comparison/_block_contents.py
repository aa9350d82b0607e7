"""Say in words what each of a group's blocks contains after the numeric step."""

from collections.abc import Sequence

from symred.decomposition._component import Component
from symred.decomposition.numeric import SimpleComponent

#: A cell of the report lists at most this many sizes, and this many other blocks, so that the table
#: stays narrow enough to read.
MOST_LISTED_SIZES, MOST_LISTED_BLOCKS = 6, 4


class BlockContents:
    """The numeric components in each of the group's blocks. Component p comes from `pieces[p]`."""

    def __init__(
        self,
        group: Sequence[Component],
        numeric: Sequence[Component],
        pieces: Sequence[SimpleComponent],
    ) -> None:
        self._group = group
        #: For each of the group's blocks, the number of copies of each numeric component in it.
        self._contents: list[dict[Component, int]] = [{} for _ in group]
        for component, piece in zip(numeric, pieces, strict=True):
            for k, count in piece.repeats_by_summand().items():
                self._contents[k][component] = count

    def sizes(self, k: int) -> str:
        """Write the pieces of block k as a sum, such as "2 + 2" or "2×(1 real)"."""
        terms = []
        for component, count in self._contents[k].items():
            term = str(component.size)
            if component.kind != self._group[k].kind:
                term += f" {component.kind}"
            terms.append(term if count == 1 else f"{count}×({term})")
        if len(terms) > MOST_LISTED_SIZES:
            terms = [*terms[: MOST_LISTED_SIZES - 1], f"… ({len(terms)} pieces)"]
        return " + ".join(terms)

    def events(self, linked: list[int]) -> dict[str, str]:
        """Say what happens to each of the blocks that share a finding, by label."""
        events = {}
        for k in linked:
            phrases = self._change(k), self._sharing(k, linked)
            events[self._group[k].label] = " and ".join(filter(None, phrases))
        return events

    def _change(self, k: int) -> str | None:
        """Say how block k itself differs from the group's prediction, if it does."""
        predicted = self._group[k]
        if len(self._contents[k]) > 1:
            return f"splits {predicted.size} → {self.sizes(k)}"
        [(component, count)] = self._contents[k].items()
        if component.kind != predicted.kind:
            return f"changes kind to {component.kind}"
        if count > 1:
            return f"gains repeats: {predicted.repeats} → {predicted.repeats * count}"
        return None

    def _sharing(self, k: int, linked: list[int]) -> str | None:
        """Name the other blocks that contain a piece of block k, if there are any."""
        contents = self._contents
        others = [j for j in linked if j != k and not contents[k].keys().isdisjoint(contents[j])]
        if not others:
            return None
        labels = [self._group[j].label for j in others[:MOST_LISTED_BLOCKS]]
        if len(others) > MOST_LISTED_BLOCKS:
            labels.append("…")
        are_whole = all(len(contents[j]) == 1 for j in [k, *others])
        return f"{'equals' if are_whole else 'shares a piece with'} {', '.join(labels)}"
