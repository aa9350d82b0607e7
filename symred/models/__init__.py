"""The problems that users start from."""

from symred.models._named_trusses import cubic_truss, dome
from symred.models._theta import lovasz_theta
from symred.models._truss import Design, Truss

__all__ = ["Design", "Truss", "cubic_truss", "dome", "lovasz_theta"]
