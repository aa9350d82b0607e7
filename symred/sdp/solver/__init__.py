"""A primal-dual interior-point method, after Fujisawa, Kojima and Nakata."""

from symred.sdp.solver._driver import interior_point
from symred.sdp.solver._settings import Settings

__all__ = ["Settings", "interior_point"]
