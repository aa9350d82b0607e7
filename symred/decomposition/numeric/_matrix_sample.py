"""Let a few random combinations stand for many matrices.

The search costs time and memory for each matrix, while a few generic combinations usually generate
the whole algebra. The matrices themselves are tested afterwards, and any that fail join the sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

from symred._core.aliases import Rng
from symred.decomposition.numeric._hermitian_parts import HermitianPart
from symred.decomposition.numeric._trial_basis import TrialBasis

#: Up to this many matrices are used as they are, since combinations would be hardly fewer. No more
#: than this many join the sample at once.
MOST_UNSAMPLED_MATRICES = 8
#: Any number are used as they are if they have at most this many entries in all, which are cheap.
MOST_UNSAMPLED_ENTRIES = 2**18
#: Combinations of the Hermitian matrices, and of the skew ones. More would cost time in every
#: round, and fewer would more often generate too small an algebra.
SAMPLED_COMBINATIONS = 3
#: The range of the moduli of the weights. None is near zero, so no matrix is missed by chance.
SAMPLE_WEIGHTS = (1, 1.5)


class Misfit(NamedTuple):
    """How far a matrix is from the blocks. Within the tolerance, it may stand for several."""

    error: float
    part: HermitianPart


class MatrixSample:
    """The matrices that the search works on, as `parts`: all of them, unless they are many."""

    def __init__(self, parts: list[HermitianPart], tol: float, rng: Rng) -> None:
        self._tol = tol
        self._rng = rng
        self.parts = parts
        #: The matrices that are represented only by combinations, in a list for each sign.
        self._families: list[list[HermitianPart]] = []
        n = parts[0].matrix.shape[0]
        if len(parts) > MOST_UNSAMPLED_MATRICES and len(parts) * n * n > MOST_UNSAMPLED_ENTRIES:
            by_sign = ([part for part in parts if part.sign == sign] for sign in (1, -1))
            self._families = [family for family in by_sign if family]
            self.parts = [
                self._combination(family, scale=len(family) ** -0.5)
                for family in self._families
                for _ in range(SAMPLED_COMBINATIONS)
            ]

    def misfits(self, trial: TrialBasis) -> list[Misfit]:
        """Test the matrices that the combinations stand for."""
        return [misfit for family in self._families for misfit in self._bisected(trial, family)]

    def add_failures(self, misfits: Sequence[Misfit]) -> bool:
        """Add matrices that do not fit to the sample, and tell whether there were any new ones."""
        used = {id(part.matrix) for part in self.parts}
        failed = [
            part for error, part in misfits if error > self._tol and id(part.matrix) not in used
        ]
        self.parts = self.parts + failed[:MOST_UNSAMPLED_MATRICES]
        return bool(failed)

    def _bisected(self, trial: TrialBasis, family: list[HermitianPart]) -> list[Misfit]:
        """Test a random sum of the matrices, and halve the list only where the sum does not fit."""
        is_single = len(family) == 1
        error = trial.misfit_of(family[0] if is_single else self._combination(family))
        if is_single or error <= self._tol:
            return [Misfit(error, family[0])]
        middle = len(family) // 2
        misfits = self._bisected(trial, family[:middle])
        if sum(misfit.error > self._tol for misfit in misfits) >= MOST_UNSAMPLED_MATRICES:
            return misfits
        return misfits + self._bisected(trial, family[middle:])

    def _combination(self, family: list[HermitianPart], scale: float = 1.0) -> HermitianPart:
        """Return a random combination of matrices of one sign."""
        signs = self._rng.choice([-1, 1], len(family))
        weights = scale * signs * self._rng.uniform(*SAMPLE_WEIGHTS, len(family))
        terms = (weight * part.matrix for weight, part in zip(weights, family, strict=True))
        return HermitianPart(sum(terms), family[0].sign)
