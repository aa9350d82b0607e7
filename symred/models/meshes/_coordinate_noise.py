"""Measure an error of the coordinates that their digits do not show, by how a symmetry misses.

Coordinates that were rounded and then converted, shifted or rotated look exact. Their error shows
as misses that are scattered over the whole mesh. That sets it apart from real faults: a stray node
is one of few that miss, and a stretched mesh misses by an affine function of the position.
"""

import numpy as np

from symred._core.aliases import Array
from symred.groups import PointIndex, lengths

#: About this many nodes are measured.
NOISE_SAMPLE_NODES = 500
#: This share of them, with the largest misses, is left out as possibly stray.
STRAY_NODE_SHARE = 0.1


def scatter(index: PointIndex, matrix: Array, reach: float) -> float:
    """Return how far a matrix misses most nodes, beyond what an affine map explains.

    It is 0 if many nodes have none within `reach` of their images.
    """
    points = index.points[:: 1 + len(index.points) // NOISE_SAMPLE_NODES]
    places = points @ matrix.T
    images, distances = index.nearest(places, reach)
    count = int((1 - STRAY_NODE_SHARE) * len(points))
    kept = np.argsort(distances)[:count]
    if not count or np.isinf(distances[kept[-1]]):
        return 0.0
    misses = index.points[images[kept]] - places[kept]
    affine = np.c_[points[kept], np.ones(count)]
    return float(lengths(misses - affine @ np.linalg.lstsq(affine, misses)[0]).max())
