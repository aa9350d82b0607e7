"""Matrices for a group: constructions, the Reynolds operator, irreps and Serre's projectors."""

from symred.representations._g_module import GModule as GModule
from symred.representations._irrep_copies import Copies as Copies
from symred.representations._irrep_copies import projection_costs as projection_costs
from symred.representations._irrep_sources import unitary_irrep as unitary_irrep
from symred.representations._irreps import Irrep, irreps
from symred.representations._projectors import exact_basis, projector
from symred.representations._representation import Representation
from symred.representations._representation import RepresentationLike as RepresentationLike
from symred.representations._representation import derived as derived
from symred.representations._representation import g_module as g_module
from symred.representations._reynolds import HALVING_STEPS as HALVING_STEPS

__all__ = ["Irrep", "Representation", "exact_basis", "irreps", "projector"]
