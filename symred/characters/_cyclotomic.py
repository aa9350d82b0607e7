"""Exact character values, in the simplest of a few textbook forms."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import EQUAL_CHARACTER_VALUES
from symred._output.markup import SUPERSCRIPTS
from symred.characters._dixon_schneider import eigenvalue_counts
from symred.groups import prime_powers

if TYPE_CHECKING:
    from sympy import Expr

#: sympy may evaluate cos(2πj/n) up to this n. It would write some later ones as towers of square
#: roots.
EVALUATED_COSINE_ORDER = 6


@dataclass(frozen=True)
class Quadratic:
    """The number `(a + b √d) / 2`, with d free of squares."""

    a: int
    b: int = 0
    d: int = 1

    def __str__(self) -> str:
        radical = ("i" if self.d < 0 else "") + (f"√{abs(self.d)}" if abs(self.d) > 1 else "")
        if self.a % 2:
            return f"({_sum_text([(self.a, ''), (self.b, radical)])})/2"
        return _sum_text([(self.a // 2, ""), (self.b // 2, radical)])

    def latex(self) -> str:
        text = re.sub(r"√(\d+)", r"\\sqrt{\1}", str(self))
        return rf"\frac{{{text[1:-3]}}}{{2}}" if self.a % 2 else text

    def to_sympy(self) -> Expr:
        from sympy import Rational, sqrt

        return Rational(self.a, 2) + Rational(self.b, 2) * sqrt(self.d)


@dataclass(frozen=True)
class RootSum:
    """The sum of `count · exp(2πi j/n)` over the pairs (j, count); of `count · cos` if real."""

    n: int
    terms: tuple[tuple[int, int], ...]
    real: bool

    def __str__(self) -> str:
        return _sum_text([(count, self._term_text(j)) for j, count in self.terms])

    def latex(self) -> str:
        text = re.sub(r"ζ([0-9]+)([⁰¹²³⁴-⁹]*)", r"\\zeta_{\1}^{\2}", str(self)).replace("^{}", "")
        text = re.sub(r"cos\((\d*)π/(\d+)\)", r"\\cos\\frac{\1\\pi}{\2}", text)
        return text.translate({raised: plain for plain, raised in SUPERSCRIPTS.items()})

    def _term_text(self, j: int) -> str:
        if j == 0:
            return ""
        # A cosine's angle is written as a multiple of π, and a root's as a multiple of 2π.
        multiple = 2 * j if self.real else j
        common = math.gcd(multiple, self.n)
        top, bottom = multiple // common, self.n // common
        if self.real:
            return f"cos({top if top > 1 else ''}π/{bottom})"
        return f"ζ{bottom}" + (str(top).translate(SUPERSCRIPTS) if top > 1 else "")

    def to_sympy(self) -> Expr:
        from sympy import Add, I, Rational, cos, exp, pi

        def term(j: int) -> Expr:
            angle = 2 * pi * Rational(j, self.n)
            if not self.real:
                return exp(I * angle)
            return cos(angle, evaluate=self.n // math.gcd(j, self.n) <= EVALUATED_COSINE_ORDER)

        return Add(*(count * term(j) for j, count in self.terms))


Cyclotomic = Quadratic | RootSum


def exact_value(on_powers: Array) -> Cyclotomic:
    """Return χ(g) exactly, from χ(1), χ(g), χ(g²), ... up to the order of g."""
    n = len(on_powers)
    value = complex(on_powers[1 % n])
    # The Galois conjugates of χ(g) are the values on the other generators of its cyclic group.
    conjugates = on_powers[np.gcd(np.arange(n), n) == 1]
    others = conjugates[np.abs(conjugates - value) > EQUAL_CHARACTER_VALUES]
    if len(others) == 0:
        return Quadratic(2 * round(value.real))
    if np.abs(others - others[0]).max() <= EQUAL_CHARACTER_VALUES:
        return _quadratic(value, complex(others[0]))
    counts = _shortened(eigenvalue_counts(on_powers).astype(int))
    real = abs(value.imag) <= EQUAL_CHARACTER_VALUES
    if real:
        counts = _as_cosines(counts)
    return RootSum(n, tuple((int(j), int(counts[j])) for j in np.flatnonzero(counts)), real)


def _as_cosines(counts: Array) -> Array:
    """From the coefficients of exp(2πi j/n) in a real sum, give those of cos(2πj/n), j < n/2."""
    n = len(counts)
    counts[1 : (n + 1) // 2] += counts[: n // 2 : -1]
    # cos π is -1, and cos(π/2) is 0.
    if n % 2 == 0:
        counts[0] -= counts[n // 2]
    if n % 4 == 0:
        counts[n // 4] = 0
    return counts[: (n + 1) // 2]


def _quadratic(value: complex, conjugate: complex) -> Quadratic:
    """Return a quadratic integer from its value and its Galois conjugate."""
    difference = value - conjugate
    square = round((difference**2).real)
    b = math.prod(p ** (e // 2) for p, e in prime_powers(abs(square)).items())
    sign = 1 if (difference.real if square > 0 else difference.imag) > 0 else -1
    return Quadratic(round((value + conjugate).real), sign * b, square // b**2)


def _shortened(counts: Array) -> Array:
    """Cancel terms by the relations that the p-th roots of unity, times any root, sum to zero."""
    for prime in prime_powers(len(counts)):
        polygons = counts.reshape(prime, -1)
        polygons -= np.sort(polygons, axis=0)[(prime - 1) // 2]
    return counts


def _sum_text(terms: list[tuple[int, str]]) -> str:
    """Write a sum of terms (coefficient, name), without zero terms or needless ones."""
    text = "".join(
        ("-" if count < 0 else "+") + (str(abs(count)) if abs(count) > 1 or not name else "") + name
        for count, name in terms
        if count
    )
    return text.removeprefix("+") or "0"
