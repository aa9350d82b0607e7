"""Store each kind of basis by the least that determines it, and restore it without a search."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.inputs import real_if_possible
from symred._core.linalg import DENSE_RESULTS
from symred._core.randomness import stream
from symred._core.tolerances.blocks import STORED_BASIS_ERROR
from symred._disk import Record
from symred._output.progress import progress
from symred.decomposition._basis import Basis
from symred.decomposition._layout import Layout
from symred.decomposition._strip_basis import StripBasis
from symred.decomposition.by_group._factor_basis import FactorBasis
from symred.decomposition.by_group._fourier_basis import FourierBasis, fourier_basis, suits_fourier
from symred.decomposition.by_group._orbital_basis import OrbitalBasis
from symred.decomposition.by_group._orbitwise_basis import OrbitwiseBasis, TypedOrbits
from symred.decomposition.by_group._stored_basis_check import basis_defects
from symred.decomposition.by_group._suborbits import (
    FirstCopy,
    PointAction,
    Suborbits,
    distinct_sources,
)
from symred.groups import Moves, WrittenOut
from symred.representations import CompactModule, GModule


def store_basis(record: Record, basis: Basis) -> None:
    """Put a basis of any route into a record."""
    if isinstance(basis, FourierBasis):
        record.put(form="fourier", checksum=_checksum(basis))
    elif isinstance(basis, OrbitwiseBasis):
        _store_orbitwise(record, basis)
    elif isinstance(basis, OrbitalBasis) and basis.layout.dimension > DENSE_RESULTS:
        _store_orbital(record, basis)
    elif isinstance(basis, FactorBasis):
        record.put(form="factors")
        record.put_matrix("matrix", basis.sparse_matrix)
    else:
        record.put(form="matrix")
        record.put_matrix("matrix", basis.matrix)


def restored_basis(record: Record, layout: Layout, rep: GModule | None) -> Basis:
    """Undo `store_basis`, and check the result."""
    forms = ["matrix", *["orbitwise"] * bool(rep)]
    forms += ["fourier", "orbital", "factors"] * bool(rep and rep.signed is not None)
    form = record.text("form", *forms)
    if rep is None or form == "matrix":
        matrix = record.matrix("matrix", (layout.dimension, layout.dimension))
        basis = Basis(layout, matrix.view if isinstance(matrix, np.ndarray) else matrix.tocsc)
        basis = StripBasis.of_matrix(layout, matrix) if isinstance(rep, CompactModule) else basis
    else:
        basis = _RESTORERS[form](record, layout, rep)
    is_orthogonal, is_adapted = np.array(basis_defects(basis, rep)) <= STORED_BASIS_ERROR
    record.require(is_orthogonal, "form", f"is {form}, but the columns are not orthonormal")
    record.require(is_adapted, "form", f"is {form}, but the columns do not fit the group")
    return basis


# The Fourier basis is a formula in the generators.


def _checksum(basis: Basis) -> complex:
    """Return `y · Q x` for two fixed vectors, in which any change of the basis would show."""
    angles = np.arange(basis.layout.dimension)
    return complex(np.sin(angles**0.5) @ basis.vectors(np.cos(angles)[:, None])[:, 0])


def _restored_fourier(record: Record, layout: Layout, rep: GModule) -> Basis:
    record.require(suits_fourier(rep), "form", "is fourier, but the group is not fit for that")
    basis = fourier_basis(rep, layout.is_complex)
    record.require(basis.layout.components == layout.components, "form", "gives other components")
    error = abs(_checksum(basis) - record.numbers("checksum", ()))
    record.require(error <= STORED_BASIS_ERROR * layout.dimension**0.5, "checksum", "differs")
    return basis


# An orbitwise basis has the columns of one orbit of each type.


class _StoredOrbitwiseBasis(OrbitwiseBasis):
    """`slots[k, t]` is `counts(k)[t]`, and `values` lists the slots in use of each component."""

    def __init__(
        self, layout: Layout, rep: GModule, orbits: TypedOrbits, slots: Array, values: Array
    ) -> None:
        super().__init__(layout, rep, orbits)
        self._slots = slots
        self._values = np.split(values, np.cumsum(_value_counts(layout, orbits, slots))[:-1])

    def counts(self, k: int) -> Array:
        return self._slots[k]

    def local_copies(self, k: int, places: Array) -> Array:
        is_used = _used_slots(self, k)
        values = real_if_possible(self._values[k])
        copies = np.zeros(is_used.shape, dtype=values.dtype)
        copies[is_used] = values
        return copies[places]

    def generator_traces(self, rep: GModule) -> Array:
        components = range(len(self.layout.components))
        return np.array([[w.trace() for w in self.irrep(k, rep)] for k in components])


def _used_slots(basis: OrbitwiseBasis, k: int) -> Array:
    """Mark the entries of `local_copies` that are no padding."""
    counts, layout = basis.counts(k)[basis.orbits.type_of_place], basis.layout
    shape = len(counts), layout.complex_repeats(k), 2 if layout.widths[k] == 4 else 1, counts.max()
    return np.broadcast_to(np.arange(counts.max()) < counts[:, None, None, None], shape)


def _value_counts(layout: Layout, orbits: TypedOrbits, slots: Array) -> Array:
    per_slot = np.array(layout.irrep_dimensions) // np.where(np.equal(layout.widths, 2), 2, 1)
    return slots @ orbits.lengths * per_slot


def _store_orbitwise(record: Record, basis: OrbitwiseBasis) -> None:
    orbits, components = basis.orbits, range(len(basis.layout.components))
    slots = np.array([basis.counts(k) for k in components])
    limits.require(
        int(_value_counts(basis.layout, orbits, slots).sum()),
        limits.ENTRIES,
        "the basis has {} entries in the orbits that differ",
        "save the representation, and decompose it again",
    )
    everywhere = np.arange(orbits.place_starts[-1])
    values = [
        basis.local_copies(k, everywhere)[_used_slots(basis, k)]
        for k in progress(components, "Projecting")
    ]
    record.put(form="orbitwise", slots=slots, values=np.concatenate(values))
    record.put(counts=orbits.counts, lengths=orbits.lengths)
    record.put(rows=np.concatenate(orbits.indices, axis=None))
    if orbits.signs is not None:
        record.put(signs=orbits.signs.astype(np.int8))


def _restored_orbitwise(record: Record, layout: Layout, rep: GModule) -> Basis:
    orbits = _restored_orbits(record, layout.dimension)
    slots = record.integers("slots", (len(layout.components), len(orbits.counts)))
    fills_blocks = np.array_equal(slots @ orbits.counts, [c.size for c in layout.components])
    fills_orbits = np.array_equal(layout.irrep_dimensions @ slots, orbits.lengths)
    record.require(fills_blocks and fills_orbits, "slots", "do not fill the blocks and the orbits")
    values = record.numbers("values", (int(_value_counts(layout, orbits, slots).sum()),))
    return _StoredOrbitwiseBasis(layout, rep, orbits, slots, values)


def _restored_orbits(record: Record, n: int) -> TypedOrbits:
    counts = record.integers("counts", (None,), least=1, most=n)
    lengths = record.integers("lengths", counts.shape, least=1, most=n)
    rows = record.integers("rows", (n,), most=n - 1)
    is_partition = counts @ lengths == n and np.bincount(rows, minlength=n).all()
    record.require(is_partition, "rows", "do not list each row once")
    by_type = np.split(rows, np.cumsum(counts * lengths)[:-1])
    indices = [own.reshape(count, -1) for own, count in zip(by_type, counts, strict=True)]
    signs = record.signs("signs", (n,)).astype(np.int8) if "signs" in record else None
    return TypedOrbits(indices, signs)


# An orbital basis has one copy of each component, in the coordinates of some suborbits.


def _store_orbital(record: Record, basis: OrbitalBasis) -> None:
    sources = list(distinct_sources(basis.copies))
    roots = [source.root for source in sources]
    record.put(form="orbital", seed=basis.seed, roots=roots)
    record.put(suborbits=[source.signed_numbers() for source in sources])
    record.put(sources=[roots.index(copy.source.root) for copy in basis.copies])
    parts = [np.c_[copy.columns, copy.projected_root] for copy in basis.copies]
    record.put(values=np.concatenate(parts, axis=None))


def _restored_orbital(record: Record, layout: Layout, rep: GModule) -> Basis:
    sources = _restored_sources(record, rep)
    chosen = record.integers("sources", (len(layout.components),), most=len(sources) - 1)
    own = [sources[s] for s in chosen]
    ends = np.cumsum([0, *np.add(layout.raw_sizes, 1) * list(map(len, own))])
    values = record.numbers("values", (int(ends[-1]),))
    copies = []
    for source, (start, stop) in zip(own, pairwise(ends), strict=True):
        part = values[start:stop].reshape(len(source), -1)
        copies.append(FirstCopy(source, part[:, :-1], part[:, -1]))
    return OrbitalBasis(layout, copies, rep, record.integer("seed", most=np.iinfo(np.int64).max))


def _restored_sources(record: Record, rep: GModule) -> list[Suborbits]:
    assert rep.signed is not None
    n = rep.dimension
    action = PointAction(rep.signed, n, stream("stored orbits"))
    roots = record.integers("roots", (None,), most=n - 1)
    numbers = record.integers("suborbits", (len(roots), n), -n, n)
    are_roots = np.isin(roots, action.roots).all() and numbers[range(len(roots)), roots].all()
    record.require(are_roots, "roots", "are not the first points of orbits")
    pairs = zip(action.orbit_of[roots], numbers, strict=True)
    return [Suborbits(action, orbit, 0, known) for orbit, known in pairs]


def _restored_factors(record: Record, layout: Layout, rep: GModule) -> Basis:
    n, signed = layout.dimension, rep.signed or []
    moves = signed.moves if isinstance(signed, WrittenOut) else Moves.of(signed, n)
    matrix = sparse.csc_array(record.matrix("matrix", (n, n)))
    return FactorBasis(layout, matrix, moves, n <= DENSE_RESULTS and not rep.is_sparse)


_RESTORERS = {
    "fourier": _restored_fourier,
    "orbitwise": _restored_orbitwise,
    "orbital": _restored_orbital,
    "factors": _restored_factors,
}
