"""Choose a basis in which each column lies within one class of rows, such as an orbit.

A block may be written in any orthonormal basis. If a column mixes penalised rows with free ones,
the penalty's rounding error swamps the whole block; otherwise it stays in its own rows.
"""

from functools import partial

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import runs
from symred._core.linalg import adjoint, dense
from symred._core.real_forms import quaternion_basis
from symred.decomposition._basis import Basis
from symred.decomposition._component import Layout

#: Eigenvalues that number the classes differ by 1, and those of one class by far less than this.
SAME_CLASS = 1e-6


def aligned_basis(basis: Basis, classes: Array, tol: float) -> Basis:
    """Return the same components in a dense basis whose columns keep to the classes of rows."""
    layout, columns = basis.layout, dense(basis.matrix)
    parts = []
    for k, (here, b) in enumerate(zip(layout.columns, layout.orders, strict=True)):
        copies = columns[:, here].reshape(len(columns), -1, b)
        parts.append(aligned_copies(layout, k, copies, classes, tol).reshape(len(columns), -1))
    return Basis(layout, partial(dense, np.hstack(parts)))


def aligned_copies(layout: Layout, k: int, copies: Array, classes: Array, tol: float) -> Array:
    """Rotate the copies [row, repeat, column] of component k alike, and clear what is left over.

    The rotation diagonalises the block of the matrix that has each row's class on its diagonal.
    """
    first = copies[:, 0]
    numbering = layout.natural(k, adjoint(first) @ (sparse.diags_array(1.0 * classes) @ first))
    values, rotation = np.linalg.eigh(numbering)
    if layout.widths[k] == 4:
        rotation = _in_quaternion_form(values, rotation)
    rotated = (copies.reshape(-1, first.shape[1]) @ layout.raw(k, rotation)).reshape(copies.shape)
    homes = classes[np.abs(rotated[:, 0]).argmax(axis=0)]
    is_stray = (classes[:, None, None] != homes) & (np.abs(rotated) <= tol)
    return np.where(is_stray, 0, rotated)


def _in_quaternion_form(values: Array, vectors: Array) -> Array:
    """Return eigenvectors of a quaternion matrix as the columns [X, J X] of another such matrix."""

    def partners(columns: Array) -> Array:
        top, bottom = np.vsplit(columns.conj(), 2)
        return np.vstack([-bottom, top])

    halves = []
    for space in (vectors[:, run] for run in runs(values, SAME_CLASS)):
        paired = quaternion_basis(adjoint(space) @ partners(space))
        halves.append(space @ paired[:, : space.shape[1] // 2])
    return np.hstack([np.hstack(halves), partners(np.hstack(halves))])
