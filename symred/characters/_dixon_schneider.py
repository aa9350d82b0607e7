"""The Dixon–Schneider algorithm: characters as the common eigenvectors of the class matrices.

Schneider's part splits the space with as few, and as small, classes as will do. Dixon's part
recovers from each value the integers that make it exact. Between them the eigenspaces are found
in floating point, not modulo a prime: scaled by the class sizes, the class matrices are normal,
so their eigenspaces are perfectly conditioned and LAPACK finds them at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.clustering import runs
from symred._core.linalg import SPARSE_FILL, adjoint, dense
from symred._core.randomness import stream
from symred._core.tolerances.generators import (
    CHARACTER_INTEGRALITY,
    CLASS_EIGENVALUE_GAP,
    CLASS_MATRIX_ASYMMETRY,
    SCHNEIDER_VARIATION,
)
from symred.characters._abelian import AbelianCharacters
from symred.characters._exact_halves import with_exact_halves
from symred.errors import NumericalError
from symred.groups import ListedClasses

#: With up to this many classes, a dense class matrix is quicker however few nonzeros it has.
SPARSE_CLASS_COUNT = 100


def irreducible_characters(classes: ListedClasses) -> Array:
    """Return the table's values [irrep, class], with the rows in no particular order."""
    if len(classes) == classes.chain.order:
        return AbelianCharacters(classes).table()
    vectors = _common_eigenvectors(classes).T
    vectors = vectors * (np.abs(vectors[:, :1]) / vectors[:, :1])
    values = vectors * np.sqrt(classes.chain.order / classes.sizes)
    values = values.astype(complex, order="C")
    # Dixon's step: rebuild the values from whole multiplicities, which removes their errors.
    for cycle in classes.cycles:
        values[:, cycle] = np.fft.ifft(eigenvalue_counts(values[:, cycle]), norm="forward")
    degrees = np.round(values[:, 0].real)
    if degrees @ degrees != classes.chain.order:
        raise NumericalError("the squares of the computed degrees do not sum to the group's order")
    return with_exact_halves(values)


def eigenvalue_counts(values: Array) -> Array:
    """From χ(1), χ(g), χ(g²), ... count how often each exp(2πi j/n) is an eigenvalue of g."""
    counts = np.fft.fft(values, norm="forward")
    whole = np.round(counts.real)
    if (error := np.abs(counts - whole).max()) > CHARACTER_INTEGRALITY or whole.min() < 0:
        raise NumericalError(
            f"a character value is not a sum of roots of unity (off by {error:.1e})"
        )
    return whole


class _Eigenspace(NamedTuple):
    """A common eigenspace of the class matrices so far, which contains several characters."""

    #: Orthonormal columns, or None for the whole space.
    basis: Array | None
    #: Flags the classes whose matrices would split it.
    is_split_by: Array


def _common_eigenvectors(classes: ListedClasses) -> Array:
    """Return unit columns proportional to `χ √|C|`, one for each character."""
    roots = np.sqrt(classes.sizes)
    rng = stream("class matrix phases")
    done = []
    pending = [_Eigenspace(None, np.arange(len(classes)) > 0)]
    by_cost = np.lexsort((-classes.orders, classes.sizes))
    for j in by_cost.tolist():
        if not any(space.is_split_by[j] for space in pending):
            continue
        matrix = _hermitian_class_matrix(classes, j, rng)
        spaces, pending = pending, []
        for space in spaces:
            if not space.is_split_by[j]:
                pending.append(space)
                continue
            for part in _eigenspaces_within(matrix, space.basis):
                if part.shape[1] == 1:
                    done.append(part)
                else:
                    pending.append(_Eigenspace(part, _splitting_classes(part, roots)))
    if pending:
        raise NumericalError("the class matrices did not separate all irreducible characters")
    return np.hstack(done)


def _hermitian_class_matrix(classes: ListedClasses, j: int, rng: Rng) -> Matrix:
    """Return a Hermitian matrix whose eigenvalues are the real parts of χ(g)/χ(1), for class j.

    Where those values are complex, a random phase comes first, so that conjugates are told apart.
    """
    roots = np.sqrt(classes.sizes)
    matrix = classes.product_counts(j) * (roots[:, None] / roots / classes.sizes[j])
    if np.abs(matrix - matrix.T).max() > CLASS_MATRIX_ASYMMETRY:
        matrix = matrix * np.exp(2j * np.pi * rng.random())
    matrix = (matrix + adjoint(matrix)) / 2
    if len(matrix) > SPARSE_CLASS_COUNT and np.count_nonzero(matrix) < SPARSE_FILL * matrix.size:
        return sparse.csr_array(matrix)
    return matrix


def _eigenspaces_within(matrix: Matrix, basis: Array | None) -> list[Array]:
    """Split an invariant subspace, or the whole space, into a Hermitian matrix's eigenspaces."""
    if basis is None:
        values, vectors = np.linalg.eigh(dense(matrix))
    else:
        values, coordinates = np.linalg.eigh(adjoint(basis) @ (matrix @ basis))
        vectors = basis @ coordinates
    return [vectors[:, run] for run in runs(values, CLASS_EIGENVALUE_GAP)]


def _splitting_classes(space: Array, roots: Array) -> Array:
    """Flag the classes on which χ(g)/χ(1) is not constant in a space: Schneider's test."""
    rows = space / roots[:, None] / np.linalg.norm(space[0])
    return (
        np.linalg.norm(rows - np.outer(rows @ rows[0].conj(), rows[0]), axis=1)
        > SCHNEIDER_VARIATION
    )
