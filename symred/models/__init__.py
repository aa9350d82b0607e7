"""The problems that users start from, each in a folder of its own.

`lattices` has the states of spins and fermions on a lattice.

`structures` has trusses and Kočvara's cantilever, `molecules` the displacements and vibrations of a
point set, `polynomials` the sum-of-squares bound, and `graphs` Lovász's number. Trusses and
molecules share `_point_symmetry`, which finds a point set's exact symmetry, and the checks in
`_arguments`. `meshes` builds on the same search, for the action on a finite element mesh.
"""

from symred.models._arguments import amounts as amounts
from symred.models.graphs import lovasz_theta
from symred.models.lattices import LatticeRepresentation as LatticeRepresentation
from symred.models.lattices import fermions, spins
from symred.models.meshes import mesh_action
from symred.models.molecules import NormalModes, displacements, normal_modes, vibrations
from symred.models.polynomials import SosBound, sos_bound
from symred.models.structures import Cantilever, Design, Truss, cantilever, cubic_truss, dome

__all__ = [
    "Cantilever",
    "Design",
    "NormalModes",
    "SosBound",
    "Truss",
    "cantilever",
    "cubic_truss",
    "displacements",
    "dome",
    "fermions",
    "lovasz_theta",
    "mesh_action",
    "normal_modes",
    "sos_bound",
    "spins",
    "vibrations",
]
