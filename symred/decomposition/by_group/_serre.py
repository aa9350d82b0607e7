"""The "serre" route: Serre's projectors, applied once for each type of orbit.

The characters give the multiplicities (Serre, Section 2.3). The projectors p_αβ give the basis, as
in the "explicit decomposition of a representation" (Section 2.7).
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.real_forms import real_columns
from symred._output.progress import progress
from symred.characters import CharacterTable, irrep_counts, table_of
from symred.decomposition._basis import Basis
from symred.decomposition._basis_placements import Placement, placed
from symred.decomposition._layout import Layout
from symred.decomposition.by_group._labelling import predicted_components
from symred.representations import GModule, IrrepCopies, unitary_irrep


class Multiplicities(NamedTuple):
    """How often each irrep occurs, by its row in the character table."""

    #: In one orbit of each type, as an array [type, row].
    by_orbit_type: Array
    #: In the whole representation.
    total: Array


def irrep_multiplicities(rep: GModule, table: CharacterTable) -> Multiplicities:
    """Decompose the character of each orbit type, and add up over all the orbits."""
    by_orbit_type = irrep_counts(table, rep.local_characters)
    orbit_counts = np.array([len(indices) for indices, _ in rep.orbit_types])
    return Multiplicities(by_orbit_type, orbit_counts @ by_orbit_type)


def serre_route(rep: GModule, is_complex: bool) -> Basis:
    """Read the components off the characters. Irreps are built only when the basis is."""
    table = table_of(rep.group)
    multiplicities = irrep_multiplicities(rep, table)
    components = predicted_components(table, multiplicities.total, is_complex)
    layout = Layout(list(components.values()), is_complex)
    return Basis(layout, partial(_projected_basis, rep, layout, list(components), multiplicities))


def _projected_basis(
    rep: GModule, layout: Layout, table_rows: list[int], multiplicities: Multiplicities
) -> Matrix:
    """Return the basis in which component k carries the irrep in `table_rows[k]`."""
    limits.require(
        sum(indices.size * action.dimension for indices, action in rep.orbit_types),
        limits.ENTRIES,
        "the basis has {} entries",
        "components and blocks() of sparse matrices do not need it",
    )
    finders = [IrrepCopies(action) for _, action in rep.orbit_types]
    placements: list[Placement] = []
    for k, row in enumerate(progress(table_rows, "Projecting onto irreps")):
        counts = multiplicities.by_orbit_type[:, row]
        placements += _component_placements(rep, finders, row, counts, layout, k)
    return placed(layout.dimension, placements, rep.is_sparse)


def _component_placements(
    rep: GModule, finders: list[IrrepCopies], table_row: int, counts: Array, layout: Layout, k: int
) -> Iterator[Placement]:
    """Yield component k's columns in each orbit type t, which has `counts[t]` copies of it."""
    irrep = unitary_irrep(rep.group, table_row)
    filled = 0
    for t in np.flatnonzero(counts).tolist():
        copies = finders[t].of(irrep, int(counts[t]))
        if layout.is_complex:
            values = copies.astype(complex)
        else:
            values = real_columns(copies, layout.components[k].kind)
        indices, _ = rep.orbit_types[t]
        # Each copy in each orbit adds one row to the block.
        block_rows = filled + np.arange(len(indices) * values.shape[-1]).reshape(len(indices), -1)
        filled += block_rows.size
        yield Placement(indices, _columns(layout, k, block_rows), values.reshape(len(values), -1))


def _columns(layout: Layout, k: int, block_rows: Array) -> Array:
    """Return the basis's columns for rows [orbit, copy] of a block, in each part of each repeat."""
    span = layout.columns[k]
    part_starts = np.arange(span.start, span.stop, layout.components[k].size)
    return (part_starts[:, None] + block_rows[:, None]).reshape(len(block_rows), -1)
