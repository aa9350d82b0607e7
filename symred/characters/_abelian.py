"""The characters of an abelian group in whole numbers, and their labels without the whole table."""

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members
from symred._core.tolerances.generators import CHARACTER_SORT_SCALE
from symred.characters._exact_halves import with_exact_halves
from symred.characters._lettering import lettered_names
from symred.groups import ListedClasses, abelian_orbits

#: Columns of the table that are formed at a time, which bounds the memory.
TABLE_COLUMNS_AT_ONCE = 128


class LabelledCharacters(NamedTuple):
    """An abelian group's irreps, in the order of its character table."""

    #: Generator j acts in irrep i as `exp(2πi turns[i, j])`.
    turns: Array
    labels: list[str]
    #: For each irrep, the label of the real irrep that it is a constituent of.
    real_labels: list[str]


class AbelianCharacters:
    """The characters of the regular action, in no particular order. Each element is a class."""

    def __init__(self, classes: ListedClasses) -> None:
        chain = classes.chain
        self.classes = classes
        #: The least common multiple of the elements' orders.
        self.exponent = int(np.lcm.reduce(classes.orders))
        [grid] = abelian_orbits(chain.left_multiplications(), chain.order)
        #: Character i has the value `roots[exponents[i, j]]` on generator j.
        self.exponents = grid.exponents() * self.exponent // grid.modulus
        self.roots = with_exact_halves(
            np.exp(2j * np.pi * np.arange(self.exponent) / self.exponent)
        )
        #: Each class, as powers of the generators.
        self._powers = grid.steps(np.argsort(classes.by_rank[grid.points[0]]))

    def table(self) -> Array:
        """Return the values, as an array [character, class]."""
        values = np.empty((len(self.classes),) * 2, dtype=complex)
        for columns in self._column_batches():
            values[:, columns] = self.roots[self._angles(slice(None), columns)]
        return values

    def labelled(self) -> LabelledCharacters:
        """Sort and label the characters as in the table, from the few columns that decide that."""
        columns = np.union1d(self._columns_that_break_ties(), self._first_nonreal_columns())
        values = self.roots[self._angles(slice(None), columns)]
        is_real = np.count_nonzero(values.imag, axis=1) == 0
        names = lettered_names(values, 1 * is_real, self.classes.orders[columns])
        turns = self.exponents[names.row_order] / self.exponent
        return LabelledCharacters(turns, names.labels, names.real_labels)

    def _angles(self, rows: Array | slice, columns: Array) -> Array:
        """Return some of the table's entries, as indices into `roots`."""
        # These whole numbers are exact in floating point, where products are much faster.
        sums = (1.0 * self.exponents[rows]) @ self._powers[columns].T
        return sums.astype(np.int64) % self.exponent

    def _column_batches(self) -> list[Array]:
        count = len(self.classes)
        return np.split(
            np.arange(count), range(TABLE_COLUMNS_AT_ONCE, count, TABLE_COLUMNS_AT_ONCE)
        )

    def _columns_that_break_ties(self) -> Array:
        """Return the identity's column, and each whose real parts split rows that tied so far."""
        keys = np.unique(np.round(self.roots.real * CHARACTER_SORT_SCALE), return_inverse=True)[1]
        # Conjugates tie in every column, so only one of each pair takes part.
        conjugates = -self.exponents % self.exponent
        first_difference = (self.exponents != conjugates).argmax(axis=1)[:, None]
        is_first = np.take_along_axis(self.exponents <= conjugates, first_difference, axis=1)
        rows = np.flatnonzero(is_first)
        ties, found = np.zeros(len(rows), dtype=np.intp), [0]
        for columns in self._column_batches():
            values = keys[self._angles(rows, columns)]
            while (splits := (values != values[first_members(ties, len(rows))[ties]]).any(0)).any():
                found.append(columns[splits.argmax()])
                ties = compacted(ties * len(keys) + values[:, splits.argmax()])[1]
            is_tied = np.bincount(ties)[ties] > 1
            rows, ties = rows[is_tied], compacted(ties[is_tied])[1]
            if not len(rows):
                break
        return np.array(found)

    def _first_nonreal_columns(self) -> Array:
        """Return each column in which some character first has a value that is not real."""
        rows = np.flatnonzero((2 * self.exponents % self.exponent).any(axis=1))
        found = [0]
        for columns in self._column_batches():
            is_nonreal = 2 * self._angles(rows, columns) % self.exponent != 0
            is_done = is_nonreal.any(axis=1)
            found += np.unique(columns[is_nonreal[is_done].argmax(axis=1)]).tolist()
            rows = rows[~is_done]
        return np.array(found)
