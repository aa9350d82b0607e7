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
from symred._core.signed_permutations import doubled, signed_orbit_sums
from symred._core.tolerances.projections import (
    INVARIANT_VALUE_ERROR,
    LEADING_TERM_SIZE,
    NEGLIGIBLE_COEFFICIENT,
)
from symred._output.progress import working
from symred.errors import LimitError, NumericalError
from symred.representations._constructions import power_dimension
from symred.representations._g_module import GModule
from symred.representations._reynolds import reynolds_mean
from symred.representations.exact import NotExactError
from symred.representations.invariants._molien import invariant_count
from symred.representations.invariants._monomial_means import exact_invariants
from symred.representations.invariants._monomials import monomial_numbers, monomials, polynomial

#: Polynomials with rounded coefficients are tried at so many points.
TRIAL_POINTS = 16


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
    # In a skew basis the means of high powers lose their digits, and their trace with them.
    count = round(means.trace().real) if rep.is_unitary else invariant_count(rep, degree)
    if not count:
        return []
    pivots = pivoted_triangle(means.T)[1]
    with suppress(NotExactError, LimitError):
        return [polynomial(row, terms) for row in exact_invariants(rep, terms[pivots], count)]
    rows = _echelon(means[np.sort(pivots[:count])], norms)
    _require_invariant(rep, rows, terms)
    return [polynomial(map(_plain, row[row != 0]), terms[row != 0]) for row in rows]


def _require_invariant(rep: GModule, rows: Array, terms: Array) -> None:
    """Compare the polynomials' values at some points and at their images under the generators."""
    points = np.random.default_rng(0).normal(size=(rep.dimension, TRIAL_POINTS))
    points /= np.linalg.norm(points, axis=0)
    values = rows @ points[terms].prod(axis=1)
    for matrix in rep.matrices:
        changes = rows @ (matrix @ points)[terms].prod(axis=1) - values
        error = (np.abs(changes).max(axis=1) / np.abs(values).max(axis=1)).max()
        if not error <= INVARIANT_VALUE_ERROR:
            raise NumericalError(
                f"floating point gives the invariants of degree {terms.shape[1]} only to "
                f"{error:.1e}. Give exact matrices, or work in the basis of orthogonalized()"
            )


def _orbit_sums(generators: Sequence[tuple[Array, Array]], terms: Array, n: int) -> list[Any]:
    """Add up each orbit of monomials, with their signs. One that contains a negative gives 0."""
    count = len(terms)
    moves = [np.arange(2 * count)] + [
        doubled(monomial_numbers(images[terms], n), signs[terms].prod(axis=1))
        for images, signs in generators
    ]
    kept, orbit, signs = signed_orbit_sums(*orbits(moves)[1].reshape(2, count))
    members = members_by_label(orbit) if len(kept) else []
    return [polynomial(signs[own].tolist(), terms[kept[own]]) for own in members]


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
