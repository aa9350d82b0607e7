"""Find the few cones that touch so many constraints that they would fill the Schur complement.

Their shares have low rank. They are kept apart as dense columns, which `_newton_system` adds to
the sparse factor.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred.sdp._cones import PSD, SECOND_ORDER
from symred.sdp.solver._scaled_problem import Part

#: A cone that touches this many times √m constraints puts 16 entries in the average row by itself.
CROWDED_COLUMN_FACTOR = 4
#: An n×n psd block takes n² columns, so only one up to this size is kept apart.
LARGEST_BLOCK_APART = 6
#: At most this many dense columns are kept apart, since each costs a solve in every iteration.
MOST_DENSE_COLUMNS = 300


def crowding_bound(m: int) -> float:
    """Return how many of m constraints a cone may touch before it is kept apart."""
    return CROWDED_COLUMN_FACTOR * np.sqrt(m)


def crowded_columns(data: sparse.csr_array) -> Array:
    """Mark the columns that would fill `data @ data.T` by themselves."""
    return np.bincount(data.indices, minlength=data.shape[1]) > crowding_bound(data.shape[0])


def cones_apart(
    parts: Sequence[Part], data: Sequence[sparse.csr_array], touches: Sequence[sparse.csc_array]
) -> tuple[list[Array], int]:
    """Mark the cones of each part that are kept apart, and count their columns.

    `data` are each part's columns of A, and `touches` its matrix [constraint, cone] of contacts.
    """
    marks, columns = [], 0
    for part, part_data, touched in zip(parts, data, touches, strict=True):
        has_low_rank = part.kind != PSD or part.size <= LARGEST_BLOCK_APART
        is_apart = (np.diff(touched.indptr) > crowding_bound(touched.shape[0])) & has_low_rank
        marks.append(is_apart)
        columns += is_apart.sum() * (part.size**2 if part.kind == PSD else min(part.size, 2))
        if part.kind == SECOND_ORDER:
            columns += crowded_columns(part_data).sum()
    if columns > MOST_DENSE_COLUMNS:
        return list(map(np.zeros_like, marks)), 0
    return marks, columns
