"""Which eigenvalues a user asks for: how many, near what, and of which components."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import whole_number
from symred.decomposition._layout import Layout
from symred.errors import InputError


@dataclass(frozen=True)
class Wanted:
    """The `count` eigenvalues of least *distance* among the `available` of some components."""

    chosen: Sequence[int]
    count: int
    available: int
    sigma: float | None

    def distances(self, values: Array) -> Array:
        return ranking_distances(self.sigma, values)


def distances_from(sigma: float | None, values: Array) -> Array:
    """Return how far eigenvalues are from sigma. Without one, the lowest are the nearest."""
    return values if sigma is None else np.abs(values - sigma)


def ranking_distances(sigma: float | None, values: Array) -> Array:
    """Return numbers in the order of those distances, which a far sigma does not round alike."""
    nearer = None if sigma is None else float(np.clip(sigma, values.min(), values.max()))
    return distances_from(nearer, values)


def multiplicity(layout: Layout, k: int) -> int:
    """Return how often each eigenvalue of component k's natural block occurs in the whole."""
    return layout.components[k].repeats * min(layout.widths[k], 2)


def wanted_modes(layout: Layout, chosen: Sequence[int], count: Any, sigma: Any) -> Wanted:
    """Validate a user's count and sigma."""
    spans = np.diff(layout.starts, append=layout.dimension)
    available = int(spans[np.asarray(chosen)].sum())
    count = available if count is None else whole_number(count, "count", 1, available)
    if sigma is None:
        return Wanted(chosen, count, available, None)
    if not isinstance(sigma, numbers.Real) or isinstance(sigma, bool) or not math.isfinite(sigma):
        raise InputError(f"sigma must be a finite real number, not {sigma!r}")
    return Wanted(chosen, count, available, float(sigma))
