"""Blocks of sympy matrices, which may hold symbols. Importing this imports sympy."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import sympy

from symred._core.aliases import Array, Matrix
from symred._core.inputs import real_if_possible
from symred._core.linalg import dense
from symred._core.randomness import stream
from symred.decomposition._basis import Basis
from symred.errors import InputError, NotInvariantError
from symred.representations import GModule
from symred.representations.exact import (
    Exact,
    ExactComponent,
    NotExactError,
    basis_matrix,
    components,
    to_sympy,
)


def _coefficients(matrix: Any) -> dict[Any, Array]:
    """Write a matrix as a sum of expressions in its symbols, each times a matrix of numbers."""
    found: dict[Any, Array] = defaultdict(lambda: np.zeros(matrix.shape, dtype=complex))
    for place, entry in matrix.todok().items():
        for factor, number in _collected(entry).items():
            try:
                found[factor][place] = complex(number)
            except TypeError:
                raise InputError(f"entry {place} of the matrix is not a number: {entry}") from None
    return {factor: real_if_possible(own) for factor, own in found.items()}


def _collected(entry: Any) -> dict[Any, Any]:
    """Return the number that multiplies each expression in symbols."""
    found: dict[Any, Any] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand(entry)):
        numbers, others = sympy.sift(sympy.Mul.make_args(term), lambda f: f.is_number, binary=True)
        found[sympy.Mul(*others)] += sympy.Mul(*numbers)
    return found


def fitted(matrix: Any, check: Callable[[Array], object]) -> Any:
    """Return a matrix once the numbers beside each expression pass a check of invariance.

    Equal entries can be written differently, so a matrix that fails is tried again, simplified.
    """

    def checked(matrix: Any) -> Any:
        for numbers in list(_coefficients(matrix).values()) or [np.zeros(matrix.shape)]:
            check(numbers)
        return matrix

    try:
        return checked(matrix)
    except NotInvariantError:
        return checked(matrix.applyfunc(sympy.simplify))


def sampled(matrix: Any) -> Array:
    """Return a matrix with a random real number for each expression in its symbols."""
    total = np.zeros(matrix.shape)
    for factor, numbers in _coefficients(matrix.replace(sympy.conjugate, lambda a: a)).items():
        total = total + numbers * stream(f"value of {factor}").uniform(1, 2)
    return total


def _terms(matrix: Any) -> dict[Any, Exact]:
    """Write a matrix as a sum of expressions times rational matrices."""
    found: dict[Any, dict[tuple[int, int], Any]] = defaultdict(dict)
    for place, entry in matrix.todok().items():
        for term in sympy.Add.make_args(sympy.expand(entry)):
            number, factor = term.as_coeff_Mul(rational=True)
            found[factor][place] = found[factor].get(place, 0) + number
    terms = {}
    for factor, entries in found.items():
        denominator, whole = (
            math.lcm(*(e.q for e in entries.values())),
            np.zeros(matrix.shape, dtype=object),
        )
        for place, entry in entries.items():
            whole[place] = int(entry * denominator)
        terms[factor] = Exact.rational(whole, denominator)
    return terms


def _exact_components(rep: GModule | None, basis: Basis) -> list[ExactComponent] | None:
    try:
        return None if rep is None else components(rep, basis.layout.is_complex)
    except NotExactError:
        return None


def symbolic_blocks(matrix: Any, rep: GModule | None, basis: Basis) -> list[Any]:
    """Return the blocks in the exact basis; where there is none, in the numeric one."""
    layout, terms = basis.layout, _terms(matrix)
    sizes = [c.size * max(1, w // 2) for c, w in zip(layout.components, layout.widths, strict=True)]
    totals = [sympy.zeros(size) for size in sizes]
    exact = _exact_components(rep, basis)
    for factor, term in terms.items():
        if exact is None:
            blocks = map(_floats, basis.fold(term.numeric().real)[0])
        else:
            blocks = map(partial(_block, term), exact)
        totals = [total + factor * block for total, block in zip(totals, blocks, strict=True)]
    return [total.expand() for total in totals]


def _floats(block: Matrix) -> Any:
    return sympy.Matrix(dense(block).tolist()).applyfunc(lambda entry: entry.evalf(15, chop=1e-13))


def _block(term: Exact, own: ExactComponent) -> Any:
    inner, size = own.copies[0].H @ (term @ own.copies[0]), len(own.lengths)
    found = sympy.zeros(size)
    for i, j in np.argwhere(inner.parts.any(axis=0)).tolist():
        found[i, j] = to_sympy(inner[i, j], own.lengths[i] * own.lengths[j]).item()
    return found


def symbolic_matrix(blocks: Sequence[Any], rep: GModule | None, basis: Basis) -> Any:
    """Undo `symbolic_blocks`. In a real basis, the symbols count as real."""
    layout, diagonal = basis.layout, []
    for block, component, width in zip(
        map(sympy.Matrix, blocks), layout.components, layout.widths, strict=True
    ):
        if width > 1:
            mirror = block.xreplace({sympy.I: -sympy.I})
            real, imaginary = (block + mirror) / 2, (block - mirror) / (2 * sympy.I)
            block = sympy.Matrix([[real, -imaginary], [imaginary, real]])
        diagonal += [block] * component.repeats
    is_exact = rep is not None and _exact_components(rep, basis) is not None
    Q = basis_matrix(rep, layout.is_complex) if rep and is_exact else _floats(basis.matrix)
    return (Q * sympy.diag(*diagonal) * Q.H).applyfunc(
        lambda entry: sympy.Add(*(f * _plain(number) for f, number in _collected(entry).items()))
    )


@cache
def _plain(number: Any) -> Any:
    """Return a sum of cosines as the rational that it equals to 50 digits, if there is one."""
    if number.is_Rational or number.has(sympy.Float):
        return number
    # Adding 1 keeps evalf from chasing the digits of a zero.
    value = (number + 1).evalf(60, maxn=70) - 1
    near = sympy.Rational(sympy.re(value)).limit_denominator(10**12)
    return near if abs(value - near) < 1e-50 else number
