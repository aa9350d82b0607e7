"""Recognise sympy's numbers, and doubles, as numbers of a cyclotomic field.

The roots of unity and the cosines that are tried come from the group's exponent, the least common
multiple of its elements' orders.
"""

import math
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import sympy

from symred._core.tolerances.projections import (
    DENOMINATOR_BESIDE_COSINE,
    LAST_BIT_DENOMINATOR,
    RECOGNITION_ERROR,
    SIMPLE_DENOMINATOR,
)
from symred.representations.exact._cyclotomic_field import Exact

#: The root of a prime p needs a field of degree p - 1 or more. Larger primes are far past the limit
#: on that degree, and more likely a chance match than a true entry.
LARGEST_PRIME_UNDER_ROOT = 50


def from_sympy(number: Any, exponent: int) -> Exact | None:
    """Return a number built from rationals, square roots, cosines and roots of unity, or None."""
    if number.is_Rational:
        return Exact.rational(np.array(int(number.p), dtype=object), int(number.q))
    if number.is_Add or number.is_Mul:
        parts = [from_sympy(argument, exponent) for argument in number.args]
        known = [part for part in parts if part is not None]
        if len(known) == len(parts):
            return reduce(Exact.__add__ if number.is_Add else Exact.__mul__, known)
    if number.is_Pow and number.exp.is_Integer and (base := from_sympy(number.base, exponent)):
        power = reduce(Exact.__mul__, [base] * abs(int(number.exp)))
        return power if number.exp > 0 else Exact.rational(1) / power
    return from_double(complex(number), exponent)


def from_double(value: complex, exponent: int) -> Exact | None:
    """Recognise a root of unity, or a number whose real and imaginary parts are simple."""
    # The nearest root of unity is exp(2πi round(k) / exponent).
    k = np.angle(value) * exponent / (2 * np.pi)
    distance = abs(abs(value) - 1) + abs(k - round(k)) / exponent
    if value.imag and distance < RECOGNITION_ERROR:
        angle = Fraction(round(k), exponent)
        return Exact.root(angle.denominator, angle.numerator)
    real = _from_real(value.real, exponent)
    imaginary = _from_real(value.imag, exponent)
    if real is None or imaginary is None:
        return None
    return real + imaginary * Exact.root(4, 1) if imaginary else real


def _from_real(value: float, exponent: int) -> Exact | None:
    """Recognise a fraction, or a square root times a cosine."""
    # The simplest reading goes first: most doubles are near a fraction with a large denominator.
    if (fraction := _near_fraction(value, SIMPLE_DENOMINATOR)) is not None:
        return Exact.rational(fraction.numerator, fraction.denominator)
    if (product := _root_times_cosine(value, exponent)) is not None:
        return product
    fraction = Fraction(value).limit_denominator(LAST_BIT_DENOMINATOR)
    if float(fraction) == value:
        return Exact.rational(fraction.numerator, fraction.denominator)
    return None


def _near_fraction(value: float, largest_denominator: int) -> Fraction | None:
    nearest = Fraction(value).limit_denominator(largest_denominator)
    return nearest if abs(nearest - value) <= RECOGNITION_ERROR * max(1, abs(value)) else None


def _root_times_cosine(value: float, exponent: int) -> Exact | None:
    """Recognise ±√r cos(2πk/n) for a rational r and n = 4 exponent, the simplest angles first."""
    n = 4 * exponent
    sign = Exact.rational(1 if value > 0 else -1)
    for k in sorted(range(exponent), key=lambda k: -math.gcd(k, n)):
        largest_denominator = DENOMINATOR_BESIDE_COSINE if k else SIMPLE_DENOMINATOR
        if r := _near_fraction((value / math.cos(2 * np.pi * k / n)) ** 2, largest_denominator):
            angle = Fraction(k, n)
            zeta = Exact.root(angle.denominator, angle.numerator)
            if (radical := _square_root(r)) is not None:
                return sign * radical * (zeta + zeta.conj()) / Exact.rational(2)
    return None


def _square_root(value: Fraction) -> Exact | None:
    """Return the root of a positive rational, unless a large prime stays under it."""
    root = Exact.rational(1, value.denominator)
    for p, power in sympy.factorint(value.numerator * value.denominator).items():
        root = root * Exact.rational(p ** (power // 2))
        if power % 2:
            if p > LARGEST_PRIME_UNDER_ROOT:
                return None
            root = root * _prime_root(p)
    return root


def _prime_root(p: int) -> Exact:
    """Return √p. For an odd prime, the Gauss sum `Σ ζ^(k²)` is √p or i √p."""
    if p == 2:
        return Exact.root(8, 1) + Exact.root(8, 7)
    gauss_sum = Exact.of_roots(p, np.bincount(np.arange(p) ** 2 % p))
    return gauss_sum if p % 4 == 1 else gauss_sum * Exact.root(4, 3)
