"""Quick proofs that matrices do not generate a finite group."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, islice
from operator import matmul

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import block_types, inverse
from symred._core.linalg import dense, gaussian, largest_entry
from symred._core.randomness import stream
from symred.errors import InputError, NotFiniteError
from symred.groups.matrix._rounding import longest_cycle

#: Blocks up to this order have their eigenvalues examined, a few milliseconds each.
EXAMINED_ORDER = 200
#: Larger matrices are examined if they have at most this many distinct eigenvalues.
KRYLOV_STEPS = 30
#: The accuracy of an exact matrix's eigenvalues, for a well-conditioned basis.
EXACT_ERROR = 2e-12
#: A generator with a larger condition number is singular to working precision.
SINGULAR = 1e13


def checked_inverses(matrices: Sequence[Matrix], name: str) -> list[Matrix]:
    """Return the inverses, or raise `InputError` for a singular matrix."""
    inverses = []
    for k, matrix in enumerate(matrices):
        try:
            inverses.append(inverse(matrix))
        except np.linalg.LinAlgError:
            inverses.append(np.array([np.inf]))
        if not largest_entry(inverses[-1]) * largest_entry(matrix) < SINGULAR:
            raise InputError(f"{name}[{k}] is a singular matrix, so it belongs to no group")
    return inverses


def refuse_infinite(matrices: Sequence[Matrix], error: float, polished: bool = False) -> None:
    """Raise `NotFiniteError` if a short word has infinite order. Entries were good to `error`.

    Passing proves nothing, but every infinite group of matrices has such words (Schur), and in
    practice short ones.
    """
    count, rng = len(matrices), stream("short words")
    words = [(i,) for i in range(count)] + list(islice(combinations(range(count), 2), 10))
    if count > 1:
        words += [tuple(rng.integers(count, size=length).tolist()) for length in range(3, 9)]
    sizes = [largest_entry(matrix) for matrix in matrices]
    for word in words:
        for block in _small_parts([matrices[i] for i in word]):
            condition = max(1.0, largest_entry(block), *(sizes[i] for i in word)) ** 2
            noise = 0.0 if polished else 2 * error * len(word) * len(block) ** 0.5
            if fault := _fault(block, (noise + EXACT_ERROR) * condition, error):
                element = " @ ".join(f"generators[{i}]" for i in word)
                raise NotFiniteError(f"the group is infinite: {element} {fault}. {advice(error)}")


def advice(error: float) -> str:
    """Say what to do if a group that was refused should be finite."""
    if error:
        return (
            f"Entries were taken as good to {error:.0e}; if it should be finite, give more digits"
        )
    return "If the entries carry noise, give its size as tol="


def _small_parts(factors: list[Matrix]) -> list[Array]:
    """Return restrictions of a product to small invariant subspaces, where some are at hand."""
    n = factors[0].shape[0]
    if n <= EXAMINED_ORDER:
        return [dense(reduce(matmul, factors))]
    if not isinstance(factors[0], np.ndarray):
        blocks = (t.matrices[0] for t in block_types([reduce(matmul, factors)]))
        if small := list(islice((dense(b) for b in blocks if b.shape[0] <= EXAMINED_ORDER), 8)):
            return small
    start = gaussian(stream("Krylov start"), (n, 1))
    basis, images = start / np.linalg.norm(start), []
    for _ in range(KRYLOV_STEPS):
        images.append(rest := reduce(lambda v, m: m @ v, reversed(factors), basis[:, -1]))
        for _ in range(2):
            rest = rest - basis @ (basis.conj().T @ rest)
        if np.linalg.norm(rest) <= EXACT_ERROR / 4:
            return [basis.conj().T @ np.transpose(images)]
        basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return []


def _fault(matrix: Array, slack: float, error: float) -> str | None:
    """Say why a matrix has infinite order, if its eigenvalues, good to `slack`, show it."""
    values = np.linalg.eigvals(matrix)
    moduli = np.abs(values)
    worst = moduli[np.argmax(np.abs(moduli - 1))]
    if abs(worst - 1) > slack:
        return f"has an eigenvalue of modulus {worst:.6g}, which misses 1 by {abs(worst - 1):.1e}"
    order = 1
    for angle in np.unique(np.abs(np.angle(values))).tolist():
        if (period := _period(angle, slack, error)) is None:
            return f"turns by {angle:.9g} radians, which is no recognisable fraction of a full turn"
        order = math.lcm(order, period)
    if 10 * order * slack < 1:
        drift = np.linalg.matrix_power(matrix, order) - np.eye(len(matrix))
        if largest_entry(drift) > 10 * order * slack:
            return "is a shear or includes a translation, so its powers grow without bound"
    return None


def _period(angle: float, slack: float, error: float) -> int | None:
    """Return the least credible q for which `angle` is within `slack` of a multiple of 2π/q.

    Every angle is within about 1/q² of such a multiple. So an exact angle must be much nearer
    than that, and a rounded one must be precise enough to tell q from q + 1.
    """
    turns, bound = Fraction(angle / (2 * math.pi)), 1
    most = int(min(limits.MATRIX_ORBIT, longest_cycle(error)))
    while bound < 2 * most:
        near = turns.limit_denominator(min(bound, most))
        miss, q = 2 * math.pi * abs(float(near - turns)), near.denominator
        if miss <= slack:
            return q if error or q * q * miss / slack <= 1e-3 / EXACT_ERROR else None
        bound *= 2
    return None
