"""Prove that each part `A_k(x)` is psd for every feasible x, as Kočvara's Theorem 3 assumes.

Every *term* A_kv must be semidefinite. Then the part is least at one vertex of the box that the
variables' bounds form, and it is enough to test it there.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.entry_scales import Resolution
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._core.tolerances.splittings import PART_ZERO_EIGENVALUE, PENALISED_ZERO_EIGENVALUE
from symred.errors import InputError
from symred.sdp.reductions.sparsity._dense_stacks import (
    DenseStack,
    dense_stacks,
    penalty_scales,
    scaled_stack,
    stack_diagonals,
)
from symred.sdp.reductions.sparsity._overlapping_blocks import PartEntries
from symred.sdp.reductions.sparsity._variable_bounds import VariableBounds


def require_psd_parts(parts: PartEntries, bounds: VariableBounds) -> None:
    """Prove each part psd within the variables' bounds, or refuse it."""
    least = parts._replace(values=_least_vertex(parts, bounds) * parts.values)
    has_negative, _ = _eigenvalue_signs(least.part, least, least.part.max() + 1)
    if has_negative.any():
        k = has_negative.argmax()
        raise InputError(
            f"parts[{k}] is not psd: within the variables' bounds it has the eigenvalue "
            f"{_least_eigenvalue(least.where(least.part == k)):.3g}, and the decomposition "
            "would cut off solutions"
        )


def _least_vertex(parts: PartEntries, bounds: VariableBounds) -> Array:
    """Return each entry's factor where its part is least: a bound, or 1 in the constant."""
    count = bounds.values.shape[1] + 1
    keys, term = compacted(parts.part * count + parts.owner)
    part, owner = np.divmod(keys, count)
    has_negative, has_positive = _eigenvalue_signs(term, parts, len(keys))
    varies = owner > 0
    # A psd term is least at its variable's lower bound, and a negative one at the upper.
    factors = np.ones(len(keys))
    factors[varies] = bounds.values[has_negative[varies].astype(int), owner[varies] - 1]
    factors[varies & has_negative & has_positive] = np.nan
    if not np.isfinite(factors).all():
        k = np.isfinite(factors).argmin()
        raise InputError(
            f"parts[{part[k]}] is not known to be psd: variable {owner[k] - 1} {_fault(factors[k])}"
        )
    return factors[term]


def _fault(factor: float) -> str:
    """Say why a term has no finite factor."""
    if np.isnan(factor):
        return "has an indefinite matrix"
    return f"needs {'a lower' if factor < 0 else 'an upper'} bound, as a constraint on it alone"


def _eigenvalue_signs(label: Array, entries: PartEntries, count: int) -> tuple[Array, Array]:
    """Tell whether the matrix of each label has a negative eigenvalue, and whether a positive one.

    Entries at one place add up, and what their cancellation leaves is noise.
    """
    resolution = Resolution(label, entries.i, entries.j, entries.values, count, DEFAULT_TOL)
    has_negative, has_positive = np.zeros((2, count), dtype=bool)
    for stack, moduli in zip(
        dense_stacks(label, entries),
        dense_stacks(label, entries._replace(values=np.abs(entries.values))),
        strict=True,
    ):
        eigenvalues, noise = _scaled_eigenvalues(stack, moduli.matrices, resolution)
        has_negative[stack.labels] = eigenvalues[:, 0] < -noise
        has_positive[stack.labels] = eigenvalues[:, -1] > noise
    return has_negative, has_positive


def _scaled_eigenvalues(
    stack: DenseStack, moduli: Array, resolution: Resolution
) -> tuple[Array, Array]:
    """Return the eigenvalues once penalties are scaled down, and each matrix's level of noise."""
    has_penalty = resolution.has_penalty[stack.labels]
    scales = penalty_scales(stack_diagonals(moduli), resolution.finest[stack.labels], has_penalty)
    eigenvalues = np.linalg.eigvalsh(scaled_stack(stack.matrices, scales))
    norms = scaled_stack(moduli, scales).sum(axis=2).max(axis=1)
    size = moduli.shape[1]
    noise = np.where(has_penalty, PENALISED_ZERO_EIGENVALUE * size, PART_ZERO_EIGENVALUE * norms)
    return eigenvalues, noise


def _least_eigenvalue(part: PartEntries) -> float:
    """Return the least eigenvalue of a single part, in the user's units."""
    (matrix,) = next(dense_stacks(part.part, part)).matrices
    # A graded matrix keeps its small eigenvalues if the large rows come first.
    largest_first = np.argsort(-np.abs(matrix.diagonal()), kind="stable")
    return float(np.linalg.eigvalsh(matrix[np.ix_(largest_first, largest_first)])[0])
