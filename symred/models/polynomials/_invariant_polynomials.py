"""Make a polynomial and a group fit each other exactly, where one of them came rounded.

Polished generators form a true group, but its axes are off by their rounding error. An exact
polynomial shows where the axes belong, so the group is moved and the polynomial stays as given.
"""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import sufficient_tolerance
from symred._core.linalg import conjugate_gradients, dense, frobenius, largest_entry
from symred._core.randomness import stream
from symred.errors import NotInvariantError
from symred.groups import reach
from symred.representations import Representation, derived, g_module

#: An exact polynomial and its image differ by less than this share of their terms.
INVARIANT = 1e-11
#: A form counts as at least this share of the largest, since it may be only that one's rounding.
SMALL_FORM = 1e-3
#: A larger change than this is hardly rounding, so no tolerance is suggested for it.
ROUNDING = 1e-3
#: The random points on which invariance is tested, and the most on which axes are fitted.
TEST_POINTS, FITTED_POINTS = 8, 400
#: Gauss and Newton's method doubles the digits in each step, from the four of the coarsest input.
FITTING_STEPS = 5
#: In a mean over the group, coefficients below this share of their form's largest are zeros.
CANCELLED = 1e-13


class _Terms:
    """A polynomial as arrays, to evaluate at many points."""

    def __init__(self, poly: Any) -> None:
        self.exponents = np.array(poly.monoms())
        self.coefficients = np.array(poly.coeffs(), dtype=float)
        degrees = self.exponents.sum(axis=1)
        #: Which terms make up each homogeneous form. A linear map keeps the forms apart.
        self.forms = 1.0 * (degrees[:, None] == np.unique(degrees))

    def at(self, points: Array) -> Array:
        """Return each term's value, as an array [point, term]."""
        return self.coefficients * np.array([(x**self.exponents).prod(axis=1) for x in points])

    def changes(self, matrices: list[Array], least: float = SMALL_FORM) -> Array:
        """Return how much each matrix changes a form of the polynomial, relative to that form.

        No form counts as less than the share `least` of the largest.
        """
        points = stream("polynomial test").uniform(-1, 1, (TEST_POINTS, self.exponents.shape[1]))
        before, found = self.at(points), []
        for after in (self.at(points @ matrix.T) for matrix in matrices):
            sizes = ((np.abs(before) + np.abs(after)) @ self.forms).sum(axis=0)
            misses = np.abs((after - before) @ self.forms).sum(axis=0)
            floor = least * sizes.max() + np.finfo(float).tiny
            found.append((misses / np.maximum(sizes, floor)).max())
        return np.array(found)


def fitted_action(poly: Any, rep: Representation, tol: float | None) -> tuple[Representation, bool]:
    """Return the action with its axes fitted to a polynomial, and whether that is then invariant.

    Raises `NotInvariantError` if it is not, even within `tol`.
    """
    terms, matrices = _Terms(poly), list(map(dense, g_module(rep).matrices))
    if terms.changes(matrices).max(initial=0) <= (CANCELLED if g_module(rep).error else INVARIANT):
        return rep, True
    if g_module(rep).error:
        moved = _fitted(terms, matrices, g_module(rep).is_unitary)
        distance = max(largest_entry(a - b) for a, b in zip(moved, matrices, strict=True))
        if distance <= 10 * reach(matrices, max(g_module(rep).error, CANCELLED)):
            rep, matrices = derived(rep, moved, rep.dimension), moved
    if (changes := terms.changes(matrices)).max() <= INVARIANT:
        return rep, True
    # As for a matrix, a stated error is relative to the whole.
    if (overall := terms.changes(matrices, least=1.0).max()) <= (tol or 0.0):
        return rep, False
    advice = f". If that is rounding, pass tol={sufficient_tolerance(max(overall, INVARIANT)):.0e}"
    raise NotInvariantError(
        f"polynomial is not invariant under generator {changes.argmax()}, which changes it by "
        f"about {overall:.1e} of its size; the variables are in the order {list(poly.gens)}"
        + (advice if overall <= ROUNDING else "")
    )


def _fitted(terms: _Terms, matrices: list[Array], is_orthogonal: bool) -> list[Array]:
    """Change the basis slightly, so that `f(T x) = f(x)` holds as nearly as it can."""
    n = len(matrices[0])
    points = stream("fit of axes").uniform(-1, 1, (min(FITTED_POINTS, 3 * n * n + 20), n))
    for _ in range(FITTING_STEPS):
        step = _newton_step(terms, matrices, points, is_orthogonal)
        # The Cayley transform of a skew matrix is orthogonal.
        change = np.linalg.solve(np.eye(n) - step / 2, np.eye(n) + step / 2)
        matrices = [change @ matrix @ np.linalg.inv(change) for matrix in matrices]
    return [np.where(np.abs(matrix) > CANCELLED / 10, matrix, 0) for matrix in matrices]


def _newton_step(terms: _Terms, matrices: list[Array], points: Array, is_orthogonal: bool) -> Array:
    """Return the least X for which `T + X T - T X` leaves f unchanged, to first order."""
    before = terms.at(points)
    # Each form counts alike, so that a large one does not decide alone.
    weights = terms.forms @ (1 / np.maximum((np.abs(before) @ terms.forms).mean(axis=0), 1e-300))
    slopes, misses = [], []
    for matrix in matrices:
        after = terms.at(images := points @ matrix.T) * weights
        gradients = after @ terms.exponents / images
        slope = np.einsum("pi,pj->pij", gradients, images)
        slope -= np.einsum("pi,pj->pij", gradients @ matrix, points)
        slopes.append(slope - slope.mT if is_orthogonal else 2 * slope)
        misses.append(after.sum(axis=1) - before @ weights)
    jacobian, miss = np.concatenate(slopes) / 2, np.concatenate(misses)
    right = -np.tensordot(miss, jacobian, 1)
    return conjugate_gradients(
        lambda x: np.tensordot(np.tensordot(jacobian, x, 2), jacobian, 1),
        right,
        1e-4 * frobenius(right),
        len(miss),
    )


def group_mean(poly: Any, rep: Representation) -> Any:
    """Return the mean of a polynomial's images under an orthogonal representation."""
    import sympy

    n, given, mean = rep.dimension, dict(poly.terms()), {}
    for degree in sorted(set(map(sum, given))):
        factors = combinations_with_replacement(range(n), degree)
        monomials = [tuple(map(own.count, range(n))) for own in factors]
        norms = np.sqrt([float(math.prod(map(math.factorial, own))) for own in monomials])
        vector = norms * [float(given.get(own, 0)) for own in monomials]
        averaged = rep.symmetric_power(degree).reynolds(vector)
        for k in np.flatnonzero(np.abs(averaged) > CANCELLED * np.abs(vector).max()).tolist():
            mean[monomials[k]] = sympy.Rational(averaged[k] / norms[k])
    return sympy.Poly.from_dict(mean, *poly.gens)
