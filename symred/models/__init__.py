"""The problems that users start from."""

from symred.models._arguments import amounts as amounts
from symred.models.graphs import lovasz_theta
from symred.models.molecules import displacements, vibrations
from symred.models.polynomials import SosBound, sos_bound
from symred.models.structures import Cantilever, Design, Truss, cantilever, cubic_truss, dome

__all__ = [
    "Cantilever",
    "Design",
    "SosBound",
    "Truss",
    "cantilever",
    "cubic_truss",
    "displacements",
    "dome",
    "lovasz_theta",
    "sos_bound",
    "vibrations",
]
