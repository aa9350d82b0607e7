"""The Lie algebra that some matrices generate, also with their conjugates by unitary ones.

It is kept as Hermitian matrices, with the bracket `-i [A, B]`. Brackets are first compared with the
span on a few random vectors, the *probes*, so a product of matrices is formed only if it is new.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, entries, frobenius, gaussian, without_noise
from symred._core.randomness import stream
from symred._core.tolerances.lie_algebras import (
    BARELY_NEW_ELEMENT,
    NEGLIGIBLE_LIE_TERM,
    NEW_ELEMENT_SHARE,
    PROBE_CONDITION,
    WELL_SEPARATED_ELEMENT,
)
from symred.errors import LimitError
from symred.representations import CompactModule

#: The elements that closing adds may have so many entries in all, beyond those of the generators.
ADDED_LIE_ENTRIES = 30_000_000


class NearlyDegenerateError(LimitError):
    """The generators are too near to those of a smaller group for weights to be reliable."""


class Element(NamedTuple):
    """The Hermitian matrix `factor * matrix`. The factor stays apart, to spare a large copy."""

    matrix: Matrix
    factor: complex

    def times(self, vectors: Array) -> Array:
        return self.factor * _product(self.matrix, vectors)

    @property
    def is_diagonal(self) -> bool:
        return np.count_nonzero(self.matrix.diagonal()) == np.count_nonzero(entries(self.matrix))


class LieAlgebra:
    """A `basis` that is orthonormal for the trace. Other elements are given by coordinates in it.

    It raises `LimitError` if the algebra grows too large to be of use.
    """

    def __init__(self, rep: CompactModule, lie: Sequence[Element]) -> None:
        self._n, self._unitary, self.given = rep.dimension, rep.unitary, lie
        self._room = ADDED_LIE_ENTRIES + 2 * sum(len(entries(x.matrix)) for x in lie)
        self.basis: list[Element] = []
        #: `structure[i]` is the matrix of the bracket with element i.
        self.structure = np.zeros((0, 0, 0))
        for element in lie:
            self._add(element)
        #: Whether every unitary generator commutes with the algebra.
        self.is_centralised = True
        #: The coordinates of the given elements.
        self.given_coordinates = np.zeros((len(lie), 0))
        while len(self.structure) < len(self.basis):
            self._close_once()

    def matrix(self, coordinates: Array) -> Matrix:
        """Return a combination of the basis, whose coefficients may be complex."""
        first, *others = (weight * matrix for weight, matrix in self._terms(coordinates))
        return sum(others, first)

    def diagonal(self, coordinates: Array) -> Array:
        return np.real(sum(w * matrix.diagonal() for w, matrix in self._terms(coordinates)))

    def _terms(self, coordinates: Array) -> list[tuple[complex, Matrix]]:
        used = np.flatnonzero(np.abs(coordinates) > NEGLIGIBLE_LIE_TERM * np.abs(coordinates).max())
        weights = [complex(coordinates[k] * self.basis[k].factor) for k in used]
        pairs = zip(weights, used, strict=True)
        return [(w if w.imag else w.real, self.basis[k].matrix) for w, k in pairs]

    def _add(self, element: Element) -> None:
        """Add what is new of an element, by Gram and Schmidt's process."""
        matrix, factor = element
        if not (norm := float(linalg.norm(entries(matrix), check_finite=False))):
            return
        factor /= abs(factor) * norm
        # Once this round has added a bracket, another round follows and may offer a better one.
        may_wait = 0 < len(self.structure) < len(self.basis)
        least_share = WELL_SEPARATED_ELEMENT if may_wait else NEW_ELEMENT_SHARE
        for _ in range(2):
            overlaps = np.array([_overlap(own, Element(matrix, factor)) for own in self.basis])
            if np.abs(overlaps).max(initial=0) <= NEGLIGIBLE_LIE_TERM:
                break
            matrix = factor * matrix - self.matrix(overlaps)
            if (share := frobenius(matrix)) <= least_share:
                return
            _require_clearly_new(share)
            factor = 1 / share
        self._room -= len(entries(matrix))
        if self._room < 0 or len(self.basis) == limits.LIE_DIMENSION:
            raise LimitError(f"the Lie algebra has over {len(self.basis)} dimensions")
        self.basis.append(Element(matrix, factor))

    def _close_once(self) -> None:
        """Find the structure constants, and add some brackets and conjugates that are missing."""
        basis = list(self.basis)
        probes, count = _Probes(basis, self._n), len(basis)
        self.structure = np.zeros((count, count, count))
        for i in range(count - 1):
            coordinates, worst = probes.brackets(i)
            self.structure[i, :, i + 1 :] = coordinates.T
            self.structure[i + 1 :, :, i] = -coordinates
            if worst is not None:
                a, b = basis[i], basis[i + 1 + worst]
                bracket = a.matrix @ b.matrix - b.matrix @ a.matrix
                bracket = without_noise(bracket, NEGLIGIBLE_LIE_TERM)
                self._add(Element(bracket, -1j * a.factor * b.factor))
        self.is_centralised = True
        for t in self._unitary:
            coordinates, worst = probes.conjugates(t)
            self.is_centralised &= np.abs(coordinates - np.eye(count)).max() <= NEW_ELEMENT_SHARE
            if worst is not None:
                self._add(Element(t @ basis[worst].matrix @ adjoint(t), basis[worst].factor))
        images = [x.times(probes.vectors) for x in self.given]
        self.given_coordinates = probes.coordinates(images)[0]


