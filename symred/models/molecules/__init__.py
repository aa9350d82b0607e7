"""The symmetry of a molecule, or of any set of points.

`_displacements` has the point group's action on the displacements, and counts the vibrations in it.
It takes the group from `_molecular_symmetry`, which validates the atoms and judges how accurate
their coordinates are. `_chemical_symbols` reads the atoms' labels from a string.

`_normal_modes` solves for the vibrations, from the data that `_hessian_input` validates.
"""

from symred.models.molecules._displacements import displacements, vibrations
from symred.models.molecules._normal_modes import NormalModes, normal_modes

__all__ = ["NormalModes", "displacements", "normal_modes", "vibrations"]
