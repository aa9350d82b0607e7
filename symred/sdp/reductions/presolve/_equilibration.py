"""Rescale cones whose data are in very different units, so that one tolerance suits them all.

Here each nonnegative variable is a cone of its own. A cone is named by its first row in the
block-diagonal matrix.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import compacted, maxima
from symred._core.sparse_arrays import nonzeros, row_norms
from symred._core.tolerances.splittings import LEAST_CONE_SHARE
from symred.sdp._cones import FREE, NONNEGATIVE, Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import Triple
from symred.sdp.reductions._step import Step


def equilibration_steps(problem: ConicForm) -> list[Step]:
    """Return the rescaling step, if the problem needs one."""
    if len(problem.cones) == 1 and problem.space.is_psd[0]:
        return []
    shares = _largest_shares(problem)
    is_needed = shares.min(initial=1.0) < LEAST_CONE_SHARE
    return [Equilibration(problem, 1 / shares)] if is_needed else []


class Equilibration(Step):
    """Multiplies the data of each cone by its factor."""

    name = "rescale"

    def __init__(self, source: ConicForm, factors: Array) -> None:
        self.source, self._factors = source, factors
        data = source.data.copy()
        data.data *= factors[_cones_of(source.space, data.indices)]
        self.problem = ConicForm(source.space, data, source.b, source.is_lmi, source.offset)

    def lift(self, triple: Triple) -> Triple:
        factors = self._factors[_cones_of(self.source.space, np.arange(len(triple.x)))]
        return Triple(triple.x * factors, triple.y, triple.z / factors, triple.claim)


def _largest_shares(problem: ConicForm) -> Array:
    """Return each cone's largest share of a constraint's norm, or 1 if it is free or unused.

    Any symmetry preserves these shares, so it survives the rescaling.
    """
    space = problem.space
    rows, index, values = nonzeros(problem.A)
    keys, which = compacted(rows * space.row_count + _cones_of(space, index))
    shares = np.sqrt(np.bincount(which, (values / row_norms(problem.A)[rows]) ** 2))
    largest = maxima(keys % space.row_count, shares, space.row_count)
    largest[(largest == 0) | np.repeat(space.kinds == FREE, space.sizes)] = 1.0
    return largest


def _cones_of(space: Space, index: Array) -> Array:
    """Return the first row of each coordinate's cone."""
    block, i, _ = space.entry(index)
    return space.row_starts[block] + i * (space.kinds == NONNEGATIVE)[block]
