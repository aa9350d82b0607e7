"""Minimum-compliance topology optimisation as an SDP, after Kočvara (2021).

For the densities x, the stiffness K(x) = Σ x[e] K[e], and the load cases as the columns of F,

    minimise  tr C   with   [[K(x), F], [F', C]] psd,   lower ≤ x ≤ upper   and   Σ x ≤ volume.

By the Schur complement, the least tr C is the sum of the compliances f' K(x)⁻¹ f. The variables are
x, and then the upper triangle of C.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from symred._core.aliases import Array
from symred._core.sparse_arrays import gathered
from symred.errors import InputError
from symred.models._arguments import positive
from symred.models.structures._cantilever_mesh import element_stiffness
from symred.sdp import NONNEGATIVE, PSD, Cone, ConicForm, Space

#: Some nonzeros of a conic form's data: their rows, coordinates and values. Row 0 is the LMI's
#: constant term, and row 1 + k is minus the coefficient of variable k.
_Nonzeros: TypeAlias = tuple[Array, Array, Array]


class DensityBounds(NamedTuple):
    """The bounds on each density, and on their sum."""

    lower: float
    upper: float
    volume: float


def density_bounds(lower: Any, upper: Any, volume: Any, count: int) -> DensityBounds:
    """Validate the bounds for `count` elements."""
    volume = count / 2 if volume is None else positive(volume, "volume")
    lower = 0.0 if lower == 0 else positive(lower, "lower")
    upper = positive(upper, "upper")
    if lower >= upper:
        raise InputError(f"lower must be below upper, but they are {lower:g} and {upper:g}")
    return DensityBounds(lower, upper, volume)


def least_compliance_lmi(element_rows: Array, forces: Array, bounds: DensityBounds) -> ConicForm:
    """Return the undecomposed problem.

    The forces are stated in units of the largest, and the objective makes up for that.
    """
    count = len(element_rows)
    n, cases = forces.shape
    unit = np.abs(forces).max() or 1.0
    space = Space([Cone(PSD, n + cases), Cone(NONNEGATIVE, 2 * count + 1)])
    i, j = np.triu_indices(cases)
    compliances = (1 + count + np.arange(len(i)), space.index(0, n + i, n + j), -np.ones(len(i)))
    nonzeros = [
        _stiffness_nonzeros(space, element_rows),
        _force_nonzeros(space, forces, unit),
        compliances,
        *_bound_nonzeros(space, bounds, count),
    ]
    data = gathered(nonzeros, (1 + count + len(i), space.dimension))
    cost = np.r_[np.zeros(count), unit**2 * (i == j)]
    return ConicForm(space, data, -cost, is_lmi=True)


def _stiffness_nonzeros(space: Space, element_rows: Array) -> _Nonzeros:
    """Return the upper triangle of K(x)."""
    rows, columns = element_rows[:, :, None], element_rows[:, None, :]
    element, a, b = np.nonzero((rows >= 0) & (rows <= columns))
    index = space.index(0, element_rows[element, a], element_rows[element, b])
    return 1 + element, index, -element_stiffness()[a, b]


def _force_nonzeros(space: Space, forces: Array, unit: float) -> _Nonzeros:
    """Return F, which borders K(x)."""
    row, case = np.nonzero(forces)
    return np.zeros_like(row), space.index(0, row, len(forces) + case), forces[row, case] / unit


def _bound_nonzeros(space: Space, bounds: DensityBounds, count: int) -> list[_Nonzeros]:
    """Return the nonnegative slacks: each `x - lower`, each `upper - x`, and `volume - Σ x`."""
    variables, ones = 1 + np.arange(count), np.ones(count)
    slacks = space.starts[1] + np.arange(2 * count + 1)
    constants = np.r_[-bounds.lower * ones, bounds.upper * ones, bounds.volume]
    return [
        (variables, slacks[:count], -ones),
        (variables, slacks[count:-1], ones),
        (variables, np.full(count, slacks[-1]), ones),
        (np.zeros_like(slacks), slacks, constants),
    ]
