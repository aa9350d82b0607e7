"""The "serre" route: Serre's projectors, applied once for each type of orbit."""

from functools import partial

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.real_forms import real_columns
from symred._output.progress import progress
from symred.characters import irrep_counts, table_of
from symred.decomposition._basis import Basis, Placement, placed
from symred.decomposition._component import Layout
from symred.decomposition.by_group._labelling import predicted
from symred.representations import Copies, GModule, unitary_irrep


def serre_route(rep: GModule, is_complex: bool) -> Basis:
    """Read the components off the characters. Irreps are built only when the basis is."""
    table = table_of(rep.group)
    local = irrep_counts(table, rep.local_characters)
    counts = np.array([len(indices) for indices, _ in rep.orbit_types]) @ local
    components = predicted(table, counts, is_complex)
    layout = Layout(list(components.values()), is_complex)
    return Basis(layout, partial(_basis, rep, layout, list(components), local))


def _basis(rep: GModule, layout: Layout, rows: list[int], local: Array) -> Matrix:
    """`local[t, row]` is the multiplicity of an irrep in orbit type t."""
    limits.require(
        sum(indices.size * action.dimension for indices, action in rep.orbit_types),
        limits.ENTRIES,
        "the basis has {} entries",
        "components and blocks() of sparse matrices do not need it",
    )
    finders = [Copies(action) for _, action in rep.orbit_types]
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
            indices, m = rep.orbit_types[t][0], values.shape[-1]
            # Each orbit adds m rows to the block, in each part of each repeat.
            within = np.arange(filled, filled := filled + len(indices) * m).reshape(-1, 1, m)
            parts = np.arange(layout.columns[k].start, layout.columns[k].stop, component.size)
            columns = (parts[:, None] + within).reshape(len(indices), -1)
            placements.append(Placement(indices, columns, values.reshape(len(values), -1)))
    return placed(layout.dimension, placements, rep.is_sparse)
