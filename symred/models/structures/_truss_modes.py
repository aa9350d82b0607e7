"""The free vibrations of a symmetric truss: `K x = λ M x`, solved irrep by irrep."""

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.clustering import first_members
from symred._core.tolerances.modelling import ABSENT_BAR_AREA, ORBIT_AREA_SPREAD, STAND_IN_MASS
from symred.decomposition import Spectrum
from symred.errors import InputError
from symred.models.structures._truss_mechanics import TrussMechanics

#: An absent node's eigenvalue is this many times an estimate of the highest true one. The estimate
#: ignores the mass matrix's off-diagonal entries, which can at most double an eigenvalue.
ABSENT_NODE_MARGIN = 10


def symmetric_modes(mechanics: TrussMechanics, areas: Array, count: int | None) -> Spectrum:
    """Return the lowest modes for a user's areas, which must be equal within each orbit."""
    orbit = mechanics.symmetry.orbit_of_bar
    first = first_members(orbit, len(areas))[orbit]
    unequal = np.flatnonzero(np.abs(areas - areas[first]) > ORBIT_AREA_SPREAD * areas.max())
    if unequal.size:
        raise InputError(
            f"areas must be equal within each orbit, but differ for bars {first[unequal[0]]} "
            f"and {unequal[0]}; for any areas, solve the eigenvalue problem of matrices(areas)"
        )
    return mechanics.decomposition.eigh(*mechanics.matrices(areas[first]), count=count)


def built_bars(areas: Array) -> Array:
    """Return whether an optimal design uses each bar."""
    return areas > ABSENT_BAR_AREA * areas.max()


def design_modes(mechanics: TrussMechanics, areas: Array) -> Spectrum:
    """Return the modes of an optimal design. A node left with no mass and no bar has none.

    The decomposition needs every row. So such an absent node gets a mass and a stiff spring. Its
    modes then lie above all others, where `count` cuts them off.
    """
    structure = mechanics.structure
    is_absent = structure.node_mass == 0
    is_absent[structure.bars[built_bars(areas)]] = False
    is_absent_row = structure.by_row(is_absent)
    stiffness, mass = mechanics.matrices(areas * ~is_absent[structure.bars].any(axis=1))

    heaviest = mass.diagonal().max()
    added_mass = heaviest * np.where(is_absent_row, 1, STAND_IN_MASS * (mass.diagonal() == 0))
    mass = mass + sparse.diags_array(added_mass)
    gershgorin_bound = (abs(stiffness).sum(axis=1) / mass.diagonal()).max()
    springs = ABSENT_NODE_MARGIN * gershgorin_bound * heaviest * is_absent_row
    stiffness = stiffness + sparse.diags_array(springs)
    return mechanics.decomposition.eigh(stiffness, mass, count=int((~is_absent_row).sum()))
