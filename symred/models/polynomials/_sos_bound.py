"""The sum-of-squares lower bound of a polynomial, reduced by its symmetry."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import is_sympy, members, tolerance
from symred._core.linalg import dense
from symred._output.display import Table, Tabular
from symred._output.latex import latex_symbol
from symred._output.markup import Formula
from symred.decomposition import adapted_basis, decompose
from symred.errors import InputError, LimitError, NumericalError
from symred.groups import Group
from symred.models.polynomials._conditioning import conditioned
from symred.models.polynomials._gram_matrix import Gram, require_few_monomials
from symred.models.polynomials._invariant_polynomials import fitted_action, group_mean
from symred.representations import Representation, exact_basis, g_module
from symred.sdp import Reduction, Settings, Solution, objective_error, reduce, route_of, solved

#: A bound is "optimal" if its error is below this share of 1 + |bound|.
ACCURATE = 1e-6
#: The tolerance of a second solve, for a bound that is not.
SHARP = 1e-12
#: sympy multiplies out this many terms in a few seconds.
QUICK_TERMS = 20_000


class SosBound(Tabular, float):
    """The greatest λ for which a polynomial minus λ is a sum of squares; -inf if there is none.

    It is a float, with these attributes besides.

    Attributes
    ----------
    status, error
        "optimal", "inaccurate" or "primal_infeasible", and an estimate of the absolute error.
    reduction
        The reduction of the problem that was solved.
    monomials, gram
        The vector m, scaled so that the group acts orthogonally, and X with `f - λ = m' X m`.
        If f's features lie far from the origin, m holds powers of x - c for a fixed point c.
    """

    status: str
    error: float
    reduction: Reduction
    monomials: list[Any]
    gram: Array
    _rep: Representation

    def __format__(self, form: str) -> str:
        return format(self.value, form)

    @property
    def value(self) -> float:
        """The bound as a plain float."""
        return float(self)

    @cached_property
    def polynomials(self) -> dict[str, list[list[Any]]]:
        """The symmetry-adapted polynomials of each irrep, as sympy expressions [repeat][i].

        Their coefficients are exact within the limits of `exact_basis`, and floats beyond them.
        """
        import sympy

        found = decompose(self._rep)
        try:
            basis = exact_basis(self._rep)
        except (InputError, LimitError):
            basis = sympy.Matrix(np.round(dense(found.basis), 14).tolist())
        adapted, layout = (
            list((sympy.Matrix([self.monomials]) * basis).expand()),
            adapted_basis(found).layout,
        )
        return {
            c.label: [adapted[start : start + b] for start in range(here.start, here.stop, b)]
            for c, here, b in zip(layout.components, layout.columns, layout.orders, strict=True)
        }

    def _headline(self) -> str:
        doubt = f" ± {self.error:.1g}" if self.status == "inaccurate" else ""
        return f"Sum-of-squares bound {self.value:.8g}{doubt}"

    def _describe(self) -> Sequence[str | Table]:
        import sympy

        def listed(polynomials: list[Any]) -> Formula:
            text = ", ".join(map(str, polynomials))
            names = {x: latex_symbol(x.name) for p in polynomials for x in p.atoms(sympy.Symbol)}
            latex = ", ".join(sympy.latex(p, symbol_names=names) for p in polynomials)
            return Formula(text if len(text) < 80 else text[:77] + "…", latex)

        rows = [(label, len(own[0]), listed(own[0])) for label, own in self.polynomials.items()]
        return [self._headline(), Table([("irrep", "size", "polynomials"), *rows], "<><")]


def sos_bound(
    polynomial: Any, group: Any = None, *, variables: Any = None, tol: float | None = None
) -> SosBound:
    """Return the sum-of-squares lower bound of a polynomial that a group leaves unchanged.

    Parameters
    ----------
    polynomial
        A sympy expression or `Poly` with real coefficients.
    group
        Permutations of the variables, or real matrices R with `f(R x) = f(x)`; in any form of
        `Group` or `Representation`. None gives the unreduced problem.
    variables
        Their order, as symbols or names. By default it is the `Poly`'s, or that of their names,
        with x2 before x10.
    tol
        The relative error of noisy generators and coefficients. A polynomial that is within it of
        invariance is replaced by its mean over the group. Rounded generators need none.

    Raises
    ------
    NotInvariantError
        If a generator changes the polynomial.
    NumericalError
        If the solver finds neither a bound nor a proof that there is none.
    """
    import sympy

    poly, tol = _polynomial(polynomial, variables), None if tol is None else tolerance(tol)
    symbols, n = list(poly.gens), len(poly.gens)
    rep = _action(Group([], degree=n) if group is None else group, n, tol)
    rep, is_invariant = fitted_action(poly, rep, tol)
    if not g_module(rep).is_unitary:
        # In the coordinates u of x = S u the group is orthogonal.
        rep, S = rep.orthogonalized()
        change, inverse = (
            sympy.Matrix(m) * sympy.Matrix(symbols) for m in (dense(S), np.linalg.inv(dense(S)))
        )
        poly = sympy.Poly(
            poly.as_expr().xreplace(dict(zip(symbols, change, strict=True))), *symbols
        )
        symbols = list(inverse)

    moved = conditioned(poly if is_invariant else group_mean(poly, rep), rep)
    gram = Gram(moved.terms, rep)
    reduction = reduce(gram.problem, method="group", group=gram.on_face)
    solution = solved(route_of(reduction), Settings())
    if _is_blurred(gram, solution):
        # The bound is a difference of larger numbers, which then need more digits.
        sharper = solved(route_of(reduction), Settings(tol=SHARP))
        solution = min(solution, sharper, key=_error) if sharper.status != "failed" else solution
    if solution.status == "failed":
        raise NumericalError(
            "the solver found no bound and no proof that there is none; the polynomial may be a "
            "limit of sums of squares plus ever larger constants"
        )
    bound = SosBound(gram.constant - solution.objective)
    bound.reduction, bound.error, bound._rep = reduction, _error(solution), gram.on_monomials
    bound.status = "optimal" if np.isfinite(bound) else solution.status
    if _is_blurred(gram, solution):
        bound.status = "inaccurate"
    face = gram.face / moved.scale ** gram.exponents.sum(axis=1)[:, None]
    bound.gram = face @ solution.X[0] @ face.T
    offsets = [x - c for x, c in zip(symbols, moved.centre, strict=True)]
    bound.monomials = [
        sympy.sqrt(int(count)) * sympy.prod(x**k for x, k in zip(offsets, own, strict=True))
        for count, own in zip(gram.counts, gram.exponents.tolist(), strict=True)
    ]
    return bound


def _error(solution: Solution) -> float:
    """Return how far the duality gap and the residuals could move the objective."""
    if not np.isfinite(solution.objective):
        return 0.0
    return (objective_error(solution) + 2 * max(solution.errors[4:])) * (
        1 + abs(solution.objective)
    )


def _is_blurred(gram: Gram, solution: Solution) -> bool:
    return _error(solution) > ACCURATE * (1 + abs(gram.constant - solution.objective))


def _polynomial(polynomial: Any, variables: Any) -> Any:
    import sympy

    if not is_sympy(polynomial, "Expr", "Poly"):
        raise InputError(
            f"polynomial must be a sympy expression, not a {type(polynomial).__name__}"
        )

    def natural(symbol: Any) -> list[Any]:
        return [
            int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", str(symbol)))
        ]

    own = (
        polynomial.gens
        if is_sympy(polynomial, "Poly")
        else sorted(polynomial.free_symbols, key=natural)
    )
    symbols = [
        _symbol(v, polynomial)
        for v in (own if variables is None else members(variables, "variables"))
    ]
    if symbols and not is_sympy(polynomial, "Poly"):
        _require_expandable(polynomial, len(symbols))
    # Multiplying out in floating point would lose digits that centring can still use.
    exact = {number: sympy.Rational(number) for number in polynomial.as_expr().atoms(sympy.Float)}
    try:
        poly = sympy.Poly(polynomial.as_expr().xreplace(exact), *symbols) if symbols else None
        if poly is not None and np.isfinite(list(map(float, poly.coeffs()))).all():
            return poly
    except (sympy.polys.polyerrors.BasePolynomialError, TypeError):
        pass
    raise InputError(
        f"polynomial must be a polynomial in {symbols or 'some symbols'} with real coefficients"
    )


def _require_expandable(expression: Any, n: int) -> None:
    """Refuse a high degree before multiplying out, unless that is quick and may yet lower it."""

    def degree(part: Any) -> int:
        if part.is_Pow and part.exp.is_Integer:
            return degree(part.base) * abs(int(part.exp))
        degrees = list(map(degree, part.args))
        return sum(degrees) if part.is_Mul else max(degrees, default=int(part.is_Symbol))

    if math.comb(n + (top := degree(expression)), n) > QUICK_TERMS:
        require_few_monomials(n, -(-top // 2))


def _symbol(variable: Any, polynomial: Any) -> Any:
    """Return a variable that was given as a symbol, or by the name of one."""
    import sympy

    if isinstance(variable, str):
        named = [symbol for symbol in polynomial.free_symbols if str(symbol) == variable]
        return named[0] if len(named) == 1 else sympy.Symbol(variable)
    if not is_sympy(variable, "Expr") or variable.is_number:
        raise InputError(f"variables must be sympy symbols or their names, not {variable!r}")
    return variable


def _action(group: Any, n: int, tol: float | None) -> Representation:
    rep = group if isinstance(group, Representation) else Representation(group, tol=tol)
    if (
        rep.dimension < n
        and g_module(rep).group.matrices is None
        and not isinstance(group, Representation)
    ):
        rep = Representation(Group(group, degree=n))
    if (is_complex := g_module(rep).is_complex) or rep.dimension != n:
        raise InputError(
            f"group must act on the {n} variables by real matrices, but has "
            f"{'complex ones' if is_complex else f'dimension {rep.dimension}'}; see variables="
        )
    return rep
