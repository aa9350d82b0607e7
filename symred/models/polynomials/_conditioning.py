"""A change of variables `x = centre + scale u` that brings a polynomial's features to size 1.

Without it, the coefficients of (x - 20)⁶ cancel to eight digits, which is all that a solver has.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from symred.models.polynomials._gram_matrix import Terms, multinomial
from symred.representations import Representation

#: A change is made only if it gains this factor. It costs sparsity, or the user's own numbers.
WORTH = 3.0


@dataclass(frozen=True)
class Conditioned:
    """`f(centre + scale u)`, by its terms. The group fixes the centre, so it acts on u as on x."""

    terms: Terms
    centre: list[Any]
    scale: float


def conditioned(poly: Any, rep: Representation) -> Conditioned:
    """Centre and scale a sympy `Poly` that an orthogonal representation leaves unchanged."""
    import sympy

    terms, centre = _terms(poly), [sympy.S.Zero] * rep.dimension
    if (guess := rep.reynolds(_centre(terms))).any():
        # Rational arithmetic keeps the cancellation exact.
        near = [_rational(value, np.abs(guess).max()) for value in guess]
        exact = {own: sympy.Rational(c if c.is_Rational else c.n(30)) for own, c in poly.terms()}
        moved = sympy.Poly.from_dict(exact, *poly.gens).as_expr()
        moved = moved.xreplace({x: x + c for x, c in zip(poly.gens, near, strict=True)})
        if WORTH * _reach(shifted := _terms(sympy.Poly(moved, *poly.gens))) < _reach(terms):
            terms, centre = shifted, near
    reach = _reach(terms) or 1.0
    scale = 1.0 if 1 / WORTH < reach < WORTH else 2.0 ** math.floor(math.log2(reach))
    return Conditioned({own: c * scale ** sum(own) for own, c in terms.items()}, centre, scale)


def _terms(poly: Any) -> Terms:
    return {own: float(c) for own, c in poly.terms()}


def _rational(value: float, size: float) -> Any:
    import sympy

    simple = sympy.Rational(value).limit_denominator(1000)
    return simple if abs(simple - value) <= 1e-14 * size else sympy.Rational(value)


def _weight(exponents: tuple[int, ...]) -> float:
    """Return Bombieri's weight of a monomial. It makes the norm of a form invariant under turns."""
    return math.sqrt(1 / multinomial(exponents))


def _reach(terms: Terms) -> float:
    """Return the distance up to which a lower form can outweigh the leading one."""
    norms: dict[int, float] = defaultdict(float)
    for own, c in terms.items():
        norms[sum(own)] = math.hypot(norms[sum(own)], c * _weight(own))
    top = max(norms)
    return max(
        ((norms[k] / norms[top]) ** (1 / (top - k)) for k in norms if 0 < k < top), default=0.0
    )


def _centre(terms: Terms) -> Any:
    """Return the shift that leaves the least of the form just below the leading one."""
    top, n = max(map(sum, terms)), len(next(iter(terms)))
    rows: dict[tuple[int, ...], Any] = defaultdict(lambda: np.zeros(n + 1))
    for own, c in terms.items():
        if sum(own) == top - 1:
            rows[own][n] = -c
        for i in np.flatnonzero(own).tolist() if sum(own) == top else ():
            rows[(*own[:i], own[i] - 1, *own[i + 1 :])][i] = c * own[i]
    system = np.array([np.zeros(n + 1), *(_weight(own) * row for own, row in rows.items())])
    return np.linalg.lstsq(system[:, :n], system[:, n], rcond=1e-10)[0]
