"""Serre's projectors p and p_αβ in exact arithmetic, as sympy matrices."""

from functools import reduce
from typing import Any

import sympy

from symred.representations._g_module import GModule
from symred.representations.exact._cyclotomic_field import Exact
from symred.representations.exact._exact_evaluation import all_matrices, evaluator
from symred.representations.exact._group_algebra import central_idempotent, first_column_units, star
from symred.representations.exact._sympy_output import to_sympy


def exact_isotypic_projector(rep: GModule, rows: list[int]) -> Any:
    """Return p for the irrep whose complex constituents are these rows of the table."""
    evaluate = evaluator(rep)
    idempotent = reduce(Exact.__add__, (central_idempotent(rep.group, row) for row in set(rows)))
    return _sympy_matrix(evaluate(idempotent))


def exact_matrix_unit(rep: GModule, row: int, irrep: GModule | None, alpha: int, beta: int) -> Any:
    """Return p_αβ for a user's unitary irrep, or else for a row's irrep in its canonical basis."""
    evaluate = evaluator(rep)
    if irrep is not None:
        scale = Exact.rational(irrep.dimension, rep.group.order)
        return _sympy_matrix(evaluate(all_matrices(irrep)[:, alpha, beta].conj() * scale))
    # p_αβ = p_α0 p_β0*
    units = first_column_units(rep.group, row)
    left, right = units[alpha], units[beta]
    product = evaluate(left.vector) @ evaluate(star(rep.group, right.vector))
    return _sympy_matrix(product, left.squared_length * right.squared_length)


def _sympy_matrix(values: Exact, square: Exact | None = None) -> Any:
    """Return `values / √square`."""
    return sympy.Matrix(to_sympy(values, square).tolist())
