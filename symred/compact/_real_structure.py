"""A real basis from a complex one, for a real representation (Serre §13.2).

Conjugation takes each component to another, which gives the complex kind, or to itself. Then it
acts as `C ⊗ D` on the irrep and on its copies, and their squares are both 1 for the real kind and
both -1 for the quaternion kind.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, thinned
from symred._core.real_forms import quaternion_basis, real_basis
from symred.compact._blockwise import (
    blockwise_columns,
    mixed_copies,
    mixed_within_copies,
    side_by_side,
)
from symred.compact._weight_names import joined_name
from symred.decomposition import BlockShape, Layout, Strip, StripBasis, strips_of


def in_real_form(basis: StripBasis) -> StripBasis:
    """Return the real basis, with one component for each conjugate pair."""
    layout, found = basis.layout, []
    for k, partner in enumerate(_conjugates(basis).tolist()):
        shape = layout.components[k]
        if partner == k:
            found.append(_self_conjugate(shape, thinned(basis.columns(k))))
        elif partner > k:
            label = joined_name([shape.label, layout.components[partner].label])
            strips = [Strip(rows, _real_columns(own)) for rows, own in basis.strips(k)]
            found.append((shape._replace(label=label), strips))
    shapes, strips_by_component = zip(*found, strict=True)
    return StripBasis(Layout(shapes, False), strips_by_component.__getitem__, basis.is_sparse)


def _conjugates(basis: StripBasis) -> Array:
    """Return the component that contains the conjugates of each component's vectors."""
    layout = basis.layout
    firsts = np.cumsum([0, *layout.raw_sizes[:-1]])
    overlaps = sparse.csr_array(basis.matrix.T @ basis.first_copies()[:, firsts])
    columns = abs(overlaps).argmax(axis=0)
    return np.searchsorted(layout.starts, columns, side="right") - 1


def _real_columns(columns: Matrix) -> Matrix:
    """Return the columns in which a complex block has its real form."""
    return np.sqrt(2) * side_by_side([columns.real, -columns.imag])


def _self_conjugate(shape: BlockShape, columns: Matrix) -> tuple[BlockShape, list[Strip]]:
    on_irrep, on_copies = _conjugations(columns, shape.size)
    if (on_irrep[0] @ on_irrep[:, 0].conj()).real > 0:
        columns = mixed_within_copies(columns, blockwise_columns(on_copies, real_basis))
        strips = strips_of(mixed_copies(columns, real_basis(on_irrep)).real, shape.size)
        return shape._replace(kind="real"), strips
    half = blockwise_columns(on_copies, lambda own: quaternion_basis(own)[:, : len(own) // 2])
    columns = mixed_within_copies(columns, side_by_side([half, on_copies @ half.conj()]))
    # Half of the irrep's vectors, with their conjugates, span the rest.
    columns = mixed_copies(columns, quaternion_basis(on_irrep)[:, : shape.repeats // 2])
    strips = [Strip(rows, _real_columns(own)) for rows, own in strips_of(columns, shape.size)]
    return BlockShape(shape.label, shape.size // 2, shape.repeats // 2, "quaternion"), strips


def _conjugations(columns: Matrix, size: int) -> tuple[Array, Matrix]:
    """Return unitary C and D with `conj(columns) = columns @ kron(C, D)`."""
    of_first_copies = dense(adjoint(columns) @ columns[:, ::size].conj())
    multiples = of_first_copies.reshape(-1, size, of_first_copies.shape[1])
    lengths = np.linalg.norm(multiples[:, :, 0], axis=1)
    start = int(lengths.argmax()) * size
    on_copies = adjoint(columns[:, start : start + size]) @ columns[:, :size].conj() / lengths.max()
    return np.tensordot(dense(on_copies[:, :1])[:, 0].conj(), multiples, (0, 1)), on_copies
