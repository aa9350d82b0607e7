"""Eigenvalue problems `K x = λ M x`, solved block by block.

`_block_pencils` sets up one small problem for each component, and `_spectrum` merges their
solutions. A large sparse block goes to `_lowest_modes`, and one with penalties to `_graded_eigh`.
"""

from symred.decomposition.solving._block_pencils import solve_by_blocks
from symred.decomposition.solving._graded_eigh import graded_eigh
from symred.decomposition.solving._spectrum import Spectrum, degeneracies

__all__ = ["Spectrum", "degeneracies", "graded_eigh", "solve_by_blocks"]
