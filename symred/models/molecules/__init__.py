"""TODO"""

from symred.models.molecules._displacements import displacements, vibrations

__all__ = ["displacements", "vibrations"]