class _Probes:
    """So many random vectors that all but the last tell the span's elements apart.

    The last is then an independent test of whether an element lies in the span.
    """

    def __init__(self, basis: Sequence[Element], n: int) -> None:
        self._basis, rng = basis, stream("probes of a Lie algebra")
        count = 2
        while True:
            self.vectors = (
                np.eye(n, dtype=complex) if count >= n else gaussian(rng, (n, count), True)
            )
            self._images = np.array([element.times(self.vectors) for element in basis])
            weights = np.linalg.eigvalsh(_gram(self._images[:, :, :-1], self._images[:, :, :-1]))
            if count >= n or weights[0] > PROBE_CONDITION * weights[-1]:
                break
            count *= 2
        self._gram = _gram(self._images, self._images)

    def coordinates(self, images: Sequence[Array] | Array) -> tuple[Array, Array]:
        """Return the nearest elements to some that have these images, and how far they are."""
        images = np.asarray(images)
        found = np.linalg.solve(self._gram, _gram(self._images, images)).T
        misses = _as_real_rows(images) - found @ _as_real_rows(self._images)
        return found, np.linalg.norm(misses, axis=1)

    def brackets(self, i: int) -> tuple[Array, int | None]:
        """Return the brackets of element i with the later ones, and the most missing, if any."""
        later, own = self._images[i + 1 :], self._basis[i]
        forward = own.times(np.hstack(list(later))).reshape(later.shape[1], len(later), -1)
        backward = np.array([element.times(self._images[i]) for element in self._basis[i + 1 :]])
        return self._with_worst(-1j * (forward.transpose(1, 0, 2) - backward), backward)

    def conjugates(self, t: Matrix) -> tuple[Array, int | None]:
        """Do the same for the conjugates of all elements by a unitary matrix."""
        before = adjoint(t) @ self.vectors
        images = np.array([t @ element.times(before) for element in self._basis])
        return self._with_worst(images, images)

    def _with_worst(self, images: Array, terms: Array) -> tuple[Array, int | None]:
        found, misses = self.coordinates(images)
        sizes = sum(np.linalg.norm(_as_real_rows(own), axis=1) for own in (terms, images))
        # A product that should be zero has the rounding errors of a typical one.
        shares = misses / np.maximum(sizes, self._typical_product)
        if shares.max() <= NEW_ELEMENT_SHARE:
            return found, None
        _require_clearly_new(float(shares.max()))
        return found, int(shares.argmax())

    @property
    def _typical_product(self) -> float:
        return float(self._gram.diagonal().min() / len(self.vectors)) ** 0.5


def _product(matrix: Matrix, vectors: Array) -> Array:
    """Multiply complex vectors, without making a real matrix complex."""
    if np.iscomplexobj(matrix):
        return matrix @ vectors
    return (matrix @ np.ascontiguousarray(vectors).view(float)).view(complex)


def _overlap(a: Element, b: Element) -> float:
    """Return the trace of the product of two elements."""
    if isinstance(a.matrix, np.ndarray) and isinstance(b.matrix, np.ndarray):
        product = np.vdot(a.matrix, b.matrix)
    else:
        product = (a.matrix.conj() * b.matrix).sum()
    return float((np.conj(a.factor) * b.factor * product).real)


def _as_real_rows(images: Array) -> Array:
    return np.ascontiguousarray(images, dtype=complex).reshape(len(images), -1).view(float)


def _gram(left: Array, right: Array) -> Array:
    return _as_real_rows(left) @ _as_real_rows(right).T


def _require_clearly_new(share: float) -> None:
    if share < BARELY_NEW_ELEMENT:
        raise NearlyDegenerateError(
            f"the generators miss a smaller Lie algebra by only about {share:.0e}"
        )
