"""Between sympy's numbers and those of a cyclotomic field."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy

from symred._core.aliases import Array
from symred.representations.exact._cyclotomic_field import Exact

#: A double is recognised if it is this near to a simple number. The group's relations confirm it.
NEAR = 3e-14
#: The largest denominators tried: for a number, for its square, and beside a cosine.
DENOMINATORS = (10**6, 10**4, 200)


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
    """Recognise a root of unity, or parts of the form √r cos(πk / 2 exponent)."""
    turns = np.angle(value) * exponent / (2 * np.pi)
    if value.imag and abs(abs(value) - 1) + abs(turns - round(turns)) / exponent < NEAR:
        angle = Fraction(round(turns), exponent)
        return Exact.root(angle.denominator, angle.numerator)
    real, imaginary = (_real(part, exponent) for part in (value.real, value.imag))
    if real is None or imaginary is None:
        return None
    return real + imaginary * Exact.root(4, 1) if imaginary else real


def _fraction(value: float, most: int) -> Fraction | None:
    near = Fraction(value).limit_denominator(most)
    return near if abs(near - value) <= NEAR * max(1, abs(value)) else None


def _real(value: float, exponent: int) -> Exact | None:
    # The simplest reading goes first: most doubles are near a fraction with a large denominator.
    if (fraction := _fraction(value, DENOMINATORS[1])) is not None:
        return Exact.rational(fraction.numerator, fraction.denominator)
    sign, n = Exact.rational(1 if value > 0 else -1), 4 * exponent
    for k in sorted(range(exponent), key=lambda k: -math.gcd(k, n)):
        if square := _fraction(
            (value / math.cos(2 * np.pi * k / n)) ** 2, DENOMINATORS[1 + (k > 0)]
        ):
            order = n // math.gcd(k, n)
            root = Exact.root(order, k * order // n)
            if (radical := square_root(square)) is not None:
                return sign * radical * (root + root.conj()) / Exact.rational(2)
    fraction = Fraction(value).limit_denominator(DENOMINATORS[0])
    return (
        Exact.rational(fraction.numerator, fraction.denominator)
        if float(fraction) == value
        else None
    )


def square_root(value: Fraction) -> Exact | None:
    """Return a rational's root as a product of Gauss sums, unless it has a large prime in it."""
    root = Exact.rational(1, value.denominator)
    for p, power in sympy.factorint(value.numerator * value.denominator).items():
        root = root * Exact.rational(p ** (power // 2))
        if power % 2 and p > 50:
            return None
        if power % 2 and p == 2:
            root = root * (Exact.root(8, 1) + Exact.root(8, 7))
        elif power % 2:
            gauss = Exact.of_roots(p, np.bincount(np.arange(p) ** 2 % p))
            root = root * (gauss if p % 4 == 1 else gauss * Exact.root(4, 3))
    return root


def to_sympy(values: Exact, square: Exact | None = None, part: str = "") -> Array:
    """Return `values / √square` as an array of sympy numbers, or only its "real" or "imag" part."""
    square = Exact.rational(1) if square is None else square
    inverse, known = Exact.rational(1) / square, {}
    flat = values.parts.reshape(len(values.parts), -1)
    result = np.empty(flat.shape[1], dtype=object)
    for k, key in enumerate(map(tuple, flat.T.tolist())):
        if key not in known:
            number = Exact(values.n, flat[:, k], values.denominator)
            real, imag = (_part(number, inverse, sign) for sign in (1, -1))
            known[key] = {"real": real, "imag": imag}.get(part, real + sympy.I * imag)
        result[k] = known[key]
    return result.reshape(values.shape)


def _part(number: Exact, factor: Exact, sign: int) -> Any:
    """Return the real part, or for the sign -1 the imaginary one, of `number · √factor`."""
    twice = number + number.conj() if sign > 0 else number - number.conj()
    if not twice:
        return sympy.S.Zero
    value = complex(twice.numeric())
    square = twice * twice * factor * Exact.rational(sign, 4)
    for ratio, simple in _simple_roots(square):
        return (
            sympy.sqrt(ratio) * simple * (1 if (value.real if sign > 0 else value.imag) > 0 else -1)
        )
    return sympy.expand(_sum(twice, sign) / 2 * sympy.sqrt(_sum(factor, 1)))


def _simple_roots(square: Exact) -> Iterator[tuple[Any, Any]]:
    """Yield r and c with `square = r c²`, where r is rational and c is 1, a cosine or a sine."""
    if (fraction := square.as_fraction()) is not None:
        yield sympy.Rational(fraction), sympy.S.One
    own = [int(part) for part in square.parts]
    for function, k, other in _squared_cosines(square.n):
        lead = next(i for i, part in enumerate(other) if part)
        if all(a * other[lead] == b * own[lead] for a, b in zip(own, other, strict=True)):
            ratio = sympy.Rational(4 * own[lead], square.denominator * other[lead])
            yield ratio, _trigonometric(function, Fraction(k, square.n))


@cache
def _squared_cosines(n: int) -> list[tuple[Any, int, list[int]]]:
    """List the coefficients of 4 cos²(πk/n) and 4 sin²(πk/n), the simplest angles first."""
    found = []
    for k in sorted(range(1, (n + 1) // 2), key=lambda k: -math.gcd(k, n)):
        for function, sign in ((sympy.cos, 1), (sympy.sin, -1)):
            counts = np.bincount([0, k, n - k], [2, sign, sign], n)
            found.append((function, k, [int(part) for part in Exact.of_roots(n, counts).parts]))
    return found


def _trigonometric(function: Any, half_turns: Fraction) -> Any:
    # sympy would write some of these as towers of square roots.
    return function(sympy.pi * sympy.Rational(half_turns), evaluate=half_turns.denominator <= 12)


def _sum(number: Exact, sign: int) -> Any:
    """Return a number's real part as a sum of cosines, or its imaginary part as one of sines."""
    function = sympy.cos if sign > 0 else sympy.sin
    terms = (
        int(c) * _trigonometric(function, Fraction(2 * k, number.n))
        for k, c in enumerate(number.parts)
        if c
    )
    return sympy.expand(sympy.Add(*terms) / number.denominator)
