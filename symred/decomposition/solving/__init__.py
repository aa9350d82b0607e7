"""TODO"""

from symred.decomposition.solving._graded_eigh import graded_eigh
from symred.decomposition.solving._spectrum import Side, Spectrum, spectrum

__all__ = ["Side", "Spectrum", "graded_eigh", "spectrum"]
