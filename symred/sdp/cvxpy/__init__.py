"""symred as a solver for CVXPY.

`_plugin` has the public function. It loads `_conic_solver`, the class that CVXPY calls, only on
demand. `_outcome` checks the options and runs the solve, and `_conversion` translates CVXPY's
arrays and multipliers.
"""

from symred.sdp.cvxpy._plugin import cvxpy_solver

__all__ = ["cvxpy_solver"]
