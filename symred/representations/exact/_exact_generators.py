"""The exact matrices of a representation's generators."""

import math
from typing import Any

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.linalg import dense
from symred.errors import InputError
from symred.representations._constructions import multiplications
from symred.representations._g_module import DirectSum, Given, GModule, Power, TensorProduct
from symred.representations.exact._cyclotomic_field import Exact
from symred.representations.exact._number_recognition import from_double, from_sympy


class NotExactError(InputError):
    """A representation's entries are not numbers of a cyclotomic field."""


def exact_generators(rep: GModule) -> list[Exact]:
    """Return the generators' matrices, by repeating exactly how the representation was built."""
    match rep.origin:
        case DirectSum(left, right):
            return list(map(_direct_sum, exact_generators(left), exact_generators(right)))
        case TensorProduct(left, right):
            return list(map(_kronecker, exact_generators(left), exact_generators(right)))
        case Power(base, degree, alternating):
            return _powers(base, degree, alternating)
        case Given(symbolic):
            exponent = math.lcm(*rep.group.classes.orders.tolist())
            pairs = zip(rep.matrices, symbolic or [None] * len(rep.matrices), strict=True)
            return [_recognised(matrix, original, exponent) for matrix, original in pairs]


def _direct_sum(left: Exact, right: Exact) -> Exact:
    upper = left.mapped(lambda part: _padded(part, 0, right.shape[0]))
    lower = right.mapped(lambda part: _padded(part, left.shape[0], 0))
    return upper + lower


def _padded(matrix: Array, before: int, after: int) -> Array:
    """Put rows and columns of zeros before and after a square matrix."""
    end = before + len(matrix)
    result = np.zeros((end + after, end + after), dtype=matrix.dtype)
    result[before:end, before:end] = matrix
    return result


def _kronecker(left: Exact, right: Exact) -> Exact:
    return left.bilinear(right, np.kron)


def _powers(base: GModule, k: int, alternating: bool) -> list[Exact]:
    """Repeat the steps of `_constructions.powers`."""
    matrices = exact_generators(base)
    results = [Exact.rational([[1]])] * len(matrices)
    for degree, in_doubles in enumerate(multiplications(base.dimension, k, alternating), 1):
        multiply = _recognised(in_doubles, None, exponent=1)
        products = map(_kronecker, results, matrices)
        results = [multiply @ product @ multiply.H / Exact.rational(degree) for product in products]
    return results


def _recognised(matrix: Matrix, original: Any, exponent: int) -> Exact:
    """Convert a matrix from the sympy one that it came as, if any, or else from its doubles.

    `exponent` is the group's, and tells which roots of unity and cosines to look for.
    """
    entries = dense(matrix).ravel().tolist() if original is None else list(original)
    recognise = from_double if original is None else from_sympy
    places = {entry: k for k, entry in enumerate(dict.fromkeys(entries))}
    numbers = []
    for entry in places:
        number = recognise(entry, exponent)
        if number is None:
            raise NotExactError(
                f"the entry {entry} is not known exactly. Give permutations, or "
                "sympy matrices with rationals, their square roots, cosines and roots of unity"
            )
        numbers.append(number)
    return Exact.stack(numbers)[np.reshape([places[entry] for entry in entries], matrix.shape)]
