"""Arrays over a cyclotomic field, as integer coefficients of the powers of one root of unity.

sympy's algebraic fields work one number at a time, which is a thousand times too slow here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from sympy import cyclotomic_poly, totient

from symred._core import limits
from symred._core.aliases import Array

#: Integers below this are exact in double precision, where products are fast.
SAFE_DOUBLE_INTEGER = 2.0**52
#: `Exact.mapped` leaves room for sums of this many entries, far more than any group order here.
MOST_MAPPED_TERMS = 2**20


class Exact:
    """The array `Σ parts[k] ζ^k / denominator`, where ζ = exp(2πi/n).

    The parts are arrays of whole numbers: doubles while those are exact, and then Python integers.
    There is one for each power in the field's basis, so equal numbers have equal parts.
    """

    def __init__(self, n: int, parts: Array, denominator: int = 1) -> None:
        whole = parts if parts.dtype == object else parts.astype(np.int64)
        common = 1
        if denominator > 1:
            common = math.gcd(denominator, int(np.gcd.reduce(whole, axis=None, initial=0)))
        reduced = whole // common if whole.any() else whole
        self.n = n
        self.parts = _with_room_for(_largest(whole) // common, reduced)
        self.denominator = denominator // common

    # Construction

    @classmethod
    def rational(cls, values: Any, denominator: int = 1) -> Exact:
        """Return whole numbers divided by a denominator."""
        return cls(1, np.asarray(values)[None], denominator)

    @classmethod
    def root(cls, n: int, k: int) -> Exact:
        """Return the root of unity exp(2πi k/n)."""
        return cls(n, _root_powers(n)[k % n])

    @classmethod
    def of_roots(cls, n: int, counts: Array, denominator: int = 1) -> Exact:
        """Return `Σ counts[k] ζ^k / denominator`, for any number of terms."""
        powers = _root_powers(n)[np.arange(len(counts)) % n]
        bound = _largest(powers) * _largest(counts) * len(counts)
        parts = np.tensordot(_with_room_for(bound, powers), _with_room_for(bound, counts), (0, 0))
        return cls(n, parts, denominator)

    @classmethod
    def stack(cls, arrays: Sequence[Exact], axis: int = 0) -> Exact:
        """Join arrays along a new axis, over a common field and denominator."""
        n = math.lcm(*(array.n for array in arrays))
        denominator = math.lcm(*(array.denominator for array in arrays))
        lifted = [(array._in_field(n).parts, denominator // array.denominator) for array in arrays]
        bound = max((1 + _largest(parts)) * factor for parts, factor in lifted)
        scaled = (_with_room_for(bound, parts) * factor for parts, factor in lifted)
        return cls(n, np.stack(list(scaled), axis + 1), denominator)

    # Entries

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts.shape[1:]

    def mapped(self, function: Callable[[Array], Array]) -> Exact:
        """Apply a function that only rearranges entries, or adds a few up."""
        parts = _with_room_for(_largest(self.parts) * MOST_MAPPED_TERMS, self.parts)
        images = [function(parts[k, ...]) for k in range(len(parts))]
        return Exact(self.n, np.array(images, dtype=parts.dtype), self.denominator)

    def __getitem__(self, key: Any) -> Exact:
        return self.mapped(lambda part: part[key])

    def __bool__(self) -> bool:
        return bool(self.parts.any())

    def as_fraction(self) -> Fraction | None:
        """Return a single number as a fraction, or None if it is irrational."""
        return None if self.parts[1:].any() else Fraction(int(self.parts[0]), self.denominator)

    def numeric(self) -> Array:
        """Return the entries as complex doubles."""
        roots = np.exp(2j * np.pi * np.arange(len(self.parts)) / self.n)
        return np.tensordot(roots, (self.parts / self.denominator).astype(float), 1)

    # Embeddings and Galois conjugates

    def _substituted(self, n: int, k: int) -> Exact:
        """Replace ζ by exp(2πi k/n)."""
        counts = np.zeros((n, *self.shape), dtype=self.parts.dtype)
        counts[np.arange(len(self.parts)) * k % n] = self.parts
        return self.of_roots(n, counts, self.denominator)

    def _in_field(self, n: int) -> Exact:
        """Write the same numbers with the root of order n, a multiple of the present order."""
        return self if n == self.n else self._substituted(n, n // self.n)

    def conj(self) -> Exact:
        """Return the complex conjugate."""
        return self if self.n <= 2 else self._substituted(self.n, -1)

    @property
    def H(self) -> Exact:
        """The conjugate transpose."""
        return self.conj().mapped(np.transpose)

    # Arithmetic

    def __neg__(self) -> Exact:
        return Exact(self.n, -self.parts, self.denominator)

    def __add__(self, other: Exact) -> Exact:
        return self.stack([self, other]).mapped(lambda both: both[0] + both[1])

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def bilinear(
        self, other: Exact, product: Callable[[Array, Array], Array], terms: int = 1
    ) -> Exact:
        """Apply a bilinear function of arrays, whose entries are sums of `terms` products."""
        n = math.lcm(self.n, other.n)
        # A rational array has a single part, which is the same in every field.
        left = self.parts if len(self.parts) == 1 else self._in_field(n).parts
        right = other.parts if len(other.parts) == 1 else other._in_field(n).parts
        bound = (1 + _largest(left)) * (1 + _largest(right)) * terms * len(left)
        left, right = _with_room_for(bound, left), _with_room_for(bound, right)
        counts = _polynomial_product(left, right, product)
        return self.of_roots(n, counts, self.denominator * other.denominator)

    def __mul__(self, other: Exact) -> Exact:
        return self.bilinear(other, np.multiply)

    def __matmul__(self, other: Exact) -> Exact:
        return self.bilinear(other, np.matmul, self.shape[-1])

    def __truediv__(self, scalar: Exact) -> Exact:
        """Divide by a nonzero number. The product of all its Galois conjugates is rational."""
        if scalar.as_fraction() is None:
            units = (k for k in range(2, scalar.n) if math.gcd(k, scalar.n) == 1)
            conjugates = reduce(Exact.__mul__, (scalar._substituted(scalar.n, k) for k in units))
            return self * (conjugates / (scalar * conjugates))
        numerator = int(scalar.parts[0])
        sign = numerator // abs(numerator)
        inverse = self.rational(np.array(sign * scalar.denominator, dtype=object), abs(numerator))
        return self * inverse


class Unnormalised(NamedTuple):
    """The vector `vector / √squared_length`. The root is kept apart, as it may leave the field."""

    vector: Exact
    squared_length: Exact


def orthogonalised(vector: Exact, earlier: Sequence[Unnormalised]) -> Unnormalised:
    """Take a step of Gram–Schmidt: remove a vector's parts along earlier, orthogonal ones."""
    for other, squared_length in earlier:
        if overlap := other.conj() @ vector:
            vector = vector - other * (overlap / squared_length)
    return Unnormalised(vector, vector.conj() @ vector)


