"""A quick and sharp test of invariance: products with random vectors, compared row by row.

Each row of a residual is measured against that row of `|A| |x|`, so large entries elsewhere hide
nothing. The test can only accept. A matrix that fails it may still be within a user's tolerance,
and is then measured in full.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.randomness import stream
from symred._core.row_scales import Grading
from symred._core.tolerances.blocks import PROBE_MARGIN
from symred._core.tolerances.precision import DEFAULT_TOL
from symred.decomposition._basis import Basis
from symred.representations import GModule

#: A wrong entry shows in every probe. Two can cancel in one probe by chance, but hardly in both.
PROBE_COUNT = 2


class Probes:
    """Random vectors, their images under a matrix, and the error allowed in each row of those."""

    def __init__(self, matrix: Matrix, grading: Grading | None, tol: float) -> None:
        n = matrix.shape[0]
        self._matrix = matrix
        self._rng = stream("probes of invariance")
        # Columns in small units get large entries, so that their errors show.
        self._weights = np.ones(n) if grading is None else grading.plain_scales**-0.5
        self._vectors = self._draws(n, PROBE_COUNT) * self._weights[:, None]
        self._images = matrix @ self._vectors
        # A row's sum is at most the matrix's norm times the root of its number of nonzeros.
        counts = n if isinstance(matrix, np.ndarray) else np.maximum(np.diff(matrix.indptr), 1)
        share = min(tol, DEFAULT_TOL) / PROBE_MARGIN / np.sqrt(counts)
        self._allowed = abs(matrix) @ self._weights * share

    def commute_with(self, generators: Iterable[Matrix]) -> bool:
        """Tell whether `A T x = T A x`, for a random combination T of the generators."""
        moved, expected = np.zeros((2, *self._vectors.shape))
        for t in generators:
            factors = self._draws(PROBE_COUNT)
            moved = moved + t @ self._vectors * factors
            expected = expected + t @ self._images * factors
        return self._agree(self._matrix @ moved, expected)

    def confirm_all(self, basis: Basis, blocks: Sequence[Matrix]) -> bool:
        """Tell whether `A x = Q B Q* x`, where B has all the blocks."""
        return self._agree(basis.times(blocks, self._vectors), self._images)

    def confirm_one(self, basis: Basis, k: int, block: Matrix) -> bool:
        """Tell whether `A q y = q B y` in a copy q of component k.

        The generators alone would miss a slow drift along a long cycle.
        """
        layout = basis.layout
        draws = self._rng.uniform(-1, 1, (layout.raw_sizes[k], 1))
        image = layout.raw_vectors(k, block @ layout.natural_vectors(k, draws))
        vector, expected = basis.lift_first(k, np.hstack([draws, image]), 1)[:, :, 0].T
        size = (np.abs(vector) / self._weights).max()
        return self._agree((self._matrix @ vector)[:, None] / size, expected[:, None] / size)

    def _draws(self, *shape: int) -> Array:
        """Return random numbers of either sign, none of which is small."""
        draws = self._rng.uniform(-0.5, 0.5, shape)
        return draws + np.copysign(0.5, draws)

    def _agree(self, left: Array, right: Array) -> bool:
        is_close = np.abs(left - right) <= self._allowed[:, None]
        return bool(is_close.all() and np.isfinite(self._allowed).all())


def penalties_hide_nothing(rep: GModule, matrix: Matrix, grading: Grading, tol: float) -> bool:
    """Probe the penalties and the rest apart, since a penalty hides any error in its own row."""
    if not grading.penalised.any():
        return True
    penalties = sparse.diags_array(matrix.diagonal() * grading.penalised, format="csr")
    return all(
        Probes(part, grading, tol).commute_with(rep.suspects(part, grading).values())
        for part in (penalties, matrix - penalties)
    )
