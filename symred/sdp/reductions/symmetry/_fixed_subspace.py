"""Restrict a problem to the subspace that a group fixes (Bai et al., Section 5).

The fixed matrices form the commutant, or centraliser ring, of the group's action. In a basis that
is adapted to the symmetry they are block diagonal, and one copy of each block is enough.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred.representations import CompactModule
from symred.sdp.reductions._dynamic_range import Layers
from symred.sdp.reductions.subspace import AffineSets, Columns, Embedding, Ideal, Restriction
from symred.sdp.reductions.symmetry._block_orbits import BlockOrbit, block_orbits
from symred.sdp.reductions.symmetry._fixed_vectors import fixed_vector_cones
from symred.sdp.reductions.symmetry._problem_action import ProblemAction


class FixedSubspace:
    """The points that a group fixes, as a product of small cones."""

    def __init__(self, action: ProblemAction, rng: Rng) -> None:
        is_finite = not isinstance(action.module, CompactModule)
        self.group, self._space = action.rep.group if is_finite else None, action.space
        self._vector_cones = list(fixed_vector_cones(action))
        self._orbits = list(block_orbits(action, rng))

    @cached_property
    def whole(self) -> Embedding:
        """The map from the small cones onto the subspace."""
        return self._embedding(one_copy=False)

    @cached_property
    def first_copies(self) -> Embedding:
        """A cheaper map, with one copy of each block. It only reduces points that are fixed."""
        return self._embedding(one_copy=True)

    def _embedding(self, one_copy: bool) -> Embedding:
        ideals: list[Ideal] = []
        columns: list[Columns] = []
        for orbit in self._orbits:
            new = orbit.commutant.ideals(orbit_length=len(orbit.transversal))
            columns += self._columns(orbit, len(ideals) + np.arange(len(new)), one_copy)
            ideals += new
        return Embedding(self._space, ideals, columns, self._vector_cones, one_copy)

    def _columns(self, orbit: BlockOrbit, ideals: Array, one_copy: bool) -> list[Columns]:
        """Return the basis of an orbit's first block, and its images in the other blocks."""
        basis, repeats = orbit.commutant.columns(one_copy)
        first, *others = orbit.transversal
        bases = {first: basis}
        if not one_copy:
            bases |= {block: orbit.transversal[block] @ basis for block in others}
        return [
            Columns(np.arange(*self._space.row_starts[block : block + 2]), image, ideals, repeats)
            for block, image in bases.items()
        ]


class GroupStep(Restriction):
    """Orbit sums of constraints are invariant, so one copy of each block gives their reduced form.

    The whole basis is built only to lift. If the group merely keeps the span of the constraints,
    then `affine` is given, and the whole basis is needed from the start.
    """

    def __init__(
        self,
        layers: Layers,
        defect: float,
        fixed: FixedSubspace,
        weights: sparse.csr_array,
        affine: AffineSets | None = None,
    ) -> None:
        self.group, self.fixed = fixed.group, fixed
        embedding = fixed.whole if affine else fixed.first_copies
        super().__init__("group", layers, defect, embedding, weights, affine)

    def _lifted(self, point: Array) -> Array:
        return self.fixed.whole.lifted(point)
