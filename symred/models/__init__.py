"""The problems that users start from."""

from symred.models._cantilever import Cantilever, cantilever
from symred.models._design import Design
from symred.models._molecules import displacements, vibrations
from symred.models._named_trusses import cubic_truss, dome
from symred.models._sos import SosBound, sos_bound
from symred.models._theta import lovasz_theta
from symred.models._truss import Truss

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
