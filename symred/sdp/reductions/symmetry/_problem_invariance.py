"""Check that a group leaves a problem unchanged: its matrix C, and the solutions of its equations.

Matrices are compared by their values on random vectors, the *probes*, so none is ever transformed.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import assembled, nonzeros, row_maxima, row_norms, scaled_rows
from symred._core.tolerances.splittings import NO_NULL_SPACE
from symred.errors import NotInvariantError
from symred.sdp._cones import PSD, ROOT2
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._dynamic_range import DataParts
from symred.sdp.reductions.subspace import AffineSets
from symred.sdp.reductions.symmetry._problem_action import ProblemAction

#: One random vector can miss a difference by chance, but hardly all of three.
PROBLEM_PROBES = 3


def probe_values(action: ProblemAction, points: sparse.csr_array, rng: Rng) -> Array:
    """Return the values of points and of their images on random vectors: [generator, point, probe].

    The points themselves come first, as the images under the identity.
    """
    forms = _Forms(action, points)
    probes = rng.normal(size=(action.space.row_count, PROBLEM_PROBES))
    values = np.empty((1 + len(action.generators), points.shape[0], PROBLEM_PROBES))
    for k, moved in enumerate([probes, *(t.T @ probes for t in action.generators)]):
        for p, probe in enumerate(np.ascontiguousarray(moved.T)):
            values[k, :, p] = forms.at(probe)
    return values


class _Forms:
    """Points as functions of a vector v: `v' A v` for a psd block A, plus `a' v` for a vector a."""

    def __init__(self, action: ProblemAction, points: sparse.csr_array) -> None:
        self._count = points.shape[0]
        self._owner, index, values = nonzeros(points)
        self._i, self._j = action.space.whole_entry(index)
        # An entry off the diagonal counts twice, and its coordinate has one √2 already.
        self._coefficients = np.where(self._i == self._j, values, ROOT2 * values)
        self._is_linear = action.rows.kinds[self._i] != PSD

    def at(self, v: Array) -> Array:
        terms = self._coefficients * v[self._i] * np.where(self._is_linear, 1.0, v[self._j])
        return np.bincount(self._owner, terms, self._count)


def require_invariant_constant(
    action: ProblemAction, problem: ConicForm, tol: float, rng: Rng
) -> None:
    """Check C, and name the entry that differs most from its image."""
    changes = _constant_changes(action, problem, rng)
    if changes.max(initial=0) <= tol:
        return
    k = changes.argmax()
    row, column, share = _most_changed_entry(action, problem, action.generators[k])
    raise NotInvariantError(
        f"{'F0' if problem.is_lmi else 'C'} is not invariant under generator {k}: "
        f"it differs from its image in row {row}, column {column} of the block-diagonal "
        f"matrix, by {share:.1e} of the largest entry of like size"
    )


def constant_defect(action: ProblemAction, problem: ConicForm, rng: Rng) -> float:
    """Return about how much the generators change an entry of C, as a share of the largest."""
    C = problem.points[:1]
    return largest_entry(_constant_changes(action, problem, rng) * row_norms(C) / row_maxima(C))


def _constant_changes(action: ProblemAction, problem: ConicForm, rng: Rng) -> Array:
    """Return about how much each generator changes C, as a share of its norm."""
    C = problem.points[:1]
    values = probe_values(action, scaled_rows(C, 1 / row_norms(C)), rng)[:, 0]
    return np.abs(values[1:] - values[0]).max(axis=1)


def _most_changed_entry(
    action: ProblemAction, problem: ConicForm, generator: sparse.csr_array
) -> tuple[int, int, float]:
    """Return where a generator changes C most, and by what share of C's largest entry."""
    matrix, vector = _constant_by_kind(action, problem)
    in_matrix = generator @ matrix @ generator.T - matrix
    in_vector = sparse.diags_array(generator @ vector - vector).tocsr()
    i, j, changes = nonzeros(in_matrix + in_vector)
    worst = np.abs(changes).argmax()
    return i[worst], j[worst], abs(changes[worst]) / largest_entry(problem.data[:1])


def _constant_by_kind(action: ProblemAction, problem: ConicForm) -> tuple[sparse.csr_array, Array]:
    """Return the psd blocks of C as one matrix on all the rows, and the rest as one vector."""
    n = problem.space.row_count
    _, index, values = nonzeros(problem.data[:1])
    i, j = problem.space.whole_entry(index)
    is_matrix = action.rows.kinds[i] == PSD
    upper = assembled(i, j, values * is_matrix, (n, n))
    return upper + sparse.triu(upper, 1).T, np.bincount(i, values * ~is_matrix, n).astype(float)


def require_invariant_span(action: ProblemAction, affine: AffineSets, tol: float, rng: Rng) -> None:
    """Check that each generator maps solutions of the equations to solutions."""
    names = ("F", "c") if affine.problem.is_lmi else ("A", "b")
    points = (_random_null_point(affine, rng), affine.least_solution)
    for name, point in zip(names, points, strict=True):
        residuals = _image_residuals(action, affine, point)
        shares = np.linalg.norm(residuals, axis=1) / (np.linalg.norm(point) or 1.0)
        if shares.max(initial=0) > tol:
            k = int(np.argmax(shares > tol))
            raise NotInvariantError(
                f"the constraints are not invariant under generator {k}: the image of "
                f"{name}[{residuals[k].argmax()}] misses every combination of the others by about "
                f"{shares[k]:.1e}"
            )


def span_defects(action: ProblemAction, affine: AffineSets, rng: Rng) -> DataParts:
    """Measure how far the generators are from mapping solutions of the equations to solutions."""
    null_point = _random_null_point(affine, rng)
    in_A = _image_residuals(action, affine, null_point)
    in_b = _image_residuals(action, affine, affine.least_solution)
    return DataParts(
        C=0.0,
        A=largest_entry(in_A) / (largest_entry(null_point) or 1.0),
        b=largest_entry(in_b) / (largest_entry(affine.right) or 1.0),
    )


def _random_null_point(affine: AffineSets, rng: Rng) -> Array:
    """Return a random solution of the equations with b = 0."""
    point = affine.onto_null_space(rng.normal(size=affine.problem.dimension))
    return point * (np.linalg.norm(point) > NO_NULL_SPACE)


def _image_residuals(action: ProblemAction, affine: AffineSets, point: Array) -> Array:
    """Return how much moving a point changes the equations of norm 1: [generator, equation]."""
    problem = affine.problem
    changes = [problem.A @ (action.moved(t, point) - point) for t in action.generators]
    return np.abs(np.reshape(changes, (len(changes), problem.m))) / affine.norms
