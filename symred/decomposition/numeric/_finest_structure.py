"""The finest block structure of dense matrices, to a tolerance.

This is the decomposition of Murota et al.'s Theorem 3.1, for the *-algebra that the matrices
generate. The search for it is random, and is repeated if noise may have misled it.

A large problem has two shortcuts. Its first search starts from the classes of its diagonal
matrices, and is then repeated only on the components that are in doubt. Unless that confirms the
answer, whole searches follow, which take no shortcut.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Rng
from symred._core.linalg import frobenius
from symred._core.tolerances.couplings import NEGLIGIBLE_MATRIX_RATIO, SAMPLED_NOISE_FACTOR
from symred.decomposition.numeric._diagonal_classes import DiagonalClasses, diagonal_classes
from symred.decomposition.numeric._hermitian_parts import HermitianPart
from symred.decomposition.numeric._matrix_sample import MatrixSample
from symred.decomposition.numeric._nearest_blocks import least_separation
from symred.decomposition.numeric._refinement import Refinement, magnified_noise, refine_until_fit
from symred.decomposition.numeric._trial_basis import TrialBasis, TrialComponent
from symred.errors import NumericalError

#: When noise could have posed as a coupling, the search is repeated until its finest answer has
#: come twice, at most this often. Each further search costs as much as the first.
MOST_STRUCTURE_SEARCHES = 6
#: Up to this size a whole search is so quick that the shortcuts would save nothing.
LARGEST_WITHOUT_SHORTCUTS = 128


class Structure(NamedTuple):
    """The simple components of some matrices, with the margins of the decision.

    Attributes
    ----------
    components, columns
        Each component, and its basis vectors as an array [row, repeat, column].
    dropped, kept
        The strongest coupling that was taken for noise, and the weakest that was believed or the
        least separation of two components.
    """

    components: list[TrialComponent]
    columns: list[Array]
    dropped: float
    kept: float

    @property
    def algebra_dimension(self) -> int:
        """The dimension of the algebra with these components. A finer structure has a lower one."""
        return _algebra_dimension(self.components)


class _Answer(NamedTuple):
    """The end of one search, with the strongest coupling that it took for noise."""

    refinement: Refinement
    dropped: float
    classes: DiagonalClasses | None

    def structure(self, tol: float) -> Structure:
        trial, weakest, _ = self.refinement
        dropped, kept = self.dropped, min(weakest, least_separation(trial, tol))
        if self.classes:
            dropped, kept = max(dropped, self.classes.dropped), min(kept, self.classes.kept)
        return Structure(trial.components, trial.columns(), dropped, kept)


class _Finding(NamedTuple):
    """A structure, and whether it needs no further search."""

    structure: Structure
    is_trusted: bool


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
    parts = _significant(parts, tol)
    found: list[_Finding] = []
    for search in range(MOST_STRUCTURE_SEARCHES):
        takes_shortcuts = search == 0 and n > LARGEST_WITHOUT_SHORTCUTS
        if finding := _finding(parts, takes_shortcuts, dtype, tol, rng):
            found.append(finding)
            found.sort(key=lambda each: (each.structure.algebra_dimension, each.structure.dropped))
            if _is_settled(found):
                break
    if not found:
        raise NumericalError(
            f"no block structure fits the matrices to tol={tol:g} in {MOST_STRUCTURE_SEARCHES} "
            "tries; their errors may be larger than that, so try a larger tol"
        )
    return found[0].structure


def _significant(parts: Sequence[HermitianPart], tol: float) -> list[HermitianPart]:
    """Leave out the matrices that fit any blocks, but keep one at least."""
    least = tol / NEGLIGIBLE_MATRIX_RATIO
    return [part for part in parts if frobenius(part.matrix) > least] or [parts[0]]


def _algebra_dimension(components: Sequence[TrialComponent]) -> int:
    return sum(component.width * component.size**2 for component in components)


def _is_settled(finest_first: Sequence[_Finding]) -> bool:
    """Tell whether the finest answer is trusted, or has come twice."""
    finest, *others = (finding.structure.algebra_dimension for finding in finest_first)
    return finest_first[0].is_trusted or finest in others


def _finding(
    parts: list[HermitianPart], takes_shortcuts: bool, dtype: type, tol: float, rng: Rng
) -> _Finding | None:
    """Search once. The answer is trusted if its couplings are beyond doubt, or are confirmed."""
    classes = diagonal_classes(parts, magnified_noise(tol), tol) if takes_shortcuts else None
    if (answer := _search(parts, classes, dtype, tol, rng)) is None:
        return None
    is_sure = answer.refinement.weakest > magnified_noise(tol)
    is_trusted = is_sure or (takes_shortcuts and _is_confirmed(answer, tol, rng))
    return _Finding(answer.structure(tol), is_trusted)


def _is_confirmed(answer: _Answer, tol: float, rng: Rng) -> bool:
    """Tell whether each group of doubtful components comes again, when searched by itself.

    These searches do not start from the classes, so they take another path than the first.
    """
    trial, weakest, doubts = answer.refinement
    groups = doubts.groups()
    if weakest <= SAMPLED_NOISE_FACTOR * tol or len(trial.components) in map(len, groups):
        return False
    return all(
        _comes_again(_parts_on(group, answer), [trial.components[k] for k in group], tol, rng)
        for group in groups
    )


def _parts_on(group: Array, answer: _Answer) -> list[HermitianPart]:
    """Return the matrices on the span of some components, with those that the classes stood for."""
    trial = answer.refinement.trial
    parts = list(map(HermitianPart, trial.restricted(group).matrices, trial.signs))
    if answer.classes:
        diagonals = answer.classes.values[:, trial.classes_of(group)]
        varying = diagonals[np.ptp(diagonals, axis=1) > 0]
        parts += [HermitianPart(sparse.diags_array(row, format="csr"), 1) for row in varying]
    return parts


def _comes_again(
    parts: list[HermitianPart], components: list[TrialComponent], tol: float, rng: Rng
) -> bool:
    """Search until an answer is at least as fine as the components, and tell if it is no finer."""
    expected = _algebra_dimension(components)
    dtype = complex if np.iscomplexobj(parts[0].matrix) else float
    for _ in range(MOST_STRUCTURE_SEARCHES - 1):
        if answer := _search(parts, None, dtype, tol, rng):
            dimension = _algebra_dimension(answer.refinement.trial.components)
            if dimension <= expected:
                return dimension == expected
    return False


def _search(
    parts: list[HermitianPart], classes: DiagonalClasses | None, dtype: type, tol: float, rng: Rng
) -> _Answer | None:
    """Decompose a sample of the matrices, and enlarge the sample until all of them fit."""
    sample = MatrixSample(classes.others if classes else parts, tol, rng)

    def start() -> TrialBasis:
        if classes:
            return TrialBasis.of_classes(sample.parts, dtype, classes.labels)
        return TrialBasis.standard(sample.parts, dtype)

    while refinement := refine_until_fit(start(), tol, rng):
        misfits = sample.misfits(refinement.trial)
        if not sample.add_failures(misfits):
            dropped = max([refinement.trial.misfit, *(misfit.error for misfit in misfits)])
            return _Answer(refinement, dropped, classes)
    return None
