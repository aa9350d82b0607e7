"""Choose a basis in which each column lies within one class of rows, such as an orbit.

A block may be written in any orthonormal basis. If a column mixes penalised rows with free ones,
the penalty's rounding error swamps the whole block; otherwise it stays in the penalised rows.
"""

from functools import partial

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import runs
from symred._core.linalg import adjoint, dense
from symred._core.real_forms import quaternion_basis
from symred._core.tolerances.blocks import SAME_ROW_CLASS_GAP
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.decomposition._basis import Basis
from symred.decomposition._layout import Layout


def aligned_basis(basis: Basis, classes: Array) -> Basis:
    """Return the same components in a dense basis whose columns keep to the classes of rows."""
    layout, matrix = basis.layout, dense(basis.matrix)
    n = layout.dimension
    parts = []
    for k, span in enumerate(layout.columns):
        copies = matrix[:, span].reshape(n, -1, layout.raw_sizes[k])
        parts.append(aligned_copies(layout, k, copies, classes).reshape(n, -1))
    return Basis(layout, partial(dense, np.hstack(parts)))


def aligned_copies(layout: Layout, k: int, copies: Array, classes: Array) -> Array:
    """Rotate the copies [row, repeat, column] of component k alike, and clear what is left over.

    The rotation diagonalises the block of the matrix that has each row's class on its diagonal.
    """
    first = copies[:, 0]
    numbering = layout.natural(k, adjoint(first) @ (sparse.diags_array(1.0 * classes) @ first))
    values, rotation = np.linalg.eigh(numbering)
    if layout.widths[k] == 4:
        rotation = _in_quaternion_form(values, rotation)
    rotated = (copies.reshape(-1, first.shape[1]) @ layout.raw(k, rotation)).reshape(copies.shape)
    column_classes = classes[np.abs(rotated[:, 0]).argmax(axis=0)]
    is_stray = (classes[:, None, None] != column_classes) & (np.abs(rotated) <= DEFAULT_TOL)
    return np.where(is_stray, 0, rotated)


def _in_quaternion_form(values: Array, vectors: Array) -> Array:
    """Return eigenvectors of a quaternion matrix as the columns [X, J X] of another such matrix."""
    halves = []
    for run in runs(values, SAME_ROW_CLASS_GAP):
        eigenspace = vectors[:, run]
        paired = quaternion_basis(adjoint(eigenspace) @ _partners(eigenspace))
        halves.append(eigenspace @ paired[:, : eigenspace.shape[1] // 2])
    half = np.hstack(halves)
    return np.hstack([half, _partners(half)])


def _partners(columns: Array) -> Array:
    """Return J X, the columns that stand beside X in the complex form of a quaternion matrix."""
    top, bottom = np.vsplit(columns.conj(), 2)
    return np.vstack([-bottom, top])
