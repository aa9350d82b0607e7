"""Block-diagonalisation from the matrices alone."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from symred._blocks import block_types
from symred._inputs import generator, named_matrices, one_of, tolerance
from symred._linalg import Array, Matrix, Rng, largest_entry, spectral_norm
from symred._progress import working
from symred.decomposition._basis import Basis, Placement, placed
from symred.decomposition._component import Component, Layout
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._pieces import Piece, find_pieces
from symred.errors import InputError


@working("Block-diagonalising")
def block_diagonalize(
    matrices: Any, *, tol: float | None = None, field: str = "real", seed: int = 0
) -> Decomposition:
    """Return the finest orthogonal block-diagonal form that the matrices share. No group is needed.

    Parameters
    ----------
    matrices
        A list or dict of square matrices of one order: symmetric, Hermitian or general, dense or
        sparse.
    tol
        Each matrix's error relative to its own spectral norm; by default 1e-10. Weaker couplings
        are dropped.
    field
        "complex" gives a unitary basis and plain complex blocks, as complex input always does.
    seed
        Chooses the random combinations. The basis depends on it, and the structure does not.
    """
    given = list(named_matrices(matrices, "matrices").values())
    if not given:
        raise InputError("matrices is empty; give at least one")
    is_complex = one_of(field, "field", ("real", "complex")) == "complex"
    return numeric_route(
        given, is_complex or any(map(np.iscomplexobj, given)), tolerance(tol), generator(seed)
    )


def normalised(matrix: Matrix) -> Matrix:
    """Scale a matrix to spectral norm 1, unless it is zero."""
    matrix = matrix / (largest_entry(matrix) or 1.0)
    matrix /= spectral_norm(matrix) or 1.0
    return matrix


def numeric_route(matrices: list[Matrix], is_complex: bool, tol: float, rng: Rng) -> Decomposition:
    """Split by the sparsity graph, then decompose each distinct part."""
    types = block_types(list(map(normalised, matrices)))
    found = find_pieces([t.matrices for t in types], is_complex, tol, rng)
    indices = [t.indices for t in types]
    pieces = sorted(found.pieces, key=lambda p: (-p.size, repeats_of(p, indices), p.kind))
    layout = layout_of(pieces, indices, [f"#{k + 1}" for k in range(len(pieces))], is_complex)
    sparse_input = not any(isinstance(matrix, np.ndarray) for matrix in matrices)
    stays_sparse = sparse_input and indices[0].shape[1] < layout.dimension
    basis = Basis(layout, partial(basis_of, layout, pieces, indices, stays_sparse))
    return Decomposition(
        basis, sparse_input=sparse_input, tol=tol, margins=(found.dropped, found.kept)
    )


def repeats_of(piece: Piece, indices: Sequence[Array]) -> int:
    """Count a piece's copies, where source k stands at each row of `indices[k]`."""
    return sum(len(indices[source]) * count for source, count in piece.copies().items())


def layout_of(
    pieces: Sequence[Piece], indices: Sequence[Array], labels: Sequence[str], is_complex: bool
) -> Layout:
    """Return the layout with one component for each piece."""
    pairs = zip(labels, pieces, strict=True)
    return Layout(
        [Component(name, p.size, repeats_of(p, indices), p.kind) for name, p in pairs], is_complex
    )


def basis_of(
    layout: Layout, pieces: Sequence[Piece], indices: Sequence[Array], sparse: bool
) -> Matrix:
    """Return the basis that lists the copies of each piece in turn."""
    placements, start = [], 0
    for source, columns in (member for piece in pieces for member in piece.members):
        values = columns.reshape(len(columns), -1)
        spots = np.arange(start, start := start + len(indices[source]) * values.shape[1])
        placements.append(Placement(indices[source], spots.reshape(-1, values.shape[1]), values))
    return placed(layout.dimension, placements, sparse)
