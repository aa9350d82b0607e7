"""TODO"""

from symred.sdp.reductions.sparsity._arrow import Arrow, arrow
from symred.sdp.reductions.sparsity._chordal import chordal_steps

__all__ = ["Arrow", "arrow", "chordal_steps"]
