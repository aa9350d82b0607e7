"""Structures whose best design is a semidefinite program.

`_truss` has the public `Truss` and its `Design`. Behind them, `_ground_structure` validates the
nodes, bars and materials, `_truss_symmetry` finds their group, and `_truss_mechanics` assembles the
stiffness and mass. On those rest `_truss_sdp`, the program of Bai, de Klerk, Pasechnik and Sotirov,
and `_truss_modes`, the vibrations. `_named_trusses` builds the papers' examples.

`_cantilever` has Kočvara's sheet. `_cantilever_mesh` is its finite element model, and
`_compliance_sdp` states its matrix inequality.
"""

from symred.models.structures._cantilever import Cantilever, cantilever
from symred.models.structures._named_trusses import cubic_truss, dome
from symred.models.structures._truss import Design, Truss

__all__ = ["Cantilever", "Design", "Truss", "cantilever", "cubic_truss", "dome"]
