"""The basis of an abelian group of signed permutations: the Fourier basis of each orbit.

Each character χ that lives on an orbit has one column there, with `conj χ(g) / √length` in the row
of `g · root`. No character table is needed, and the FFT applies the whole basis.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense
from symred._core.signed_permutations import on_signed_points
from symred.decomposition._fundamental_domain import DomainRows, FundamentalDomain
from symred.decomposition.by_group._fourier_components import FourierComponents, fourier_components
from symred.decomposition.by_group._orbitwise_basis import OrbitwiseBasis, TypedOrbits
from symred.groups import AbelianOrbits, abelian_orbits, commute
from symred.representations import GModule

#: A smaller group has so few components that their table costs nothing.
FOURIER_LEAST_ORDER = 65
#: Generators are compared in pairs. So many independent ones give over 10⁹ elements.
FOURIER_GENERATORS = 32
#: With up to so many orbits the blocks are small, and one transform of the rows gives them all. It
#: takes about as long as this many blocks do one at a time.
TRANSFORMED_ORBITS, TRANSFORMED_BLOCKS = 64, 16


def suits_fourier(rep: GModule) -> bool:
    """Tell whether a large abelian group acts by signed permutations."""
    group = rep.group
    if not (rep.signed and commute(group.permutations, FOURIER_GENERATORS)):
        return False
    return not group.has_table_within(FOURIER_LEAST_ORDER - 1, FOURIER_LEAST_ORDER - 1)


def fourier_basis(rep: GModule, is_complex: bool) -> OrbitwiseBasis:
    """Return the basis of a representation that `suits_fourier`."""
    assert rep.signed is not None
    grids = abelian_orbits(on_signed_points(rep.signed), rep.dimension)
    return FourierBasis(rep, grids, fourier_components(rep.group, grids, is_complex))


class _Slots(NamedTuple):
    """Where the frequencies of one type of orbit stand in the basis."""

    #: An array [orbit, frequency].
    columns: Array
    #: A real basis has the coordinate `Re(weight * z)` where a complex one has z.
    weights: Array


class FourierBasis(OrbitwiseBasis):
    """The characters of each orbit, which are evaluated when they are needed."""

    def __init__(self, rep: GModule, grids: list[AbelianOrbits], found: FourierComponents) -> None:
        n = rep.dimension
        negated = np.concatenate([grid.points[grid.points >= n] - n for grid in grids])
        signs = np.ones(n, dtype=np.int8)
        signs[negated] = -1
        orbits = TypedOrbits([grid.points % n for grid in grids], signs if len(negated) else None)
        super().__init__(found.layout, rep, orbits)
        self._grids = grids
        self._found = found
        self.known_turns = found.turns
        is_first = ~found.is_conjugate
        pairs = found.component_of[is_first], orbits.type_of_place[is_first]
        self._types_by_component = sparse.csr_array((np.ones(len(pairs[0]), dtype=bool), pairs))

    def counts(self, k: int) -> Array:
        table = self._types_by_component
        types = table.indices[table.indptr[k] : table.indptr[k + 1]]
        return np.bincount(types, minlength=len(self._grids))

    def local_copies(self, k: int, places: Array) -> Array:
        types = self.orbits.type_of_place[places]
        lengths = self.orbits.lengths[types]
        # Whole numbers keep a high power of a root of unity as accurate as a low one.
        moduli = 2 * lengths
        exponents = np.rint(moduli[:, None] * self._found.turns[k]).astype(np.int64)
        angles = (self._steps[places] * exponents).sum(axis=1) % moduli
        values = np.exp(-2j * np.pi * angles / moduli) * self.counts(k)[types] / np.sqrt(lengths)
        is_real = not (2 * self._found.turns[k] % 1).any()
        return (values.real if is_real else values).reshape(-1, 1, 1, 1)

    @cached_property
    def _steps(self) -> Array:
        return np.vstack([grid.steps(np.arange(grid.points.shape[1])) for grid in self._grids])

    def generator_traces(self, rep: GModule) -> Array:
        values = np.exp(2j * np.pi * self._found.turns)
        return values if self.layout.is_complex else values.real * np.c_[self.layout.widths]

    def coordinates(self, vectors: Array) -> Array:
        if np.iscomplexobj(vectors) and not self.layout.is_complex:
            return self.coordinates(vectors.real) + 1j * self.coordinates(vectors.imag)
        vectors = self.orbits.with_signs(vectors)
        result = np.empty(vectors.shape, dtype=complex if self.layout.is_complex else float)
        for grid, rows, slots in zip(self._grids, self.orbits.indices, self._slots, strict=True):
            z = _transformed(grid, vectors[rows], is_inverse=False)
            result[slots.columns] = z if self.layout.is_complex else (slots.weights * z).real
        return result

    def vectors(self, coordinates: Array) -> Array:
        if np.iscomplexobj(coordinates) and not self.layout.is_complex:
            return self.vectors(coordinates.real) + 1j * self.vectors(coordinates.imag)
        result = np.empty(coordinates.shape, dtype=complex if self.layout.is_complex else float)
        for grid, rows, slots in zip(self._grids, self.orbits.indices, self._slots, strict=True):
            z = coordinates[slots.columns] * slots.weights.conj()
            x = _transformed(grid, z, is_inverse=True)
            result[rows] = x if self.layout.is_complex else x.real
        return self.orbits.with_signs(result)

    @cached_property
    def _slots(self) -> list[_Slots]:
        layout, found = self.layout, self._found
        sizes, widths = (
            np.array([shape.size for shape in layout.components]),
            np.array(layout.widths),
        )
        next_columns, slots = layout.starts.copy(), []
        for t, count in enumerate(self.orbits.counts.tolist()):
            places = self.orbits.places(t)
            owner, is_conjugate = found.component_of[places], found.is_conjugate[places]
            firsts = next_columns[owner] + is_conjugate * sizes[owner]
            next_columns[owner] += count
            weights = np.sqrt(widths[owner]) * np.where(is_conjugate, 1j, 1)
            slots.append(_Slots(firsts + np.arange(count)[:, None], weights[:, None]))
        return slots

    def blocks_from_rows(
        self, domain: FundamentalDomain, rows: DomainRows, chosen: Sequence[int]
    ) -> list[Matrix]:
        """Transform the rows: a block's row is `√length` times that of `A q` at an orbit's root."""
        if len(domain.rows) > TRANSFORMED_ORBITS or len(chosen) <= TRANSFORMED_BLOCKS:
            return super().blocks_from_rows(domain, rows, chosen)
        assert domain.orbit_lengths is not None
        layout = self.layout
        images = self.coordinates(adjoint(dense(rows.matrix))).conj() * domain.orbit_lengths**0.5
        row_of_column = np.empty(layout.dimension, dtype=np.intp)
        for indices, slots in zip(self.orbits.indices, self._slots, strict=True):
            row_of_column[slots.columns] = np.searchsorted(domain.rows, indices[:, :1])
        blocks: dict[int, Matrix] = {}
        for batch in layout.all_batches:
            columns = layout.copy_columns(batch)[:, 0]
            own_rows = row_of_column[columns[:, : layout.components[batch[0]].size]]
            stack = images[columns[:, :, None], own_rows[:, None, :]]
            if layout.widths[batch[0]] > 1:
                stack = layout.natural_vectors(batch[0], stack).conj() / np.sqrt(2)
            blocks.update(zip(batch.tolist(), stack.transpose(0, 2, 1), strict=True))
        return [blocks[k] for k in chosen]


def _transformed(grid: AbelianOrbits, array: Array, is_inverse: bool) -> Array:
    """Return `Σ χ(g) x[g · root] / √length` for an array [orbit, place, vector], or undo that.

    This is Cooley and Tukey's scheme. Each side has an FFT, after twiddle factors that come from
    its generator's relation to the earlier ones.
    """
    shape, exponents = array.shape, grid.exponents()
    axes = [j for j, side in enumerate(grid.sides) if side > 1]
    for j in axes[::-1] if is_inverse else axes:
        side, earlier = grid.sides[j], int(np.prod(grid.sides[:j]))
        least = exponents[:: shape[1] // earlier, j]
        twiddles = np.exp(2j * np.pi * np.outer(least, np.arange(side)) / grid.modulus)[:, :, None]
        array = array.reshape(shape[0], earlier, side, -1)
        if is_inverse:
            array = np.fft.fft(array, axis=2, norm="ortho") * twiddles.conj()
        else:
            array = np.fft.ifft(array * twiddles, axis=2, norm="ortho")
    return array.reshape(shape)
