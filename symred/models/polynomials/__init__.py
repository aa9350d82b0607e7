"""TODO"""

from symred.models.polynomials._sos_bound import SosBound, sos_bound

__all__ = ["SosBound", "sos_bound"]