@cache
def _root_powers(n: int) -> Array:
    """Return the coefficients of ζ^k in the basis 1, ζ, ζ², ..., for ζ = exp(2πi/n) and k < n."""
    limits.require(
        int(totient(n)),
        limits.FIELD_DEGREE,
        f"exact results need the roots of unity of order {n:,}, a field of degree {{}}",
        "work in floating point",
    )
    # Multiplying by ζ shifts the coefficients. The cyclotomic polynomial reduces the highest power.
    lower_terms = np.array(cyclotomic_poly(n, polys=True).all_coeffs()[:0:-1], dtype=float)
    powers = [np.eye(1, len(lower_terms))[0]]
    for _ in range(n - 1):
        last = powers[-1]
        powers.append(np.r_[0, last[:-1]] - last[-1] * lower_terms)
    return np.array(powers)


def _polynomial_product(
    left: Array, right: Array, product: Callable[[Array, Array], Array]
) -> Array:
    """Multiply two polynomials whose coefficients are arrays, skipping those that are zero."""
    left_powers = [a for a in range(len(left)) if a == 0 or np.any(left[a])]
    right_powers = [b for b in range(len(right)) if b == 0 or np.any(right[b])]
    sums: list[Any] = [0] * (len(left) + len(right) - 1)
    for a in left_powers:
        for b in right_powers:
            sums[a + b] = sums[a + b] + product(left[a, ...], right[b, ...])
    # The constant term is never skipped, and lends its shape to the sums that stayed 0.
    return np.array([total + 0 * sums[0] for total in sums], dtype=left.dtype)


def _largest(values: Array) -> int:
    return int(np.abs(values).max(initial=0))


def _with_room_for(bound: int, array: Array) -> Array:
    """Return whole numbers in a type in which integers up to `bound` are exact."""
    if bound < SAFE_DOUBLE_INTEGER:
        return array.astype(float, copy=False)
    return array if array.dtype == object else array.astype(np.int64).astype(object)
