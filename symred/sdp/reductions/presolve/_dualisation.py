"""Swap the two sides of a problem, by taking the slack Z as the unknown in place of y.

A modelling tool states "X is psd, with a few equations" as an LMI with one variable for each
entry of X. The swap brings back the few equations.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import first_members, maxima
from symred._core.sparse_arrays import assembled, nonzeros
from symred._core.tolerances.splittings import SWAP_PIVOT_SHARE
from symred.sdp._cones import FREE, Cone, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import POINT, X_RAY, Y_RAY, Triple
from symred.sdp.reductions._dynamic_range import require_unabsorbed
from symred.sdp.reductions._step import Step, constant_weight

_SWAPPED_CLAIM = {POINT: POINT, X_RAY: Y_RAY, Y_RAY: X_RAY}


class Swap(Step):
    """The new X is the old Z in the cones, followed by the y that no coordinate of Z gives.

    Then `y = start + slope @ X`. The coordinates of Z that give no y become the new equations.
    """

    name = "swap sides"

    def __init__(self, source: ConicForm) -> None:
        self.source, space = source, source.space
        singletons = _singletons(source)
        self._in_cones = np.setdiff1d(np.arange(space.dimension), space.coordinates(FREE))
        self._equations = np.setdiff1d(np.arange(space.dimension), singletons.coordinates)
        unsolved = np.setdiff1d(np.arange(source.m), singletons.variables)
        free_block = [Cone(FREE, len(unsolved))] if len(unsolved) else []
        target = Space([cone for cone in source.cones if cone.kind != FREE] + free_block)

        at_zero_slack = source.c[singletons.coordinates] / singletons.values
        self._start = np.bincount(singletons.variables, at_zero_slack, source.m)
        positions = np.searchsorted(self._in_cones, singletons.coordinates)
        self._slope = assembled(
            np.r_[singletons.variables, unsolved],
            np.r_[positions, len(self._in_cones) + np.arange(len(unsolved))],
            np.r_[-1 / singletons.values, np.ones(len(unsolved))],
            (source.m, target.dimension),
        )
        self.problem = self._substituted(target)

    def _substituted(self, target: Space) -> ConicForm:
        """Substitute for y in the objective b'y and in the equations `Z + Σ y[i] A[i] = C`."""
        source, n = self.source, len(self._in_cones)
        shape = (source.dimension, target.dimension)
        slack = assembled(self._in_cones, np.arange(n), np.ones(n), shape)
        equations = sparse.csr_array(slack + source.A.T @ self._slope)[self._equations]
        cost = sparse.csr_array(-(source.b @ self._slope)[None])
        require_unabsorbed(source.c, np.abs(self._start) @ abs(source.A))
        b = (source.c - self._start @ source.A)[self._equations]
        problem = source.like(target, sparse.vstack([cost, equations]), b)
        problem.is_lmi = not source.is_lmi
        problem.offset = -source.offset - float(source.b @ self._start)
        return problem

    def lift(self, triple: Triple) -> Triple:
        n = len(self._in_cones)
        x, z = np.zeros((2, self.source.dimension))
        x[self._equations] = -triple.y
        x[self._in_cones] = triple.z[:n]
        z[self._in_cones] = triple.x[:n]
        y = constant_weight(triple) * self._start + self._slope @ triple.x
        return Triple(x, y, z, _SWAPPED_CLAIM[triple.claim])


def swapped_equations(problem: ConicForm) -> int:
    """Return how many equations the swapped problem would have."""
    return problem.dimension - len(_singletons(problem).variables)


class _Singletons(NamedTuple):
    """Entries of A that are alone in their columns. Such a coordinate of Z gives its variable y."""

    variables: Array
    coordinates: Array
    values: Array


def _singletons(problem: ConicForm) -> _Singletons:
    """Choose one singleton for each variable that has a safe one, outside the free blocks."""
    space = problem.space
    rows, index, values = nonzeros(problem.A)
    _, column, counts = np.unique(index, return_inverse=True, return_counts=True)
    is_large = np.abs(values) >= SWAP_PIVOT_SHARE * maxima(rows, np.abs(values), problem.m)[rows]
    is_in_cone = (space.kinds != FREE)[space.entry(index)[0]]
    safe = np.flatnonzero((counts[column] == 1) & is_large & is_in_cone)
    # A loose bound must not stand for its variable, as it would enter all the other constants.
    safe = safe[np.argsort(np.abs(problem.c[index[safe]] / values[safe]), kind="stable")]
    first = first_members(rows[safe], problem.m)
    chosen = safe[first[first < len(safe)]]
    return _Singletons(rows[chosen], index[chosen], values[chosen])
