"""Replace psd blocks by smaller ones on overlapping sets of their rows.

The slack of a block is then the sum of the small slacks. A new variable moves any amount of one
shared entry from one small block to another, and its equation makes their multipliers agree there.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from symred._core.aliases import Array
from symred._core.sparse_arrays import ranges
from symred.sdp._cones import PSD, Cone, Space


class Cover:
    """`sets[block]` lists sorted arrays of that block's rows. Sets are numbered through all blocks.

    Rows are counted as in the whole block-diagonal matrix.
    """

    def __init__(
        self, space: Space, sets: Mapping[int, Sequence[Array]], extra: Sequence[Cone] = ()
    ) -> None:
        self.space = space
        cones: list[Cone] = []
        self.sets: list[Array] = []
        #: The new number of each set, and of each block that stays whole.
        blocks, self._moved = [], np.full(len(space.cones), -1)
        for block, cone in enumerate(space.cones):
            if block not in sets:
                self._moved[block] = len(cones)
                cones.append(cone)
            for rows in sets.get(block, ()):
                blocks.append(len(cones))
                cones.append(Cone(PSD, len(rows)))
                self.sets.append(rows)
        self.target, self.blocks = Space([*cones, *extra]), np.array(blocks, dtype=np.intp)
        self.lengths = self.target.sizes[self.blocks]
        self._starts = np.cumsum(self.lengths) - self.lengths
        self.owners = np.repeat(np.arange(len(blocks)), self.lengths)
        self.rows = np.concatenate([np.zeros(0, dtype=np.intp), *self.sets])
        self._keys = self.owners * space.order + self.rows

    def place(self, owner: Array, rows: Array) -> Array:
        """Return each row's position in its set, or -1 if the set lacks it."""
        keys = owner * self.space.order + rows
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[found] == keys, found - self._starts[owner], -1)

    def index(self, owner: Array, i: Array, j: Array) -> Array:
        """Return the new coordinates of entries that their sets hold."""
        return self.target.index(self.blocks[owner], self.place(owner, i), self.place(owner, j))

    def is_split(self, block: Array) -> Array:
        return self._moved[block] < 0

    def unchanged(self, index: Array) -> Array:
        """Return the new coordinates of entries in blocks that stay whole."""
        block = np.searchsorted(self.space.starts, index, "right") - 1
        return index - self.space.starts[block] + self.target.starts[self._moved[block]]

    def restored(self, point: Array) -> Array:
        """Return a point of the old space with the whole blocks filled in, and zeros elsewhere."""
        result = np.zeros(self.space.dimension)
        spots = np.flatnonzero(np.repeat(self._moved >= 0, self.space.lengths))
        result[spots] = point[self.unchanged(spots)]
        return result


def pairs_within(lengths: Array) -> tuple[Array, Array]:
    """For lists laid end to end, return the positions a ≤ b of all pairs within one list."""
    ends = np.repeat(np.cumsum(lengths), lengths)
    counts = ends - np.arange(len(ends))
    return np.repeat(np.arange(len(ends)), counts), ranges(np.arange(len(ends)), counts)
