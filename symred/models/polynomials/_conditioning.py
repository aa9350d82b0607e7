"""A change of variables `x = centre + scale u` that brings a polynomial's features to size 1.

Without it, the coefficients of (x - 20)⁶ cancel to eight digits, which is all that a solver has.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.modelling import CENTRE_FRACTION_ERROR, CENTRE_RANK_CUTOFF
from symred.models.polynomials._monomial_vector import Terms, multinomial
from symred.representations import Representation

#: A change is made only if it gains this factor. It costs sparsity, or the user's own numbers.
LEAST_CONDITIONING_GAIN = 3.0
#: The largest denominator of a simple fraction. It covers a centre typed with three decimals.
LARGEST_CENTRE_DENOMINATOR = 1000
#: An irrational coefficient enters the shift with this many digits: twice double precision, so that
#: half of them may cancel.
SHIFTED_COEFFICIENT_DIGITS = 30


class Conditioned(NamedTuple):
    """`f(centre + scale u)`, by its terms. The group fixes the centre, so it acts on u as on x."""

    terms: Terms
    centre: list[Any]
    scale: float

    def offsets(self, variables: list[Any]) -> list[Any]:
        """Return `x - centre`, for the sympy expressions x."""
        return [x - c for x, c in zip(variables, self.centre, strict=True)]


def conditioned(poly: Any, rep: Representation) -> Conditioned:
    """Centre and scale a sympy `Poly` that an orthogonal representation leaves unchanged."""
    terms, centre = _centred(poly, rep)
    radius = _feature_radius(terms) or 1.0
    is_near_one = 1 / LEAST_CONDITIONING_GAIN < radius < LEAST_CONDITIONING_GAIN
    # A power of two changes no digits.
    scale = 1.0 if is_near_one else 2.0 ** math.floor(math.log2(radius))
    scaled = {powers: c * scale ** sum(powers) for powers, c in terms.items()}
    return Conditioned(scaled, centre, scale)


def _centred(poly: Any, rep: Representation) -> tuple[Terms, list[Any]]:
    """Return the terms of `f(centre + u)` and the centre, which is zero unless it gains enough."""
    import sympy

    terms = _terms(poly)
    guess = rep.reynolds(_least_squares_centre(terms))
    if guess.any():
        centre = [_fraction(value, np.abs(guess).max()) for value in guess]
        shifted = _terms(_shifted(poly, centre))
        if LEAST_CONDITIONING_GAIN * _feature_radius(shifted) < _feature_radius(terms):
            return shifted, centre
    return terms, [sympy.S.Zero] * rep.dimension


def _terms(poly: Any) -> Terms:
    return {powers: float(c) for powers, c in poly.terms()}


def _least_squares_centre(terms: Terms) -> Array:
    """Return the shift that leaves the least of the form just below the leading one.

    A shift by s adds `s · ∇(leading form)` to that form. So each of its monomials gives one linear
    equation, stored as the coefficients of s followed by the right-hand side.
    """
    degree = max(map(sum, terms))
    n = len(next(iter(terms)))
    equations: dict[tuple[int, ...], Array] = defaultdict(lambda: np.zeros(n + 1))
    for powers, c in terms.items():
        if sum(powers) == degree - 1:
            equations[powers][n] = -c
        elif sum(powers) == degree:
            for i in np.flatnonzero(powers).tolist():
                derivative = (*powers[:i], powers[i] - 1, *powers[i + 1 :])
                equations[derivative][i] = c * powers[i]
    weighted = [_bombieri_weight(powers) * row for powers, row in equations.items()]
    # The row of zeros gives the system its shape even if there are no equations.
    system = np.array([np.zeros(n + 1), *weighted])
    return np.linalg.lstsq(system[:, :n], system[:, n], rcond=CENTRE_RANK_CUTOFF)[0]


def _fraction(value: float, size: float) -> Any:
    """Return a float as a sympy fraction: a simple one, if that is within rounding of `size`."""
    import sympy

    exact = sympy.Rational(value)
    simple = exact.limit_denominator(LARGEST_CENTRE_DENOMINATOR)
    return simple if abs(simple - value) <= CENTRE_FRACTION_ERROR * size else exact


def _shifted(poly: Any, centre: list[Any]) -> Any:
    """Return `f(centre + u)`. Rational arithmetic keeps the cancellation exact."""
    import sympy

    rational = {
        powers: sympy.Rational(c if c.is_Rational else c.n(SHIFTED_COEFFICIENT_DIGITS))
        for powers, c in poly.terms()
    }
    expression = sympy.Poly.from_dict(rational, *poly.gens).as_expr()
    shift = {x: x + c for x, c in zip(poly.gens, centre, strict=True)}
    return sympy.Poly(expression.xreplace(shift), *poly.gens)


def _feature_radius(terms: Terms) -> float:
    """Return the distance up to which a lower form can outweigh the leading one."""
    norms: dict[int, float] = defaultdict(float)
    for powers, c in terms.items():
        norms[sum(powers)] = math.hypot(norms[sum(powers)], c * _bombieri_weight(powers))
    degree = max(norms)
    radii = ((norms[k] / norms[degree]) ** (1 / (degree - k)) for k in norms if 0 < k < degree)
    return max(radii, default=0.0)


def _bombieri_weight(exponents: tuple[int, ...]) -> float:
    """Return the weight of a monomial that makes the norm of a form invariant under rotations."""
    return math.sqrt(1 / multinomial(exponents))
