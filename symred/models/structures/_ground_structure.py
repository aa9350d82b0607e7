"""The ground structure of a truss: its nodes, the bars that may be built, and their materials."""

from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import index_array
from symred._core.linalg import read_only
from symred.errors import InputError
from symred.models._arguments import amounts, coordinates


class GroundStructure:
    """The validated arguments of a `Truss`.

    Attributes
    ----------
    nodes, bars, held
        The coordinates [node, axis], the nodes [bar, end], and the supports as a mask [node, axis].
    modulus, density, node_mass
        One number for each bar, or for each node.
    free
        The free displacements, as positions in a flattened array [node, axis]. Each is a row of
        the stiffness and mass matrices.
    """

    def __init__(
        self, nodes: Any, bars: Any, fixed: Any, modulus: Any, density: Any, node_mass: Any
    ) -> None:
        self.nodes = read_only(coordinates(nodes, "nodes"))
        self.bars = read_only(_bar_ends(bars, self.nodes))
        self.held = read_only(_held_axes(fixed, self.nodes))
        self.modulus = amounts(modulus, "modulus", len(self.bars), "bars", may_vanish=False)
        self.density = amounts(density, "density", len(self.bars), "bars")
        self.node_mass = amounts(node_mass, "node_mass", len(self.nodes), "nodes")
        self.free = np.flatnonzero(~self.held.ravel())

    @property
    def dimension(self) -> int:
        """The number of axes: 2 or 3."""
        return self.nodes.shape[1]

    def by_row(self, by_node: Array) -> Array:
        """Return for each free displacement the value at its node."""
        return by_node[self.free // self.dimension]

    def checked_areas(self, areas: Any) -> Array:
        """Return one area for each bar, from a user's one for all or one for each."""
        return amounts(areas, "areas", len(self.bars), "bars")


def _bar_ends(value: Any, nodes: Array) -> Array:
    """Return bars as an array [bar, end]."""
    bars = index_array(value, "bars", len(nodes), "node")
    if bars.ndim != 2 or bars.shape[1] != 2 or not len(bars):
        raise InputError(f"bars must be a list of pairs of nodes, but has shape {bars.shape}")
    has_no_length = (nodes[bars[:, 0]] == nodes[bars[:, 1]]).all(axis=1)
    if has_no_length.any():
        raise InputError(f"bars[{has_no_length.argmax()}] has length zero")
    _, firsts, which = np.unique(np.sort(bars), axis=0, return_index=True, return_inverse=True)
    original = firsts[which.ravel()]
    repeats = np.flatnonzero(original != np.arange(len(bars)))
    if repeats.size:
        raise InputError(f"bars[{repeats[0]}] repeats bars[{original[repeats[0]]}]")
    return bars


def _held_axes(value: Any, nodes: Array) -> Array:
    """Return whether each node is held along each axis."""
    held = np.zeros(nodes.shape, dtype=bool)
    given = index_array(value, "fixed", max(len(nodes), 2), "node")
    # Zeros and ones are a mask too if a list of nodes would have to repeat them.
    is_mask = np.asarray(value).dtype == bool or (given.max(initial=0) <= 1 and given.size > 2)
    if not is_mask and given.ndim <= 1:
        held[index_array(value, "fixed", len(nodes), "node")] = True
    elif is_mask and given.shape in (nodes.shape, nodes.shape[:1]):
        held[:] = given.reshape(len(nodes), -1)
    else:
        raise InputError(
            f"fixed must list nodes, or be a mask of shape {nodes.shape[:1]} or {nodes.shape}"
        )
    if held.all():
        raise InputError("every node is fixed, so nothing can move")
    return held
