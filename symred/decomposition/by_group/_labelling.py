"""Name and order a group's components, whichever route found them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import clusters, compacted
from symred._core.randomness import labelling_stream
from symred.characters import KIND_BY_INDICATOR, CharacterTable, real_labels, table_of
from symred.decomposition._component import Component, Layout
from symred.errors import NumericalError
from symred.groups import FiniteGroup, Word

#: The routes that need no table still compute one, for its labels, up to this order and this
#: many classes. It then takes about a second at most.
LABELLED_ORDER = 500_000
LABELLED_CLASSES = 1000
#: How far a component's mean character may be from its irrep's.
MATCH = 1e-6
#: Values of χ(g)/χ(1) this near are equal. Two irreps differ on much of the group, so products of
#: up to this many generators tell them apart.
SAME_CHARACTER = 1e-9
LONGEST_WORD = 64

#: Returns χ(g)/χ(1) on some components, for the product g of the generators that a word numbers.
Characters = Callable[[Word, list[int]], Array]


def table_for_labels(group: FiniteGroup) -> CharacterTable | None:
    """Return the character table if it is cheap enough to be computed for its labels alone."""
    is_cheap = group.has_table_within(LABELLED_ORDER, LABELLED_CLASSES)
    return table_of(group) if is_cheap else None


def predicted(table: CharacterTable, counts: Array, is_complex: bool) -> dict[int, Component]:
    """Return the components that multiplicities imply, by the row of their first constituent."""
    components = {}
    for row, label in enumerate(table.labels) if is_complex else real_labels(table).items():
        kind = "complex" if is_complex else KIND_BY_INDICATOR[table.indicators[row]]
        # Two copies of a quaternion irrep's complex form make one real irrep.
        paired = 2 if kind == "quaternion" else 1
        if counts[row]:
            size, repeats = int(counts[row]) // paired, int(table.degrees[row]) // paired
            components[row] = Component(label, size, repeats, kind)
    return components


def by_character(
    layout: Layout, table: CharacterTable, weights: Array, traces: Array
) -> list[tuple[int, Component]]:
    """Identify components from `traces[k] = Σ weights[j] χ_k(class j) / χ_k(1)`.

    Returns each component's index in the layout, with its label, in the table's order.
    """
    names = dict(enumerate(table.labels)) if layout.is_complex else real_labels(table)
    rows = np.array(list(names))
    values = table.values[rows] if layout.is_complex else table.values[rows].real
    distances = np.abs(traces[:, None] - values @ weights / table.degrees[rows])
    found = rows[distances.argmin(axis=1)]
    counts = np.zeros(len(table.labels), dtype=int)
    counts[found] = [c.size * (2 if c.kind == "quaternion" else 1) for c in layout.components]
    expected = predicted(table, counts, layout.is_complex)
    named = [
        (k, replace(layout.components[k], label=names[found[k]]))
        for k in np.argsort(found).tolist()
    ]
    error = distances.min(axis=1).max() / np.linalg.norm(weights)
    if error > MATCH or [component for _, component in named] != list(expected.values()):
        raise NumericalError(
            f"the components do not match the character table (off by {error:.1e})"
        )
    return named


def by_dimension(
    layout: Layout, generator_count: int, characters: Characters
) -> list[tuple[int, Component]]:
    """Label components by their irreps' dimensions: "35", or "14.1" and "14.2" for equal ones.

    Those that are alike in size and kind too are sorted by falling character, so that a label
    means the same irrep for every route and seed.
    """
    components: Sequence[Component] = layout.components
    dimensions = [c.repeats * w for c, w in zip(components, layout.widths, strict=True)]
    keys = [(d, -c.size, c.kind) for d, c in zip(dimensions, components, strict=True)]
    places = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    ranks = np.array([places[key] for key in keys])
    for word in _telling_words(generator_count):
        if not (tied := np.flatnonzero(np.bincount(ranks)[ranks] > 1).tolist()):
            break
        values = np.zeros(len(ranks), dtype=complex)
        values[tied] = characters(word, tied)
        # The trace on a real component is real but for rounding.
        for part in (values.real, values.imag)[: 1 + layout.is_complex]:
            ranks = compacted(ranks * len(ranks) + clusters(-part, SAME_CHARACTER))[1]
    totals, seen, named = Counter(dimensions), Counter[int](), []
    for k in np.argsort(ranks, kind="stable").tolist():
        seen[d := dimensions[k]] += 1
        named.append(
            (k, replace(components[k], label=f"{d}.{seen[d]}" if totals[d] > 1 else str(d)))
        )
    return named


def _telling_words(generator_count: int) -> Iterator[Word]:
    """Yield the generators, and then ever longer products of them. The first letter acts first."""
    yield from ((s,) for s in range(generator_count))
    rng = labelling_stream()
    for length in range(2, LONGEST_WORD + 1 if generator_count else 0):
        yield tuple(rng.integers(generator_count, size=length).tolist())
