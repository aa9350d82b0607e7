"""Write numbers of a cyclotomic field for sympy, as simply as a reader would expect them."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy

from symred._core.aliases import Array
from symred.representations.exact._cyclotomic_field import Exact

#: cos(πk/n) is left as it is past this n, where sympy would write towers of square roots.
LARGEST_EVALUATED_DENOMINATOR = 12


def to_sympy(values: Exact, square: Exact | None = None, part: str | None = None) -> Array:
    """Return `values / √square` as an array of sympy numbers, or only its "real" or "imag" part."""
    square = Exact.rational(1) if square is None else square
    factor = Exact.rational(1) / square
    flat = values.parts.reshape(len(values.parts), -1)
    result = np.empty(flat.shape[1], dtype=object)
    known = {}
    for k, coefficients in enumerate(map(tuple, flat.T.tolist())):
        if coefficients not in known:
            number = Exact(values.n, flat[:, k], values.denominator)
            real = _scaled_part(number, factor, is_real=True)
            imag = _scaled_part(number, factor, is_real=False)
            known[coefficients] = {"real": real, "imag": imag, None: real + sympy.I * imag}[part]
        result[k] = known[coefficients]
    return result.reshape(values.shape)


def _scaled_part(number: Exact, factor: Exact, is_real: bool) -> Any:
    """Return the real or the imaginary part of `number · √factor`, as one term if possible."""
    twice = number + number.conj() if is_real else number - number.conj()
    if not twice:
        return sympy.S.Zero
    # The square lies in the field, though the part itself may not.
    square = twice * twice * factor * Exact.rational(1 if is_real else -1, 4)
    modulus = _simple_root(square)
    if modulus is None:
        root = sympy.sqrt(_trigonometric_sum(factor, is_real=True))
        return sympy.expand(_trigonometric_sum(twice, is_real) / 2 * root)
    value = complex(twice.numeric())
    is_positive = (value.real if is_real else value.imag) > 0
    return modulus * (1 if is_positive else -1)


def _simple_root(square: Exact) -> Any:
    """Return `√square` as √r c with a rational r, where c is 1, a cosine or a sine; or None."""
    if (fraction := square.as_fraction()) is not None:
        return sympy.sqrt(sympy.Rational(fraction))
    given = [int(part) for part in square.parts]
    for function, k, candidate in _trigonometric_squares(square.n):
        # The ratio is rational if the two lists of coefficients are proportional.
        lead = next(i for i, part in enumerate(candidate) if part)
        pairs = zip(given, candidate, strict=True)
        if all(a * candidate[lead] == b * given[lead] for a, b in pairs):
            ratio = sympy.Rational(4 * given[lead], square.denominator * candidate[lead])
            return sympy.sqrt(ratio) * _trigonometric(function, Fraction(k, square.n))
    return None


@cache
def _trigonometric_squares(n: int) -> list[tuple[Any, int, list[int]]]:
    """List f, k and the coefficients of 4 f(πk/n)² for f = cos and sin, simplest angles first."""
    found = []
    for k in sorted(range(1, (n + 1) // 2), key=lambda k: -math.gcd(k, n)):
        for function, sign in ((sympy.cos, 1), (sympy.sin, -1)):
            # The square is 2 ± (ζ^k + ζ^-k).
            counts = np.bincount([0, k, n - k], [2, sign, sign], n)
            found.append((function, k, [int(part) for part in Exact.of_roots(n, counts).parts]))
    return found


def _trigonometric_sum(number: Exact, is_real: bool) -> Any:
    """Return a number's real part as a sum of cosines, or its imaginary part as one of sines."""
    function = sympy.cos if is_real else sympy.sin
    terms = (
        int(coefficient) * _trigonometric(function, Fraction(2 * k, number.n))
        for k, coefficient in enumerate(number.parts)
        if coefficient
    )
    return sympy.expand(sympy.Add(*terms) / number.denominator)


def _trigonometric(function: Any, multiple: Fraction) -> Any:
    """Return the cosine or sine of a multiple of π."""
    is_simple = multiple.denominator <= LARGEST_EVALUATED_DENOMINATOR
    return function(sympy.pi * sympy.Rational(multiple), evaluate=is_simple)
