"""The public `cvxpy_solver`, which imports CVXPY only when it is called."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symred.errors import MissingExtraError
from symred.sdp.cvxpy._outcome import with_defaults

if TYPE_CHECKING:
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver


def cvxpy_solver(**options: object) -> ConicSolver:
    """Return a solver for CVXPY's linear, second-order and psd models.

    Parameters
    ----------
    **options
        Those of `solve`. They may also be given to CVXPY's `solve`, except for `method`, which is
        a keyword of its own there.

    Returns
    -------
    ConicSolver
        The value to pass in ``problem.solve(solver=...)``.

    Raises
    ------
    InputError
        If an option has an unknown name. Their values are checked when a model is solved.
    MissingExtraError
        If the `cvxpy` extra is not installed.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from symred import sdp
    >>> X = cp.Variable((2, 2), PSD=True)
    >>> model = cp.Problem(cp.Minimize(cp.trace(X)), [X[0, 1] == 1])
    >>> round(float(model.solve(solver=sdp.cvxpy_solver())), 4)
    2.0
    """
    try:
        from symred.sdp.cvxpy._conic_solver import Symred
    except ImportError:
        raise MissingExtraError(
            'cvxpy_solver needs CVXPY: pip install cvxpy, or pip install ".[cvxpy]" '
            "in a clone of symred"
        ) from None
    return Symred(with_defaults(options))
