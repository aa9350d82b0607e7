"""Blocks of sympy matrices, which may contain symbols. Importing this imports sympy.

Such a matrix is a sum of expressions in its symbols, each times a matrix of numbers. Checking
invariance and taking blocks are linear, so both are done on those matrices of numbers.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy

from symred._core.aliases import Array, Matrix
from symred._core.inputs import real_if_possible
from symred._core.linalg import dense
from symred._core.randomness import stream
from symred._core.tolerances.projections import (
    COSINE_SUM_DENOMINATOR,
    COSINE_SUM_DIGITS,
    COSINE_SUM_ERROR,
    COSINE_SUM_WORKING_DIGITS,
    SYMPY_FLOAT_DIGITS,
    SYMPY_FLOAT_ZERO,
)
from symred.decomposition._basis import Basis
from symred.errors import InputError, NotInvariantError
from symred.representations import GModule
from symred.representations.exact import (
    Exact,
    ExactComponent,
    NotExactError,
    exact_basis_matrix,
    exact_components,
)

#: Random values for expressions lie in this range, so that none is small enough to hide its term.
SYMBOL_VALUE_RANGE = (1, 2)


def symbolic_blocks(matrix: Any, rep: GModule | None, basis: Basis) -> list[Any]:
    """Return the blocks in the exact basis; where there is none, in the numeric one."""
    terms = _rational_terms(matrix)
    components = _components_if_exact(rep, basis)
    totals = _zero_blocks(basis)
    for factor, term in terms.items():
        if components is None:
            blocks = [_sympy_floats(block) for block in basis.fold(term.numeric().real)[0]]
        else:
            blocks = [component.block(term) for component in components]
        totals = [total + factor * block for total, block in zip(totals, blocks, strict=True)]
    return [total.expand() for total in totals]


def symbolic_matrix(blocks: Sequence[Any], rep: GModule | None, basis: Basis) -> Any:
    """Undo `symbolic_blocks`. In a real basis, the symbols count as real."""
    layout = basis.layout
    diagonal = []
    for given, component, width in zip(blocks, layout.components, layout.widths, strict=True):
        block = sympy.Matrix(given)
        diagonal += [_real_form(block) if width > 1 else block] * component.repeats
    if rep is not None and _components_if_exact(rep, basis) is not None:
        Q = exact_basis_matrix(rep, layout.is_complex)
    else:
        Q = _sympy_floats(basis.matrix)
    return (Q * sympy.diag(*diagonal) * Q.H).applyfunc(_tidied)


def checked_invariant(matrix: Any, check: Callable[[Array], object]) -> Any:
    """Return a matrix once the numbers beside each expression pass a check of invariance.

    Equal entries can be written differently, so a matrix that fails is tried again, simplified.
    """

    def checked(matrix: Any) -> Any:
        for numbers in list(_numeric_terms(matrix).values()) or [np.zeros(matrix.shape)]:
            check(numbers)
        return matrix

    try:
        return checked(matrix)
    except NotInvariantError:
        return checked(matrix.applyfunc(sympy.simplify))


def with_random_values(matrix: Any) -> Array:
    """Return a matrix with a random real number for each expression in its symbols."""
    with_real_symbols = matrix.replace(sympy.conjugate, lambda argument: argument)
    total = np.zeros(matrix.shape)
    for factor, numbers in _numeric_terms(with_real_symbols).items():
        total = total + numbers * stream(f"value of {factor}").uniform(*SYMBOL_VALUE_RANGE)
    return total


# A matrix as a sum of terms


def _coefficients(entry: Any) -> dict[Any, Any]:
    """Return the number that multiplies each expression in symbols."""
    found: dict[Any, Any] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand(entry)):
        numbers, others = sympy.sift(sympy.Mul.make_args(term), lambda f: f.is_number, binary=True)
        found[sympy.Mul(*others)] += sympy.Mul(*numbers)
    return found


def _numeric_terms(matrix: Any) -> dict[Any, Array]:
    """Write a matrix as a sum of expressions in its symbols, each times a matrix of doubles."""
    found: dict[Any, Array] = defaultdict(lambda: np.zeros(matrix.shape, dtype=complex))
    for place, entry in matrix.todok().items():
        for factor, number in _coefficients(entry).items():
            try:
                found[factor][place] = complex(number)
            except TypeError:
                raise InputError(f"entry {place} of the matrix is not a number: {entry}") from None
    return {factor: real_if_possible(numbers) for factor, numbers in found.items()}


def _rational_terms(matrix: Any) -> dict[Any, Exact]:
    """Write a matrix as a sum of expressions, irrational numbers too, times rational matrices."""
    found: dict[Any, dict[tuple[int, int], Any]] = defaultdict(dict)
    for place, entry in matrix.todok().items():
        for term in sympy.Add.make_args(sympy.expand(entry)):
            number, factor = term.as_coeff_Mul(rational=True)
            found[factor][place] = found[factor].get(place, 0) + number
    return {factor: _rational_matrix(entries, matrix.shape) for factor, entries in found.items()}


def _rational_matrix(entries: dict[tuple[int, int], Any], shape: tuple[int, int]) -> Exact:
    """Return the matrix with these sympy rationals as its nonzeros."""
    denominator = math.lcm(*(entry.q for entry in entries.values()))
    numerators = np.zeros(shape, dtype=object)
    for place, entry in entries.items():
        numerators[place] = int(entry * denominator)
    return Exact.rational(numerators, denominator)


# Bases and blocks in sympy's form


def _components_if_exact(rep: GModule | None, basis: Basis) -> list[ExactComponent] | None:
    """Return the exact components, or None if there is no group or its matrices are not exact."""
    try:
        return None if rep is None else exact_components(rep, basis.layout.is_complex)
    except NotExactError:
        return None


def _zero_blocks(basis: Basis) -> list[Any]:
    """Return a block of zeros for each component. A quaternion takes 2×2 complex entries."""
    pairs = zip(basis.layout.components, basis.layout.widths, strict=True)
    return [sympy.zeros(component.size * max(1, width // 2)) for component, width in pairs]


def _sympy_floats(matrix: Matrix) -> Any:
    """Return a matrix of doubles as a sympy matrix, without the rounding errors of zeros."""
    return sympy.Matrix(dense(matrix).tolist()).applyfunc(
        lambda entry: entry.evalf(SYMPY_FLOAT_DIGITS, chop=SYMPY_FLOAT_ZERO)
    )


def _real_form(block: Any) -> Any:
    """Return [[X, -Y], [Y, X]] for the matrix X + iY, whose symbols count as real."""
    conjugate = block.xreplace({sympy.I: -sympy.I})
    real = (block + conjugate) / 2
    imaginary = (block - conjugate) / (2 * sympy.I)
    return sympy.Matrix([[real, -imaginary], [imaginary, real]])


def _tidied(entry: Any) -> Any:
    """Collect an entry's terms, with a plain fraction for each coefficient that equals one."""
    terms = _coefficients(entry).items()
    return sympy.Add(*(factor * _as_rational_if_equal(number) for factor, number in terms))


@cache
def _as_rational_if_equal(number: Any) -> Any:
    """Return a sum of cosines as the rational that it equals to many digits, if there is one."""
    if number.is_Rational or number.has(sympy.Float):
        return number
    # Adding 1 keeps evalf from chasing the digits of a zero.
    value = (number + 1).evalf(COSINE_SUM_DIGITS, maxn=COSINE_SUM_WORKING_DIGITS) - 1
    nearest = sympy.Rational(sympy.re(value)).limit_denominator(COSINE_SUM_DENOMINATOR)
    return nearest if abs(value - nearest) < COSINE_SUM_ERROR else number
