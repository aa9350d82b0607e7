"""Swap the two sides of a problem, by taking the slack Z as the unknown in place of y.

A modelling tool states "X is psd, with a few equations" as an LMI with one variable for each
entry of X. The swap brings back the few equations.
"""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import first_members, maxima
from symred._core.sparse_arrays import assembled, nonzeros
from symred.sdp._cones import FREE, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import POINT, X_RAY, Y_RAY, Triple
from symred.sdp.reductions._dynamic_range import require_unabsorbed
from symred.sdp.reductions._step import Step, constant


def _private_coordinates(problem: ConicForm) -> tuple[Array, Array, Array]:
    """Return the y that have a coordinate of Z to themselves, with coordinates and entries."""
    space, (rows, index, values) = problem.space, nonzeros(problem.A)
    _, which, counts = np.unique(index, return_inverse=True, return_counts=True)
    largest = maxima(rows, np.abs(values), problem.m)
    is_safe = (np.abs(values) >= 1e-3 * largest[rows]) & (space.kinds != FREE)[
        space.entry(index)[0]
    ]
    own = np.flatnonzero((counts[which] == 1) & is_safe)
    # A loose bound must not stand for its variable, as it would enter all the other constants.
    own = own[np.argsort(np.abs(problem.c[index[own]] / values[own]), kind="stable")]
    first = first_members(rows[own], problem.m)
    own = own[first[first < len(own)]]
    return rows[own], index[own], values[own]


def swapped_equations(problem: ConicForm) -> int:
    """Return how many equations the swapped problem would have."""
    return problem.dimension - len(_private_coordinates(problem)[0])


class Swap(Step):
    """The new X is the old Z in the cones, followed by the y that no coordinate of Z gives."""

    name = "swap sides"

    def __init__(self, source: ConicForm) -> None:
        self.source, space = source, source.space
        rows, pivots, values = _private_coordinates(source)
        self._cone = np.setdiff1d(np.arange(space.dimension), space.spots(FREE))
        self._others = np.setdiff1d(np.arange(space.dimension), pivots)
        loose, n = np.setdiff1d(np.arange(source.m), rows), len(self._cone)
        target = Space(
            [c for c in source.cones if c.kind != FREE]
            + [Cone(FREE, len(loose))] * (len(loose) > 0)
        )
        # y = start + slope @ (the new X)
        self._start = np.bincount(rows, source.c[pivots] / values, source.m)
        self._slope = assembled(
            np.r_[rows, loose],
            np.r_[np.searchsorted(self._cone, pivots), n + np.arange(len(loose))],
            np.r_[-1 / values, np.ones(len(loose))],
            (source.m, target.dimension),
        )
        slack = assembled(self._cone, np.arange(n), np.ones(n), (space.dimension, target.dimension))
        equations = sparse.csr_array(slack + source.A.T @ self._slope)[self._others]
        points = sparse.vstack([sparse.csr_array(-(source.b @ self._slope)[None]), equations])
        require_unabsorbed(source.c, np.abs(self._start) @ abs(source.A))
        b = (source.c - self._start @ source.A)[self._others]
        self.problem = problem = source.like(target, points, b)
        problem.is_lmi = not source.is_lmi
        problem.offset = -source.offset - float(source.b @ self._start)

    def lift(self, triple: Triple) -> Triple:
        x, z = np.zeros((2, self.source.dimension))
        x[self._others] = -triple.y
        x[self._cone], z[self._cone] = triple.z[: len(self._cone)], triple.x[: len(self._cone)]
        y = constant(triple) * self._start + self._slope @ triple.x
        return Triple(x, y, z, {POINT: POINT, X_RAY: Y_RAY, Y_RAY: X_RAY}[triple.claim])
