"""Molien's series, the mean of `1 / det(1 - t T(g))`, in whole numbers throughout.

The character gives each class's eigenvalues, which are roots of unity. So a product D of cyclotomic
polynomials is a common denominator, and the numerator is the start of the power series times D.

Classes that generate conjugate cyclic groups have Galois conjugate terms. Their mean is a trace, so
one of them serves for all.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from symred._core import limits
from symred._core.aliases import Array
from symred._output.progress import progress, working
from symred.characters import eigenvalue_counts
from symred.groups import prime_powers
from symred.representations._g_module import GModule

_T = sympy.Symbol("t")


class _RationalClass(NamedTuple):
    """Elements whose eigenvalue exp(2πi k/m) occurs `counts[k]` times, up to Galois conjugacy."""

    size: int
    counts: Array

    def orders(self) -> Array:
        """Return the order of each root of unity."""
        m = len(self.counts)
        return m // np.gcd(np.arange(m), m)


@working("Summing Molien's series")
def molien_series(rep: GModule) -> Any:
    """Return the series as a rational function, over a product of factors 1 - t^d."""
    classes = list(_rational_classes(rep))
    denominator = Counter[int]()
    for own in classes:
        for order, count in zip(own.orders().tolist(), own.counts.tolist(), strict=True):
            denominator[order] = max(denominator[order], count)
    length = sum(count * int(sympy.totient(order)) for order, count in denominator.items())
    what = "the denominator of Molien's series has degree {}"
    limits.require(length, limits.MOLIEN_DEGREE, what, "use symmetric_power(k).multiplicities()")
    total = sum(_class_sum(own, length) for own in progress(classes, "Summing Molien's series"))
    numerator = _times_cyclotomic(np.asarray(total) // rep.group.order, denominator)
    return _in_lowest_terms(sympy.Poly(numerator[::-1].tolist(), _T), denominator)


def invariant_count(rep: GModule, degree: int) -> int:
    """Return one coefficient of the series."""
    total = sum(_class_sum(own, degree + 1)[degree] for own in _rational_classes(rep))
    return int(total // rep.group.order)


def _rational_classes(rep: GModule) -> Iterator[_RationalClass]:
    classes, character = rep.group.classes, rep.character()
    is_done = np.zeros(len(classes), dtype=bool)
    for j in range(len(classes)):
        if not is_done[j]:
            powers = classes.powers(j)
            alike = np.unique(powers[np.gcd(np.arange(len(powers)), len(powers)) == 1])
            is_done[alike] = True
            counts = eigenvalue_counts(character[powers]).astype(int)
            yield _RationalClass(sum(classes.counts[k] for k in alike), counts)


def _class_sum(own: _RationalClass, length: int) -> Array:
    """Return the first coefficients of the sum of `1 / det(1 - t T(g))` over a rational class."""
    orders = own.orders()
    # Where all the roots of one order occur, their factors make a cyclotomic polynomial.
    whole = {order: int(own.counts[orders == order].min()) for order in set(orders.tolist())}
    others = np.repeat(np.arange(len(orders)), own.counts - [whole[order] for order in orders])
    m = math.lcm(*orders[others].tolist())
    # Row k has the coefficient of t^k, by the powers of exp(2πi/m).
    series = np.zeros((length, m), dtype=object)
    series[0, 0] = own.size
    for step in (others * m // len(orders)).tolist():
        for k in range(1, length):
            series[k] += np.roll(series[k - 1], step)
    mean = series @ _root_traces(m) // int(sympy.totient(m))
    return _times_cyclotomic(mean, {order: -count for order, count in whole.items()})


def _root_traces(m: int) -> Array:
    """Return the sum of the Galois conjugates of each m-th root of unity: Ramanujan's sums."""
    orders = (m // math.gcd(k, m) for k in range(m))
    units = int(sympy.totient(m))
    return np.array([_moebius(d) * units // int(sympy.totient(d)) for d in orders], dtype=object)


@cache
def _moebius(n: int) -> int:
    exponents = prime_powers(n).values()
    return 0 if max(exponents, default=0) > 1 else (-1) ** len(exponents)


def _times_cyclotomic(series: Array, exponents: dict[int, int]) -> Array:
    """Multiply a power series by `Φ_d ** exponents[d]` for each d, where Φ_1 is 1 - t."""
    binomials = Counter[int]()
    for order, exponent in exponents.items():
        for d in sympy.divisors(order):
            binomials[d] += exponent * _moebius(order // d)
    for d, exponent in binomials.items():
        # Padded and cut into rows of d, the factor 1 - t^d takes differences of rows.
        rows = np.append(series, np.zeros(-len(series) % d, dtype=object)).reshape(-1, d)
        for _ in range(abs(exponent)):
            rows = np.diff(rows, axis=0, prepend=0) if exponent > 0 else np.cumsum(rows, axis=0)
        series = rows.ravel()[: len(series)]
    return series


def _in_lowest_terms(numerator: Any, denominator: Counter[int]) -> Any:
    """Cancel common factors, and then complete the denominator's to factors 1 - t^d."""

    def cyclotomic(order: int) -> Any:
        return sympy.cyclotomic_poly(order, _T, polys=True) * (-1 if order == 1 else 1)

    for order in denominator:
        while denominator[order] and not (divided := numerator.div(cyclotomic(order)))[1]:
            numerator = divided[0]
            denominator[order] -= 1
    degrees = []
    while +denominator:
        degrees.append(max(+denominator))
        for order in sympy.divisors(degrees[-1]):
            if denominator[order]:
                denominator[order] -= 1
            else:
                numerator *= cyclotomic(order)
    return numerator.as_expr() / sympy.Mul(*(1 - _T**d for d in degrees))
