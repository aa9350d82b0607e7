"""The orbits of a group on a problem's constraints.

At a point that the group fixes, all the equations of one orbit say the same. So their sum can stand
for them. It is a multiple of their image under the Reynolds operator (Bai et al., Theorem 7).
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.clustering import first_members, refined
from symred._core.connectivity import connected
from symred._core.linalg import largest_entry
from symred._core.sparse_arrays import assembled, row_maxima, row_norms, scaled_rows
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._dynamic_range import DataParts
from symred.sdp.reductions.symmetry._problem_action import ProblemAction
from symred.sdp.reductions.symmetry._problem_invariance import probe_values


class ConstraintOrbits:
    """Which constraint each generator maps each one to, up to scale and sign, if it does.

    The equations, their images and the negatives of both are sorted into classes of equal ones.
    `are_permuted` tells whether every image is in a class with an equation or its negative.
    """

    def __init__(self, action: ProblemAction, problem: ConicForm, tol: float, rng: Rng) -> None:
        self._action, self._problem = action, problem
        self._norms = row_norms(problem.A)
        signatures = self._signatures(rng)
        classes = np.zeros(signatures[..., 0].size, dtype=np.intp)
        for column in signatures.reshape(-1, signatures.shape[-1]).T:
            classes = refined(classes, column, tol)
        #: An array [sign, generator, constraint], where the identity comes before the generators.
        self._classes = classes.reshape(signatures.shape[:-1])
        self._count = classes.max(initial=0) + 1
        self.are_permuted = bool(np.isin(self._classes[0], self._classes[:, 0]).all())

    def _signatures(self, rng: Rng) -> Array:
        """Return each equation's probe values and b, at norm 1, as [sign, generator, i, :]."""
        problem = self._problem
        values = probe_values(self._action, scaled_rows(problem.A, 1 / self._norms), rng)
        b = problem.b / self._norms
        b = b / (largest_entry(b) or 1.0)
        values = np.concatenate(
            [values, np.broadcast_to(b[:, None], (*values.shape[:2], 1))], axis=2
        )
        return np.stack([values, -values])

    def defects(self, rng: Rng) -> DataParts:
        """Measure, on fresh random vectors, how much the equations of one class differ."""
        if not self.are_permuted:
            return DataParts(C=0.0, A=1.0, b=1.0)
        signatures = self._signatures(rng)
        first = first_members(self._classes.ravel(), self._count)[self._classes[0]]
        errors = np.abs(signatures[0] - signatures.reshape(-1, signatures.shape[-1])[first])
        in_entries = errors[..., :-1] * (self._norms / row_maxima(self._problem.A))[:, None]
        return DataParts(C=0.0, A=largest_entry(in_entries), b=largest_entry(errors[..., -1]))

    def weights(self) -> sparse.csr_array:
        """Return the weights [orbit, constraint] that sum each orbit.

        Each constraint is brought to the norm and the sign of the first in its orbit.
        """
        plus, minus = self._signed_orbits()
        chosen = self._distinct_constraints()
        # An orbit that contains its own negative sums to zero.
        chosen = chosen[plus[chosen] != minus[chosen]]
        signs, norms = np.sign(minus - plus)[chosen], self._norms[chosen]
        orbit = np.minimum(plus, minus)[chosen]
        first = first_members(orbit, self._count)[orbit]
        firsts, number = np.unique(first, return_inverse=True)
        weights = signs * signs[first] * norms[first] / norms
        return assembled(number, chosen, weights, (len(firsts), self._problem.m))

    def _signed_orbits(self) -> Array:
        """Return the orbit of each equation and of its negative, as [sign, constraint]."""
        unmoved = np.broadcast_to(self._classes[:, :1], self._classes.shape)
        _, orbit = connected(self._count, unmoved.ravel(), self._classes.ravel())
        return orbit[self._classes[:, 0]]

    def _distinct_constraints(self) -> Array:
        """Return the first of each set of constraints that are multiples of each other."""
        up_to_sign = self._classes[:, 0].min(axis=0)
        return np.unique(first_members(up_to_sign, self._count)[up_to_sign])
