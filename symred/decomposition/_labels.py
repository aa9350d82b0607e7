"""Name and order a group's components, whichever route found them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symred._linalg import Array
from symred.characters._table import KINDS, CharacterTable, character_table
from symred.decomposition._component import Component, Layout
from symred.errors import NumericalError
from symred.groups import Group

#: The routes that need no table still compute one, for its labels, up to this order and this
#: many classes. It then takes about a second at most.
LABELLED_ORDER = 500_000
LABELLED_CLASSES = 1000
#: How far a component's mean character may be from its irrep's.
MATCH = 1e-6


def table_for_labels(group: Group) -> CharacterTable | None:
    """Return the character table if it is cheap enough to be computed for its labels alone."""
    if group._chain_within(LABELLED_ORDER) is None:
        return None
    return None if group._classes_past(LABELLED_CLASSES) else character_table(group)


def predicted(table: CharacterTable, counts: Array, is_complex: bool) -> dict[int, Component]:
    """Return the components that multiplicities imply, by the row of their first constituent."""
    components = {}
    for row, label in enumerate(table.labels) if is_complex else table._real_labels.items():
        kind = "complex" if is_complex else KINDS[table.indicators[row]]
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
    names = dict(enumerate(table.labels)) if layout.is_complex else table._real_labels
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


def by_dimension(layout: Layout) -> list[tuple[int, Component]]:
    """Label components by their irreps' dimensions: "35", or "14.1" and "14.2" for equal ones."""
    components: Sequence[Component] = layout.components
    dimensions = [c.repeats * w for c, w in zip(components, layout.widths, strict=True)]
    totals, seen, named = Counter(dimensions), Counter[int](), []
    for k in sorted(
        range(len(components)),
        key=lambda k: (dimensions[k], -components[k].size, components[k].kind),
    ):
        seen[d := dimensions[k]] += 1
        named.append(
            (k, replace(components[k], label=f"{d}.{seen[d]}" if totals[d] > 1 else str(d)))
        )
    return named
