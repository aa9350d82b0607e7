"""TODO"""

from symred.models.graphs._lovasz_theta import lovasz_theta

__all__ = ["lovasz_theta"]
