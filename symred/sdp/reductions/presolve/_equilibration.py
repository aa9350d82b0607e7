"""Rescale cones whose data are in very different units, so that one tolerance suits them all."""

import numpy as np

from symred._core.clustering import compacted, maxima
from symred._core.sparse_arrays import nonzeros, row_norms
from symred.sdp._cones import FREE, NONNEGATIVE
from symred.sdp._conic_form import ConicForm
from symred.sdp._solution import Triple
from symred.sdp.reductions._step import Step

#: A cone whose share of every constraint is below this would soon be taken for rounding error.
LEAST_SHARE = 1e-5


class Balance(Step):
    """Multiplies the data of each cone by a factor that any symmetry preserves."""

    name = "rescale"

    def __init__(self, source: ConicForm) -> None:
        self.source, space = source, source.space
        rows, index, values = nonzeros(source.A)
        cone = self._cones(index)
        keys, which = compacted(rows * space.order + cone)
        shares = np.sqrt(np.bincount(which, (values / row_norms(source.A)[rows]) ** 2))
        largest = maxima(keys % space.order, shares, space.order)
        largest[(largest == 0) | np.repeat(space.kinds == FREE, space.sizes)] = 1.0
        self.is_needed = largest.min(initial=1.0) < LEAST_SHARE
        self._factors = 1 / largest
        data = source.data.copy()
        if self.is_needed:
            data.data *= self._factors[self._cones(data.indices)]
        self.problem = ConicForm(space, data, source.b, source.is_lmi, source.offset)

    def _cones(self, index: np.ndarray) -> np.ndarray:
        """Return the first row of each coordinate's simple cone."""
        space = self.source.space
        block, i, _ = space.entry(index)
        return space.row_starts[block] + i * (space.kinds == NONNEGATIVE)[block]

    def lift(self, triple: Triple) -> Triple:
        factors = self._factors[self._cones(np.arange(len(triple.x)))]
        return Triple(triple.x * factors, triple.y, triple.z / factors, triple.claim)


def balanced(problem: ConicForm) -> list[Step]:
    """Return the rescaling step, if the problem needs one."""
    if len(problem.cones) == 1 and problem.space.is_psd[0]:
        return []
    step = Balance(problem)
    return [step] if step.is_needed else []
