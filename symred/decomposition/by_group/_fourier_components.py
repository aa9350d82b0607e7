"""Gather the characters of an abelian group's orbits into labelled components."""

from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members
from symred.characters import labelled_abelian_characters
from symred.decomposition._layout import BlockShape, Layout
from symred.decomposition.by_group._labelling import Labelled, labelled_by_dimension
from symred.groups import AbelianOrbits, FiniteGroup, Word


class FourierComponents(NamedTuple):
    """The components, and the frequencies of all types of orbit, one type after the other."""

    layout: Layout
    #: In component k, generator j acts as `exp(2πi turns[k, j])`.
    turns: Array
    #: The component of each frequency.
    component_of: Array
    #: Whether a frequency is the conjugate of its component's, which only a real basis has.
    is_conjugate: Array


def fourier_components(
    group: FiniteGroup, grids: list[AbelianOrbits], is_complex: bool
) -> FourierComponents:
    """Label the components as the character table does, or past its limit by their dimensions."""
    has_table = group.has_table_within(limits.CLASSES, limits.CLASSES)
    table = labelled_abelian_characters(group) if has_table else None
    found = _gathered(grids, table and table.turns, is_complex)
    shapes = _shapes(grids, found, is_complex)
    if table:
        labels = table.labels if is_complex else table.real_labels
        numbered = enumerate(found.numbers.tolist())
        labelled = {k: shapes[k]._replace(label=labels[i]) for k, i in numbered}
    else:
        labelled = _by_dimension(Layout(shapes, is_complex), found.turns)
    order = np.array(list(labelled))
    return FourierComponents(
        Layout(list(labelled.values()), is_complex),
        found.turns[order],
        np.argsort(order)[found.component_of],
        found.is_conjugate,
    )


class _Gathered(NamedTuple):
    """The components before they are labelled. See `FourierComponents` for the other fields."""

    turns: Array
    #: The number of each component's character, and whether all its values are real.
    numbers: Array
    is_real: Array
    component_of: Array
    is_conjugate: Array


def _gathered(grids: list[AbelianOrbits], listed: Array | None, is_complex: bool) -> _Gathered:
    """Join equal frequencies, and in a real basis conjugate ones too."""
    turns, conjugates = (_turns(grids, sign) for sign in (1, -1))
    own, conjugate = _numbers(np.vstack([turns, conjugates]), listed).reshape(2, -1)
    is_conjugate = (own > conjugate) & (not is_complex)
    numbers, owner = compacted(np.where(is_conjugate, conjugate, own))
    firsts = np.flatnonzero(~is_conjugate)[first_members(owner[~is_conjugate], len(numbers))]
    return _Gathered(turns[firsts], numbers, (own == conjugate)[firsts], owner, is_conjugate)


def _turns(grids: list[AbelianOrbits], sign: int) -> Array:
    """Return the characters or their conjugates. Equal fractions give exactly equal floats."""
    return np.vstack([sign * grid.exponents() % grid.modulus / grid.modulus for grid in grids])


def _numbers(rows: Array, listed: Array | None) -> Array:
    """Number equal rows alike: by their places in a list if there is one, and else in any order."""
    stacked = rows if listed is None else np.vstack([listed, rows])
    numbers = np.zeros(len(stacked), dtype=np.intp)
    for column in stacked.T:
        distinct, ranks = np.unique(column, return_inverse=True)
        numbers = compacted(numbers * len(distinct) + ranks)[1]
    return numbers if listed is None else np.argsort(numbers[: len(listed)])[numbers[len(listed) :]]


def _shapes(grids: list[AbelianOrbits], found: _Gathered, is_complex: bool) -> list[BlockShape]:
    """Return blocks without labels. Each has a row for each orbit that its character lives on."""
    counts, lengths = np.array([grid.points.shape for grid in grids]).T
    sizes = np.bincount(found.component_of, np.repeat(counts, lengths) * ~found.is_conjugate)
    keys, which = compacted(2 * sizes.astype(int) + (~found.is_real | is_complex))
    distinct = [BlockShape("", key // 2, 1, ("real", "complex")[key % 2]) for key in keys.tolist()]
    return [distinct[i] for i in which.tolist()]


def _by_dimension(layout: Layout, turns: Array) -> Labelled:
    def characters(word: Word, among: list[int]) -> Array:
        return np.exp(2j * np.pi * turns[among] @ np.bincount(word, minlength=turns.shape[1]))

    return labelled_by_dimension(layout, turns.shape[1], characters)
