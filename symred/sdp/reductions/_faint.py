"""Entries that are faint beside a huge one, such as a penalty or a loose bound.

A subspace is found to a tolerance relative to the largest entry, so it can miss what tells faint
entries apart. It is then searched again, with each layer of magnitudes as a point of its own.
"""

from collections.abc import Callable

import numpy as np

from symred._linalg import Array, largest_entry
from symred.errors import NumericalError
from symred.sdp._problem import Problem

#: The range of faint entries, as shares of the largest. Those below it are rounding noise.
FAINT = (1e-11, 1e-4)
#: In a matrix that was turned at random, well under this share of the entries are faint.
CHANCE = 0.01
#: A faint entry is lost if it changes by this share of itself, and by more than rounding.
CHANGED, ROUNDING = 1e-5, 1e-14
#: An entry this large is hardly noise, even beside a bound such as 1e20 that stands for infinity.
MEANT = 1e-2


def require_range(problem: Problem) -> None:
    """Refuse data in which a search for structure would take real entries for noise."""
    for name, data in (("constant matrix", problem._data[:1].data), ("vector", problem._b)):
        sizes, largest = np.abs(data), largest_entry(data)
        if len(drowned := sizes[(sizes >= MEANT) & (sizes <= FAINT[0] * largest)]):
            raise NumericalError(
                f"the problem's {name} has entries of {largest:.3g} and {drowned.max():.3g}, too "
                'far apart to tell structure from noise; lower the larger, or use method="none"'
            )


def _faint(data: Array) -> Array:
    """Return the places of the faint entries, unless they are so few as to be small by chance."""
    sizes, largest = np.abs(data), largest_entry(data)
    is_real = sizes > FAINT[0] * largest
    spots = np.flatnonzero(is_real & (sizes < FAINT[1] * largest))
    return spots if len(spots) > CHANCE * is_real.sum() else spots[:0]


def lost_layers(data: Array, change: Callable[[], Array]) -> list[Array]:
    """Return the data's faint layers, if a change that is small next to the data matters to them.

    The change is computed only if there are faint entries.
    """
    if not len(spots := _faint(data)):
        return []
    allowed = CHANGED * np.abs(data[spots]) + ROUNDING * largest_entry(data)
    return _layers(data) if (np.abs(change()[spots]) > allowed).any() else []


def _layers(data: Array) -> list[Array]:
    """Return the faint part of the data, then the faint part of that, and so on."""
    found, floor = [], FAINT[0] * largest_entry(data)
    while largest_entry(data := data * (np.abs(data) < FAINT[1] * largest_entry(data))) > floor:
        found.append(data)
    return found
