"""The "algebra" reduction: block-diagonalise the data themselves (Murota et al., Section 2.1)."""

import numpy as np

from symred._inputs import DEFAULT_TOL
from symred._linalg import Array, Rng
from symred.errors import NumericalError
from symred.sdp._problem import Problem
from symred.sdp._rows import row_norms, scaled_rows
from symred.sdp.reductions._embedding import Embedding
from symred.sdp.reductions._faint import lost_layers
from symred.sdp.reductions._generated import generated
from symred.sdp.reductions._restriction import Restriction, selection
from symred.sdp.reductions._step import Step

#: Three generic members generate any algebra's blocks, but combinations of data are not generic.
FIRST_SAMPLES = 4
#: A point lies in a computed subspace if it is within this share of its norm from it.
INSIDE = 1e-8


def algebra_step(problem: Problem, rng: Rng) -> Step:
    """Return the restriction to the algebra that the data generate."""
    problem._space.require_points()
    c, embedding = problem._c, _algebra(problem, [], rng)
    if layers := lost_layers(c, lambda: c - embedding.projected(c)):
        embedding = _algebra(problem, layers, rng)
    return Restriction("algebra", problem, embedding, selection(np.arange(problem.m), problem.m))


def _algebra(problem: Problem, extra: list[Array], rng: Rng) -> Embedding:
    """Generate the algebra from random combinations of the data, until it holds a fresh one."""
    unit = scaled_rows(problem._points, 1 / row_norms(problem._points))
    count = FIRST_SAMPLES
    while True:
        is_all = count > problem.m
        points = unit.toarray() if is_all else rng.normal(size=(count, problem.m + 1)) @ unit
        embedding = generated(
            problem._space, np.vstack([points, *extra]), DEFAULT_TOL, rng, jordan=False
        )
        probe = rng.normal(size=problem.m + 1) @ unit
        miss = np.linalg.norm(probe - embedding.projected(probe))
        if miss <= INSIDE * np.linalg.norm(probe):
            return embedding
        if is_all or count > 64:
            raise NumericalError(f"the algebra that was found misses the data by {miss:.1e}")
        count *= 2
