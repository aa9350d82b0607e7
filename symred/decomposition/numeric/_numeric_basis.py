"""Collect the columns of the simple components in one basis.

A summand of the matrices may occur many times. Throughout, each row of `indices[k]` lists the rows
of the matrices at which summand k stands once.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import BlockType
from symred.decomposition._basis import Basis
from symred.decomposition._basis_placements import Placement, placed
from symred.decomposition._layout import BlockShape, Layout
from symred.decomposition.numeric._direct_sums import SimpleComponent


def numbered_basis(
    components: Sequence[SimpleComponent],
    types: Sequence[BlockType],
    is_complex: bool,
    sparse_input: bool,
) -> Basis:
    """Return the basis whose components are labelled "#1", "#2", ... in descending size."""
    indices = [part.indices for part in types]
    ordered = sorted(components, key=lambda c: (-c.size, _repeats(c, indices), c.kind))
    labels = [f"#{k + 1}" for k in range(len(ordered))]
    layout = layout_of(ordered, indices, labels, is_complex)
    is_one_part = indices[0].shape[1] == layout.dimension
    stays_sparse = sparse_input and not is_one_part
    return Basis(layout, partial(basis_of, layout, ordered, indices, stays_sparse))


def layout_of(
    components: Sequence[SimpleComponent],
    indices: Sequence[Array],
    labels: Sequence[str],
    is_complex: bool,
) -> Layout:
    """Return the layout of the simple components, in the given order."""
    labelled = [
        BlockShape(label, component.size, _repeats(component, indices), component.kind)
        for label, component in zip(labels, components, strict=True)
    ]
    return Layout(labelled, is_complex)


def basis_of(
    layout: Layout, components: Sequence[SimpleComponent], indices: Sequence[Array], sparse: bool
) -> Matrix:
    """Return the matrix whose columns list the copies of each component's block in turn."""
    placements = []
    start = 0
    for component in components:
        for summand, columns in component.occurrences:
            rows = indices[summand]
            values = columns.reshape(len(columns), -1)
            stop = start + len(rows) * values.shape[1]
            targets = np.arange(start, stop).reshape(-1, values.shape[1])
            placements.append(Placement(rows, targets, values))
            start = stop
    return placed(layout.dimension, placements, sparse)


def _repeats(component: SimpleComponent, indices: Sequence[Array]) -> int:
    """Count the copies of a component's block in the whole matrices."""
    return sum(
        len(indices[summand]) * count for summand, count in component.repeats_by_summand().items()
    )
