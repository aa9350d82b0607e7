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
from symred._core.tolerances.generators import (
    EIGENVALUE_NOISE_MARGIN,
    EXACT_EIGENVALUE_ERROR,
    KRYLOV_INVARIANCE,
    RATIONAL_ANGLE_SHARE,
    SHEAR_MARGIN,
    SINGULAR_GENERATOR_CONDITION,
)
from symred.errors import InputError, NotFiniteError
from symred.groups.matrix._rounding import longest_cycle

#: Blocks up to this size have their eigenvalues examined, a few milliseconds each.
EXAMINED_MATRIX_SIZE = 200
#: Of a larger sparse matrix, this many such blocks are. A mesh has few types of block, and any
#: that is left out only postpones a refusal.
EXAMINED_BLOCK_TYPES = 8
#: Other large matrices are examined if they have at most this many distinct eigenvalues. Each
#: costs one product with a vector.
FINITENESS_KRYLOV_STEPS = 30
#: Gram–Schmidt needs a second pass to be accurate, and no third.
ARNOLDI_PASSES = 2
#: Beside the generators, this many products of two are examined, and one random word of each of
#: these lengths. More would refuse more groups early, but delay every finite one.
EXAMINED_GENERATOR_PAIRS = 10
EXAMINED_WORD_LENGTHS = range(3, 9)


def checked_inverses(matrices: Sequence[Matrix], name: str) -> list[Matrix]:
    """Return the inverses, or raise `InputError` for a singular matrix."""
    inverses = []
    for k, matrix in enumerate(matrices):
        try:
            inverses.append(inverse(matrix))
        except np.linalg.LinAlgError:
            inverses.append(np.array([np.inf]))
        if not largest_entry(inverses[-1]) * largest_entry(matrix) < SINGULAR_GENERATOR_CONDITION:
            raise InputError(f"{name}[{k}] is a singular matrix, so it belongs to no group")
    return inverses


def refuse_infinite(matrices: Sequence[Matrix], error: float, polished: bool = False) -> None:
    """Raise `NotFiniteError` if a short word has infinite order. Entries were good to `error`.

    Passing proves nothing, but every infinite group of matrices has such words (Schur), and in
    practice short ones.
    """
    sizes = [largest_entry(matrix) for matrix in matrices]
    for word in _short_words(len(matrices)):
        for block in _small_restrictions([matrices[i] for i in word]):
            condition = max(1.0, largest_entry(block), *(sizes[i] for i in word)) ** 2
            noise = EIGENVALUE_NOISE_MARGIN * error * len(word) * len(block) ** 0.5
            slack = ((0.0 if polished else noise) + EXACT_EIGENVALUE_ERROR) * condition
            if reason := _infinite_order_reason(block, slack, error):
                element = " @ ".join(f"generators[{i}]" for i in word)
                raise NotFiniteError(
                    f"the group is infinite: {element} {reason}. {finiteness_advice(error)}"
                )


USE_COMPACT = "For an infinite group of unitary matrices, use symred.CompactRepresentation"


def finiteness_advice(error: float) -> str:
    """Say what to do if a group that was refused should be finite."""
    if error:
        return (
            f"Entries were taken as good to {error:.0e}; if it should be finite, give more digits. "
            + USE_COMPACT
        )
    return f"{USE_COMPACT}. If the entries carry noise, give its size as tol="


def _short_words(count: int) -> list[tuple[int, ...]]:
    """Return each of `count` generators, some pairs of them, and a few random words."""
    words: list[tuple[int, ...]] = [(i,) for i in range(count)]
    if count > 1:
        rng = stream("short words")
        words += islice(combinations(range(count), 2), EXAMINED_GENERATOR_PAIRS)
        words += [tuple(rng.integers(count, size=k).tolist()) for k in EXAMINED_WORD_LENGTHS]
    return words


def _small_restrictions(factors: list[Matrix]) -> list[Array]:
    """Return restrictions of a product to small invariant subspaces, where some are at hand."""
    if factors[0].shape[0] <= EXAMINED_MATRIX_SIZE:
        return [dense(reduce(matmul, factors))]
    if not isinstance(factors[0], np.ndarray):
        blocks = (kind.matrices[0] for kind in block_types([reduce(matmul, factors)]))
        small = (dense(block) for block in blocks if block.shape[0] <= EXAMINED_MATRIX_SIZE)
        if found := list(islice(small, EXAMINED_BLOCK_TYPES)):
            return found
    restriction = _krylov_restriction(factors)
    return [] if restriction is None else [restriction]


def _krylov_restriction(factors: list[Matrix]) -> Array | None:
    """Restrict a product to a random vector's Krylov space by Arnoldi's method, if it is small."""
    start = gaussian(stream("Krylov start"), (factors[0].shape[0], 1))
    basis = start / np.linalg.norm(start)
    images = []
    for _ in range(FINITENESS_KRYLOV_STEPS):
        image = basis[:, -1]
        for factor in reversed(factors):
            image = factor @ image
        images.append(image)
        rest = image
        for _ in range(ARNOLDI_PASSES):
            rest = rest - basis @ (basis.conj().T @ rest)
        if np.linalg.norm(rest) <= KRYLOV_INVARIANCE:
            return basis.conj().T @ np.transpose(images)
        basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return None


def _infinite_order_reason(matrix: Array, slack: float, error: float) -> str | None:
    """Say why a matrix has infinite order, if its eigenvalues, good to `slack`, show it."""
    values = np.linalg.eigvals(matrix)
    moduli = np.abs(values)
    worst = moduli[np.argmax(np.abs(moduli - 1))]
    if abs(worst - 1) > slack:
        return f"has an eigenvalue of modulus {worst:.6g}, which misses 1 by {abs(worst - 1):.1e}"
    order = 1
    for angle in np.unique(np.abs(np.angle(values))).tolist():
        if (period := _period(angle, slack, error)) is None:
            return f"rotates by {angle:.9g} radians, which is no recognisable fraction of a circle"
        order = math.lcm(order, period)
    allowed = SHEAR_MARGIN * order * slack
    if allowed < 1:
        drift = np.linalg.matrix_power(matrix, order) - np.eye(len(matrix))
        if largest_entry(drift) > allowed:
            return "is a shear or includes a translation, so its powers grow without bound"
    return None


def _period(angle: float, slack: float, error: float) -> int | None:
    """Return the least credible q for which `angle` is within `slack` of a multiple of 2π/q.

    Every angle is within about 1/q² of such a multiple. So an exact angle must be much nearer
    than that, and a rounded one must be precise enough to tell q from q + 1.
    """
    fraction = Fraction(angle / (2 * math.pi))
    most = int(min(limits.MATRIX_ORBIT, longest_cycle(error)))
    bound = 1
    while bound < 2 * most:
        nearest = fraction.limit_denominator(min(bound, most))
        miss = 2 * math.pi * abs(float(nearest - fraction))
        if miss <= slack:
            q = nearest.denominator
            is_credible = q * q * miss / slack <= RATIONAL_ANGLE_SHARE / EXACT_EIGENVALUE_ERROR
            return q if error or is_credible else None
        bound *= 2
    return None
