"""TODO"""

from symred.sdp.cvxpy._plugin import cvxpy_solver

__all__ = ["cvxpy_solver"]
