"""TODO"""

from symred.decomposition.by_group._decompose import decompose

__all__ = ["decompose"]
