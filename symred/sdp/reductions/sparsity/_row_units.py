"""Bring the rows of a block to one scale before it is split, by Ruiz's equilibration.

The links between cliques are as large in every row. Beside them the solver could no longer see that
the data of some rows are small, and would take those for zeros.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import maxima
from symred._core.row_scales import RUIZ_STEPS
from symred._core.tolerances.splittings import SETTLED_UNIT_FACTOR, UNEVEN_ROW_UNITS
from symred.sdp._cones import Space
from symred.sdp.reductions.sparsity._overlapping_blocks import DataEntries


def row_units(space: Space, data: DataEntries, is_split: Array) -> Array:
    """Return a power of two for each row of the block-diagonal matrix, to divide its data by.

    `is_split` tells which blocks will be split. The rows of the others have the unit 1.
    """
    units, is_used = _ruiz_units(space, data)
    is_in_split = np.repeat(is_split, space.sizes)
    # The blocks that stay whole keep their units, so the others are brought to those.
    units /= units[is_used & ~is_in_split].max(initial=0.0) or 1.0
    powers = np.round(np.log2(units)) * (is_used & is_in_split)
    is_uneven = np.abs(powers).max() > np.log2(UNEVEN_ROW_UNITS)
    return 2.0**powers if is_uneven else np.ones(space.row_count)


def _ruiz_units(space: Space, data: DataEntries) -> tuple[Array, Array]:
    """Return units in which each row nears some matrix's largest entry, and which rows are used."""
    i, j = data.whole_rows(space)
    units = np.ones(space.row_count)
    is_used = np.bincount(np.r_[i, j], minlength=space.row_count) > 0
    for _ in range(RUIZ_STEPS):
        shares = np.abs(data.values) / units[i] / units[j]
        shares /= maxima(data.owner, shares)[data.owner]
        factors = np.sqrt(maxima(np.r_[i, j], np.tile(shares, 2), space.row_count)[is_used])
        units[is_used] *= factors
        if factors.min(initial=1.0) > SETTLED_UNIT_FACTOR:
            break
    return units, is_used
