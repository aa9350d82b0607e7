"""A mesh's nodes: validated, centred and scaled to radius 1, with their error."""

from functools import cached_property
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import real_array, tolerance
from symred._core.linalg import dense, largest_entry
from symred._core.tolerances.generators import POINT_MATCH_MARGIN
from symred._core.tolerances.modelling import (
    COARSEST_HIDDEN_ROUNDING,
    COMPUTED_COORDINATE_ERROR,
    NODE_POSITION_ERROR,
)
from symred.errors import InputError
from symred.groups import PointIndex, lengths
from symred.models.meshes._coordinate_digits import coordinate_error, sample
from symred.models.meshes._coordinate_noise import scatter

#: Messages show coordinates with this many digits of the mesh's radius.
SHOWN_COORDINATE_DIGITS = 7
#: Rounding errors grow with the coordinates, so a graded mesh has a few well above the typical one.
NOISE_TAIL_MARGIN = 2


class Nodes:
    """Distinct nodes. `points` and all distances are about the centroid, in units of `radius`."""

    def __init__(self, points: Any, tol: float | None) -> None:
        self._stated_tol = None if tol is None else tolerance(tol)
        self._is_single = getattr(points, "dtype", None) == np.float32
        self.given = _node_rows(points)
        self.count, self.dimension = self.given.shape
        # Subtracting a node first keeps the digits of a mesh that is far from the origin.
        columns = np.subtract(self.given.T, self.given[0, :, None], order="C")
        mean = columns.mean(axis=1)
        columns -= mean[:, None]
        self.centroid = self.given[0] + mean
        extent = largest_entry(columns) or 1.0
        self.radius = extent * float(lengths(columns.T / extent).max()) or 1.0
        self.points = np.divide(columns.T, self.radius, order="C")
        #: Smaller distances are lost in floating point.
        self.resolution = COMPUTED_COORDINATE_ERROR * (1 + largest_entry(self.given) / self.radius)
        self.index = PointIndex(self.points, self.resolution)
        if pair := self.index.close_pair(2 * self.resolution):
            raise InputError(
                f"points has coincident nodes: {self.describe(pair[0])} and node {pair[1]}. "
                + self._coincidence_advice()
            )

    @cached_property
    def tol(self) -> float:
        """How far a node may be from its true place: as stated, or as the digits suggest."""
        if self._stated_tol is not None:
            return max(self._stated_tol, self.resolution)
        spacing = float(np.median(self.index.tree.query(sample(self.points), [2])[0]))
        error = coordinate_error(self.given, self.radius, spacing * self.radius, self._is_single)
        return max(self.dimension**0.5 * error / self.radius, NODE_POSITION_ERROR, self.resolution)

    @property
    def widest_tol(self) -> float:
        """The most that `admit_noise` can make of `tol`."""
        return max(self.tol, COARSEST_HIDDEN_ROUNDING if self._stated_tol is None else 0.0)

    def admit_noise(self, matrices: list[Array], slack: float = 0.0) -> None:
        """Raise `tol` to the error that some symmetries show, which may be off by `slack`."""
        if self.tol < (widest := self.widest_tol):
            reach = POINT_MATCH_MARGIN * widest + slack
            for matrix in matrices:
                if (noise := scatter(self.index, matrix, reach)) <= widest:
                    self.tol = max(self.tol, min(NOISE_TAIL_MARGIN * noise, widest))

    @property
    def near(self) -> float:
        """How far a symmetry may miss a node."""
        return POINT_MATCH_MARGIN * self.tol

    def miss(self, permutations: list[Array], matrices: list[Array]) -> float:
        """Return the most by which the matrices miss the nodes' images."""
        return max(
            float(lengths(self.points @ matrix.T - self.points.take(images, axis=0)).max())
            for images, matrix in zip(permutations, matrices, strict=True)
        )

    def describe(self, node: int) -> str:
        """Return a node's number and coordinates, for a message."""
        return f"node {node} at {self.place(self.points[node])}"

    def place(self, point: Array) -> str:
        """Return a point in the user's coordinates, for a message."""
        decimals = SHOWN_COORDINATE_DIGITS - int(np.ceil(np.log10(self.radius)))
        values = (self.centroid + self.radius * point).tolist()
        return "(" + ", ".join(f"{round(value, decimals) + 0.0:.15g}" for value in values) + ")"

    def _coincidence_advice(self) -> str:
        d = self.dimension
        is_by_dof = self.count % d == 0 and (self.given[::d].repeat(d, axis=0) == self.given).all()
        if d > 1 and is_by_dof:
            return (
                f"Every node is listed {d} times, as in the doflocs of a vector element; "
                f"pass points[::{d}] with vector=True"
            )
        return (
            "Coordinates cannot tell which goes where. Merge them, or give more digits if rounding "
            "joined them. For a crack, move each lip's nodes a little towards their own cells"
        )


def _node_rows(value: Any) -> Array:
    """Return the coordinates as an array [node, axis]. A flat list is a mesh on a line."""
    points = dense(real_array(value, "points"))
    rows = points[:, None] if points.ndim == 1 else points
    if rows.ndim == 2 and rows.size and rows.shape[1] <= 3:
        return rows
    is_transposed = rows.ndim == 2 and 0 < len(rows) <= 3 < rows.shape[1]
    raise InputError(
        f"points must have one row of 1, 2 or 3 coordinates for each node, but has shape "
        f"{points.shape}" + ("; pass its transpose, such as mesh.p.T" if is_transposed else "")
    )
