"""Matrices for a group: constructions, the Reynolds operator, irreps and Serre's projectors."""

from symred.representations._irreps import Irrep, irreps
from symred.representations._projectors import exact_basis, projector
from symred.representations._representation import Representation

__all__ = ["Irrep", "Representation", "exact_basis", "irreps", "projector"]
