"""The stiffness and mass matrices of a pin-jointed truss.

A bar of unit area, with length l along the unit vector e, has these on the nodes at its ends:

    stiffness         K = (E / l) [[1, -1], [-1, 1]] ⊗ e e'
    consistent mass   M = (ρ l / 6) [[2, 1], [1, 2]] ⊗ I

They are (8) to (11) in Bai, de Klerk, Pasechnik and Sotirov (2008), who print E / l² for E / l.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import read_only
from symred._core.sparse_arrays import assembled
from symred.decomposition import Decomposition, decompose
from symred.models.structures._ground_structure import GroundStructure
from symred.models.structures._truss_symmetry import TrussSymmetry


class BarEntries(NamedTuple):
    """The nonzeros that the bars contribute to a matrix on the free displacements."""

    bar: Array
    row: Array
    column: Array
    value: Array

    def upper_triangle(self) -> "BarEntries":
        is_upper = self.row <= self.column
        return BarEntries(*(part[is_upper] for part in self))


class TrussMechanics:
    """The geometry, stiffness and mass of a ground structure whose nodes are good to `tol`.

    The geometry is that of the symmetrised nodes, so that the matrices are exactly invariant.
    """

    def __init__(self, structure: GroundStructure, tol: float) -> None:
        self.structure = structure
        self._tol = tol

    @cached_property
    def symmetry(self) -> TrussSymmetry:
        return TrussSymmetry(self.structure, self._tol)

    @cached_property
    def decomposition(self) -> Decomposition:
        """The free displacements, decomposed by the symmetry group."""
        return decompose(self.symmetry.on_displacements)

    @cached_property
    def _bar_vectors(self) -> Array:
        """The vector from each bar's first end to its second, as an array [bar, axis]."""
        return np.diff(self.symmetry.nodes[self.structure.bars], axis=1)[:, 0]

    @cached_property
    def lengths(self) -> Array:
        return read_only(np.linalg.norm(self._bar_vectors, axis=1))

    @property
    def nonstructural_mass(self) -> Array:
        """The diagonal of M₀: the mass that the nodes carry, for each free displacement."""
        return self.structure.by_row(self.structure.node_mass)

    def matrices(self, areas: Array) -> tuple[Matrix, Matrix]:
        """Return the stiffness and the whole mass of the truss with these areas."""
        stiffness = self.combination(stiffness=areas, mass=0.0)
        bar_mass = self.combination(stiffness=0.0, mass=areas)
        return stiffness, bar_mass + sparse.diags_array(self.nonstructural_mass)

    def combination(self, *, stiffness: Array | float, mass: Array | float) -> sparse.csr_array:
        """Return `Σ stiffness[b] K[b] + mass[b] M[b]`, over the bars b."""
        entries = self.entries(stiffness=stiffness, mass=mass)
        n = len(self.structure.free)
        return assembled(entries.row, entries.column, entries.value, (n, n))

    def entries(self, *, stiffness: Array | float, mass: Array | float) -> BarEntries:
        """Return the terms of that sum, bar by bar."""
        values = self._element_matrices(stiffness, mass)
        rows = self._element_rows()
        is_free = rows >= 0
        bar, i, j = np.nonzero(is_free[:, :, None] & is_free[:, None, :] & (values != 0))
        return BarEntries(bar, rows[bar, i], rows[bar, j], values[bar, i, j])

    def _element_matrices(self, stiffness: Array | float, mass: Array | float) -> Array:
        """Return `stiffness K + mass M` on the displacements of each bar's ends, as [bar, i, j]."""
        structure, lengths = self.structure, self.lengths
        elongation = np.hstack([-self._bar_vectors, self._bar_vectors]) / lengths[:, None]
        axial_stiffness = stiffness * structure.modulus / lengths
        values = np.einsum("b,bi,bj->bij", axial_stiffness, elongation, elongation)
        mass_pattern = np.kron([[2, 1], [1, 2]], np.eye(structure.dimension))
        values += np.multiply.outer(mass * structure.density * lengths / 6, mass_pattern)
        return values

    def _element_rows(self) -> Array:
        """Return the row of each displacement of each bar's ends, or -1 if it is held: [bar, i]."""
        structure = self.structure
        rows = np.full(structure.held.shape, -1)
        rows[~structure.held] = np.arange(len(structure.free))
        return rows[structure.bars].reshape(len(structure.bars), -1)
