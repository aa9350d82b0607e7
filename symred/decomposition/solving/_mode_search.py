"""Find every eigenvalue of a large sparse pencil within some distance.

One run of Lanczos's method sees only one copy of a multiple eigenvalue. So the modes that a run
finds are locked, and another starts from a new random vector, orthogonal to them. The search ends
with a run that finds nothing, and goes on for long enough to show that there is nothing to find.
"""

from typing import Self

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array
from symred._core.linalg import conjugate_gradients, gaussian
from symred._core.randomness import stream
from symred._core.row_scales import balanced
from symred._core.tolerances.blocks import ACCEPTED_MODE_RESIDUAL, MISSED_MODE_CHANCE
from symred.decomposition.solving._block_factors import hermitian_factors
from symred.decomposition.solving._block_pencils import NOT_DEFINITE, Pencil
from symred.decomposition.solving._graded_eigh import graded_eigh
from symred.decomposition.solving._lanczos import Lanczos, RitzPairs
from symred.decomposition.solving._spectral_transforms import SparsePencil, first_transform
from symred.errors import InputError, NumericalError

#: A run begins with this many steps, and the first with two more for each mode that is likely.
OPENING_STEPS = 14
#: Steps between tests of convergence: this many, or this share of the basis. A test costs its cube.
STEPS_PER_TEST, TESTED_BASIS_SHARE = 4, 0.125
#: The basis restarts at this size, plus three vectors for each mode that it is converging to.
RESTART_SIZE = 48
#: A run of that length is slow, and looks for a better transform. So it does at twice the length,
#: and so on, until it gives up after this many steps.
MOST_LANCZOS_STEPS = 50_000
#: Conjugate gradients need about 70 steps for a mass of hexahedra. Later, factorising is cheaper.
MASS_TEST_STEPS = 200


