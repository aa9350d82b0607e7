"""Search for the zero entries that would undo a finding, one for each orbit."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.budgets import GATHER, budget, spend
from symred._core.tolerances.blocks import NEGLIGIBLE_COLUMN_ENTRY
from symred._output.progress import working
from symred.decomposition.comparison._coupling_screen import CouplingScreen
from symred.decomposition.comparison._coupling_test import CouplingTest
from symred.decomposition.comparison._finding_space import FindingSpace
from symred.decomposition.comparison._zero_entries import ZeroEntries
from symred.errors import LimitError

#: A reader wants the nearest few, and a large matrix may have millions.
MOST_COUPLINGS = 20
#: The search may take about this many seconds, and so many more passes over the finding's blocks.
COUPLING_SEARCH_SECONDS, COUPLING_SEARCH_PASSES = 4, 300
#: The gathers for each entry of an orbit, while it is listed.
ORBIT_ENTRY_GATHERS = 100


class Couplings(NamedTuple):
    """Entries (i, j) with i ≤ j, and whether the search ended before its budget did."""

    entries: list[tuple[int, int]]
    is_finished: bool


@working("Finding couplings")
def nearest_couplings(space: FindingSpace) -> Couplings:
    """Return up to `MOST_COUPLINGS`, the nearest in the sparsity graph first."""
    block_entries = sum(space.layout.raw_sizes[k] ** 2 for k in space.shares)
    seconds = COUPLING_SEARCH_SECONDS + COUPLING_SEARCH_PASSES * GATHER * block_entries
    found = []
    with suppress(LimitError), budget(seconds):
        for entry in _all_couplings(space):
            found.append(entry)
            if len(found) == MOST_COUPLINGS:
                break
        return Couplings(found, is_finished=True)
    return Couplings(found, is_finished=False)


def _all_couplings(space: FindingSpace) -> Iterator[tuple[int, int]]:
    stacked = {k: space.stacked_basis(k) for k in space.shares}
    test = CouplingTest(space, stacked)
    failed: list[float] = []
    covered = np.zeros(0, dtype=np.int64)
    for rows, columns, fingerprints in _candidates(space, CouplingScreen(space, stacked)):
        positions = rows.astype(np.int64) * space.layout.dimension + columns
        is_open = ~np.isin(fingerprints, failed) & ~np.isin(positions, covered)
        while is_open.any():
            first = is_open.argmax()
            i, j = sorted([int(rows[first]), int(columns[first])])
            is_open[first] = False
            if test.is_undone_by(i, j):
                yield i, j
                covered = np.concatenate([covered, _orbit(space, i, j)])
                is_open &= ~np.isin(positions, covered)
            else:
                failed.append(fingerprints[first])
                is_open &= fingerprints != fingerprints[first]


def _candidates(space: FindingSpace, screen: CouplingScreen) -> Iterator[tuple[Array, ...]]:
    zeros = ZeroEntries(space.analysis.family)
    within_part, anywhere = screen.hopeful_rows(zeros.parts)
    for rows, columns in chain(zeros.connected_to(within_part), zeros.unconnected_to(anywhere)):
        yield from screen.survivors(rows, columns)


def _orbit(space: FindingSpace, i: int, j: int) -> Array:
    """Return the positions `row * n + column` of an entry's images in the space's rows."""
    rep, n, rows = space.analysis.rep, space.layout.dimension, space.rows
    mean = sparse.csr_array(rep.reynolds(sparse.csr_array(([1.0, 1.0], ([i, j], [j, i])), (n, n))))
    spend(ORBIT_ENTRY_GATHERS * GATHER * mean.nnz)
    places, columns = (abs(mean[rows]) > NEGLIGIBLE_COLUMN_ENTRY).nonzero()
    return rows[places].astype(np.int64) * n + columns
