"""Semidefinite programs of graphs. `_lovasz_theta` states the one for Lovász's number ϑ."""

from symred.models.graphs._lovasz_theta import lovasz_theta

__all__ = ["lovasz_theta"]
