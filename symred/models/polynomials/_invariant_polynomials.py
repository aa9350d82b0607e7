"""Make a polynomial and a group fit each other exactly, where one of them came rounded.

Polished generators form a true group, but its axes are off by their rounding error. An exact
polynomial shows where the axes belong, so the group is moved and the polynomial stays as given.
A rounded polynomial is instead replaced by its mean over the group: the Reynolds operator.
"""

import math
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import sufficient_tolerance
from symred._core.linalg import conjugate_gradients, dense, frobenius, largest_entry
from symred._core.randomness import stream
from symred._core.tolerances.modelling import (
    AXIS_FIT_REACH,
    AXIS_FIT_RESIDUAL,
    AXIS_FIT_ZERO,
    COARSEST_POLYNOMIAL_ROUNDING,
    FORM_SIZE_FLOOR,
    POLYNOMIAL_CANCELLATION,
    POLYNOMIAL_INVARIANCE,
    SMALLEST_FORM_SHARE,
)
from symred.errors import NotInvariantError
from symred.groups import polishing_radius
from symred.models.polynomials._monomial_vector import exponents_of_degree
from symred.representations import Representation, derived, g_module

#: One random point would expose any change. A few make its measured size reliable.
INVARIANCE_TEST_POINTS = 8
#: A change of basis has n² unknowns. It is fitted on this many random points for each, and some
#: spare ones for a small n, so that the fit is well overdetermined.
AXIS_FIT_POINTS_PER_UNKNOWN, AXIS_FIT_SPARE_POINTS = 3, 20
#: The most points in a fit. Each costs an n×n matrix for every generator.
MOST_AXIS_FIT_POINTS = 400
#: The Gauss–Newton method doubles the digits in each step, from the four of the coarsest input.
AXIS_FIT_STEPS = 5


class _NumericPolynomial:
    """A polynomial as arrays, to evaluate at many points."""

    def __init__(self, poly: Any) -> None:
        self.exponents = np.array(poly.monoms())
        self.coefficients = np.array(poly.coeffs(), dtype=float)
        degrees = self.exponents.sum(axis=1)
        #: Which terms make up each homogeneous form. A linear map keeps the forms apart.
        self.forms = 1.0 * (degrees[:, None] == np.unique(degrees))

    def terms_at(self, points: Array) -> Array:
        """Return each term's value, as an array [point, term]."""
        return self.coefficients * np.array([(x**self.exponents).prod(axis=1) for x in points])

    def changes(self, matrices: list[Array], least_share: float = SMALLEST_FORM_SHARE) -> Array:
        """Return how much each matrix changes a form of the polynomial, relative to that form.

        No form counts as less than `least_share` of the largest.
        """
        shape = (INVARIANCE_TEST_POINTS, self.exponents.shape[1])
        points = stream("polynomial test").uniform(-1, 1, shape)
        before = self.terms_at(points)
        changes = []
        for matrix in matrices:
            after = self.terms_at(points @ matrix.T)
            sizes = ((np.abs(before) + np.abs(after)) @ self.forms).sum(axis=0)
            differences = np.abs((after - before) @ self.forms).sum(axis=0)
            floor = least_share * sizes.max() + np.finfo(float).tiny
            changes.append((differences / np.maximum(sizes, floor)).max())
        return np.array(changes)


def fitted_action(poly: Any, rep: Representation, tol: float | None) -> tuple[Representation, bool]:
    """Return the action with its axes fitted to a polynomial, and whether that is then invariant.

    Raises `NotInvariantError` if it is not, even within `tol`.
    """
    f, module = _NumericPolynomial(poly), g_module(rep)
    matrices = list(map(dense, module.matrices))
    # Rounded generators are fitted unless that has nothing left to gain.
    negligible = POLYNOMIAL_CANCELLATION if module.error else POLYNOMIAL_INVARIANCE
    if f.changes(matrices).max(initial=0) <= negligible:
        return rep, True
    if module.error:
        fitted = _fitted_generators(f, matrices, module.is_unitary)
        if _is_within_rounding(fitted, matrices, module.error):
            rep, matrices = derived(rep, fitted, rep.dimension), fitted
    changes = f.changes(matrices)
    if changes.max() <= POLYNOMIAL_INVARIANCE:
        return rep, True
    # As for a matrix, a stated error is relative to the whole.
    overall = f.changes(matrices, least_share=1.0).max()
    if overall <= (tol or 0.0):
        return rep, False
    raise _not_invariant(poly, int(changes.argmax()), overall)


