"""Rounding errors count as structure unless `--tol` allows for them. Say so where it matters."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from symred._core.aliases import Matrix
from symred._core.digits import digit_error
from symred._core.inputs import sufficient_tolerance
from symred._core.linalg import entries, largest_entry, spectral_norm
from symred._core.tolerances.blocks import COARSEST_DATA_ROUNDING
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.decomposition import Decomposition
from symred.errors import SymredError


def advise_on_rounding(
    matrices: Iterable[Matrix], found: Decomposition, at_tolerance: Callable[[float], Decomposition]
) -> None:
    """Warn if the entries look rounded, and the tolerance that this suggests gives more blocks."""
    errors = [error for error in map(_relative_error, matrices) if error <= COARSEST_DATA_ROUNDING]
    if 2 * (error := max(errors, default=0.0)) <= DEFAULT_TOL:
        return
    tol = sufficient_tolerance(error)
    with suppress(SymredError):
        before, after = (sum(c.repeats for c in dec) for dec in (found, at_tolerance(tol)))
        if after > before:
            warnings.warn(
                "the entries look rounded, and their errors were taken for structure. "
                f"With --tol {tol:.0e} there are {after:,} diagonal blocks, and not {before:,}",
                UserWarning,
                stacklevel=2,
            )


def _relative_error(matrix: Matrix) -> float:
    """Estimate the norm of a matrix's rounding errors, relative to its own."""
    values = np.abs(np.concatenate([entries(matrix).real, entries(matrix).imag]))
    if not (largest := largest_entry(matrix)):
        return 0.0
    # Independent errors in k entries of each row have a norm of about √k times their bound.
    widest = int((matrix != 0).sum(axis=1).max())
    error = digit_error(values[values > DEFAULT_TOL * largest]) / largest
    return error * widest**0.5 / spectral_norm(matrix / largest)
