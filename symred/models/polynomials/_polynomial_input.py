"""Validate a polynomial, its variables and the group that acts on them."""

import math
import re
from typing import Any, Protocol

import numpy as np

from symred._core.inputs import is_sympy, members
from symred.errors import InputError
from symred.groups import Group
from symred.models.polynomials._monomial_vector import half_degree, require_few_monomials
from symred.representations import Representation, g_module

#: sympy multiplies out this many terms in a few seconds.
QUICKLY_EXPANDED_TERMS = 20_000


class SympyExpression(Protocol):
    """A sympy expression, such as a symbol, or a `Poly`."""

    @property
    def free_symbols(self) -> Any: ...

    def as_expr(self) -> Any: ...


def checked_polynomial(polynomial: Any, variables: Any) -> Any:
    """Return a sympy `Poly` with exact real coefficients, whose `gens` are the variables."""
    import sympy

    if not is_sympy(polynomial, "Expr", "Poly"):
        raise InputError(
            f"polynomial must be a sympy expression, not a {type(polynomial).__name__}"
        )
    symbols = _symbols(polynomial, variables)
    if symbols and not is_sympy(polynomial, "Poly"):
        _require_expandable(polynomial, len(symbols))
    # Multiplying out in floating point would lose digits that centring can still use.
    expression = polynomial.as_expr()
    exact = {number: sympy.Rational(number) for number in expression.atoms(sympy.Float)}
    try:
        poly = sympy.Poly(expression.xreplace(exact), *symbols) if symbols else None
        if poly is not None and np.isfinite(list(map(float, poly.coeffs()))).all():
            return poly
    except (sympy.polys.polyerrors.BasePolynomialError, TypeError):
        pass
    raise InputError(
        f"polynomial must be a polynomial in {symbols or 'some symbols'} with real coefficients"
    )


def _symbols(polynomial: Any, variables: Any) -> list[Any]:
    """Return the variables: in the user's order, or else the `Poly`'s, or that of their names."""
    if variables is not None:
        listed = members(variables, "variables", of="symbols")
    elif is_sympy(polynomial, "Poly"):
        listed = polynomial.gens
    else:
        listed = sorted(polynomial.free_symbols, key=_natural_sort_key)
    return [_symbol(variable, polynomial) for variable in listed]


def _natural_sort_key(symbol: Any) -> list[int | str]:
    """Return a name's text and numbers in turn, so that x2 sorts before x10."""
    parts = re.split(r"(\d+)", str(symbol))
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def _symbol(variable: Any, polynomial: Any) -> Any:
    """Return a variable that was given as a symbol, or by the name of one."""
    import sympy

    if isinstance(variable, str):
        named = [symbol for symbol in polynomial.free_symbols if str(symbol) == variable]
        return named[0] if len(named) == 1 else sympy.Symbol(variable)
    if not is_sympy(variable, "Expr") or variable.is_number:
        raise InputError(f"variables must be sympy symbols or their names, not {variable!r}")
    return variable


def _require_expandable(expression: Any, n: int) -> None:
    """Refuse a high degree before multiplying out, unless that is quick and may yet lower it."""
    degree = _apparent_degree(expression)
    if math.comb(n + degree, n) > QUICKLY_EXPANDED_TERMS:
        require_few_monomials(n, half_degree(degree))


def _apparent_degree(expression: Any) -> int:
    """Return the degree that an expression has if none of its terms cancel."""
    if expression.is_Pow and expression.exp.is_Integer:
        return _apparent_degree(expression.base) * abs(int(expression.exp))
    degrees = list(map(_apparent_degree, expression.args))
    return sum(degrees) if expression.is_Mul else max(degrees, default=int(expression.is_Symbol))


def checked_action(group: Any, n: int, tol: float | None) -> Representation:
    """Return the group's real representation on n variables. None is the trivial group."""
    if group is None:
        group = Group([], degree=n)
    if isinstance(group, Representation):
        rep = group
    else:
        rep = Representation(group, tol=tol)
        if rep.dimension < n and g_module(rep).group.matrices is None:
            # Permutations fix the variables that they do not mention.
            rep = Representation(Group(group, degree=n))
    is_complex = g_module(rep).is_complex
    if is_complex or rep.dimension != n:
        raise InputError(
            f"group must act on the {n} variables by real matrices, but has "
            f"{'complex ones' if is_complex else f'dimension {rep.dimension}'}; see variables="
        )
    return rep
