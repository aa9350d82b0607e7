"""The finest block structure of dense matrices, to a tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import SMALL_ORDER, adjoint, dense, frobenius
from symred.decomposition.numeric._refinement import Round
from symred.decomposition.numeric._trial_basis import Cell, Frame
from symred.errors import NumericalError

#: More matrices than this, unless they are small, are replaced by random combinations.
MOST_MATRICES = 8
SMALL_STACK = 2**18
#: When noise could have posed as a coupling, the search is repeated until its finest answer has
#: come twice, at most this often.
MOST_RUNS = 6
#: A misfit below this is the rounding of the products themselves, and is not polished.
WORKING_PRECISION = 1e-12
#: Past this order polishing is the main cost, and stops as soon as the tolerance is met.
POLISHED_ORDER = 200


@dataclass(frozen=True)
class Structure:
    """Cells with their basis vectors [row, repeat, column], and the margins of the decision."""

    cells: list[Cell]
    columns: list[Array]
    dropped: float
    kept: float

    @property
    def algebra_dimension(self) -> int:
        return sum(cell.width * cell.size**2 for cell in self.cells)


def hermitian_parts(matrix: Matrix, is_complex: bool) -> list[tuple[Matrix, int]]:
    """Split a matrix into its Hermitian and its skew part, each with its sign.

    Together they generate the matrix and its adjoint. Over the complex numbers, i times the skew
    part is Hermitian too.
    """
    is_large = isinstance(matrix, np.ndarray) and len(matrix) > SMALL_ORDER
    is_known = is_large and _is_hermitian(matrix)
    skew = sparse.csr_array(matrix.shape) if is_known else matrix - adjoint(matrix)
    if frobenius(skew) == 0:
        return [(matrix, 1), (skew, 1 if is_complex else -1)]
    skew /= 2
    return [(matrix - skew, 1), (1j * skew, 1) if is_complex else (skew, -1)]


def _is_hermitian(matrix: Array) -> bool:
    """Compare by panels, since a whole transpose would miss the cache at every entry."""
    panels = (slice(start, start + 32) for start in range(0, len(matrix), 32))
    return all(
        np.array_equal(matrix[here.start :, here], adjoint(matrix[here, here.start :]))
        for here in panels
    )


def finest(
    matrices: Sequence[Matrix], signs: Sequence[int], is_complex: bool, tol: float, rng: Rng
) -> Structure:
    """Decompose Hermitian or skew matrices of norm at most 1.

    The result is finest because the algebra only grows, and only by couplings that a rotation
    could not remove. In each final cell, simple eigenvalues that a tree of such couplings joins
    prove that the block is irreducible.
    """
    n = matrices[0].shape[0]
    limits.require(
        n,
        limits.DENSE_ORDER,
        "the numeric route needs a dense block of order {}",
        "reduce by a symmetry group first, with decompose()",
    )
    if n == 1:
        return Structure(
            [Cell(1, 1, 1)], [np.ones((1, 1, 1), complex if is_complex else float)], 0.0, np.inf
        )
    present = [p for p, matrix in enumerate(matrices) if frobenius(matrix) > tol / 100] or [0]
    family = [(matrices[p], signs[p]) for p in present]
    found: list[Structure] = []
    for _ in range(MOST_RUNS):
        if (structure := _sampled(family, complex if is_complex else float, tol, rng)) is None:
            continue
        found = sorted([*found, structure], key=lambda s: (s.algebra_dimension, s.dropped))
        agreed = len(found) > 1 and found[0].algebra_dimension == found[1].algebra_dimension
        if agreed or found[0].kept > _suspicious(tol):
            return found[0]
    if found:
        return found[0]
    raise NumericalError(
        f"no block structure fits the matrices to tol={tol:g} in {MOST_RUNS} tries; "
        "their errors may be larger than that, so try a larger tol"
    )


def _suspicious(tol: float) -> float:
    """Return the size below which a coupling could be noise that a small gap has magnified."""
    return min(0.3, 30 * tol**0.5)


def _sampled(
    family: list[tuple[Matrix, int]], dtype: type, tol: float, rng: Rng
) -> Structure | None:
    """Work on a few random combinations of many matrices, and add those that then do not fit."""
    n = family[0][0].shape[0]
    if len(family) <= MOST_MATRICES or len(family) * n * n <= SMALL_STACK:
        working, waiting = family, []
    else:
        waiting = [part for sign in (1, -1) if (part := [f for f in family if f[1] == sign])]
        working = [_mixed(part, rng, len(part) ** -0.5) for part in waiting for _ in range(3)]
    while True:
        stack: Array = np.array([dense(matrix) for matrix, _ in working], dtype=dtype)
        start = Frame(stack, np.array([sign for _, sign in working]), None, [Cell(1, 1, n)])
        if (grown := _grown(start, tol, rng)) is None:
            return None
        frame, kept = grown
        misfits = [found for part in waiting for found in _misfits(frame, part, tol, rng)]
        used = {id(matrix) for matrix, _ in working}
        failed = [m for error, m in misfits if error > tol and id(m[0]) not in used]
        if not failed:
            dropped = max([frame.misfit, *(error for error, _ in misfits)])
            return Structure(frame.cells, frame.columns(), dropped, kept)
        working = working + failed[:MOST_MATRICES]


def _mixed(part: list[tuple[Matrix, int]], rng: Rng, scale: float = 1.0) -> tuple[Matrix, int]:
    weights = scale * rng.choice([-1, 1], len(part)) * rng.uniform(1, 1.5, len(part))
    return sum(w * matrix for w, (matrix, _) in zip(weights, part, strict=True)), part[0][1]


def _misfits(
    frame: Frame, part: list[tuple[Matrix, int]], tol: float, rng: Rng
) -> list[tuple[float, tuple[Matrix, int]]]:
    """Test a random sum of the matrices, and halve the list only where the sum does not fit."""
    matrix, sign = part[0] if len(part) == 1 else _mixed(part, rng)
    turned = dense(matrix) if frame.basis is None else adjoint(frame.basis) @ (matrix @ frame.basis)
    error = Frame(turned[None], np.array([sign]), None, frame.cells).misfit
    if error <= tol or len(part) == 1:
        return [(error, part[0])]
    first = _misfits(frame, part[: len(part) // 2], tol, rng)
    if sum(error > tol for error, _ in first) >= MOST_MATRICES:
        return first
    return first + _misfits(frame, part[len(part) // 2 :], tol, rng)


def _grown(frame: Frame, tol: float, rng: Rng) -> tuple[Frame, float] | None:
    """Grow the cells until they fit. Returns the frame and the weakest coupling kept."""
    kept = np.inf
    for _ in range(30 + 3 * frame.matrices.shape[1]):
        if not frame.misfit_exceeds(_suspicious(tol)):
            frame = _polished(frame, tol)
        if not frame.misfit_exceeds(tol):
            return frame, kept
        step = Round(frame, tol, rng)
        frame, kept = frame.regrouped(step.groups, step.diagonal), min(kept, step.weakest)
    return None


def _polished(frame: Frame, tol: float) -> Frame:
    """Polish for as long as that helps."""
    goal = tol if frame.matrices.shape[1] > POLISHED_ORDER else min(tol, WORKING_PRECISION)
    while frame.misfit > goal and frame.basis is not None:
        better = frame.polished(tol)
        gain = np.linalg.norm(better.residuals) / np.linalg.norm(frame.residuals)
        if gain < 1 and (better.misfit <= tol or frame.misfit > tol):
            frame = better
        if gain > 0.8 or frame is not better:
            break
    return frame
