"""From generating matrices, exact or rounded, to a faithful permutation action."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import (
    adjoint,
    dense,
    entries,
    gaussian,
    largest_entry,
    more_unitary,
    unitarity_defect,
)
from symred._core.randomness import stream
from symred.errors import LimitError, NotFiniteError
from symred.groups.matrix._finiteness import (
    EXAMINED_ORDER,
    advice,
    checked_inverses,
    refuse_infinite,
)
from symred.groups.matrix._rounding import EXACT, longest_cycle, polish
from symred.groups.matrix._vector_orbit import VectorOrbit, vector_orbit

#: Exact unit vectors are equal within this. The longest cycle allowed has steps a hundred times
#: as long, and its errors are a thousand times smaller.
EXACT_RADIUS = 1e-7
#: A group up to this order is listed. For a larger one a short orbit is looked for first.
SMALL_GROUP = 3000
SHORT_ORBIT = 20_000
#: Matrices count as unitary within this; it leaves room for a few hundred products.
UNITARY = 1e-12
#: With larger entries than this, rounding errors in products can keep an orbit from closing.
SKEW = 1e3
#: Up to this dimension an orbit of whole bases costs little more than one of vectors.
WHOLE_BASIS = 4
#: Products of exact matrices meet to this accuracy. A larger mismatch that still passes for exact
#: comes from rounding to about twelve decimals, if the error is at most the second figure.
MEETING, SLIGHT_ERROR = 1e-14, 1e-9


@dataclass(frozen=True)
class MatrixGroup:
    """True generators, and their action on an orbit that tells all elements apart."""

    matrices: list[Matrix]
    orbit: VectorOrbit
    #: Whether the orbit has one point for each element.
    regular: bool
    #: The error of an entry before polishing.
    error: float = 0.0
    #: The units of the orbit's coordinates, if they are not the user's.
    scales: Array | None = None


def are_unitary(matrices: Sequence[Matrix]) -> bool:
    """Tell whether all the matrices are orthogonal or unitary, to working precision."""
    return all(unitarity_defect(matrix) <= UNITARY for matrix in matrices)


def matrix_group(matrices: list[Matrix], error: float) -> MatrixGroup:
    """Identify the finite group that matrices generate, whose entries are good to `error`."""
    try:
        # Decimals such as 0.5 may be exact or rounded; only a closed orbit tells.
        found = _taken_as_exact(matrices, surely=not error)
    except (NotFiniteError, LimitError):
        if not error:
            raise
    else:
        is_rounded = error and is_slightly_off(matrices, error, found.orbit.mismatch)
        return _touched_up(found, min(error, SLIGHT_ERROR)) if is_rounded else found
    inverses = _inverses(matrices)
    refuse_infinite(matrices, error)
    polished = _polished(matrices, inverses, error)
    refuse_infinite(polished, error, polished=True)
    return replace(_exact(polished, _inverses(polished), limits.MATRIX_ORBIT), error=error)


def is_slightly_off(matrices: Sequence[Matrix], error: float, mismatch: float) -> bool:
    """Tell whether matrices that satisfy their relations within `mismatch` still need polishing.

    Their errors would add up in a tensor product or a power, until it was no longer unitary.
    """
    if error <= SLIGHT_ERROR and mismatch > MEETING:
        return True
    return EXACT < max(map(unitarity_defect, matrices)) <= SLIGHT_ERROR


def _touched_up(found: MatrixGroup, error: float) -> MatrixGroup:
    """Polish generators whose orbit has closed already. A group too large for that is left."""
    polished = None
    if found.regular:
        with suppress(LimitError):
            polished = polish(found.matrices, found.orbit.permutations, max(error, UNITARY))
    if polished is None and max(map(unitarity_defect, found.matrices)) <= SLIGHT_ERROR:
        polished = list(map(more_unitary, found.matrices))
    return replace(found, matrices=polished or found.matrices, error=error)


def _taken_as_exact(matrices: list[Matrix], surely: bool) -> MatrixGroup:
    scales = _balancing(matrices)
    balanced = [rescaled(matrix, scales) for matrix in matrices]
    inverses, size = _inverses(balanced), max(1.0, *map(largest_entry, balanced))
    # Most groups close at once, sooner than their eigenvalues could be examined.
    with suppress(NotFiniteError):
        most = _affordable(balanced, 20, SMALL_GROUP)
        orbit = vector_orbit(
            balanced, inverses, _telling_frame(balanced), EXACT_RADIUS * size, most
        )
        if orbit and orbit.mismatch <= UNITARY:
            return MatrixGroup(matrices, orbit, regular=True, scales=scales)
    refuse_infinite(balanced, 0.0)
    try:
        found = _exact(balanced, inverses, limits.MATRIX_ORBIT if surely else SMALL_GROUP)
        if found.orbit.mismatch > (EXACT_RADIUS / 30 if surely else UNITARY) * size:
            raise NotFiniteError(
                f"the group is infinite: products of the generators come within "
                f"{found.orbit.mismatch:.0e} of each other, but do not meet. {advice(0.0)}"
            )
    except (NotFiniteError, LimitError) as error:
        if size > SKEW:
            raise LimitError(
                f"the matrix group is infinite, or its basis too ill-conditioned to tell: entries "
                f"reach {size:.0e}, past the limit of {SKEW:.0e}. Use a basis nearer to orthogonal"
            ) from error
        raise
    return replace(found, matrices=matrices, scales=scales)


def _balancing(matrices: list[Matrix]) -> Array | None:
    """Return powers of two that undo a choice of very different units, where there is one."""
    if max(map(largest_entry, matrices)) < 10 or matrices[0].shape[0] > EXAMINED_ORDER:
        return None
    total = sum(np.abs(dense(matrix)) for matrix in matrices)
    return linalg.matrix_balance(total, permute=False, separate=True)[1][0]


def rescaled(matrix: Matrix, scales: Array | None) -> Matrix:
    """Return the matrix in the basis `diag(scales)`."""
    return matrix if scales is None else dense(matrix) * scales / scales[:, None]


def _inverses(matrices: list[Matrix]) -> list[Matrix]:
    if all(unitarity_defect(matrix) <= EXACT for matrix in matrices):
        return [adjoint(matrix) for matrix in matrices]
    return checked_inverses(matrices, "generators")


def _telling_frame(matrices: list[Matrix]) -> Array:
    """Return vectors that only the identity fixes: a basis if that is small, or two random ones.

    Two elements that agree on the first vector by chance are told apart by the second.
    """
    n = matrices[0].shape[0]
    return _generic_frame(matrices, n if n <= WHOLE_BASIS else 2)


def _generic_frame(matrices: list[Matrix], width: int) -> Array:
    n = matrices[0].shape[0]
    vectors = gaussian(stream("generic frame"), (n, width), any(map(np.iscomplexobj, matrices)))
    return np.linalg.qr(vectors)[0][:, None, :]


def _affordable(matrices: list[Matrix], width: int, most: int) -> int:
    """Return how many points of an orbit can be listed within seconds."""
    per_point = (
        len(matrices)
        * width
        * max(max(len(entries(matrix)) for matrix in matrices) / 50, matrices[0].shape[0])
    )
    return min(most, max(128, int(limits.ENTRIES / 4 / per_point)))


def _exact(matrices: list[Matrix], inverses: list[Matrix], most: int) -> MatrixGroup:
    radius = EXACT_RADIUS * max(1.0, *map(largest_entry, matrices))
    frame, most = _telling_frame(matrices), _affordable(matrices, 1, most)
    has_seeds = matrices[0].shape[0] <= EXAMINED_ORDER and len(matrices) > 1
    orbit = vector_orbit(
        matrices, inverses, frame, radius, min(most, SMALL_GROUP) if has_seeds else most
    )
    if orbit is None and has_seeds:
        for seeds in _special_vectors(matrices):
            short = vector_orbit(
                matrices, inverses, seeds[:, :, None], radius, SHORT_ORBIT, keep_all=True
            )
            if short and _is_faithful(matrices, short):
                return MatrixGroup(matrices, short, regular=False)
        orbit = vector_orbit(matrices, inverses, frame, radius, most)
    if orbit is None:
        raise LimitError(
            f"the matrix group is infinite or too large: no orbit closed within the limit of "
            f"{most:,} vectors. If it is finite, give Group permutations that generate it, "
            "and Representation these matrices as images"
        )
    return MatrixGroup(matrices, orbit, regular=True)


def _special_vectors(matrices: list[Matrix]) -> Iterator[Array]:
    """Yield sets of vectors that are likely to have large stabilisers: axes, then roots."""
    dtype = np.result_type(*(matrix.dtype for matrix in matrices))
    yield np.eye(matrices[0].shape[0], dtype=dtype)
    for matrix in matrices[:4]:
        values, vectors = np.linalg.eig(dense(matrix))
        simple = (np.abs(values[:, None] - values) < 1e-6).sum(axis=0) == 1
        usable = simple & ((np.abs(values.imag) < 1e-12) | (dtype.kind == "c"))
        for vector in vectors.T[usable][:2]:
            yield (vector if dtype.kind == "c" else vector.real).astype(dtype)[:, None]


def _is_faithful(matrices: list[Matrix], orbit: VectorOrbit) -> bool:
    """Tell whether the orbit and the vectors fixed by the group together span the space."""
    n = matrices[0].shape[0]
    fixed = linalg.null_space(np.vstack([dense(m) - np.eye(n) for m in matrices]), rcond=1e-9)
    return int(np.linalg.matrix_rank(np.hstack([orbit.frames[:, :, 0], fixed]), rtol=1e-8)) == n


def _polished(matrices: list[Matrix], inverses: list[Matrix], error: float) -> list[Matrix]:
    """List the elements despite the noise, and polish the generators to fit their products.

    In a cycle of length q the errors add up to about q·error and the elements are 2π/q apart,
    so √error lies between the two whenever anything does. Other radii are tried after it.
    """
    width = min(matrices[0].shape[0], WHOLE_BASIS)
    frame = _generic_frame(matrices, width)
    most = _affordable(matrices, width, limits.ROUNDED_ORDER)
    scale = error**0.5 * max(1.0, *map(largest_entry, matrices))
    for factor in (2.0, 3.5, 1.0, 0.4, 10.0):
        orbit = vector_orbit(
            matrices, inverses, frame, factor * scale, most, depth=longest_cycle(error)
        )
        if orbit and (found := polish(matrices, orbit.permutations, error)):
            return found
    raise NotFiniteError(
        f"the generators are not within their rounding error of {error:.0e} of a finite group "
        f"of order up to {most:,}. The group is infinite, or needs more digits or a larger tol="
    )
