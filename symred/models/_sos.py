"""The sum-of-squares lower bound of a polynomial, reduced by its symmetry."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symred._display import Table, Tabular
from symred._inputs import is_sympy
from symred._linalg import Array, dense
from symred.decomposition import decompose
from symred.errors import InputError, LimitError, NotInvariantError, NumericalError
from symred.groups import Group
from symred.models._gram import Gram
from symred.representations import Representation, exact_basis
from symred.representations._representation import as_representation
from symred.sdp import Reduction, reduce
from symred.sdp._blockwise import members
from symred.sdp._solve import solved
from symred.sdp.solver import Settings


class SosBound(Tabular, float):
    """The greatest λ for which a polynomial minus λ is a sum of squares; -inf if there is none.

    It is a float, with these attributes besides.

    Attributes
    ----------
    status, reduction
        The solver's status, and the reduction of the problem that it solved.
    monomials, gram
        The vector m, scaled so that the group acts orthogonally, and X with `f - λ = m' X m`.
    """

    status: str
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
        return f"Sum-of-squares bound {self.value:.8g}" + " (inaccurate)" * (
            self.status == "inaccurate"
        )

    def _describe(self) -> Sequence[str | Table]:
        rows = [
            (label, len(own[0]), ", ".join(map(str, own[0])))
            for label, own in self.polynomials.items()
        ]
        rows = [
            (label, size, text if len(text) < 80 else text[:77] + "…") for label, size, text in rows
        ]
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

    gram = Gram({own: float(c) for own, c in poly.terms()}, rep)
    reduction = reduce(gram.problem, method="group", group=gram.on_face)
    solution = solved(reduction, Settings())
    if solution.status == "failed":
        raise NumericalError(
            "the solver found no bound and no proof that there is none; the polynomial may be a "
            "limit of sums of squares plus ever larger constants"
        )
    bound = SosBound(gram.constant - solution.objective)
    bound.reduction, bound.status, bound._rep = reduction, solution.status, gram.on_monomials
    bound.gram = gram.face @ solution.X[0] @ gram.face.T
    bound.monomials = [
        sympy.sqrt(int(count)) * sympy.prod(x**k for x, k in zip(symbols, own, strict=True))
        for count, own in zip(gram.counts, gram.exponents.tolist(), strict=True)
    ]
    return bound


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
    try:
        poly = sympy.Poly(polynomial.as_expr(), *symbols) if symbols else None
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
    points = np.random.default_rng(0).uniform(-1, 1, (8, rep.dimension))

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