class ModeSearch:
    """A search that has taken its first steps. It can be pickled between its stages."""

    def __init__(self, pencil: Pencil, room: int) -> None:
        """`room` is the most entries of factors to keep between the stages."""
        self._pencil, self._room = SparsePencil(pencil), room
        self._rng = stream("Lanczos start")
        self._require_definite_mass()
        self._transform = first_transform(self._pencil)
        self._locked = np.zeros((0, pencil.size), dtype=self._pencil.dtype)
        self._found = np.zeros(0)
        self._modes = np.zeros(0), self._locked.T
        self._run: Lanczos | None = self._new_run(OPENING_STEPS + 2 * pencil.likely_modes)
        #: Within this distance, nothing that could be wanted remains to be found.
        self.reach = -np.inf
        bounds = np.sort(self._transform.distances(self._run.ritz_pairs().values))
        #: The block has a distinct mode within each of these distances.
        self.distances = (bounds + self._transform.blur(bounds))[: pencil.most_modes]
        self._pause()

    def extended(self, radius: float) -> Self:
        """Find the modes within a distance, or as many of the nearest as could be wanted."""
        while len(self._locked) < self._pencil.given.size:
            run, self._run = self._run or self._new_run(OPENING_STEPS), None
            if not self._finds_more(run, radius):
                break
        self.reach, self.distances = radius, self._found
        if len(self._locked):
            self._modes = self._checked_modes()
        self._pause()
        return self

    def modes(self) -> tuple[Array, Array]:
        """Return the values and vectors, as a stack of one block."""
        return self._modes[0][None], self._modes[1][None]

    def _pause(self) -> None:
        # A second extension is rare, so only the first is worth the memory.
        if self._run is None or self._transform.entries > self._room:
            self._transform.release()

    def _require_definite_mass(self) -> None:
        """Conjugate gradients never shrink a residual along an eigenvalue that is not positive."""
        pencil, massless = self._pencil, self._pencil.given.massless
        if pencil.mass is None:
            return
        if (pencil.masses <= massless).any():
            raise InputError(NOT_DEFINITE)
        if pencil.is_lumped:
            return
        scaled = balanced(pencil.mass - sparse.diags_array(massless, format="csr"), pencil.masses)
        right = gaussian(self._rng, len(massless), pencil.dtype.kind == "c")
        solution = conjugate_gradients(scaled.dot, right, MISSED_MODE_CHANCE / 2, MASS_TEST_STEPS)
        if np.linalg.norm(right - scaled @ solution) <= MISSED_MODE_CHANCE:
            return
        if hermitian_factors(scaled, pencil.profile) is None:
            raise InputError(NOT_DEFINITE)

    def _new_run(self, steps: int) -> Lanczos:
        pencil = self._pencil
        start = gaussian(self._rng, pencil.given.size, pencil.dtype.kind == "c")
        run = Lanczos(pencil.mass, self._locked, start / np.sqrt(pencil.masses))
        run.advance(self._transform.apply, steps)
        return run

    def _finds_more(self, run: Lanczos, radius: float) -> bool:
        """Go on with a run until it has locked some modes, or has shown that there are none."""
        transform, patience = self._transform, RESTART_SIZE
        while run.steps < MOST_LANCZOS_STEPS:
            pairs = run.ritz_pairs()
            distances = transform.distances(pairs.values)
            window = self._window(distances, radius)
            is_wanted = (distances <= window) & (distances < np.inf)
            is_wanted &= transform.trusted(pairs.values)
            is_converged = pairs.residuals <= transform.allowed_residuals(pairs.values)
            count, is_ready = np.count_nonzero(is_wanted), is_wanted & is_converged
            if not count and self._is_empty(run, pairs, is_converged, window):
                return False
            if count and is_converged[is_wanted].all():
                break
            if run.steps >= patience + 3 * count:
                patience *= 2
                pending = np.sort(distances[~is_ready])[: count - np.count_nonzero(is_ready) + 2]
                known = np.concatenate([self._found, distances[is_ready]])
                if faster := transform.faster(run.steps, known, pending):
                    transform = faster
                    break
            if run.size >= RESTART_SIZE + 3 * count:
                run.restart(pairs, np.argsort(distances)[: run.size // 2])
            run.advance(transform.apply, max(STEPS_PER_TEST, int(TESTED_BASIS_SHARE * run.size)))
        else:
            raise NumericalError(
                f"Lanczos's method did not converge in component {self._pencil.given.label} in "
                f"{run.steps:,} steps; give a sigma that is nearer to the wanted eigenvalues"
            )
        if is_ready.any():
            self._lock(run.ritz_vectors(pairs, is_ready), distances[is_ready])
        self._transform = transform
        return True

    def _window(self, distances: Array, radius: float) -> float:
        """Narrow the radius to the most modes that the block can supply.

        Once it has those, further copies of the last one do not matter.
        """
        most = self._pencil.given.most_modes
        candidates = np.concatenate([self._found - self._transform.blur(self._found), distances])
        return radius if len(candidates) < most else min(radius, np.sort(candidates)[most - 1])

    def _is_empty(self, run: Lanczos, pairs: RitzPairs, is_converged: Array, radius: float) -> bool:
        """Tell whether a run with no Ritz value within a distance rules out an eigenvalue there.

        On each side, its polynomial is huge there, or it has converged to the next mode beyond.
        """
        needed = np.log(self._pencil.given.size**0.5 / MISSED_MODE_CHANCE)
        sides = zip(self._transform.edges(radius), is_converged[[-1, 0]], strict=False)
        return run.is_exhausted or all(
            has_next or run.log_growth(pairs, edge) > needed for edge, has_next in sides
        )

    def _lock(self, vectors: Array, distances: Array) -> None:
        """Add rows to the locked ones, and keep them all orthonormal."""
        mass, locked = self._pencil.mass, self._locked
        vectors = self._transform.purified(vectors)
        for _ in range(2):
            weighted = vectors.T if mass is None else mass @ vectors.T
            vectors = vectors - (locked.conj() @ weighted).T @ locked
            gram = vectors @ (vectors.T if mass is None else mass @ vectors.T).conj()
            vectors = linalg.solve_triangular(np.linalg.cholesky(gram), vectors, lower=True)
        self._locked = np.vstack([locked, vectors])
        self._found = np.concatenate([self._found, distances])

    def _checked_modes(self) -> tuple[Array, Array]:
        """Return the best modes in the span of the locked vectors, if their residuals are small."""
        pencil = self._pencil
        values, vectors = graded_eigh(pencil.stiffness, pencil.mass, self._locked.T)
        weighted = vectors if pencil.mass is None else pencil.mass @ vectors
        factors = pencil.masses[:, None] ** -0.5
        residuals = factors * (pencil.stiffness @ vectors - weighted * values)
        terms = np.linalg.norm(factors * (abs(pencil.stiffness) @ np.abs(vectors)), axis=0)
        error = (np.linalg.norm(residuals, axis=0) / (terms + pencil.given.scale)).max()
        if not error <= ACCEPTED_MODE_RESIDUAL:
            raise NumericalError(
                f"a mode of component {pencil.given.label} has a residual of {error:.1e} of its "
                "terms; move sigma a little, or give dense matrices"
            )
        return values, vectors
