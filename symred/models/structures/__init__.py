"""TODO"""

from symred.models.structures._cantilever import Cantilever, cantilever
from symred.models.structures._named_trusses import cubic_truss, dome
from symred.models.structures._truss import Truss
from symred.models.structures._truss_design import Design

__all__ = ["Cantilever", "Design", "Truss", "cantilever", "cubic_truss", "dome"]
