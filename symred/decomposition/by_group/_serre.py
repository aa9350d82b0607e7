"""The "serre" route: Serre's projectors, applied once for each type of orbit.

The characters give the multiplicities (Serre, Section 2.3). The projectors p_αβ give the basis, as
in the "explicit decomposition of a representation" (Section 2.7). For large actions by signed
permutations the same projections have closed forms, in `_induced_basis` and `_fourier_basis`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.real_forms import quaternion_pairing
from symred.characters import CharacterTable, irrep_counts, table_of
from symred.decomposition._basis import Basis
from symred.decomposition.by_group._fourier_basis import fourier_basis, suits_fourier
from symred.decomposition.by_group._induced_basis import induced_basis
from symred.decomposition.by_group._orbitwise_basis import TypedOrbits, in_slots
from symred.decomposition.by_group._tabled_basis import TabledBasis
from symred.representations import GModule, IrrepCopies


class Multiplicities(NamedTuple):
    """How often each irrep occurs, by its row in the character table."""

    #: In one orbit of each type, as an array [type, row].
    by_orbit_type: Array
    #: In the whole representation.
    total: Array


def irrep_multiplicities(rep: GModule, table: CharacterTable) -> Multiplicities:
    """Decompose the character of each orbit type, and add up over all the orbits."""
    by_orbit_type = irrep_counts(table, rep.local_characters)
    orbit_counts = np.array([len(indices) for indices, _ in rep.orbit_types])
    return Multiplicities(by_orbit_type, orbit_counts @ by_orbit_type)


def serre_route(rep: GModule, is_complex: bool, has_canonical_irreps: bool) -> Basis:
    """Read the components off the characters. An irrep is built only when its columns are."""
    if suits_fourier(rep):
        return fourier_basis(rep, is_complex)
    basis = induced_basis(rep, is_complex) or _ProjectedBasis(rep, is_complex)
    basis.has_canonical_irreps = has_canonical_irreps
    return basis


class _ProjectedBasis(TabledBasis):
    """Each irrep's copies in each type of orbit, from the projections of a few vectors."""

    def __init__(self, rep: GModule, is_complex: bool) -> None:
        by_orbit_type = irrep_multiplicities(rep, table_of(rep.group)).by_orbit_type
        orbits = TypedOrbits([indices for indices, _ in rep.orbit_types])
        super().__init__(rep, orbits, by_orbit_type, is_complex)
        self._known: dict[int, Array] = {}

    @cached_property
    def _finders(self) -> list[IrrepCopies]:
        return [IrrepCopies(action) for _, action in self.rep.orbit_types]

    def local_copies(self, k: int, places: Array) -> Array:
        if k not in self._known:
            self._known[k] = self._projected(k)
        return self._known[k][places]

    def _projected(self, k: int) -> Array:
        irrep, counts, halves = self.complex_irrep(k), self.counts(k), self.halves(k)
        limits.require(
            int(self.orbits.place_starts[-1] * irrep.dimension * halves * counts.max()),
            limits.ENTRIES,
            "a component's basis has {} entries in the orbits that differ",
            'use method="orbital" for permutations',
        )
        parts = []
        for finder, count in zip(self._finders, counts.tolist(), strict=True):
            copies = np.zeros((finder.action.dimension, irrep.dimension, 0))
            if count:
                copies = finder.of(irrep, halves * count)
            if count and halves > 1:
                copies = copies @ quaternion_pairing(copies)
            parts.append(in_slots(copies, halves, counts.max()))
        return np.concatenate(parts)
