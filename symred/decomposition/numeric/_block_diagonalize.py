"""Block-diagonalisation from the matrices alone."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from symred._core.aliases import Array, Matrix, Rng
from symred._core.diagonal_blocks import BlockType, block_types
from symred._core.inputs import generator, named_matrices, one_of, tolerance
from symred._core.linalg import largest_entry, spectral_norm
from symred._core.row_scales import graded
from symred._output.progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._basis_placements import Placement, placed
from symred.decomposition._component import Component, Layout
from symred.decomposition._decomposition import Decomposition
from symred.decomposition.numeric._simple_components import Piece, Pieces, find_pieces
from symred.decomposition.numeric._spectral_compression import compression
from symred.errors import InputError, NumericalError

#: The shares of the tolerance that the search works to, until its result as a whole is within it.
TOLERANCE_SHARES = (1.0, 0.7, 0.5, 0.3, 0.1, 0.01)

Found = TypeVar("Found")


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


def within_tolerance(
    attempt: Callable[[float], tuple[Found, float]], tol: float
) -> tuple[Found, float]:
    """Return the first attempt, at `tol` or a fraction of it, that drops no more than `tol`.

    Splitting blocks and joining them each drop up to the tolerance, and their errors can add up.
    """
    for share in TOLERANCE_SHARES:
        found, dropped = attempt(share * tol)
        if dropped <= tol:
            return found, dropped
    raise NumericalError(
        f"the blocks that were found miss the matrices by {dropped:.1e}, past tol={tol:g}; "
        "their errors may be about that large, so try a larger tol"
    )


def measured_misfit(basis: Basis, matrices: Sequence[Matrix], bound: float, tol: float) -> float:
    """Return a bound on how far blocks miss matrices of norm 1; if over `tol`, measure it."""
    return bound if bound <= tol else max(basis.fold(matrix)[1] for matrix in matrices)


def numeric_route(matrices: list[Matrix], is_complex: bool, tol: float, rng: Rng) -> Decomposition:
    """Split by the sparsity graph, then decompose each distinct part."""
    scaled = list(map(normalised, matrices))
    types = block_types(scaled)
    for p, matrix in enumerate(matrices):
        if compress := compression(matrix, graded(matrix, None), tol):
            for own in types:
                own.matrices[p] = compress(own.matrices[p], compress.row_scales[own.indices[0]])
    sparse_input = not any(isinstance(matrix, np.ndarray) for matrix in matrices)

    def attempt(own_tol: float) -> tuple[tuple[Basis, float], float]:
        found = find_pieces([t.matrices for t in types], is_complex, own_tol, rng)
        basis = _basis(found, types, is_complex, sparse_input)
        return (basis, found.kept), measured_misfit(basis, scaled, found.dropped, tol)

    (basis, kept), dropped = within_tolerance(attempt, tol)
    return Decomposition(basis, sparse_input=sparse_input, tol=tol, margins=(dropped, kept))


def _basis(found: Pieces, types: list[BlockType], is_complex: bool, sparse_input: bool) -> Basis:
    indices = [t.indices for t in types]
    pieces = sorted(found.pieces, key=lambda p: (-p.size, repeats_of(p, indices), p.kind))
    layout = layout_of(pieces, indices, [f"#{k + 1}" for k in range(len(pieces))], is_complex)
    stays_sparse = sparse_input and indices[0].shape[1] < layout.dimension
    return Basis(layout, partial(basis_of, layout, pieces, indices, stays_sparse))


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
