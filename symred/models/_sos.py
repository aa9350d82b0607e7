"""The sum-of-squares lower bound of a polynomial, reduced by its symmetry."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symred._display import Table, Tabular
from symred._inputs import is_sympy
from symred._latex import latex_symbol
from symred._linalg import Array, dense
from symred._markup import Formula
from symred._random import stream
from symred.decomposition import decompose
from symred.errors import InputError, LimitError, NotInvariantError, NumericalError
from symred.groups import Group
from symred.models._conditioning import conditioned
from symred.models._gram import Gram
from symred.representations import Representation, exact_basis
from symred.representations._representation import as_representation
from symred.sdp import Reduction, Solution, reduce
from symred.sdp._blockwise import members
from symred.sdp._solve import solved
from symred.sdp.solver import Settings

#: A bound is "optimal" if its error is below this share of 1 + |bound|.
ACCURATE = 1e-6
#: The tolerance of a second solve, for a bound that is not.
SHARP = 1e-12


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
        adapted, layout = list((sympy.Matrix([self.monomials]) * basis).expand()), found._layout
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


def sos_bound(polynomial: Any, group: Any = None, *, variables: Any = None) -> SosBound:
    """Return the sum-of-squares lower bound of a polynomial that a group leaves unchanged.

    Parameters
    ----------
    polynomial
        A sympy expression or `Poly` with real coefficients.
    group
        Permutations of the variables, or real matrices R with `f(R x) = f(x)`; in any form of
        `Group` or `Representation`. None gives the unreduced problem.
    variables
        Their order. By default it is the `Poly`'s, or that of their names, with x2 before x10.

    Raises
    ------
    NotInvariantError
        If a generator changes the polynomial.
    NumericalError
        If the solver finds neither a bound nor a proof that there is none.
    """
    import sympy

    poly = _polynomial(polynomial, variables)
    symbols, n = list(poly.gens), len(poly.gens)
    rep = _action(Group([], degree=n) if group is None else group, n)
    _require_invariant(poly, rep)
    if not rep._is_unitary:
        # In the coordinates u of x = S u the group is orthogonal.
        rep, S = rep.orthogonalized()
        change, inverse = (
            sympy.Matrix(m) * sympy.Matrix(symbols) for m in (dense(S), np.linalg.inv(dense(S)))
        )
        poly = sympy.Poly(
            poly.as_expr().xreplace(dict(zip(symbols, change, strict=True))), *symbols
        )
        symbols = list(inverse)

    moved = conditioned(poly, rep)
    gram = Gram(moved.terms, rep)
    reduction = reduce(gram.problem, method="group", group=gram.on_face)
    solution = solved(reduction, Settings())
    if _is_blurred(gram, solution):
        # The bound is a difference of larger numbers, which then need more digits.
        sharper = solved(reduction, Settings(tol=SHARP))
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
    return (solution._slip + 2 * max(solution.errors[4:])) * (1 + abs(solution.objective))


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
    symbols = list(own) if variables is None else members(variables, "variables")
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


def _action(group: Any, n: int) -> Representation:
    rep = as_representation(group)
    if rep.dimension < n and rep.group._matrices is None and not isinstance(group, Representation):
        rep = Representation(Group(group, degree=n))
    if rep.dimension != n or rep._is_complex:
        raise InputError(
            f"group must act on the {n} variables by real matrices, but has "
            f"{'complex ones' if rep._is_complex else f'dimension {rep.dimension}'}; see variables="
        )
    return rep


def _require_invariant(poly: Any, rep: Representation) -> None:
    exponents, coefficients = np.array(poly.monoms()), np.array(poly.coeffs(), dtype=float)
    points = stream("polynomial test").uniform(-1, 1, (8, rep.dimension))

    def terms(at: Array) -> Array:
        return coefficients * (at[:, None] ** exponents).prod(axis=2)

    for k, matrix in enumerate(rep._matrices):
        before, after = terms(points), terms((matrix @ points.T).T)
        size = np.abs(before).sum() + np.abs(after).sum()
        if (miss := np.abs((after - before).sum(axis=1)).sum()) > 1e-11 * size:
            raise NotInvariantError(
                f"polynomial is not invariant under generator {k}, which changes it by about "
                f"{miss / size:.1e} of its size; the variables are in the order {list(poly.gens)}"
            )
