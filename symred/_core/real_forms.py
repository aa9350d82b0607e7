"""Real, complex and quaternion structure, and how each is written in real matrices.

A quaternion matrix is stored as the complex matrix [[A, -conj B], [B, conj A]], and a complex
matrix X + iY as the real matrix [[X, -Y], [Y, X]].
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, gaussian
from symred._core.randomness import stream

#: The real dimension of each kind of number.
WIDTHS = {"real": 1, "complex": 2, "quaternion": 4}


def real_form(matrix: Matrix) -> Matrix:
    """Return [[X, -Y], [Y, X]] for the matrix X + iY."""
    return _from_quarters([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def complex_form(matrix: Matrix) -> Matrix:
    """Return the complex matrix whose `real_form` is nearest to a real matrix."""
    (a, b), (c, d) = _quarters(matrix)
    return (a + d) / 2 + 0.5j * (c - b)


def quaternion_part(matrix: Matrix) -> Matrix:
    """Return the nearest complex matrix of the form [[A, -conj B], [B, conj A]]."""
    (a, b), (c, d) = _quarters(matrix)
    first, second = (a + d.conj()) / 2, (c - b.conj()) / 2
    return _from_quarters([[first, -second.conj()], [second, first.conj()]])


def _from_quarters(quarters: list[list[Matrix]]) -> Matrix:
    if isinstance(quarters[0][0], np.ndarray):
        return np.block(quarters)
    return sparse.block_array(quarters, format="csr")


def _quarters(matrix: Matrix) -> list[list[Matrix]]:
    """Cut a matrix, or each in a stack of dense ones."""
    halves = slice(matrix.shape[-1] // 2), slice(matrix.shape[-1] // 2, None)
    stack = [slice(None)] * (matrix.ndim - 2)
    return [[matrix[*stack, rows, columns] for columns in halves] for rows in halves]


#: The w×w matrices that span each kind, by w. Unit t sends e[0] to e[t].
UNITS = {
    1: np.ones((1, 1, 1)),
    2: np.array([real_form(np.array([[z]])) for z in (1, 1j)]),
    4: np.array(
        [
            real_form(np.array([[a, -np.conj(b)], [b, np.conj(a)]]))
            for a, b in ((1, 0), (0, 1), (1j, 0), (0, 1j))
        ]
    ),
}


def real_basis(conjugation: Array) -> Array:
    """Return a unitary basis fixed by `v -> conjugation @ conj(v)`, whose square is 1."""
    n, x, y = len(conjugation), conjugation.real, conjugation.imag
    fixed = np.linalg.eigh(np.block([[x, y], [y, -x]]))[1][:, n:]
    return fixed[:n] + 1j * fixed[n:]


def quaternion_basis(conjugation: Array) -> Array:
    """Return a unitary basis [X, J X] for `J v = conjugation @ conj(v)`, whose square is -1.

    J swaps the positive and negative eigenspaces of a Hermitian matrix that it negates.
    """
    n = len(conjugation)
    start = gaussian(stream("quaternion basis"), (n, n), True)
    start += adjoint(start)
    half = np.linalg.eigh(start - conjugation @ start.conj() @ adjoint(conjugation))[1][:, n // 2 :]
    return np.hstack([half, conjugation @ half.conj()])


def quaternion_pairing(copies: Array) -> Array:
    """Return the combinations of an irrep's copies in which real matrices have quaternion form.

    `copies[:, α, i]` is vector α of copy i in a real space, and the irrep is in standard form.
    """
    half = copies.shape[1] // 2
    return quaternion_basis(adjoint(copies[:, 0]) @ -copies[:, half].conj())
