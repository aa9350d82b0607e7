"""An orbitwise basis whose components are rows of the character table."""

import numpy as np

from symred._core.aliases import Array
from symred.characters import generator_values, table_of
from symred.decomposition._layout import Layout
from symred.decomposition.by_group._labelling import predicted_components
from symred.decomposition.by_group._orbitwise_basis import OrbitwiseBasis, TypedOrbits
from symred.groups import Action
from symred.representations import GModule, canonical_irrep, unitary_irrep


class TabledBasis(OrbitwiseBasis):
    """`multiplicities[t, row]` counts each complex irrep in one orbit of type t."""

    #: Whether the copies carry the very matrices of `irreps`, which take a search to find.
    has_canonical_irreps = False

    def __init__(
        self, rep: GModule, orbits: TypedOrbits, multiplicities: Array, is_complex: bool
    ) -> None:
        shapes = predicted_components(
            table_of(rep.group), orbits.counts @ multiplicities, is_complex
        )
        super().__init__(Layout(list(shapes.values()), is_complex), rep, orbits)
        self._table_rows = list(shapes)
        self._multiplicities = multiplicities

    def halves(self, k: int) -> int:
        """Return the number of complex copies that make one row of component k's block."""
        return 2 if self.layout.widths[k] == 4 else 1

    def counts(self, k: int) -> Array:
        return self._multiplicities[:, self._table_rows[k]] // self.halves(k)

    def complex_irrep(self, k: int) -> Action:
        """Return the irrep that the complex copies of component k carry."""
        irrep = canonical_irrep if self.has_canonical_irreps else unitary_irrep
        return irrep(self.rep.group, self._table_rows[k])

    def generator_traces(self, rep: GModule) -> Array:
        values = generator_values(rep.group)[self._table_rows]
        if self.layout.is_complex:
            return values
        return values.real * np.minimum(self.layout.widths, 2)[:, None]
