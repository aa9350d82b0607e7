"""A basis of the invariant polynomials of one degree, in reduced echelon form."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg

from symred._core import limits
from symred._core.aliases import Array
from symred._core.clustering import members_by_label
from symred._core.connectivity import orbits
from symred._core.linalg import adjoint, dense, pivoted_triangle
from symred._core.signed_permutations import doubled
from symred._core.tolerances.projections import LEADING_TERM_SIZE, NEGLIGIBLE_COEFFICIENT
from symred._output.progress import working
from symred.errors import LimitError
from symred.representations._constructions import power_dimension
from symred.representations._g_module import GModule
from symred.representations._reynolds import reynolds_mean
from symred.representations.exact import NotExactError
from symred.representations.invariants._monomial_means import exact_invariants
from symred.representations.invariants._monomials import monomial_numbers, monomials, polynomial


@working("Finding invariants")
def invariant_polynomials(rep: GModule, degree: int) -> list[Any]:
    """Return them with exact coefficients if the matrices are exact, and otherwise with floats."""
    n = rep.dimension
    limits.require(
        power_dimension(n, degree, alternating=False),
        limits.INVARIANT_MONOMIALS if rep.signed is None else limits.PERMUTED_MONOMIALS,
        f"there are {{}} monomials of degree {degree} in {n:,} variables",
        "molien() counts the invariants",
    )
    terms = monomials(n, degree)
    if rep.signed is not None:
        return _orbit_sums(rep.signed, terms, n)
    means, norms = _orthonormal_means(rep, degree), _norms(terms)
    count = round(means.trace().real)
    if not count:
        return []
    seeds = np.sort(pivoted_triangle(means.T)[1][:count])
    with suppress(NotExactError, LimitError):
        return [polynomial(row, terms) for row in exact_invariants(rep, terms[seeds])]
    rows = _echelon(means[seeds], norms)
    return [polynomial(map(_plain, row[row != 0]), terms[row != 0]) for row in rows]


def _orbit_sums(generators: Sequence[tuple[Array, Array]], terms: Array, n: int) -> list[Any]:
    """Add up each orbit of monomials, with their signs. One that contains a negative gives 0."""
    count = len(terms)
    moves = [np.arange(2 * count)] + [
        doubled(monomial_numbers(images[terms], n), signs[terms].prod(axis=1))
        for images, signs in generators
    ]
    plus, minus = orbits(moves)[1].reshape(2, count)
    members = members_by_label(np.unique(np.minimum(plus, minus), return_inverse=True)[1])
    return [
        polynomial(np.where(plus[own] == plus[own[0]], 1, -1).tolist(), terms[own])
        for own in sorted(members, key=lambda own: own[0])
        if plus[own[0]] != minus[own[0]]
    ]


def _orthonormal_means(rep: GModule, degree: int) -> Array:
    """Return the mean of each monomial as a row, where monomials are divided by their `_norms`."""
    power = rep.power(degree, alternating=False)
    return dense(reynolds_mean(power.action, None, np.eye(power.dimension)))


def _norms(terms: Array) -> Array:
    """Return the root of the product of the factorials of each monomial's exponents."""
    earlier_equals = np.tril(terms[:, :, None] == terms[:, None, :]).sum(axis=2)
    return np.exp(np.log(earlier_equals).sum(axis=1) / 2)


def _echelon(rows: Array, norms: Array) -> Array:
    """Return the plain coefficients of rows over orthonormal monomials, in reduced echelon form."""
    span = linalg.qr(rows.T, mode="economic")[0].T
    leads, rest = list[int](), span
    while len(leads) < len(span):
        lengths = np.linalg.norm(rest, axis=0)
        leads.append(int(np.argmax(lengths > LEADING_TERM_SIZE * lengths.max())))
        unit = rest[:, leads[-1:]] / lengths[leads[-1]]
        rest = rest - unit @ (adjoint(unit) @ rest)
    reduced = np.linalg.solve(span[:, leads], span)
    reduced[:, leads] = np.eye(len(leads))
    is_kept = np.abs(reduced) > NEGLIGIBLE_COEFFICIENT * np.abs(reduced).max(axis=1, keepdims=True)
    return (reduced * is_kept * norms[leads, None] / norms)[np.argsort(leads)]


def _plain(number: complex) -> complex:
    """Return Python's simplest number, so that sympy prints neither 1.0 nor 0 I."""
    if abs(number - round(number.real)) <= NEGLIGIBLE_COEFFICIENT * abs(number):
        return round(number.real)
    return complex(number) if number.imag else float(number.real)
