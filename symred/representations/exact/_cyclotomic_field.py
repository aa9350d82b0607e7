"""Arrays over a cyclotomic field, as integer coefficients of the powers of one root of unity.

sympy's algebraic fields work one number at a time, which is a thousand times too slow here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import numpy as np
from sympy import cyclotomic_poly, totient

from symred._core import limits
from symred._core.aliases import Array

#: Integers below this are exact in double precision, where products are fast.
SAFE = 2.0**52


@cache
def powers(n: int) -> Array:
    """Return the coefficients of ζ^k in the basis 1, ζ, ζ², ..., for ζ = exp(2πi/n) and k < n."""
    limits.require(
        int(totient(n)),
        limits.FIELD_DEGREE,
        f"exact results need the roots of unity of order {n:,}, a field of degree {{}}",
        "work in floating point",
    )
    rest = np.array(cyclotomic_poly(n, polys=True).all_coeffs()[:0:-1], dtype=float)
    table = [np.eye(1, len(rest))[0]]
    for _ in range(n - 1):
        table.append(np.r_[0, table[-1][:-1]] - table[-1][-1] * rest)
    return np.array(table)


def _size(values: Array) -> int:
    return int(np.abs(values).max(initial=0))


def _holding(bound: int, *arrays: Array) -> list[Array]:
    """Return the arrays in a type in which integers up to `bound` are exact."""
    if bound < SAFE:
        return [array.astype(float, copy=False) for array in arrays]
    return [a if a.dtype == object else a.astype(np.int64).astype(object) for a in arrays]


class Exact:
    """The array `Σ parts[k] ζ^k / denominator`, where ζ has the order n."""

    def __init__(self, n: int, parts: Array, denominator: int = 1) -> None:
        whole = parts if parts.dtype == object else parts.astype(np.int64)
        common = (
            math.gcd(denominator, int(np.gcd.reduce(whole, axis=None, initial=0)))
            if denominator > 1
            else 1
        )
        self.n, self.denominator = n, denominator // common
        (self.parts,) = _holding(_size(whole) // common, whole // common if whole.any() else whole)

    @classmethod
    def of_roots(cls, n: int, counts: Array, denominator: int = 1) -> Exact:
        """Return `Σ counts[k] ζ^k / denominator`, for any number of terms."""
        table = powers(n)[np.arange(len(counts)) % n]
        table, counts = _holding(_size(table) * _size(counts) * len(counts), table, counts)
        return cls(n, np.tensordot(table, counts, (0, 0)), denominator)

    @classmethod
    def rational(cls, values: Any, denominator: int = 1) -> Exact:
        return cls(1, np.asarray(values)[None], denominator)

    @classmethod
    def root(cls, n: int, k: int) -> Exact:
        return cls(n, powers(n)[k % n])

    @classmethod
    def stack(cls, arrays: Sequence[Exact], axis: int = 0) -> Exact:
        n, denominator = (
            math.lcm(*(a.n for a in arrays)),
            math.lcm(*(a.denominator for a in arrays)),
        )
        lifted = [(a._in(n).parts, denominator // a.denominator) for a in arrays]
        bound = max((1 + _size(parts)) * factor for parts, factor in lifted)
        return cls(
            n, np.stack([_holding(bound, p)[0] * f for p, f in lifted], axis + 1), denominator
        )

    def _substituted(self, n: int, step: int) -> Exact:
        """Replace ζ by the power `step` of the root of order n."""
        counts = np.zeros((n, *self.shape), dtype=self.parts.dtype)
        counts[np.arange(len(self.parts)) * step % n] = self.parts
        return self.of_roots(n, counts, self.denominator)

    def _in(self, n: int) -> Exact:
        return self if n == self.n else self._substituted(n, n // self.n)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts.shape[1:]

    def mapped(self, function: Callable[[Array], Array]) -> Exact:
        """Apply a function that only moves entries, or adds a few up."""
        parts = _holding(_size(self.parts) * 2**20, self.parts)[0]
        moved = [function(parts[k, ...]) for k in range(len(parts))]
        return Exact(self.n, np.array(moved, dtype=parts.dtype), self.denominator)

    def __getitem__(self, key: Any) -> Exact:
        return self.mapped(lambda part: part[key])

    def conj(self) -> Exact:
        return self if self.n <= 2 else self._substituted(self.n, -1)

    @property
    def H(self) -> Exact:
        return self.conj().mapped(np.transpose)

    def __bool__(self) -> bool:
        return bool(self.parts.any())

    def __neg__(self) -> Exact:
        return Exact(self.n, -self.parts, self.denominator)

    def __add__(self, other: Exact) -> Exact:
        return self.stack([self, other]).mapped(lambda both: both[0] + both[1])

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def combined(
        self, other: Exact, product: Callable[[Array, Array], Array], terms: int = 1
    ) -> Exact:
        """Apply a bilinear function of arrays, whose entries are sums of `terms` products."""
        n = math.lcm(self.n, other.n)
        left, right = (a.parts if len(a.parts) == 1 else a._in(n).parts for a in (self, other))
        left, right = _holding(
            (1 + _size(left)) * (1 + _size(right)) * terms * len(left), left, right
        )
        counts: list[Any] = [0] * (len(left) + len(right) - 1)
        used = [[k for k in range(len(side)) if not k or np.any(side[k])] for side in (left, right)]
        for a in used[0]:
            for b in used[1]:
                counts[a + b] = counts[a + b] + product(left[a, ...], right[b, ...])
        stacked = np.array([count + 0 * counts[0] for count in counts], dtype=left.dtype)
        return self.of_roots(n, stacked, self.denominator * other.denominator)

    def __mul__(self, other: Exact) -> Exact:
        return self.combined(other, np.multiply)

    def __matmul__(self, other: Exact) -> Exact:
        return self.combined(other, np.matmul, self.shape[-1])

    def __truediv__(self, scalar: Exact) -> Exact:
        """Divide by a nonzero number. The product of all its Galois conjugates is rational."""
        if scalar.as_fraction() is None:
            units = (k for k in range(2, scalar.n) if math.gcd(k, scalar.n) == 1)
            others = reduce(Exact.__mul__, (scalar._substituted(scalar.n, k) for k in units))
            return self * (others / (scalar * others))
        top = int(scalar.parts[0])
        return self * self.rational(
            np.array(scalar.denominator * (top // abs(top)), dtype=object), abs(top)
        )

    def as_fraction(self) -> Fraction | None:
        return None if self.parts[1:].any() else Fraction(int(self.parts[0]), self.denominator)

    def numeric(self) -> Array:
        roots = np.exp(2j * np.pi * np.arange(len(self.parts)) / self.n)
        return np.tensordot(roots, (self.parts / self.denominator).astype(float), 1)


def orthogonalised(vector: Exact, earlier: Sequence[tuple[Exact, Exact]]) -> tuple[Exact, Exact]:
    """Return a vector's part across earlier ones, each with its squared length, and its own."""
    for other, length in earlier:
        if overlap := other.conj() @ vector:
            vector = vector - other * (overlap / length)
    return vector, vector.conj() @ vector
