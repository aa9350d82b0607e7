"""The finest block structure of dense matrices, to a tolerance.

This is the decomposition of Murota et al.'s Theorem 3.1, for the *-algebra that the matrices
generate. The search for it is random, and is repeated if noise may have misled it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Rng
from symred._core.linalg import frobenius
from symred._core.tolerances.couplings import NEGLIGIBLE_MATRIX_RATIO
from symred.decomposition.numeric._hermitian_parts import HermitianPart
from symred.decomposition.numeric._matrix_sample import MatrixSample
from symred.decomposition.numeric._refinement import magnified_noise, refine_until_fit
from symred.decomposition.numeric._trial_basis import TrialBasis, TrialComponent
from symred.errors import NumericalError

#: When noise could have posed as a coupling, the search is repeated until its finest answer has
#: come twice, at most this often. Each further search costs as much as the first.
MOST_STRUCTURE_SEARCHES = 6


class Structure(NamedTuple):
    """The simple components of some matrices, with the margins of the decision.

    Attributes
    ----------
    components, columns
        Each component, and its basis vectors as an array [row, repeat, column].
    dropped, kept
        The strongest coupling that was taken for noise, and the weakest that was believed.
    """

    components: list[TrialComponent]
    columns: list[Array]
    dropped: float
    kept: float

    @property
    def algebra_dimension(self) -> int:
        """The dimension of the algebra with these components. A finer structure has a lower one."""
        return sum(component.width * component.size**2 for component in self.components)


def finest_structure(
    parts: Sequence[HermitianPart], is_complex: bool, tol: float, rng: Rng
) -> Structure:
    """Decompose Hermitian or skew matrices of norm at most 1.

    The result is finest because the algebra is only enlarged by couplings that a rotation could not
    remove. In each final component, simple eigenvalues that a tree of such couplings joins prove
    that the block is irreducible.
    """
    n = parts[0].matrix.shape[0]
    limits.require(
        n,
        limits.DENSE_ORDER,
        "the numeric route needs a dense block of size {}",
        "reduce by a symmetry group first, with decompose()",
    )
    dtype = complex if is_complex else float
    if n == 1:
        return Structure([TrialComponent(1, 1, 1)], [np.ones((1, 1, 1), dtype)], 0.0, np.inf)
    significant = [part for part in parts if frobenius(part.matrix) > tol / NEGLIGIBLE_MATRIX_RATIO]
    found: list[Structure] = []
    for _ in range(MOST_STRUCTURE_SEARCHES):
        if structure := _search(significant or [parts[0]], dtype, tol, rng):
            found.append(structure)
            found.sort(key=lambda each: (each.algebra_dimension, each.dropped))
            if _is_settled(found, tol):
                break
    if not found:
        raise NumericalError(
            f"no block structure fits the matrices to tol={tol:g} in {MOST_STRUCTURE_SEARCHES} "
            "tries; their errors may be larger than that, so try a larger tol"
        )
    return found[0]


def _is_settled(finest_first: Sequence[Structure], tol: float) -> bool:
    """Tell whether the finest answer has come twice, or rests only on couplings beyond doubt."""
    finest, *others = finest_first
    has_come_twice = bool(others) and others[0].algebra_dimension == finest.algebra_dimension
    return has_come_twice or finest.kept > magnified_noise(tol)


def _search(parts: list[HermitianPart], dtype: type, tol: float, rng: Rng) -> Structure | None:
    """Decompose a sample of the matrices, and enlarge the sample until all of them fit."""
    sample = MatrixSample(parts, tol, rng)
    while refinement := refine_until_fit(TrialBasis.standard(sample.parts, dtype), tol, rng):
        trial = refinement.trial
        misfits = sample.misfits(trial)
        if not sample.add_failures(misfits):
            dropped = max([trial.misfit, *(misfit.error for misfit in misfits)])
            return Structure(trial.components, trial.columns(), dropped, refinement.weakest)
    return None
