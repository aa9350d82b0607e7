"""Sort the irreducible blocks of different summands into classes of equivalent ones.

Blocks B_p and C_p are equivalent if one unitary W has `W* C_p W = B_p` for every matrix p. Singular
values rule out most pairs. For the rest, the direct sums `B_p ⊕ C_p` are decomposed: they are one
block, repeated twice, exactly if there is such a W.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.clustering import runs
from symred._core.linalg import adjoint, nearest_unitary
from symred._core.tolerances.couplings import EQUIVALENT_SPECTRA_FACTOR
from symred.decomposition.numeric._finest_structure import finest_structure
from symred.decomposition.numeric._hermitian_parts import HermitianPart
from symred.decomposition.numeric._trial_basis import TrialComponent

#: A summand's number, and the basis vectors [row, repeat, column] of an irreducible block in it.
Occurrence = tuple[int, Array]

#: The weights of a combination of blocks are drawn from this range, so that no matrix is neglected.
FINGERPRINT_WEIGHTS = (1, 2)
#: Singular values do not tell B from -B, but those of B + cI do. With this c, a Hermitian block of
#: norm at most 1 becomes positive definite.
FINGERPRINT_SHIFT = 2


class _Candidate(NamedTuple):
    """An occurrence, with its block of each matrix and the singular values of their combination."""

    occurrence: Occurrence
    blocks: Array
    fingerprint: Array


class BlockMatcher:
    """Finds equivalent blocks among some summands, and records the margins of its decisions.

    Attributes
    ----------
    dropped, kept
        The largest distance between blocks that were joined, and the least seen between others.
    """

    def __init__(
        self, summands: Sequence[Sequence[HermitianPart]], is_complex: bool, tol: float, rng: Rng
    ) -> None:
        self._summands = summands
        self.is_complex = is_complex
        self._tol = tol
        self._fingerprint_tol = EQUIVALENT_SPECTRA_FACTOR * tol
        self._rng = rng
        self.dropped = 0.0
        self.kept = np.inf

    def equivalence_classes(
        self, occurrences: list[Occurrence], size: int, width: int
    ) -> list[list[Occurrence]]:
        """Classify blocks of one size and width, with bases in which those of a class are equal."""
        summands = [summand for summand, _ in occurrences]
        if len(set(summands)) == 1:
            return [[occurrence] for occurrence in occurrences]
        blocks = np.array([self._blocks(*occurrence) for occurrence in occurrences])
        fingerprints = self._fingerprints(blocks)
        candidates = list(map(_Candidate, occurrences, blocks, fingerprints))
        doubled = TrialComponent(size, width, repeats=2)
        ascending = np.argsort(fingerprints[:, 0])
        classes = []
        for run in runs(fingerprints[ascending, 0], self._fingerprint_tol):
            classes += self._matched([candidates[k] for k in np.sort(ascending[run])], doubled)
        self._record_nearest_miss(blocks[ascending], np.array(summands)[ascending])
        return classes

    def _blocks(self, summand: int, columns: Array) -> list[Array]:
        """Return each matrix's block on the first repeat."""
        first = columns[:, 0]
        return [adjoint(first) @ (part.matrix @ first) for part in self._summands[summand]]

    def _fingerprints(self, blocks: Array) -> Array:
        """Return singular values that equivalent blocks share: those of one convex combination."""
        weights = self._rng.uniform(*FINGERPRINT_WEIGHTS, len(blocks[0]))
        return _shifted_singular_values(np.einsum("p,kpij->kij", weights / weights.sum(), blocks))

    def _matched(
        self, candidates: list[_Candidate], doubled: TrialComponent
    ) -> list[list[Occurrence]]:
        """Add each candidate to the first class whose leader it matches, or begin a new class."""
        classes: list[tuple[_Candidate, list[Occurrence]]] = []
        for candidate in candidates:
            for leader, members in classes:
                if np.abs(candidate.fingerprint - leader.fingerprint).max() > self._fingerprint_tol:
                    continue
                rotation = self._equivalence(leader.blocks, candidate.blocks, doubled)
                if rotation is not None:
                    summand, columns = candidate.occurrence
                    members.append((summand, columns @ rotation))
                    break
            else:
                classes.append((candidate, [candidate.occurrence]))
        return [members for _, members in classes]

    def _equivalence(self, leader: Array, other: Array, doubled: TrialComponent) -> Array | None:
        """Return a unitary W with `W* other W = leader`, if there is one, and record its error."""
        is_scalar = leader.shape[1] == 1
        rotation = np.ones((1, 1)) if is_scalar else self._intertwiner(leader, other, doubled)
        if rotation is None:
            return None
        errors = adjoint(rotation) @ other @ rotation - leader
        distance = float(np.linalg.norm(errors, 2, axis=(1, 2)).max())
        if is_scalar and distance > self._tol:
            return None
        self.dropped = max(self.dropped, distance)
        return rotation

    def _intertwiner(self, leader: Array, other: Array, doubled: TrialComponent) -> Array | None:
        """Read W from the basis of the direct sum, if that has the one component `doubled`."""
        n = leader.shape[1]
        sums = np.zeros((len(leader), 2 * n, 2 * n), dtype=np.result_type(leader, other))
        sums[:, :n, :n] = leader
        sums[:, n:, n:] = other
        signs = [part.sign for part in self._summands[0]]
        parts = list(map(HermitianPart, sums, signs))
        structure = finest_structure(parts, self.is_complex, self._tol, self._rng)
        if structure.components != [doubled]:
            return None
        # Either half of a repeat's basis is a multiple of a unitary intertwiner. Take the larger.
        halves = structure.columns[0].reshape(2, n, 2, n).transpose(0, 2, 1, 3)
        top, bottom = (max(half, key=np.linalg.norm) for half in halves)
        return nearest_unitary(bottom) @ adjoint(nearest_unitary(top))

    def _record_nearest_miss(self, blocks: Array, summands: Array) -> None:
        """Record how near neighbouring blocks of different summands came to being joined."""
        gaps = np.abs(np.diff(_shifted_singular_values(blocks), axis=0)).max(axis=(1, 2))
        # Two members of a class are each within `dropped` of its leader.
        is_apart = (np.diff(summands) != 0) & (gaps > max(self._tol, 2 * self.dropped))
        self.kept = min(self.kept, float(gaps[is_apart].min(initial=np.inf)))


def _shifted_singular_values(blocks: Array) -> Array:
    return np.linalg.svd(blocks + FINGERPRINT_SHIFT * np.eye(blocks.shape[-1]), compute_uv=False)
