"""The monomials of one degree. Each is a row with its factors' indices, in ascending order."""

import math
from typing import Any

import numpy as np
import sympy

from symred._core.aliases import Array
from symred._core.sparse_arrays import ranges


def monomials(n: int, degree: int) -> Array:
    """List them in the order of `itertools.combinations_with_replacement`."""
    rows = np.zeros((1, 0), dtype=np.intp)
    for place in range(degree):
        least = rows[:, -1] if place else np.zeros(1, dtype=np.intp)
        rows = np.column_stack([np.repeat(rows, n - least, axis=0), ranges(least, n - least)])
    return rows


def monomial_numbers(factors: Array, n: int) -> Array:
    """Return the places in that list of monomials [..., factor], whose factors are in any order."""
    degree = factors.shape[-1]
    # So many monomials agree with one up to a place, and have a later factor there.
    later = [[math.comb(n - i + k - 2, k) for i in range(n)] for k in range(degree, 0, -1)]
    counts = np.array(later, dtype=np.intp).reshape(degree, n)[range(degree), np.sort(factors)]
    return math.comb(n + degree - 1, degree) - 1 - counts.sum(axis=-1)


def polynomial(coefficients: Any, factors: Array) -> Any:
    """Return the sum of coefficients times monomials, in the variables x0, x1 and so on."""
    terms = zip(coefficients, factors.tolist(), strict=True)
    return sympy.Add(*(sympy.Mul(c, *(sympy.Symbol(f"x{i}") for i in row)) for c, row in terms))
