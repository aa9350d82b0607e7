"""Lanczos's method, with full reorthogonalisation, deflation and Wu and Simon's thick restarts.

Its latest vector is `p(A) v` for the starting vector v and a known polynomial p. That vector has
length 1, so v has at most `1 / |p(t)|` of any eigenvector whose eigenvalue is t. A random v has
some of every eigenvector. So where p is huge, there is no eigenvalue.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Matrix

#: A vector that is still cancelling after so many orthogonalisations is nothing but rounding error.
MOST_GRAM_SCHMIDT_PASSES = 4


class RitzPairs(NamedTuple):
    """Approximate eigenvalues in ascending order, and the norms of their vectors' residuals."""

    values: Array
    residuals: Array
    #: Each column combines Lanczos's vectors into an approximate eigenvector.
    mixing: Array


class Lanczos:
    """One run on an operator that is Hermitian in the inner product of M. Vectors are rows here.

    It stays orthogonal to some `locked` vectors, which are orthonormal.
    """

    def __init__(self, mass: Matrix | None, locked: Array, start: Array) -> None:
        self._mass = mass
        self._first = len(locked)
        self._vectors = locked
        #: The products of M with the vectors.
        self._weighted = locked if mass is None else (mass @ locked.T).T
        #: The operator in the basis of the vectors: tridiagonal, after an arrow from a restart.
        self._projected = np.zeros((0, 0))
        self._discarded = np.zeros(0)
        self.size = self.steps = 0
        self._reserve(1)
        self._last_norm = self._append(start)
        self._log_norms = 0.0

    @property
    def is_exhausted(self) -> bool:
        """Whether the vectors span an invariant subspace, so that every Ritz pair is exact."""
        return not self._last_norm

    def advance(self, operator: Callable[[Array, Array], Array], steps: int) -> None:
        """Take some steps. The operator is given a vector, and M times that vector."""
        self._reserve(self.size + steps + 1)
        for _ in range(steps):
            if self.is_exhausted:
                return
            j, row = self.size, self._first + self.size
            image = operator(self._vectors[row], self._weighted[row])
            self._projected[j, j] = np.vdot(self._weighted[row], image).real
            recent = max(j - 1, 0)
            image -= self._projected[j, recent : j + 1] @ self._vectors[row - j + recent : row + 1]
            self.size, self.steps = j + 1, self.steps + 1
            self._projected[j + 1, j] = self._last_norm = self._append(image)
            self._log_norms += np.log(self._last_norm or 1.0)

    def ritz_pairs(self) -> RitzPairs:
        values, mixing = np.linalg.eigh(self._projected[: self.size, : self.size])
        return RitzPairs(values, self._last_norm * np.abs(mixing[-1]), mixing)

    def ritz_vectors(self, pairs: RitzPairs, chosen: Array) -> Array:
        return pairs.mixing[:, chosen].T @ self._vectors[self._first : self._first + self.size]

    def log_growth(self, pairs: RitzPairs, point: float) -> float:
        """Return `log |p(point)|`. The roots of p are the Ritz values, with those discarded."""
        roots = np.concatenate([pairs.values, self._discarded])
        with np.errstate(divide="ignore"):
            return float(np.log(np.abs(point - roots)).sum() - self._log_norms)

    def restart(self, pairs: RitzPairs, kept: Array) -> None:
        """Shrink the basis to some Ritz vectors, and the vector that comes next."""
        first, last, count = self._first, self._first + self.size, len(kept)
        for rows in [self._vectors] if self._mass is None else [self._vectors, self._weighted]:
            rows[first : first + count] = pairs.mixing[:, kept].T @ rows[first:last]
            rows[first + count] = rows[last]
        self._projected[:] = 0
        self._projected[:count, :count] = np.diag(pairs.values[kept])
        self._projected[count, :count] = self._last_norm * pairs.mixing[-1, kept]
        self._discarded = np.concatenate([self._discarded, np.delete(pairs.values, kept)])
        self.size = count

    def _append(self, vector: Array) -> float:
        """Store what is new in a vector, and return its norm. That is 0 if nothing is."""
        row = self._first + self.size
        if row == len(vector):
            return 0.0
        for _ in range(MOST_GRAM_SCHMIDT_PASSES):
            shares = (self._weighted[:row] @ vector.conj()).conj()
            vector -= shares @ self._vectors[:row]
            weighted = vector if self._mass is None else self._mass @ vector
            square = np.vdot(vector, weighted).real
            if square > np.vdot(shares, shares).real:
                norm = float(square) ** 0.5
                np.multiply(vector, 1 / norm, out=self._vectors[row])
                if self._mass is not None:
                    np.multiply(weighted, 1 / norm, out=self._weighted[row])
                return norm
        return 0.0

    def _reserve(self, size: int) -> None:
        """Make room for so many vectors of the run's own, and to spare."""
        if size <= (held := len(self._projected)):
            return
        self._projected = np.pad(self._projected, (0, 2 * size - held))
        used, rows = self._first + min(held, self.size + 1), self._first + 2 * size
        self._vectors = _enlarged(self._vectors[:used], rows)
        is_plain = self._mass is None
        self._weighted = self._vectors if is_plain else _enlarged(self._weighted[:used], rows)


def _enlarged(array: Array, rows: int) -> Array:
    larger = np.zeros((rows, array.shape[1]), dtype=array.dtype)
    larger[: len(array)] = array
    return larger
