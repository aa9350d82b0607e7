"""The Gram matrix method: `f - λ` is a sum of squares if it is `m' X m` for a psd matrix X.

Comparing the coefficients of both sides gives linear equations in X. The constant terms give
`λ = f(0) - X[0, 0]`, so the greatest λ comes from a semidefinite program that minimises X[0, 0].
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import dense
from symred._core.sparse_arrays import assembled
from symred._core.tolerances.modelling import FACE_ACTION_ZERO, SOS_ACCURACY, SOS_SECOND_SOLVE_TOL
from symred.errors import NumericalError
from symred.models.polynomials._gram_kernel import gram_kernel
from symred.models.polynomials._monomial_vector import MonomialVector, Terms, half_degree
from symred.representations import Representation, derived, g_module
from symred.sdp import (
    PSD,
    Cone,
    ConicForm,
    Problem,
    Settings,
    Solution,
    Space,
    face_basis,
    objective_error,
    reduce,
    restricted_to_face,
    route_of,
    solved,
)


class GramProgram:
    """The program for the Gram matrix of a polynomial that an orthogonal group leaves unchanged.

    Attributes
    ----------
    monomials
        The vector m.
    face
        Orthonormal columns V that leave out X's known kernel. The unknown is Y in `X = V Y V'`.
    reduction
        The program for Y, in one block for each irrep.
    """

    def __init__(self, terms: Terms, rep: Representation) -> None:
        self.monomials = MonomialVector(rep, max(1, half_degree(max(map(sum, terms)))))
        self.face = face_basis(gram_kernel(terms, self.monomials))
        self._constant_term = terms.get((0,) * rep.dimension, 0.0)
        on_face = _action_on_face(self.monomials.rep, self.face)
        problem = restricted_to_face(_coefficient_equations(terms, self.monomials), self.face)
        self.reduction = reduce(Problem(problem), method="group", group=on_face)

    def solve(self) -> Solution:
        """Return an optimal Y, or a proof that there is no bound."""
        route = route_of(self.reduction)
        solution = solved(route, Settings())
        if self.is_inaccurate(solution):
            # The bound is a difference of larger numbers, which then need more digits.
            second = solved(route, Settings(tol=SOS_SECOND_SOLVE_TOL))
            if second.status != "failed":
                solution = min(solution, second, key=bound_error)
        if solution.status == "failed":
            raise NumericalError(
                "the solver found no bound and no proof that there is none; the polynomial may be "
                "a limit of sums of squares plus ever larger constants"
            )
        return solution

    def bound(self, solution: Solution) -> float:
        """Return λ."""
        return self._constant_term - solution.objective

    def is_inaccurate(self, solution: Solution) -> bool:
        return bound_error(solution) > SOS_ACCURACY * (1 + abs(self.bound(solution)))

    def status(self, solution: Solution) -> str:
        """Return the status of the bound, which is judged by its own error."""
        if self.is_inaccurate(solution):
            return "inaccurate"
        return "optimal" if np.isfinite(self.bound(solution)) else solution.status

    def gram_matrix(self, solution: Solution, scale: float) -> Array:
        """Return X for the monomials in `scale * u`, where u are the program's variables."""
        face = self.face / scale ** self.monomials.degrees[:, None]
        return face @ solution.X[0] @ face.T


def bound_error(solution: Solution) -> float:
    """Return how far the duality gap and the residuals could move the objective."""
    if not np.isfinite(solution.objective):
        return 0.0
    *_, gap, complementarity = solution.errors
    # DIMACS measures both against the sum of the two objectives, which is twice the one.
    relative = objective_error(solution) + 2 * max(gap, complementarity)
    return relative * (1 + abs(solution.objective))


def _action_on_face(on_monomials: Representation, face: Array) -> Representation:
    matrices = [face.T @ dense(matrix @ face) for matrix in g_module(on_monomials).matrices]
    matrices = [np.where(np.abs(matrix) > FACE_ACTION_ZERO, matrix, 0) for matrix in matrices]
    return derived(on_monomials, matrices, face.shape[1])


def _coefficient_equations(terms: Terms, monomials: MonomialVector) -> ConicForm:
    """Return the program for X, with one equation for each monomial in `m' X m` or in f."""
    space = Space([Cone(PSD, len(monomials.exponents))])
    entries = np.arange(space.dimension)
    _, i, j = space.entry(entries)
    products = monomials.exponents[i] + monomials.exponents[j]
    # The constant monomial sorts first, so its row becomes the objective.
    distinct, rows = np.unique(np.vstack([products, list(terms)]), axis=0, return_inverse=True)
    row_of_entry, row_of_term = np.split(rows.ravel(), [len(entries)])
    data = assembled(
        row_of_entry,
        entries,
        monomials.scales[i] * monomials.scales[j],
        (len(distinct), len(entries)),
    )
    coefficients = np.bincount(row_of_term, list(terms.values()), len(distinct))
    return ConicForm(space, data, coefficients[1:], is_lmi=False)
