"""Take the blocks of the matrices in a problem, and sort them into independent jobs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.inputs import real_if_possible
from symred._core.linalg import SMALL_ORDER, dense
from symred._core.row_scales import Grading
from symred.decomposition._alignment import aligned_basis
from symred.decomposition._basis import Basis
from symred.decomposition._block_form import BlockForm
from symred.decomposition._layout import Layout

#: So many small blocks of one shape are one job, as Python would take longer than LAPACK on each.
LEAST_STACKED_BLOCKS = 16


class Blocks(NamedTuple):
    """The natural blocks of some components, for each matrix of a problem."""

    basis: Basis
    chosen: Sequence[int]
    by_name: dict[str, list[Matrix]]

    def jobs(self) -> Iterator[tuple[Array, list[Matrix]]]:
        """Yield a batch of components, with each matrix's block or stack of blocks there."""
        layout, components = self.basis.layout, np.asarray(self.chosen)
        for places in layout.batches(self.chosen):
            batch = components[places]
            if _is_stacked(layout, batch):
                listed = places.tolist()
                sides = self.by_name.values()
                yield batch, [np.array([dense(blocks[i]) for i in listed]) for blocks in sides]
                continue
            for i in places.tolist():
                yield components[i : i + 1], [blocks[i] for blocks in self.by_name.values()]


def _is_stacked(layout: Layout, batch: Array) -> bool:
    return len(batch) >= LEAST_STACKED_BLOCKS and layout.natural_size(batch[0]) <= SMALL_ORDER


def problem_blocks(
    form: BlockForm,
    matrices: dict[str, Matrix],
    gradings: dict[str, Grading | None],
    tol: float | None,
    chosen: Sequence[int],
) -> Blocks:
    """Return checked blocks, in a basis whose columns keep penalised rows apart from others."""
    by_name = {
        name: form.checked_blocks(name, matrix, gradings[name], tol, chosen)
        for name, matrix in matrices.items()
    }
    scales = [grading.scales for grading in gradings.values() if grading]
    # A group's basis keeps to its orbits already.
    if form.rep or not scales:
        return Blocks(form.basis, chosen, by_name)
    basis = aligned_basis(form.basis, np.unique(scales, axis=1, return_inverse=True)[1].ravel())
    for name, matrix in matrices.items():
        blocks, _ = basis.fold(real_if_possible(matrix))
        by_name[name] = [blocks[k] for k in chosen]
    return Blocks(basis, chosen, by_name)
