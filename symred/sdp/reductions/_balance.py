"""Rescale cones whose data are in very different units, so that one tolerance suits them all."""

import numpy as np

from symred._clusters import compacted
from symred._linalg import maxima
from symred.sdp._cones import FREE, NONNEGATIVE, nonzeros
from symred.sdp._problem import Problem
from symred.sdp._rows import row_norms
from symred.sdp._solution import Triple
from symred.sdp.reductions._step import Step

#: A cone whose share of every constraint is below this would soon be taken for rounding error.
LEAST_SHARE = 1e-5


class Balance(Step):
    """Multiplies the data of each cone by a factor that any symmetry preserves."""

    name = "rescale"

    def __init__(self, source: Problem) -> None:
        self.source, space = source, source._space
        rows, index, values = nonzeros(source._A)
        cone = self._cones(index)
        keys, which = compacted(rows * space.order + cone)
        shares = np.sqrt(np.bincount(which, (values / row_norms(source._A)[rows]) ** 2))
        largest = maxima(keys % space.order, shares, space.order)
        largest[(largest == 0) | np.repeat(space.kinds == FREE, space.sizes)] = 1.0
        self.is_needed = largest.min(initial=1.0) < LEAST_SHARE
        self._factors = 1 / largest
        data = source._data.copy()
        if self.is_needed:
            data.data *= self._factors[self._cones(data.indices)]
        self.problem = Problem._of(space, data, source._b, source._is_lmi, source._offset)

    def _cones(self, index: np.ndarray) -> np.ndarray:
        """Return the first row of each coordinate's simple cone."""
        space = self.source._space
        block, i, _ = space.entry(index)
        return space.row_starts[block] + i * (space.kinds == NONNEGATIVE)[block]

    def lift(self, triple: Triple) -> Triple:
        factors = self._factors[self._cones(np.arange(len(triple.x)))]
        return Triple(triple.x * factors, triple.y, triple.z / factors, triple.claim)


def balanced(problem: Problem) -> list[Step]:
    """Return the rescaling step, if the problem needs one."""
    if len(problem.cones) == 1 and problem._space.is_psd[0]:
        return []
    step = Balance(problem)
    return [step] if step.is_needed else []
