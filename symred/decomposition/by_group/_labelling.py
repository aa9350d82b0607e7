"""Label and sort a group's components, whichever route found them."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import clusters, compacted
from symred._core.randomness import labelling_stream
from symred._core.tolerances.blocks import CHARACTER_MATCH_ERROR, SAME_CHARACTER_GAP
from symred.characters import KIND_BY_INDICATOR, CharacterTable, real_labels, table_of
from symred.decomposition._layout import BlockShape, Layout
from symred.errors import NumericalError
from symred.groups import FiniteGroup, Word

#: The routes that need no table still compute one, for its labels, up to this order and this
#: many classes. It then takes about a second at most.
LABELLED_ORDER = 500_000
LABELLED_CLASSES = 1000
#: Two irreps differ on much of the group, so words of up to this length tell them apart.
LONGEST_LABELLING_WORD = 64

#: The components with their labels, in their final order, each under its index as it was found.
Labelled: TypeAlias = dict[int, BlockShape]
#: Returns χ(g)/χ(1) on some components, for the product g of the generators that a word numbers.
WordCharacters: TypeAlias = Callable[[Word, list[int]], Array]


def table_for_labels(group: FiniteGroup) -> CharacterTable | None:
    """Return the character table if it is cheap enough to be computed for its labels alone."""
    is_cheap = group.has_table_within(LABELLED_ORDER, LABELLED_CLASSES)
    return table_of(group) if is_cheap else None


def predicted_components(
    table: CharacterTable, multiplicities: Array, is_complex: bool
) -> dict[int, BlockShape]:
    """Return the components that multiplicities imply, by the row of their first constituent."""
    components = {}
    for row, label in _labels_by_row(table, is_complex).items():
        if multiplicities[row]:
            kind = "complex" if is_complex else KIND_BY_INDICATOR[table.indicators[row]]
            size = int(multiplicities[row]) // _complex_copies(kind)
            repeats = int(table.degrees[row]) // _complex_copies(kind)
            components[row] = BlockShape(label, size, repeats, kind)
    return components


def _labels_by_row(table: CharacterTable, is_complex: bool) -> dict[int, str]:
    """Return the labels of the irreps over the complex or the real numbers."""
    return dict(enumerate(table.labels)) if is_complex else real_labels(table)


def _complex_copies(kind: str) -> int:
    """Return how many copies of one complex irrep lie in an irrep of some kind."""
    return 2 if kind == "quaternion" else 1


def labelled_by_character(
    layout: Layout, table: CharacterTable, weights: Array, traces: Array
) -> Labelled:
    """Identify components from `traces[k] = Σ weights[j] χ_k(class j) / χ_k(1)`.

    They come back in the table's order, and must have the repeats and kinds that it predicts.
    """
    labels = _labels_by_row(table, layout.is_complex)
    rows, error = _nearest_rows(table, list(labels), layout.is_complex, weights, traces)
    labelled = {
        k: layout.components[k]._replace(label=labels[rows[k]]) for k in np.argsort(rows).tolist()
    }
    multiplicities = np.zeros(len(table.labels), dtype=int)
    multiplicities[rows] = [c.size * _complex_copies(c.kind) for c in layout.components]
    expected = predicted_components(table, multiplicities, layout.is_complex)
    if error > CHARACTER_MATCH_ERROR or list(labelled.values()) != list(expected.values()):
        raise NumericalError(
            f"the components do not match the character table (off by {error:.1e})"
        )
    return labelled


def _nearest_rows(
    table: CharacterTable, candidates: list[int], is_complex: bool, weights: Array, traces: Array
) -> tuple[Array, float]:
    """Return the row of the table that fits each trace best, and the worst relative error."""
    rows = np.array(candidates)
    values = table.values[rows] if is_complex else table.values[rows].real
    distances = np.abs(traces[:, None] - values @ weights / table.degrees[rows])
    return rows[distances.argmin(axis=1)], distances.min(axis=1).max() / np.linalg.norm(weights)


def labelled_by_dimension(
    layout: Layout,
    generator_count: int,
    characters: WordCharacters,
    by_generators: Array | None = None,
) -> Labelled:
    """Label components by their irreps' dimensions: "35", or "14.1" and "14.2" for equal ones.

    Those that are alike in size and kind too are sorted by falling character, so that a label
    means the same irrep for every route and seed. A route that has already ranked the components
    by their characters on the generators, in turn, gives those ranks as `by_generators`.
    """
    ranks, words = _ranks_by_shape(layout), _separating_words(generator_count)
    if by_generators is not None:
        ranks = compacted(ranks * len(ranks) + by_generators)[1]
        words = islice(words, generator_count, None)
    for word in words:
        tied = np.flatnonzero(np.bincount(ranks)[ranks] > 1).tolist()
        if not tied:
            break
        values = np.zeros(len(ranks), dtype=complex)
        values[tied] = characters(word, tied)
        ranks = _ties_broken(ranks, values.real)
        # The trace on a real component is real but for rounding.
        if layout.is_complex:
            ranks = _ties_broken(ranks, values.imag)
    return _numbered(layout, np.argsort(ranks, kind="stable").tolist())


def _ranks_by_shape(layout: Layout) -> Array:
    """Rank the components by rising dimension, falling size, and kind. Ties share a rank."""
    pairs = zip(layout.irrep_dimensions, layout.components, strict=True)
    shapes = [(dimension, -c.size, c.kind) for dimension, c in pairs]
    rank_of = {shape: rank for rank, shape in enumerate(sorted(set(shapes)))}
    return np.array([rank_of[shape] for shape in shapes])


def _ties_broken(ranks: Array, values: Array) -> Array:
    """Rank again, with the larger value first among those of equal rank."""
    return compacted(ranks * len(ranks) + clusters(-values, SAME_CHARACTER_GAP))[1]


def _separating_words(generator_count: int) -> Iterator[Word]:
    """Yield the generators, and then ever longer products of them. The first letter acts first."""
    if not generator_count:
        return
    yield from ((letter,) for letter in range(generator_count))
    rng = labelling_stream()
    for length in range(2, LONGEST_LABELLING_WORD + 1):
        yield tuple(rng.integers(generator_count, size=length).tolist())


def _numbered(layout: Layout, order: list[int]) -> Labelled:
    """Label each component by its dimension, and number those that share one in the given order."""
    dimensions = layout.irrep_dimensions
    totals, seen = Counter(dimensions), Counter[int]()
    labelled = {}
    for k in order:
        dimension = dimensions[k]
        seen[dimension] += 1
        label = f"{dimension}.{seen[dimension]}" if totals[dimension] > 1 else str(dimension)
        labelled[k] = BlockShape(label, *layout.components[k][1:])
    return labelled
