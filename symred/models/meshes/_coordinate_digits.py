"""Judge from their digits how far a mesh's coordinates have been rounded.

Rounded coordinates are multiples of some unit: a power of ten, or any other number if the mesh was
rescaled afterwards. So are those of an exact grid. The unit therefore counts as rounding only if it
is small beside the mesh and beside its cells. One node is left out in finding the unit, since that
one may be out of place.
"""

import math
from fractions import Fraction

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import DECIMAL_STORAGE_ERROR, SINGLE_PRECISION_ERROR
from symred._core.tolerances.modelling import COARSEST_MESH_ROUNDING, FINEST_RESCALED_UNIT

#: Coordinates with more significant digits than this are within the default error anyway, unless
#: the mesh is thousands of times its size from the origin.
MOST_COORDINATE_DIGITS = 12
#: Single precision keeps this many decimal digits apart from its own rounding.
SINGLE_PRECISION_DIGITS = 6
#: About this many nodes are read first. They show most unrounded meshes to be so, at little cost.
DIGIT_SAMPLE_NODES = 100
#: Numbers that were rounded to single precision use its last bits, of which this masks three.
LAST_BITS = 0b111
#: The multiples of a unit are taken for those of a larger one if that is at least this many times
#: as large, among at least this many nodes. A few numbers can have a small common factor by chance.
LEAST_COMMON_FACTOR = 10
COMMON_FACTOR_NODES = 8
#: Nodes that are typically no more units apart than this form an exact grid.
EXACT_GRID_SPACING = 4


def coordinate_error(points: Array, radius: float, spacing: float, is_single: bool) -> float:
    """Return the error of a coordinate that the digits suggest, or 0 if they look exact.

    `spacing` is the typical distance between neighbours, and `is_single` tells whether the points
    came in single precision.
    """
    largest = float(np.abs(points).max())
    single_error = SINGLE_PRECISION_ERROR / 2 * largest
    if is_single or _look_single(points):
        units = [2 * single_error, _decimal_unit(points, single_error, SINGLE_PRECISION_DIGITS)]
    else:
        stored = DECIMAL_STORAGE_ERROR * largest
        decimal = _decimal_unit(points, stored, MOST_COORDINATE_DIGITS)
        units = [decimal or _common_unit(points - points[0], stored, FINEST_RESCALED_UNIT * radius)]
    coarsest = min(2 * COARSEST_MESH_ROUNDING * radius, spacing / EXACT_GRID_SPACING)
    units = [unit * _common_factor(points, unit) for unit in units if 0 < unit <= coarsest]
    errors = [unit / 2 for unit in units if unit <= coarsest]
    return max([single_error if is_single else 0.0, *errors])


def _look_single(points: Array) -> bool:
    """Tell whether the points have been through single precision."""
    with np.errstate(over="ignore"):
        single = points.astype(np.float32)
    return bool((single == points).all() and (single.view(np.int32) & LAST_BITS).any())


def _decimal_unit(points: Array, stored: float, most_digits: int) -> float:
    """Return the last place of the longest coordinates, or 0 if they have over `most_digits`.

    Counting significant digits covers a fixed number of decimals too. A decimal may be off by
    `stored`.
    """
    values = np.abs(points[np.abs(points) > stored])
    decades = 10.0 ** np.floor(np.log10(values))
    if _is_off(sample(values), sample(decades) * 10.0 ** (1 - most_digits), stored).any():
        return 0.0
    for digits in range(1, most_digits + 1):
        units = decades * 10.0 ** (1 - digits)
        is_longer = _is_off(values, units, stored)
        if not is_longer.any():
            return float(units.max(initial=0.0))
        values, decades = values[is_longer], decades[is_longer]
    return 0.0


def _is_off(values: Array, units: Array | float, allowed: Array | float) -> Array:
    """Flag the values that are further than `allowed` from a multiple of their unit."""
    return np.abs(values - np.round(values / units) * units) > allowed


def _common_unit(offsets: Array, stored: float, finest: float) -> float:
    """Return the greatest common divisor of numbers that may be off by `stored`, or else 0."""
    gaps = np.diff(np.unique(np.abs(sample(offsets))))
    gaps = np.sort(gaps[gaps > finest])
    if not len(gaps):
        return 0.0
    # The smallest gaps are the smallest multiples, so their ratios are the easiest to recognise.
    most, parts = int(gaps[0] / finest), 1
    for gap in gaps:
        parts = math.lcm(parts, Fraction(gap / gaps[0]).limit_denominator(most).denominator)
        if parts > most:
            return 0.0
    unit = float(gaps[0] / parts)
    return 0.0 if _is_off(offsets, unit, stored * (1 + np.abs(offsets) / gaps[0])).any() else unit


def _common_factor(points: Array, unit: float) -> int:
    """Return by how much the unit can be enlarged, if one node is left out."""
    if len(points) < COMMON_FACTOR_NODES or _grid_step(sample(points), unit) < LEAST_COMMON_FACTOR:
        return 1
    step = _grid_step(points, unit)
    return step if step >= LEAST_COMMON_FACTOR else 1


def _grid_step(points: Array, unit: float) -> int:
    """Return the largest step, in units, of a grid that has all the points but one."""
    steps = []
    # One of these two may be the point that is left out.
    for origin in points[:2]:
        multiples = np.round((points - origin) / unit).astype(np.int64)
        divisors = np.r_[0, np.gcd.reduce(multiples, axis=1), 0]
        before, after = np.gcd.accumulate(divisors), np.gcd.accumulate(divisors[::-1])[::-1]
        steps.append(int(np.gcd(before[:-2], after[2:]).max()))
    return max(steps)


def sample(points: Array) -> Array:
    """Return a few of the rows, evenly spread."""
    return points[:: 1 + len(points) // DIGIT_SAMPLE_NODES]
