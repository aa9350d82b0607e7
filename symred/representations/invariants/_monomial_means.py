"""The means of some monomials over the group, in exact arithmetic and in reduced echelon form."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred.representations._g_module import GModule
from symred.representations.exact import Exact, all_matrices, to_sympy
from symred.representations.invariants._monomials import monomial_numbers, monomials


def exact_invariants(rep: GModule, seeds: Array, count: int) -> list[list[Any]]:
    """Return sympy coefficients that span the first `count` independent means of monomials."""
    rep.require_within_exact_limits()
    matrices, n = all_matrices(rep), rep.dimension
    work = count * len(monomials(n, seeds.shape[1])) * len(matrices.parts) ** 2
    what, way_out = "exact invariants need {} numbers", "work in floating point"
    limits.require(work * max(rep.group.order * n, count), limits.EXACT_WORK, what, way_out)
    rows = _echelon((_sum_of_images(matrices, n, seed) for seed in seeds), count)
    return [[number.expand() for number in to_sympy(row)] for row in rows]


def _sum_of_images(matrices: Exact, n: int, factors: Array) -> Exact:
    """Put `T(g) x` for x in a monomial, one factor at a time, and add up over the group."""
    products = Exact.rational(np.ones((matrices.shape[0], 1)))
    for degree, row in enumerate(factors.tolist()):
        before = monomials(n, degree)
        pairs = np.c_[np.repeat(before, n, axis=0), np.tile(np.arange(n), len(before))]
        places = monomial_numbers(pairs, n).reshape(-1, n)
        products = products.bilinear(matrices[:, row], partial(_times_linear, places), n)
    return products.mapped(lambda part: part.sum(axis=0))


def _times_linear(places: Array, polynomials: Array, forms: Array) -> Array:
    """Multiply polynomials by linear forms. Monomial m times variable i is `places[m, i]`."""
    products = np.zeros((len(forms), places.max() + 1), dtype=polynomials.dtype)
    for targets, coefficients in zip(places.T, forms.T, strict=True):
        products[:, targets] += polynomials * coefficients[:, None]
    return products


def _echelon(rows: Iterable[Exact], count: int) -> list[Exact]:
    """Give the first independent rows each a leading 1, in a column that is 0 in the others."""
    reduced: dict[int, Exact] = {}
    for row in rows:
        for lead, other in reduced.items():
            row = row - other * row[lead]
        if not row.parts.any():
            continue
        lead = int(np.flatnonzero(row.parts.any(axis=0))[0])
        row = row / row[lead]
        reduced = {k: other - row * other[lead] for k, other in reduced.items()} | {lead: row}
        if len(reduced) == count:
            break
    return [reduced[lead] for lead in sorted(reduced)]
