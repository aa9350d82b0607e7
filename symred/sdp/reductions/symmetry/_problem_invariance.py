"""Check that a group leaves a problem unchanged, and find the orbits of its constraints.

Matrices are compared by their values on random vectors, so none is ever transformed.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.clustering import first_members, refined
from symred._core.connectivity import connected
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import assembled, nonzeros, row_maxima, row_norms, scaled_rows
from symred.errors import NotInvariantError
from symred.sdp._cones import PSD, ROOT2
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._dynamic_range import Parts
from symred.sdp.reductions.subspace import Affine
from symred.sdp.reductions.symmetry._problem_action import ProblemAction

#: One random vector can miss a difference by chance, but hardly all of three.
PROBES = 3
#: A random point's projection onto L that is this short shows that L is zero.
NO_NULL_SPACE = 1e-6


def _marks(action: ProblemAction, points: sparse.csr_array, rng: Rng) -> Array:
    """Return each row's values on random points and their images: [generator, row, probe]."""
    space, (owner, index, values) = action.space, nonzeros(points)
    block, i, j = space.entry(index)
    i, j = i + space.row_starts[block], j + space.row_starts[block]
    values, is_linear = np.where(i == j, values, ROOT2 * values), action.rows.kinds[i] != PSD
    probes = rng.normal(size=(space.order, PROBES))
    marks = np.empty((1 + len(action.generators), points.shape[0], PROBES))
    for k, moved in enumerate([probes, *(t.T @ probes for t in action.generators)]):
        for p, probe in enumerate(np.ascontiguousarray(moved.T)):
            terms = values * probe[i] * np.where(is_linear, 1.0, probe[j])
            marks[k, :, p] = np.bincount(owner, terms, points.shape[0])
    return marks


def constant_misses(action: ProblemAction, problem: ConicForm, rng: Rng) -> Array:
    """Return about how much each generator changes C, as a share of its norm."""
    C = problem.points[:1]
    marks = _marks(action, scaled_rows(C, 1 / row_norms(C)), rng)[:, 0]
    return np.abs(marks[1:] - marks[0]).max(axis=1)


def constant_defect(action: ProblemAction, problem: ConicForm, rng: Rng) -> float:
    """Return about how much the generators change an entry of C, as a share of the largest."""
    C = problem.points[:1]
    return largest_entry(constant_misses(action, problem, rng) * row_norms(C) / row_maxima(C))


def require_invariant_constant(
    action: ProblemAction, problem: ConicForm, tol: float, rng: Rng
) -> None:
    """Check C, and name the entry that differs most from its image."""
    if (misses := constant_misses(action, problem, rng)).max(initial=0) <= tol:
        return
    space, generator = problem.space, action.generators[misses.argmax()]
    _, index, values = nonzeros(problem.data[:1])
    block, i, j = space.entry(index)
    i, j = i + space.row_starts[block], j + space.row_starts[block]
    is_matrix = action.rows.kinds[i] == PSD
    upper = assembled(i, j, values * is_matrix, generator.shape)
    matrix = upper + sparse.triu(upper, 1).T
    vector = np.bincount(i, values * ~is_matrix, space.order).astype(float)
    change = generator @ matrix @ generator.T - matrix
    i, j, changes = nonzeros(change + sparse.diags_array(generator @ vector - vector).tocsr())
    worst = np.abs(changes).argmax()
    raise NotInvariantError(
        f"{'F0' if problem.is_lmi else 'C'} is not invariant under generator {misses.argmax()}: "
        f"it differs from its image in row {i[worst]}, column {j[worst]} of the block-diagonal "
        f"matrix, by {abs(changes[worst]) / largest_entry(values):.1e} of the largest entry "
        "of like size"
    )


