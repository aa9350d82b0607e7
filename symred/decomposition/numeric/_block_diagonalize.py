"""Simultaneous block-diagonalisation from the matrices alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar, get_args

import numpy as np

from symred._core.aliases import Field, MatricesLike, Matrix, Rng
from symred._core.diagonal_blocks import block_types
from symred._core.inputs import generator, named_matrices, one_of, tolerance
from symred._core.linalg import largest_entry, spectral_norm
from symred._core.tolerances.couplings import TOLERANCE_SHARES
from symred._output.progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._decomposition import Decomposition
from symred.decomposition.numeric._direct_sums import simple_components
from symred.decomposition.numeric._numeric_basis import numbered_basis
from symred.decomposition.numeric._spectral_compression import compress_graded_blocks
from symred.errors import InputError, NumericalError

Found = TypeVar("Found")


@working("Block-diagonalising")
def block_diagonalize(
    matrices: MatricesLike, *, tol: float | None = None, field: Field = "real", seed: int = 0
) -> Decomposition:
    """Return the finest orthogonal block-diagonal form that the matrices share. No group is needed.

    The method is that of Murota, Kanno, Kojima and Kojima (2007), extended to data with errors and
    to complex and quaternion blocks.

    Parameters
    ----------
    matrices
        A list or dict of matrices of shape (n, n), or one such matrix: symmetric, Hermitian or
        general, dense or sparse.
    tol
        Each matrix's error relative to its own spectral norm; by default 1e-10. Weaker couplings
        are dropped.
    field
        "real" or "complex". "complex" gives a unitary basis and plain complex blocks, as complex
        input always does.
    seed
        Chooses the random combinations. The basis depends on it, and the structure does not.

    Returns
    -------
    Decomposition
        Its `basis` has shape (n, n), and its components are labelled "#1", "#2", ... in descending
        size. `largest_dropped` and `smallest_kept` show how clear the decision was.

    Raises
    ------
    InputError
        If there are no matrices, they are not finite, square and of one size, or an option is
        invalid.
    LimitError
        If a connected part of the matrices' sparsity graph has more than 10,000 rows.
    NumericalError
        If no blocks are found that fit to `tol`. The data's errors may be larger than that.

    Examples
    --------
    Three equal masses are joined in a triangle. The mode in which they move together is one block,
    and the other two modes share a block that repeats.

    >>> import symred
    >>> K = [[3, -1, -1], [-1, 3, -1], [-1, -1, 3]]
    >>> dec = symred.block_diagonalize([K])
    >>> [(component.size, component.repeats) for component in dec.components]
    [(1, 1), (1, 2)]
    >>> [block.round(6).tolist() for block in dec.blocks(K)]
    [[[1.0]], [[4.0]]]

    With one heavier mass, the two matrices need a 2×2 block.

    >>> M = [[2, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> [(c.size, c.repeats) for c in symred.block_diagonalize([K, M]).components]
    [(2, 1), (1, 1)]
    """
    given = list(named_matrices(matrices, "matrices").values())
    if not given:
        raise InputError("matrices is empty; give at least one")
    one_of(field, "field", get_args(Field))
    is_complex = field == "complex" or any(map(np.iscomplexobj, given))
    return numeric_route(given, is_complex, tolerance(tol), generator(seed))


def numeric_route(matrices: list[Matrix], is_complex: bool, tol: float, rng: Rng) -> Decomposition:
    """Split by the sparsity graph, then decompose each distinct part."""
    scaled = list(map(normalised, matrices))
    types = block_types(scaled)
    compress_graded_blocks(types, matrices, tol)
    sparse_input = not any(isinstance(matrix, np.ndarray) for matrix in matrices)

    def attempt(working_tol: float) -> tuple[tuple[Basis, float], float]:
        found = simple_components([part.matrices for part in types], is_complex, working_tol, rng)
        basis = numbered_basis(found.components, types, is_complex, sparse_input)
        return (basis, found.kept), measured_misfit(basis, scaled, found.dropped, tol)

    (basis, kept), dropped = within_tolerance(attempt, tol)
    return Decomposition(basis, sparse_input=sparse_input, tol=tol, margins=(dropped, kept))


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
