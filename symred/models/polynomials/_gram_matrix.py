"""The semidefinite program behind a sum-of-squares bound: `f - λ = m' X m` with X psd."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement, islice, product

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array
from symred._core.linalg import dense
from symred._core.sparse_arrays import assembled, row_norms
from symred.representations import Representation, derived, g_module
from symred.sdp import (
    PSD,
    Columns,
    Cone,
    ConicForm,
    Embedding,
    Ideal,
    Problem,
    Space,
    cleaned,
    sparsified,
)

Terms = dict[tuple[int, ...], float]

#: The monomials whose Gram matrix is formed: half a million products.
MOST_MONOMIALS = 1000
#: Directions with entries 0 and ±1 in which the leading form is tried. Six variables have as many.
DIRECTIONS = 3**6


def multinomial(exponents: Sequence[int]) -> int:
    """Return the number of orders in which a monomial's factors can be written."""
    return math.factorial(sum(exponents)) // math.prod(map(math.factorial, exponents))


def require_few_monomials(n: int, half: int) -> None:
    """Refuse a bound in n variables whose squares have this degree, if they are too many."""
    count = math.comb(n + half, n)
    limits.require(count, MOST_MONOMIALS, "the bound needs {} monomials", "lower the degree")


class Gram:
    """Minimises X[0, 0], for X on the orthonormal columns `face` over the scaled monomials.

    Every direction that X is known to miss is left out. It would rob the problem of its interior,
    and the bound of half its digits.
    """

    def __init__(self, terms: Terms, rep: Representation) -> None:
        n, half = rep.dimension, max(1, -(-max(map(sum, terms)) // 2))
        require_few_monomials(n, half)
        factors = (
            own for k in range(half + 1) for own in combinations_with_replacement(range(n), k)
        )
        self.exponents = np.array(
            [np.bincount(np.array(own, dtype=int), minlength=n) for own in factors]
        )
        #: The roots of these multinomial coefficients make the monomials of one degree orthonormal.
        self.counts = np.array(list(map(multinomial, self.exponents.tolist())), dtype=float)
        self.constant, self.on_monomials = terms.get((0,) * n, 0.0), rep.symmetric_power(0)
        for k in range(1, half + 1):
            self.on_monomials = self.on_monomials.direct_sum(rep.symmetric_power(k))
        self.face = self._complement(np.hstack([self._lone(terms), self._at_infinity(terms, half)]))
        matrices = [
            self.face.T @ dense(t @ self.face) for t in g_module(self.on_monomials).matrices
        ]
        tidy = [np.where(np.abs(matrix) > 1e-14, matrix, 0) for matrix in matrices]
        self.on_face = derived(self.on_monomials, tidy, self.face.shape[1])
        self.problem = Problem(self._problem(terms))

    def _lone(self, terms: Terms) -> Array:
        """Return as columns the monomials whose square f lacks, and no other pair can cancel."""
        exponents, kept = self.exponents, np.ones(len(self.exponents), dtype=bool)
        while True:
            alive = set(map(tuple, exponents[kept].tolist()))
            lone = [
                k
                for k in np.flatnonzero(kept)[1:]
                if tuple(2 * exponents[k]) not in terms
                and len(
                    alive.intersection(map(tuple, (2 * exponents[k] - exponents[kept]).tolist()))
                )
                == 1
            ]
            if not lone:
                return np.eye(len(kept))[:, ~kept]
            kept[lone] = False

    def _at_infinity(self, terms: Terms, half: int) -> Array:
        """Return as columns the top monomials' values in directions where the leading form is 0."""
        leading = {own: c for own, c in terms.items() if sum(own) == 2 * half}
        n = self.exponents.shape[1]
        directions = np.array(
            list(islice(product((0, 1, -1), repeat=n), 1, DIRECTIONS)), dtype=float
        )
        values = sum(
            (c * (directions**own).prod(axis=1) for own, c in leading.items()), 0 * directions[:, 0]
        )
        zeros = directions[np.abs(values) <= 1e-14 * sum(map(abs, leading.values()))]
        scales = np.sqrt(self.counts) * (self.exponents.sum(axis=1) == half)
        return (scales * (zeros[:, None] ** self.exponents).prod(axis=2)).T

    def _complement(self, missed: Array) -> Array:
        """Return a sparse orthonormal basis across some columns and all their images."""
        rank = 0
        while missed.shape[1] > rank:
            rank = (missed := linalg.orth(missed, 1e-9)).shape[1]
            images = [missed, *(t @ missed for t in g_module(self.on_monomials).matrices)]
            missed = linalg.orth(np.hstack(images), 1e-9)
        if not rank:
            return np.eye(len(missed))
        return sparsified([linalg.null_space(missed.T)[:, None]])[0][:, 0]

    def _problem(self, terms: Terms) -> ConicForm:
        size, scales = len(self.exponents), np.sqrt(self.counts)
        space = Space([Cone(PSD, size)])
        _, i, j = space.entry(np.arange(space.dimension))
        # The constant monomial sorts first, so its row becomes the objective.
        listed = np.vstack([self.exponents[i] + self.exponents[j], list(terms)])
        products, which = np.unique(listed, axis=0, return_inverse=True)
        owner, given = np.split(which.ravel(), [len(i)])
        data = assembled(owner, np.arange(len(i)), scales[i] * scales[j], (len(products), len(i)))
        whole = ConicForm(
            space, data, np.bincount(given, list(terms.values()), len(products))[1:], False
        )
        if (width := self.face.shape[1]) == size:
            return whole
        columns = Columns(np.arange(size), self.face, np.zeros(1, dtype=int), np.ones(1, dtype=int))
        points = Embedding(space, [Ideal(width, 1, 1)], [columns]).reduced(whole.points)
        return whole.like(
            Space([Cone(PSD, width)]), cleaned(points, row_norms(whole.points)), whole.b
        )
