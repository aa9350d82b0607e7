"""The symmetric matrices that commute with a psd block's stabiliser, in block-diagonal form.

By Wedderburn's theorem (Bai et al., Sections 3 and 4) this commutant is a sum of simple ideals, one
for each irrep that the block contains.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import dense, largest_entry
from symred._core.tolerances.splittings import PROBLEM_INVARIANCE_TOL
from symred.decomposition import Basis, adapted_basis, decompose
from symred.sdp._cones import PSD, Cone, Space, unpacked
from symred.sdp.reductions.subspace import DENSE_BASIS_ROWS, Columns, Embedding, Ideal, sparsified

#: Many generators of a stabiliser are replaced by this many random subproducts, and one more for
#: each row. Each enlarges a proper subgroup with probability 1/2 at least.
STABILISER_SUBPRODUCTS = 48
#: Forming and testing the subproducts pays only if there are this many times as many generators.
GENERATORS_PER_SUBPRODUCT = 4


class BlockCommutant:
    """The commutant in an n×n block, from a `basis` that is adapted to the stabiliser.

    The basis is None if the stabiliser acts as ±1, so that every matrix commutes with it.
    """

    def __init__(self, basis: Basis | None, n: int) -> None:
        self._basis, self._n = basis, n

    def ideals(self, orbit_length: int) -> list[Ideal]:
        """Return the simple ideals, with their copies counted through the block's whole orbit."""
        if self._basis is None:
            return [Ideal(self._n, 1, orbit_length)]
        layout = self._basis.layout
        return [
            Ideal(component.size, width, component.repeats * orbit_length)
            for component, width in zip(layout.components, layout.widths, strict=True)
        ]

    def columns(self, one_copy: bool) -> tuple[Matrix, Array]:
        """Return the basis vectors of one copy of each ideal or of all, and how many copies."""
        if self._basis is None:
            return sparse.eye_array(self._n, format="csr"), np.ones(1, dtype=int)
        layout, first = self._basis.layout, self._first_copies
        repeats = np.array([1 if one_copy else c.repeats for c in layout.components])
        vectors = first if one_copy else self._basis.matrix
        if not isinstance(first, np.ndarray) or max(layout.raw_sizes) <= DENSE_BASIS_ROWS:
            return vectors, repeats
        # Rotate each real ideal's basis to a sparse one. The same rotation must be found for one
        # copy and for all, so it comes from the former.
        by_ideal = np.split(dense(vectors), np.cumsum(repeats * layout.raw_sizes)[:-1], axis=1)
        for k, first_copy in enumerate(np.split(first, np.cumsum(layout.raw_sizes)[:-1], axis=1)):
            if layout.widths[k] == 1:
                copies = by_ideal[k].reshape(self._n, repeats[k], -1)
                by_ideal[k] = sparsified([first_copy[:, None], copies])[1].reshape(self._n, -1)
        return np.hstack(by_ideal), repeats

    def sample(self, rng: Rng) -> Array:
        """Return a random member, as an n×n matrix."""
        ideals = self.ideals(orbit_length=1)
        vectors, repeats = self.columns(one_copy=False)
        columns = Columns(np.arange(self._n), vectors, np.arange(len(ideals)), repeats)
        embedding = Embedding(Space([Cone(PSD, self._n)]), ideals, [columns])
        return unpacked(embedding.sample(rng), self._n)

    @cached_property
    def _first_copies(self) -> Matrix:
        assert self._basis is not None
        return self._basis.first_copies()


def stabiliser_basis(generators: list[Matrix], rng: Rng) -> Basis:
    """Decompose a block's stabiliser. A few subproducts stand for many generators if they can.

    They can if all the generators commute with a random member of the subproducts' commutant.
    """
    n = generators[0].shape[0]
    if len(generators) > GENERATORS_PER_SUBPRODUCT * STABILISER_SUBPRODUCTS:
        basis = _basis_for(
            [_subproduct(generators, rng) for _ in range(STABILISER_SUBPRODUCTS + n)]
        )
        X = BlockCommutant(basis, n).sample(rng)
        if all(largest_entry(t @ X - X @ t) <= PROBLEM_INVARIANCE_TOL for t in generators):
            return basis
    return _basis_for(generators)


def _basis_for(generators: list[Matrix]) -> Basis:
    return adapted_basis(decompose(list(map(sparse.csr_array, generators))))


def _subproduct(generators: list[Matrix], rng: Rng) -> Matrix:
    """Multiply a random half of the generators, starting from the identity."""
    product = generators[0].T @ generators[0]
    for k in np.flatnonzero(rng.random(len(generators)) < 0.5).tolist():
        product = product @ generators[k]
    return product
