"""The "serre" route: Serre's projectors, applied once for each type of orbit."""

from functools import partial

import numpy as np

from symred import _limits
from symred._linalg import Array, Matrix
from symred._progress import progress
from symred.characters import character_table
from symred.decomposition._basis import Basis, Placement, placed
from symred.decomposition._component import Layout
from symred.decomposition._labels import predicted
from symred.representations import Representation
from symred.representations._copies import Copies
from symred.representations._irrep_builder import unitary_irrep
from symred.representations._kinds import real_columns


def serre_route(rep: Representation, is_complex: bool) -> Basis:
    """Read the components off the characters. Irreps are built only when the basis is."""
    table = character_table(rep.group)
    local = table._multiplicities(rep._local_characters)
    counts = np.array([len(indices) for indices, _ in rep._orbit_types]) @ local
    components = predicted(table, counts, is_complex)
    layout = Layout(list(components.values()), is_complex)
    return Basis(layout, partial(_basis, rep, layout, list(components), local))


def _basis(rep: Representation, layout: Layout, rows: list[int], local: Array) -> Matrix:
    """`local[t, row]` is the multiplicity of an irrep in orbit type t."""
    _limits.require(
        sum(indices.size * action.dimension for indices, action in rep._orbit_types),
        _limits.ENTRIES,
        "the basis has {} entries",
        "components and blocks() of sparse matrices do not need it",
    )
    finders = [Copies(action) for _, action in rep._orbit_types]
    placements = []
    for k in progress(range(len(rows)), "Projecting onto irreps"):
        irrep, component, filled = unitary_irrep(rep.group, rows[k]), layout.components[k], 0
        for t in np.flatnonzero(local[:, rows[k]]).tolist():
            copies = finders[t].of(irrep, int(local[t, rows[k]]))
            values = (
                copies.astype(complex)
                if layout.is_complex
                else real_columns(copies, component.kind)
            )
            indices, m = rep._orbit_types[t][0], values.shape[-1]
            # Each orbit adds m rows to the block, in each part of each repeat.
            within = np.arange(filled, filled := filled + len(indices) * m).reshape(-1, 1, m)
            parts = np.arange(layout.columns[k].start, layout.columns[k].stop, component.size)
            columns = (parts[:, None] + within).reshape(len(indices), -1)
            placements.append(Placement(indices, columns, values.reshape(len(values), -1)))
    return placed(layout.dimension, placements, rep._sparse)