def _is_within_rounding(fitted: list[Array], matrices: list[Array], error: float) -> bool:
    """Tell whether the generators' rounding error explains how far the fit has moved them."""
    distance = max(largest_entry(a - b) for a, b in zip(fitted, matrices, strict=True))
    return distance <= AXIS_FIT_REACH * polishing_radius(
        matrices, max(error, POLYNOMIAL_CANCELLATION)
    )


def _not_invariant(poly: Any, generator: int, change: float) -> NotInvariantError:
    tol = sufficient_tolerance(max(change, POLYNOMIAL_INVARIANCE))
    advice = f". If that is rounding, pass tol={tol:.0e}"
    return NotInvariantError(
        f"polynomial is not invariant under generator {generator}, which changes it by "
        f"about {change:.1e} of its size; the variables are in the order {list(poly.gens)}"
        + (advice if change <= COARSEST_POLYNOMIAL_ROUNDING else "")
    )


def _fitted_generators(
    f: _NumericPolynomial, matrices: list[Array], is_orthogonal: bool
) -> list[Array]:
    """Change the basis slightly, so that `f(T x) = f(x)` is as nearly true as it can be."""
    n = len(matrices[0])
    count = min(MOST_AXIS_FIT_POINTS, AXIS_FIT_POINTS_PER_UNKNOWN * n * n + AXIS_FIT_SPARE_POINTS)
    points = stream("fit of axes").uniform(-1, 1, (count, n))
    for _ in range(AXIS_FIT_STEPS):
        step = _gauss_newton_step(*_linearised(f, matrices, points, is_orthogonal))
        # The Cayley transform of a skew matrix is orthogonal.
        change = np.linalg.solve(np.eye(n) - step / 2, np.eye(n) + step / 2)
        matrices = [change @ matrix @ np.linalg.inv(change) for matrix in matrices]
    return [np.where(np.abs(matrix) > AXIS_FIT_ZERO, matrix, 0) for matrix in matrices]


def _linearised(
    f: _NumericPolynomial, matrices: list[Array], points: Array, is_orthogonal: bool
) -> tuple[Array, Array]:
    """Return the Jacobian and the values of `f(T x) - f(x)`, for each generator T and point x.

    The derivative is by X, where T becomes `T + X T - T X`. In an orthogonal group, X is skew.
    """
    before = f.terms_at(points)
    # Each form counts alike, so that a large one does not decide alone.
    weights = f.forms @ (1 / np.maximum((np.abs(before) @ f.forms).mean(axis=0), FORM_SIZE_FLOOR))
    jacobians, residuals = [], []
    for matrix in matrices:
        images = points @ matrix.T
        after = f.terms_at(images) * weights
        gradients = after @ f.exponents / images
        jacobian = np.einsum("pi,pj->pij", gradients, images)
        jacobian -= np.einsum("pi,pj->pij", gradients @ matrix, points)
        jacobians.append((jacobian - jacobian.mT) / 2 if is_orthogonal else jacobian)
        residuals.append(after.sum(axis=1) - before @ weights)
    return np.concatenate(jacobians), np.concatenate(residuals)


def _gauss_newton_step(jacobian: Array, residuals: Array) -> Array:
    """Return the least X that minimises `residuals + ⟨jacobian, X⟩`, by the normal equations."""

    def normal_map(x: Array) -> Array:
        return np.tensordot(np.tensordot(jacobian, x, 2), jacobian, 1)

    right = -np.tensordot(residuals, jacobian, 1)
    return conjugate_gradients(
        normal_map, right, AXIS_FIT_RESIDUAL * frobenius(right), len(residuals)
    )


def group_mean(poly: Any, rep: Representation) -> Any:
    """Return the mean of a polynomial's images under an orthogonal representation."""
    import sympy

    given, mean = dict(poly.terms()), {}
    for degree in sorted(set(map(sum, given))):
        monomials = exponents_of_degree(rep.dimension, degree)
        norms = np.sqrt([float(math.prod(map(math.factorial, powers))) for powers in monomials])
        form = norms * [float(given.get(powers, 0)) for powers in monomials]
        averaged = rep.symmetric_power(degree).reynolds(form)
        is_nonzero = np.abs(averaged) > POLYNOMIAL_CANCELLATION * np.abs(form).max()
        for k in np.flatnonzero(is_nonzero).tolist():
            mean[monomials[k]] = sympy.Rational(averaged[k] / norms[k])
    return sympy.Poly.from_dict(mean, *poly.gens)
