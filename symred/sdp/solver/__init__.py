"""A primal-dual interior-point method, after Fujisawa, Kojima and Nakata."""

from symred.sdp.solver._multifrontal import sparse_fronts
from symred.sdp.solver._newton_system import Solver, factored
from symred.sdp.solver._path_following import interior_point
from symred.sdp.solver._scaled_problem import LARGE_BLOCK
from symred.sdp.solver._schur_complement import (
    MOST_DENSE,
    Complement,
    crowded_columns,
    require_dense_complement,
)
from symred.sdp.solver._settings import Settings

__all__ = [
    "LARGE_BLOCK",
    "MOST_DENSE",
    "Complement",
    "Settings",
    "Solver",
    "crowded_columns",
    "factored",
    "interior_point",
    "require_dense_complement",
    "sparse_fronts",
]
