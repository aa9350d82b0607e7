"""Say in words what each of a group's blocks contains after the numeric step."""

from collections import Counter
from collections.abc import Sequence

from symred._output.display import counted, listed, titled
from symred.decomposition._component import Component
from symred.decomposition.numeric import SimpleComponent

#: A cell lists at most this many sizes, and a sentence this many sorts of block or labels. Only so
#: many blocks of one finding get a sentence. More would not be read.
MOST_LISTED_SIZES, MOST_LISTED_BLOCKS, MOST_DESCRIBED_BLOCKS = 6, 4, 2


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
        """Write the sizes within block k, such as "2 + 2" or "40 blocks of size 1"."""
        contents = self._contents[k]
        if [c.size for c in contents] == [self._group[k].size]:
            # The real form of a complex block that is real has two copies, which say nothing more.
            contents = dict.fromkeys(contents, 1)
        if (total := sum(contents.values())) > MOST_LISTED_SIZES:
            least, most = min(c.size for c in contents), max(c.size for c in contents)
            return f"{total:,} blocks of size {least}" + f" to {most}" * (most > least)
        kinds = {c.kind for c in contents} - {self._group[k].kind}
        terms = " + ".join(str(c.size) for c, count in contents.items() for _ in range(count))
        if not kinds:
            return terms
        is_uniform = len({c.kind for c in contents}) == 1
        return f"{terms} ({kinds.pop() if is_uniform else 'mixed kinds'})"

    def events(self, linked: list[int]) -> str:
        """Say what happens to the blocks that share a finding."""
        changes = list(filter(None, map(self._change, linked)))
        sentences = changes[:MOST_DESCRIBED_BLOCKS]
        if others := len(changes) - len(sentences):
            sentences.append(f"{counted(others, 'other block')} change{'s' * (others == 1)} too.")
        if len(linked) > 1:
            sentences.append(self._sharing(linked))
        return " ".join(sentences)

    def _change(self, k: int) -> str | None:
        """Say how block k itself differs from the group's prediction, if it does."""
        predicted, contents = self._group[k], self._contents[k]
        title = titled(predicted.label, predicted.name)
        subject = f"The {predicted.size}×{predicted.size} block of {title}"
        (first, copies), *others = contents.items()
        if not others and first.size == predicted.size:
            is_same = first.kind == predicted.kind or first.size == 1
            return None if is_same else f"{subject} is {first.kind}, not {predicted.kind}."
        if not others and copies == 1:
            return (
                f"{subject} is a {first.kind} block of size {first.size}, in {predicted.kind} form."
            )
        return f"{subject} splits into {self._parts_in_words(k)}."

    def _parts_in_words(self, k: int) -> str:
        sorts = Counter((c.size, count, c.kind) for c, count in self._contents[k].items())
        phrases = [
            _blocks_in_words(number, size, count, f"{kind} " * (kind != self._group[k].kind))
            for (size, count, kind), number in sorted(sorts.items(), reverse=True)
        ]
        return listed(phrases, MOST_LISTED_BLOCKS)

    def _sharing(self, linked: list[int]) -> str:
        labels = listed([self._group[k].label for k in linked], MOST_LISTED_BLOCKS)
        if len({(*self._contents[k].items(),) for k in linked}) == 1:
            return f"The blocks of {labels} are equal, up to a change of basis."
        owners = Counter(component for k in linked for component in self._contents[k])
        shared = [component for component, count in owners.items() if count > 1]
        what = (
            f"a block of size {shared[0].size}" if len(shared) == 1 else f"{len(shared):,} blocks"
        )
        if len(linked) == 2:
            return f"{labels} have {what} in common, and so the same eigenvalues there."
        return f"Among {labels}, {what} occur{'s' * (len(shared) == 1)} more than once."


def _blocks_in_words(number: int, size: int, copies: int, kind: str) -> str:
    """Describe a number of different blocks of one size, each of which has so many copies."""
    blocks = (
        f"{'a' if number == 1 else f'{number:,}'} {kind}block{'s' * (number > 1)} of size {size}"
    )
    return blocks if copies == 1 else f"{copies:,} copies{' each' * (number > 1)} of {blocks}"
