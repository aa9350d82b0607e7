"""Refine a group's decomposition to the finest one that some invariant matrices share."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Matrix
from symred.decomposition._basis import Basis
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._layout import Layout
from symred.decomposition.comparison._analysis import Analysis
from symred.decomposition.numeric import (
    SimpleComponent,
    basis_of,
    layout_of,
    measured_misfit,
    within_tolerance,
)


class NumericStep(NamedTuple):
    """The finest decomposition. Its component p comes from `pieces[p]` of the group's blocks."""

    decomposition: Decomposition
    pieces: list[SimpleComponent]
    #: The analysis at the tolerance that the search needed.
    analysis: Analysis


def numeric_step(analysis: Analysis, executor: Executor | None) -> NumericStep:
    """Split the group's blocks, so that the result as a whole is within the tolerance."""
    step, _ = within_tolerance(partial(_attempt, analysis, executor), analysis.tol)
    return step


def _attempt(
    analysis: Analysis, executor: Executor | None, search_tol: float
) -> tuple[NumericStep, float]:
    """Split the blocks at a tolerance. Also return how far the result misses the matrices."""
    group, search = analysis.group, analysis._replace(tol=search_tol)
    found = search.split(search.family, analysis.all_blocks, executor)
    pieces = sorted(
        found.components, key=lambda p: (sorted(p.repeats_by_summand()), -p.size, p.kind)
    )
    basis = _refined_basis(group.basis, pieces)
    bound = found.dropped + max(folded.error for folded in search.family)
    dropped = measured_misfit(basis, [folded.matrix for folded in search.family], bound, group.tol)
    names = _labels(pieces, group.names, " = ") if group.has_names else None
    decomposition = Decomposition(
        basis,
        sparse_input=group.sparse_input,
        tol=group.tol,
        margins=(dropped, found.kept),
        names=names,
    )
    return NumericStep(decomposition, pieces, search), dropped


def _refined_basis(coarse: Basis, pieces: list[SimpleComponent]) -> Basis:
    """Return the basis in which every copy of the coarse blocks falls into its pieces."""
    layout = coarse.layout
    copies = [
        np.arange(span.start, span.stop).reshape(-1, size)
        for span, size in zip(layout.columns, layout.raw_sizes, strict=True)
    ]
    fine = layout_of(
        pieces, copies, _labels(pieces, list(layout.positions), "="), layout.is_complex
    )
    return Basis(fine, partial(_refined_matrix, coarse, fine, pieces, copies))


def _refined_matrix(
    coarse: Basis, fine: Layout, pieces: list[SimpleComponent], copies: list[Array]
) -> Matrix:
    is_sparse = not isinstance(coarse.matrix, np.ndarray)
    return coarse.matrix @ basis_of(fine, pieces, copies, is_sparse)


def _labels(
    pieces: Sequence[SimpleComponent], labels_of_blocks: Sequence[str], sign: str
) -> list[str]:
    """Label pieces after their blocks: T2 if whole, T2.1 and T2.2 if split, T1=T2.1 if shared."""
    totals = Counter(k for piece in pieces for k in piece.repeats_by_summand())
    seen = Counter[int]()
    labels = []
    for piece in pieces:
        blocks = sorted(piece.repeats_by_summand())
        seen.update(blocks)
        parts = (labels_of_blocks[k] + (f".{seen[k]}" if totals[k] > 1 else "") for k in blocks)
        labels.append(sign.join(parts))
    return labels
