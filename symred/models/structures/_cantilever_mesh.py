"""The finite element model of a sheet of unit squares that is clamped at its left edge.

Element (i, j) has node (i, j) at its lower left corner. The nodes with i = 0 lie on the wall.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import compacted, members_by_label
from symred._core.connectivity import connected
from symred._core.inputs import index_array, members, real_array
from symred._core.linalg import dense
from symred.errors import InputError

#: Poisson's ratio of steel, which is the usual choice in topology optimisation.
POISSON_RATIO = 0.3
#: An element's nodes relative to its own position, counter-clockwise as finite elements list them.
ELEMENT_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
#: Subdomains and loaded nodes are first read as any whole numbers that fit in 32 bits. Those that
#: do not fit the grid then get a more specific message.
GRID_LABEL_BOUND = 2**31


def element_stiffness() -> Array:
    """Return the 8×8 stiffness of a bilinear unit square, in plane stress with E = 1.

    It is in closed form, so that equal entries are equal to the last bit.
    """
    # The corners' coordinates on the reference square [-1, 1]².
    s, t = (2 * ELEMENT_CORNERS - 1).T
    # The integrals of the products of the shape functions' derivatives in x and y.
    xx = np.outer(s, s) / 4 * (3 + np.outer(t, t)) / 3
    yy = np.outer(t, t) / 4 * (3 + np.outer(s, s)) / 3
    xy = np.outer(s, t) / 4
    shear = (1 - POISSON_RATIO) / 2
    mixed = POISSON_RATIO * xy + shear * xy.T
    blocks = np.array([[xx + shear * yy, mixed], [mixed.T, yy + shear * xx]])
    return blocks.transpose(2, 0, 3, 1).reshape(8, 8) / (1 - POISSON_RATIO**2)


class CantileverMesh:
    """A grid of nx × ny elements with holes, and the rows of its stiffness matrix.

    Attributes
    ----------
    is_solid
        An array [i, j] that is False in the holes. The solid elements are numbered in its order.
    node_rows
        The row of each displacement [i, j, axis], or -1 on the wall and away from all elements.
    element_rows
        The same for the eight displacements of each solid element.
    """

    def __init__(self, nx: int, ny: int, holes: Any) -> None:
        self.is_solid = _solid_elements(holes, nx, ny)
        _require_attached(self.is_solid)
        corners = np.argwhere(self.is_solid)[:, None] + ELEMENT_CORNERS
        i, j = corners[..., 0], corners[..., 1]
        is_free = np.zeros((nx + 1, ny + 1), dtype=bool)
        is_free[i, j] = True
        is_free[0] = False
        self.node_rows = np.full((nx + 1, ny + 1, 2), -1)
        self.node_rows[is_free] = np.arange(2 * is_free.sum()).reshape(-1, 2)
        self.element_rows = self.node_rows[i, j].reshape(-1, 8)

    def forces(self, loads: Any) -> Array:
        """Validate the argument `loads`, and return it as an array [row, load case]."""
        cases = [loads] if isinstance(loads, Mapping) else members(loads, "loads", of="load cases")
        if not cases or not all(isinstance(case, Mapping) for case in cases):
            raise InputError(
                "loads must be a list of dicts, each of forces (fx, fy) by node (i, j)"
            )
        forces = np.zeros((self.node_rows.max() + 1, len(cases)))
        for k, case in enumerate(cases):
            for node, force in case.items():
                rows, components = self._point_load(node, force, f"loads[{k}][{node!r}]")
                forces[rows, k] = components
        return forces

    def _point_load(self, node: Any, force: Any, name: str) -> tuple[Array, Array]:
        """Return the two rows of a loaded node, and the two components of its force."""
        position = index_array(node, name, GRID_LABEL_BOUND, "node")
        components = dense(real_array(force, name))
        is_in_grid = position.shape == (2,) and (position < self.node_rows.shape[:2]).all()
        if not is_in_grid or self.node_rows[tuple(position)][0] < 0:
            raise InputError(f"{name} is on no free node: it is outside, in a hole or on the wall")
        if components.shape != (2,):
            raise InputError(f"{name} must be a force (fx, fy)")
        return self.node_rows[tuple(position)], components

    def parts(self, subdomains: Any) -> list[Array]:
        """Validate the argument `subdomains`, and return the solid elements of each."""
        labels = _subdomain_labels(subdomains, *self.is_solid.shape)[self.is_solid]
        return members_by_label(compacted(labels)[1])

    def rows_of(self, elements: Array) -> Array:
        """Return the rows of the stiffness matrix that some elements touch."""
        rows = self.element_rows[elements]
        return np.unique(rows[rows >= 0])


def _solid_elements(holes: Any, nx: int, ny: int) -> Array:
    """Validate the argument `holes`, and return the mask of the other elements."""
    is_solid = np.ones((nx, ny), dtype=bool)
    if holes is None:
        return is_solid
    given = index_array(holes, "holes", max(nx, ny, 2), "element")
    if np.asarray(holes).dtype == bool:
        if given.shape == (nx, ny):
            return given == 0
    elif not given.size or (given.shape[-1:] == (2,) and (given < [nx, ny]).all()):
        is_solid[tuple(given.reshape(-1, 2).T)] = False
        return is_solid
    raise InputError(f"holes must be a mask of shape {(nx, ny)}, or elements (i, j) of the grid")


def _require_attached(is_solid: Array) -> None:
    """Refuse a sheet with an element that no path across shared edges joins to the wall."""
    if not is_solid.any():
        raise InputError("the holes cut everything off from the wall")
    # In the graph of neighbours the wall is vertex 0, which fills an extra column. Holes are -1.
    elements = np.where(is_solid, 1 + np.arange(is_solid.size).reshape(is_solid.shape), -1)
    vertices = np.vstack([np.zeros(is_solid.shape[1], dtype=int), elements])
    along = [vertices[:-1].ravel(), vertices[1:].ravel()]
    across = [vertices[:, :-1].ravel(), vertices[:, 1:].ravel()]
    pairs = np.hstack([along, across])
    _, component = connected(1 + is_solid.size, *pairs[:, (pairs >= 0).all(axis=0)])
    detached = np.argwhere(is_solid & (component[elements] != component[0]))
    if len(detached):
        raise InputError(f"the holes cut element {tuple(detached[0].tolist())} off from the wall")


def _subdomain_labels(subdomains: Any, nx: int, ny: int) -> Array:
    """Return each element's subdomain, as an array [i, j]."""
    layout = (1, 1) if subdomains is None else subdomains
    given = index_array(layout, "subdomains", GRID_LABEL_BOUND, "subdomain")
    if given.shape == (nx, ny):
        return given
    if given.shape != (2,) or not (0 < given[0] <= nx and 0 < given[1] <= ny):
        raise InputError(
            f"subdomains must be two counts of at most ({nx}, {ny}), or an array of that shape "
            "with each element's subdomain"
        )
    along, across = given
    return (np.arange(nx) * along // nx)[:, None] * across + np.arange(ny) * across // ny
