"""A list of generators in full, each of which is built from its moves when it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from symred._core import limits
from symred.groups.factors._moves import Moves

Item = TypeVar("Item")


class WrittenOut(Sequence[Item]):
    """The generators in the form that `write` gives. A pass over too many of them is refused."""

    def __init__(self, moves: Moves, write: Callable[[int], Item]) -> None:
        self.moves = moves
        self._write = write

    def __len__(self) -> int:
        return self.moves.count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return self._write(chosen) if isinstance(chosen, int) else list(map(self._write, chosen))

    def __iter__(self) -> Iterator[Item]:
        limits.require(
            len(self) * self.moves.degree,
            limits.WRITTEN_GENERATOR_ENTRIES,
            f"written out in full, the {len(self):,} generators have {{}} entries",
            "the order, the orbits, reynolds() and decompose() work without that",
        )
        return map(self._write, range(len(self)))
