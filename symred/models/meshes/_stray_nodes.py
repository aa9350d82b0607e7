"""Explain why a generator is no symmetry of the nodes, by the node that is most to blame.

One node out of place shifts the centroid, so every node misses its image a little. That common
drift is removed first. Then the stray node misses under every generator and every inverse, while
each of its partners misses under only one.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import sufficient_tolerance
from symred._core.tolerances.generators import POINT_MATCH_MARGIN
from symred._core.tolerances.modelling import COARSEST_SUGGESTED_MISS
from symred.errors import NotInvariantError
from symred.models.meshes._coordinate_digits import sample
from symred.models.meshes._nodes import Nodes

#: At most about this many nodes that miss are measured. A search far from any node is slow.
MEASURED_STRAY_NODES = 2000


def stray_node_error(nodes: Nodes, matrices: list[Array], k: int) -> NotInvariantError:
    """Return the error for generator k, which takes some node to a place where there is none."""
    forward = [_misses(nodes, matrix) for matrix in matrices]
    backward = [_misses(nodes, matrix.T) for matrix in matrices]
    # Under this root, several misses count for more than one large one.
    blame = np.sum(np.array(forward + backward) ** 0.25, axis=0)
    misses = forward[k]
    node = int(np.argmax(np.where(misses >= min(nodes.near, misses.max()), blame, -1)))
    place = matrices[k] @ nodes.points[node] + _drift(nodes, matrices[k])
    (nearest,), (distance,) = nodes.index.nearest(place[None])
    count = max(1, np.count_nonzero(misses >= nodes.near))
    return NotInvariantError(
        f"generators[{k}] is not a symmetry of points: it takes {nodes.describe(node)} to "
        f"{nodes.place(place)}, which is {distance * nodes.radius:.1e} from the nearest, "
        f"{nodes.describe(nearest)}. In all, {count:,} of {nodes.count:,} nodes miss by more than "
        f"the {nodes.near * nodes.radius:.1e} allowed. "
        + _advice(nodes, max(misses.max(), distance))
    )


def _advice(nodes: Nodes, worst: float) -> str:
    """Return the ways out, which include a `tol` if the worst miss could be rounding."""
    advice = "Check those nodes and the generator, or omit generators to get the nodes' symmetry"
    if worst > COARSEST_SUGGESTED_MISS:
        return advice
    tol = sufficient_tolerance(max(2 * worst, nodes.near) / POINT_MATCH_MARGIN)
    return f"{advice}. If that is rounding, pass tol={tol:.0e}"


def _drift(nodes: Nodes, matrix: Array) -> Array:
    """Return the shift that takes most of the nodes' images onto nodes, or zeros if none does."""
    places = sample(nodes.points) @ matrix.T
    shifts = nodes.points[nodes.index.nearest(places)[0]] - places
    drift = np.median(shifts, axis=0)
    is_common = np.median(np.linalg.norm(shifts - drift, axis=1)) <= nodes.near
    return drift if is_common else np.zeros_like(drift)


def _misses(nodes: Nodes, matrix: Array) -> Array:
    """Return how far each node's image is from a node. Past the sample, a miss counts as `near`."""
    places = nodes.points @ matrix.T + _drift(nodes, matrix)
    misses = nodes.index.nearest(places, nodes.near)[1]
    stray = np.flatnonzero(np.isinf(misses))
    measured = stray[:: 1 + len(stray) // MEASURED_STRAY_NODES]
    misses[stray] = nodes.near
    misses[measured] = nodes.index.nearest(places[measured])[1]
    return misses
