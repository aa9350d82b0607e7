"""Replace psd blocks by smaller ones on overlapping sets of their rows.

Each set is a *part*: a clique of the chordal decomposition, or an index set of the arrow one. The
slack of a block is then the sum of its parts' slacks. A *link* is a new variable that moves any
amount of a shared entry from one part to another. Its equation makes their multipliers agree there.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import whole_number
from symred._core.sparse_arrays import gathered, nonzeros, ranges
from symred.errors import InputError
from symred.sdp._cones import PSD, Cone, Space, unpacked
from symred.sdp._conic_form import ConicForm

#: Nonzeros of the new problem's data: their rows, their coordinates and their values.
Nonzeros = tuple[Array, Array, Array]


class DataEntries(NamedTuple):
    """The nonzeros of a problem's data, each at its `coordinate`, which is i ≤ j in its block.

    `owner` is the row of the data: 0 for the constant C, and v + 1 for the matrix of variable v.
    """

    owner: Array
    coordinate: Array
    block: Array
    i: Array
    j: Array
    values: Array

    @classmethod
    def of(cls, problem: ConicForm) -> DataEntries:
        owner, coordinate, values = nonzeros(problem.data)
        return cls(owner, coordinate, *problem.space.entry(coordinate), values)

    def where(self, chosen: Array) -> DataEntries:
        return DataEntries(*(column[chosen] for column in self))

    def whole_rows(self, space: Space) -> tuple[Array, Array]:
        """Return i and j as they are counted in the whole block-diagonal matrix."""
        starts = space.row_starts[self.block]
        return self.i + starts, self.j + starts


class PartEntries(NamedTuple):
    """Entries that have each been given to a part. The rest is as in `DataEntries`."""

    part: Array
    owner: Array
    i: Array
    j: Array
    values: Array

    @classmethod
    def joined(cls, lists: Iterable[PartEntries]) -> PartEntries:
        return cls(*map(np.concatenate, zip(*lists, strict=True)))

    def where(self, chosen: Array) -> PartEntries:
        return PartEntries(*(column[chosen] for column in self))


class Links(NamedTuple):
    """New variables. Each has 1 at the entry (i, j) of its `first` part, and -1 in its `second`."""

    first: Array
    second: Array
    i: Array
    j: Array

    def entries(self, m: int) -> list[PartEntries]:
        """Return their entries, as the variables that follow a problem's first m."""
        owner = m + 1 + np.arange(len(self.i))
        ones = np.ones(len(owner))
        return [
            PartEntries(self.first, owner, self.i, self.j, ones),
            PartEntries(self.second, owner, self.i, self.j, -ones),
        ]


class OverlappingBlocks:
    """The space in which each block of `sets` gives way to its parts, and `extra` cones follow.

    `sets[block]` lists sorted arrays of that block's rows. Parts are numbered through all blocks.

    Attributes
    ----------
    target
        The new space.
    parts_of
        The numbers of each split block's parts.
    part, row
        The rows of all the parts laid end to end, each with the number of its part.
    """

    def __init__(
        self, source: ConicForm, sets: Mapping[int, Sequence[Array]], extra: Sequence[Cone] = ()
    ) -> None:
        self._source, self._space = source, source.space
        self.parts_of: dict[int, range] = {}
        #: The new number of each block that stays whole, and -1 for the others.
        self._whole_blocks = np.full(len(source.cones), -1)
        cones: list[Cone] = []
        part_blocks: list[int] = []
        for block, cone in enumerate(source.cones):
            if block in sets:
                count = len(sets[block])
                self.parts_of[block] = range(len(part_blocks), len(part_blocks) + count)
                part_blocks += range(len(cones), len(cones) + count)
                cones += [Cone(PSD, len(rows)) for rows in sets[block]]
            else:
                self._whole_blocks[block] = len(cones)
                cones.append(cone)
        self.target = Space([*cones, *extra])
        self._part_blocks = np.array(part_blocks, dtype=np.intp)

        sizes = self.target.sizes[self._part_blocks]
        self.part = np.repeat(np.arange(len(sizes)), sizes)
        self.row = np.concatenate([rows for block in self.parts_of for rows in sets[block]])
        self._starts = np.cumsum(sizes) - sizes
        self._keys = self.part * self._space.row_count + self.row

    @property
    def is_split(self) -> Array:
        """Whether each of the old blocks is split."""
        return self._whole_blocks < 0

    def contains(self, part: Array, rows: Array) -> Array:
        """Tell whether each part contains its row."""
        return self._position(part, rows) >= 0

    def index(self, part: Array, i: Array, j: Array) -> Array:
        """Return the new coordinates of entries that their parts contain."""
        i, j = self._position(part, i), self._position(part, j)
        return self.target.index(self._part_blocks[part], i, j)

    def placed(self, entries: PartEntries) -> Nonzeros:
        """Return entries that their parts contain as nonzeros of the new data."""
        return entries.owner, self.index(entries.part, entries.i, entries.j), entries.values

    def problem(self, old: DataEntries, new: Iterable[Nonzeros], links: Links) -> ConicForm:
        """Return the problem with the `old` data in the whole blocks, and the `new` in the rest."""
        source, stays = self._source, ~self.is_split[old.block]
        unchanged = (old.owner[stays], self._renumbered(old.coordinate[stays]), old.values[stays])
        b = np.r_[source.b, np.zeros(len(links.i))]
        data = gathered([unchanged, *new], (1 + len(b), self.target.dimension))
        return ConicForm(self.target, data, b, source.is_lmi, source.offset)

    def matrix(self, point: Array, part: int) -> Array:
        """Return one part's block of a point in the new space."""
        block = self._part_blocks[part]
        start, stop = self.target.starts[block : block + 2]
        return unpacked(point[start:stop], int(self.target.sizes[block]))

    def restored(self, point: Array) -> Array:
        """Return a point of the old space with the whole blocks filled in, and zeros elsewhere."""
        result = np.zeros(self._space.dimension)
        coordinates = np.flatnonzero(np.repeat(~self.is_split, self._space.lengths))
        result[coordinates] = point[self._renumbered(coordinates)]
        return result

    def _position(self, part: Array, rows: Array) -> Array:
        """Return each row's position in its part, or -1 if the part lacks it."""
        keys = part * self._space.row_count + rows
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[found] == keys, found - self._starts[part], -1)

    def _renumbered(self, index: Array) -> Array:
        """Return the new coordinates of entries in blocks that stay whole."""
        block = np.searchsorted(self._space.starts, index, "right") - 1
        return index - self._space.starts[block] + self.target.starts[self._whole_blocks[block]]


def pairs_within(lengths: Array) -> tuple[Array, Array]:
    """For lists laid end to end, return the positions a ≤ b of all pairs within one list."""
    ends = np.repeat(np.cumsum(lengths), lengths)
    counts = ends - np.arange(len(ends))
    return np.repeat(np.arange(len(ends)), counts), ranges(np.arange(len(ends)), counts)


def largest_block(problem: ConicForm) -> int:
    """Return the number of the largest psd block, which is split if the user names none."""
    return int(np.argmax(problem.space.sizes * problem.space.is_psd))


def psd_block(problem: ConicForm, block: Any) -> int:
    """Validate the number of a psd block."""
    number = whole_number(block, "the block", most=len(problem.cones) - 1)
    if not problem.space.is_psd[number]:
        raise InputError(
            f"block {number} is {problem.cones[number].kind}, where a psd one is needed"
        )
    return number
