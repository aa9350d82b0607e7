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
    # Equal fractions give equal floats, so characters can be compared exactly.
    exponents = [(grid.exponents(), grid.modulus) for grid in grids]
    turns = np.vstack([a / modulus for a, modulus in exponents])
    conjugates = np.vstack([-a % modulus / modulus for a, modulus in exponents])
    own, conjugate = _numbers(np.vstack([turns, conjugates]), table and table.turns).reshape(2, -1)

    is_conjugate = (own > conjugate) & (not is_complex)
    numbers, owner = compacted(np.where(is_conjugate, conjugate, own))
    firsts = np.flatnonzero(~is_conjugate)[first_members(owner[~is_conjugate], len(numbers))]
    shapes = _shapes(grids, owner, is_conjugate, (own != conjugate)[firsts] | is_complex)
    if table:
        labels = table.labels if is_complex else table.real_labels
        labelled = {
            k: BlockShape(labels[i], *shapes[k][1:]) for k, i in enumerate(numbers.tolist())
        }
    else:
        labelled = _by_dimension(Layout(shapes, is_complex), turns[firsts])
    return FourierComponents(
        Layout(list(labelled.values()), is_complex),
        turns[firsts[list(labelled)]],
        np.argsort(list(labelled))[owner],
        is_conjugate,
    )


def _numbers(rows: Array, listed: Array | None) -> Array:
    """Number equal rows alike: by their places in a list if there is one, and else in any order."""
    stacked = rows if listed is None else np.vstack([listed, rows])
    numbers = np.zeros(len(stacked), dtype=np.intp)
    for column in stacked.T:
        distinct, ranks = np.unique(column, return_inverse=True)
        numbers = compacted(numbers * len(distinct) + ranks)[1]
    return numbers if listed is None else np.argsort(numbers[: len(listed)])[numbers[len(listed) :]]


def _shapes(
    grids: list[AbelianOrbits], owner: Array, is_conjugate: Array, is_complex_kind: Array
) -> list[BlockShape]:
    """Return blocks without labels. Each has a row for each orbit that its character lives on."""
    counts, lengths = np.array([grid.points.shape for grid in grids]).T
    sizes = np.bincount(owner, np.repeat(counts, lengths) * ~is_conjugate).astype(int)
    return [
        BlockShape("", size, 1, "complex" if is_complex else "real")
        for size, is_complex in zip(sizes.tolist(), is_complex_kind.tolist(), strict=True)
    ]


def _by_dimension(layout: Layout, turns: Array) -> Labelled:
    def characters(word: Word, among: list[int]) -> Array:
        return np.exp(2j * np.pi * turns[among] @ np.bincount(word, minlength=turns.shape[1]))

    return labelled_by_dimension(layout, turns.shape[1], characters)