class ConstraintOrbits:
    """Which constraint each generator maps each one to, up to scale and sign, if it does."""

    def __init__(self, action: ProblemAction, problem: ConicForm, tol: float, rng: Rng) -> None:
        self._action, self._problem, self._norms = action, problem, row_norms(problem.A)
        marks = self._signed_marks(rng)
        labels = np.zeros(marks[..., 0].size, dtype=np.intp)
        for column in marks.reshape(-1, PROBES + 1).T:
            labels = refined(labels, column, tol)
        #: The class of each image, as an array [sign, generator, constraint].
        self._labels = labels.reshape(marks.shape[:-1])
        self.are_permuted = bool(np.isin(self._labels[0], self._labels[:, 0]).all())

    def _signed_marks(self, rng: Rng) -> Array:
        """Return the marks of each equation with norm 1 and of its negative, with b as the last."""
        problem = self._problem
        marks = _marks(self._action, scaled_rows(problem.A, 1 / self._norms), rng)
        b = problem.b / self._norms
        b = np.broadcast_to((b / (largest_entry(b) or 1.0))[:, None], (*marks.shape[:2], 1))
        marks = np.concatenate([marks, b], axis=2)
        return np.stack([marks, -marks])

    def defects(self, rng: Rng) -> Parts:
        """Measure, on fresh random vectors, how much the equations of one class differ."""
        if not self.are_permuted:
            return Parts(C=0.0, A=1.0, b=1.0)
        marks, labels = self._signed_marks(rng), self._labels
        first = first_members(labels.ravel(), labels.max(initial=0) + 1)[labels[0]]
        misses = np.abs(marks[0] - marks.reshape(-1, PROBES + 1)[first])
        in_entries = misses[..., :-1] * (self._norms / row_maxima(self._problem.A))[:, None]
        return Parts(C=0.0, A=largest_entry(in_entries), b=largest_entry(misses[..., -1]))

    def weights(self) -> sparse.csr_array:
        """Return the weights that sum each orbit of constraints."""
        (plus, minus), norms = self._labels, self._norms
        count = self._labels.max(initial=0) + 1
        sources = np.r_[np.tile(plus[0], len(plus)), np.tile(minus[0], len(plus))]
        _, orbit = connected(count, sources, self._labels.ravel())
        # One constraint stands for its duplicates, and an orbit with its own negative sums to zero.
        pair = np.minimum(plus[0], minus[0])
        chosen = np.unique(first_members(pair, count)[pair])
        signs = np.sign(orbit[minus[0, chosen]] - orbit[plus[0, chosen]])
        chosen, signs = chosen[signs != 0], signs[signs != 0]
        key = np.minimum(orbit[plus[0, chosen]], orbit[minus[0, chosen]])
        leader = first_members(key, count)[key]
        leaders, which = np.unique(leader, return_inverse=True)
        weights = signs * signs[leader] * norms[chosen[leader]] / norms[chosen]
        return assembled(which, chosen, weights, (len(leaders), self._problem.m))


def _span_misses(action: ProblemAction, affine: Affine, rng: Rng) -> list[tuple[Array, Array]]:
    """Move a random point of L, and the least solution, by each generator.

    Return each of the two with the residuals [generator, equation] that its images have.
    """
    problem = affine.problem
    free = affine.onto_null_space(rng.normal(size=problem.dimension))
    found = []
    for point in (free * (np.linalg.norm(free) > NO_NULL_SPACE), affine.least_solution):
        misses = [problem.A @ (action.moved(t, point) - point) for t in action.generators]
        found.append((point, np.abs(np.reshape(misses, (len(misses), problem.m))) / affine.norms))
    return found


def span_defects(action: ProblemAction, affine: Affine, rng: Rng) -> Parts:
    """Measure how far the generators are from mapping solutions of the equations to solutions."""
    (free, in_A), (_, in_b) = _span_misses(action, affine, rng)
    return Parts(
        C=0.0,
        A=largest_entry(in_A) / (largest_entry(free) or 1.0),
        b=largest_entry(in_b) / (largest_entry(affine.right) or 1.0),
    )


def require_invariant_span(action: ProblemAction, affine: Affine, tol: float, rng: Rng) -> None:
    """Check that each generator maps solutions of the equations to solutions."""
    names = ("F", "c") if affine.problem.is_lmi else ("A", "b")
    for name, (point, misses) in zip(names, _span_misses(action, affine, rng), strict=True):
        shares = np.linalg.norm(misses, axis=1) / (np.linalg.norm(point) or 1.0)
        if shares.max(initial=0) > tol:
            k = int(np.argmax(shares > tol))
            raise NotInvariantError(
                f"the constraints are not invariant under generator {k}: the image of "
                f"{name}[{misses[k].argmax()}] misses every combination of the others by about "
                f"{shares[k]:.1e}"
            )
