"""The bounds on single variables among an LMI's linear constraints."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.sparse_arrays import nonzeros
from symred.sdp._cones import NONNEGATIVE
from symred.sdp._conic_form import ConicForm


class VariableBounds(NamedTuple):
    """Each variable's tightest bounds from constraints on it alone, as [lower or upper, variable].

    Such a constraint is `constant - slope x ≥ 0`, at one of the `coordinates` of the slack. A bound
    that is missing has an infinite value and the slope 0.
    """

    values: Array
    coordinates: Array
    slopes: Array

    @classmethod
    def of(cls, problem: ConicForm) -> VariableBounds:
        variable, coordinate, slope = _single_variable_constraints(problem)
        constant = _constants_at(problem, coordinate)
        # Sorted so, the tightest is written last.
        loosest_first = np.argsort(-constant / np.abs(slope), kind="stable")
        is_upper = slope > 0
        where = (is_upper.astype(int)[loosest_first], variable[loosest_first])
        bounds = cls(
            values=np.outer([-np.inf, np.inf], np.ones(problem.m)),
            coordinates=np.zeros((2, problem.m), int),
            slopes=np.zeros((2, problem.m)),
        )
        bounds.values[where] = (constant / slope)[loosest_first]
        bounds.coordinates[where] = coordinate[loosest_first]
        bounds.slopes[where] = slope[loosest_first]
        return bounds

    def absorb(self, residuals: Array, x: Array) -> None:
        """Raise the bounds' multipliers in x, wherever that removes a residual of `b - A x`."""
        side, variable = np.nonzero(self.slopes * residuals > 0)
        x[self.coordinates[side, variable]] += residuals[variable] / self.slopes[side, variable]


def _single_variable_constraints(problem: ConicForm) -> tuple[Array, Array, Array]:
    """Return the variable, coordinate and slope of each linear inequality with one variable."""
    space = problem.space
    variable, coordinate, slope = nonzeros(problem.A)
    is_linear = (space.kinds == NONNEGATIVE) | (space.is_psd & (space.sizes == 1))
    _, which = compacted(coordinate)
    is_bound = is_linear[space.entry(coordinate)[0]] & (np.bincount(which)[which] == 1)
    return variable[is_bound], coordinate[is_bound], slope[is_bound]


def _constants_at(problem: ConicForm, coordinates: Array) -> Array:
    """Return the entries of C at distinct coordinates, without forming a dense point."""
    _, given, values = nonzeros(problem.data[:1])
    _, wanted, found = np.intersect1d(coordinates, given, return_indices=True)
    constants = np.zeros(len(coordinates))
    constants[wanted] = values[found]
    return constants
