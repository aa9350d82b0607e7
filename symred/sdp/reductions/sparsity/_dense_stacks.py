"""Many small symmetric matrices, stacked by size so that one call of LAPACK serves each stack."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred.sdp.reductions.sparsity._overlapping_blocks import PartEntries


class DenseStack(NamedTuple):
    """Matrices of one size. `matrices[k]` is the matrix `labels[k]` on its nonzero `rows[k]`."""

    labels: Array
    rows: Array
    matrices: Array


def dense_stacks(label: Array, entries: PartEntries) -> Iterator[DenseStack]:
    """Add up the entries with each label to a matrix, and yield a stack for each size."""
    supports = _Supports(label, entries)
    for size in np.unique(supports.sizes[supports.sizes > 0]).tolist():
        limits.require(size, limits.DENSE_ORDER, "a part has {} rows", "use smaller parts")
        labels = np.flatnonzero(supports.sizes == size)
        chosen = supports.sizes[label] == size
        places = (np.searchsorted(labels, label[chosen]), supports.i[chosen], supports.j[chosen])
        upper = np.zeros((len(labels), size, size))
        np.add.at(upper, places, entries.values[chosen])
        rows = supports.rows[supports.starts[labels, None] + np.arange(size)]
        yield DenseStack(labels, rows, upper + np.triu(upper, 1).mT)


class _Supports:
    """The nonzero `rows` of all the matrices laid end to end. `i` and `j` count only those."""

    def __init__(self, label: Array, entries: PartEntries) -> None:
        n = int(entries.j.max(initial=0)) + 1
        keys, which = compacted(np.r_[label * n + entries.i, label * n + entries.j])
        labels, self.rows = np.divmod(keys, n)
        self.sizes = np.bincount(labels)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.i, self.j = which.reshape(2, -1) - self.starts[label]


def stack_diagonals(matrices: Array) -> Array:
    """Return the diagonal of each matrix, as a row."""
    return np.einsum("kii->ki", matrices)


def penalty_scales(diagonals: Array, floors: Array, has_penalty: Array) -> Array:
    """Return the d for which the `A[i, j] / (d[i] d[j])` of a stack are at most about 1.

    A penalty's rows are scaled down to the others, whose scale is the floor. No row is scaled up,
    as it may contain only noise.
    """
    return np.sqrt(np.maximum(diagonals * has_penalty[:, None], floors[:, None]))


def scaled_stack(matrices: Array, scales: Array) -> Array:
    """Return the `A[i, j] / (d[i] d[j])`. This congruence keeps the signs of the eigenvalues."""
    return matrices / scales[:, :, None] / scales[:, None, :]
