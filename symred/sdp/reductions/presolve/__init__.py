"""TODO"""

from symred.sdp.reductions.presolve._dualisation import Swap, swapped_equations
from symred.sdp.reductions.presolve._equilibration import balanced
from symred.sdp.reductions.presolve._free_variables import without_free

__all__ = ["Swap", "balanced", "swapped_equations", "without_free"]
