"""The symmetry group of a truss, acting on its free displacements and on its bars.

These are the representations of Section 6.1 in Bai, de Klerk, Pasechnik and Sotirov (2008). The
Kronecker product of their Lemma 9 also serves molecules, and is in `models/_point_symmetry.py`.
"""

from functools import cached_property

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import clusters, members_by_label
from symred._core.connectivity import orbits
from symred._core.signed_permutations import permutation_matrix
from symred._core.tolerances.modelling import ROLLER_AXIS_ERROR, SAME_MATERIAL_GAP
from symred.models._point_symmetry import PointSymmetry, point_symmetry
from symred.models.structures._ground_structure import GroundStructure
from symred.representations import Representation, derived


class TrussSymmetry:
    """The orthogonal maps that keep the nodes, bars, supports, materials and masses.

    Attributes
    ----------
    group
        The maps, as 2×2 or 3×3 matrices.
    nodes
        The nodes about their centroid, shifted by their errors to be exactly symmetric.
    """

    def __init__(self, structure: GroundStructure, tol: float) -> None:
        self._structure = structure
        self._of_nodes = _node_symmetry(structure, tol)
        self.group = self._of_nodes.group
        self.nodes = self._of_nodes.points

    @cached_property
    def on_displacements(self) -> Representation:
        """The action on the free displacements."""
        free = self._structure.free
        matrices = [matrix[free][:, free] for matrix in self._of_nodes.on_displacements()]
        return derived(Representation(self.group), matrices, len(free))

    def on_bars(self) -> Representation:
        """Return the action that permutes the bars."""
        matrices = list(map(permutation_matrix, self._bar_permutations))
        return derived(self.on_displacements, matrices, len(self._structure.bars))

    @cached_property
    def orbit_of_bar(self) -> Array:
        """The orbit of each bar. Orbits are numbered in the order of their first bars."""
        return orbits(self._bar_permutations)[1]

    def bars_by_orbit(self) -> list[Array]:
        """Return the bars of each orbit, in ascending order."""
        return members_by_label(self.orbit_of_bar)

    @cached_property
    def _bar_permutations(self) -> list[Array]:
        induced = (_bar_permutation(self._structure.bars, p) for p in self._of_nodes.permutations)
        return [permutation for permutation in induced if permutation is not None]


def _node_symmetry(structure: GroundStructure, tol: float) -> PointSymmetry:
    """Find the symmetries of the nodes that keep the rest of the truss too."""
    bars, held = structure.bars, structure.held
    materials = _value_classes(structure.modulus) * len(bars) + _value_classes(structure.density)
    # The mass of a node that cannot move does not matter.
    masses = _value_classes(structure.node_mass * ~held.all(axis=1))
    # A colour pairs the class of a node's mass with its number of held axes, from 0 to 3.
    colours = 4 * masses + held.sum(axis=1)

    def keeps_bars_and_supports(on_nodes: Array, matrix: Array) -> bool:
        on_bars = _bar_permutation(bars, on_nodes)
        if on_bars is None or not np.array_equal(materials[on_bars], materials):
            return False
        # A roller's axes must go to the axes that are held at its image.
        is_mismatched = held[on_nodes][:, :, None] != held[:, None, :]
        return bool(np.abs(is_mismatched * matrix).max() <= ROLLER_AXIS_ERROR)

    return point_symmetry(structure.nodes, colours, tol, keeps_bars_and_supports)


def _value_classes(values: Array) -> Array:
    """Number nonnegative values, with one number for those that are equal but for rounding."""
    # On a logarithmic scale, one huge value cannot make the others look alike.
    return clusters(np.log(np.maximum(values, np.finfo(float).tiny)), SAME_MATERIAL_GAP)


def _bar_permutation(bars: Array, on_nodes: Array) -> Array | None:
    """Return the permutation of bars that one of nodes induces, or None if an image is no bar."""
    place_values = [len(on_nodes), 1]
    keys = np.sort(bars) @ place_values
    image_keys = np.sort(on_nodes[bars]) @ place_values
    by_key = np.argsort(keys)
    places = np.searchsorted(keys, image_keys, sorter=by_key)
    images = by_key[np.minimum(places, len(keys) - 1)]
    return images if np.array_equal(keys[images], image_keys) else None
