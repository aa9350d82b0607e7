"""The problems that users start from."""

from symred.models._cantilever import Cantilever, cantilever
from symred.models._named_trusses import cubic_truss, dome
from symred.models._theta import lovasz_theta
from symred.models._truss import Design, Truss

__all__ = ["Cantilever", "Design", "Truss", "cantilever", "cubic_truss", "dome", "lovasz_theta"]
