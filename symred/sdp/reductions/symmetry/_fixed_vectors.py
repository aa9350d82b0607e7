"""What a group fixes in the cones of vectors: nonnegative, free and second-order ones.

Under signed permutations the fixed vectors are sums over orbits of rows. Under other generators T
they are the common null space of the matrices T - I.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array
from symred._core.clustering import compacted, first_members, runs
from symred._core.connectivity import connected, orbits
from symred._core.diagonal_blocks import block_types
from symred._core.linalg import dense
from symred._core.signed_permutations import doubled, signed_permutations
from symred._core.sparse_arrays import assembled, gathered, nonzeros
from symred._core.tolerances.splittings import FIXED_VECTOR_RESIDUAL, WHOLE_ENTRY_ERROR
from symred.sdp._cones import FREE, NONNEGATIVE, PSD, ROOT2, ROTATED, SECOND_ORDER, Cone, Space
from symred.sdp.reductions.subspace import Spanned
from symred.sdp.reductions.symmetry._problem_action import (
    ProblemAction,
    RowCones,
    coordinates_of_rows,
)


def fixed_vector_cones(action: ProblemAction) -> Iterator[Spanned]:
    """Yield the fixed parts of the nonnegative, free and second-order cones."""
    space = action.space
    rows = np.flatnonzero(action.rows.kinds != PSD)
    if not len(rows):
        return
    reflection = _reflection_to_plain_cones(space)[rows][:, rows]
    generators = [_snapped(reflection @ t[rows][:, rows] @ reflection) for t in action.generators]
    generators = generators or [sparse.eye_array(len(rows), format="csr")]
    fixed = _fixed_basis(generators)
    first_rows = rows[fixed.indices[fixed.indptr[:-1]]]
    points = _as_points(fixed @ reflection, space, rows)

    for kind in (NONNEGATIVE, FREE):
        if len(members := np.flatnonzero(action.rows.kinds[first_rows] == kind)):
            yield Spanned(Cone(kind, len(members)), points[members])
    cone_orbits = _cone_orbits(action, generators, rows)
    for members in _second_order_cones(action.rows, cone_orbits, first_rows):
        kind = SECOND_ORDER if len(members) > 1 else NONNEGATIVE
        yield Spanned(Cone(kind, len(members)), points[members])


def _reflection_to_plain_cones(space: Space) -> sparse.csr_array:
    """Return the reflection of the rows that swaps rotated second-order cones with plain ones."""
    first = space.row_starts[:-1][space.kinds == ROTATED]
    diagonal = np.ones(space.row_count)
    diagonal[first], diagonal[first + 1] = 1 / ROOT2, -1 / ROOT2
    above = assembled(first, first + 1, np.full(len(first), 1 / ROOT2), (space.row_count,) * 2)
    return sparse.csr_array(sparse.diags_array(diagonal) + above + above.T)


def _snapped(matrix: sparse.csr_array) -> sparse.csr_array:
    """Round the entries that are whole numbers but for rounding errors."""
    i, j, values = nonzeros(matrix)
    whole = np.round(values)
    is_whole = np.abs(values - whole) < WHOLE_ENTRY_ERROR
    return assembled(i, j, np.where(is_whole, whole, values), matrix.shape)


def _as_points(vectors: sparse.csr_array, space: Space, rows: Array) -> sparse.csr_array:
    """Return vectors on some rows of the block-diagonal matrix as points of the space."""
    vector, position, values = nonzeros(vectors)
    coordinates = coordinates_of_rows(space, rows)[position]
    return assembled(vector, coordinates, values, (vectors.shape[0], space.dimension))


def _cone_orbits(action: ProblemAction, generators: list[sparse.csr_array], rows: Array) -> Array:
    """Number the orbits of cones, at each cone's first row. The generators act on `rows`."""
    cones = action.rows.cone[rows]
    edges = np.hstack([cones[np.array(t.tocoo().coords)] for t in generators])
    return connected(action.space.row_count, *edges)[1]


def _second_order_cones(rows: RowCones, cone_orbits: Array, first_rows: Array) -> list[Array]:
    """Return the fixed vectors in each orbit of second-order cones, with the axis first."""
    members = np.flatnonzero(rows.kinds[first_rows] == SECOND_ORDER)
    if not len(members):
        return []
    cone = rows.cone[first_rows[members]]
    is_off_axis = first_rows[members] != cone
    by_orbit = np.lexsort((is_off_axis, cone_orbits[cone]))
    return [members[by_orbit[run]] for run in runs(cone_orbits[cone[by_orbit]], 0)]


class _Vectors(NamedTuple):
    """The nonzeros of some sparse vectors, which are numbered from 0."""

    number: Array
    row: Array
    values: Array


def _fixed_basis(generators: list[sparse.csr_array]) -> sparse.csr_array:
    """Return orthonormal rows that span the fixed vectors. Each lies on one orbit of rows."""
    n = generators[0].shape[0]
    _, orbit = connected(n, *np.hstack([t.tocoo().coords for t in generators]))
    mixing_generators = sum(np.diff(t.indptr) > 1 for t in generators)
    is_mixed = np.bincount(orbit, mixing_generators)[orbit] > 0
    found, count = [], 0
    for vectors in chain(
        _signed_orbit_sums(generators, np.flatnonzero(~is_mixed)),
        _common_fixed_vectors(generators, np.flatnonzero(is_mixed)),
    ):
        found.append(vectors._replace(number=count + vectors.number))
        count += int(vectors.number.max(initial=-1)) + 1
    return gathered(found, (count, n))


def _signed_orbit_sums(generators: list[sparse.csr_array], rows: Array) -> Iterator[_Vectors]:
    """Yield the fixed vectors on rows that are permuted with signs.

    An orbit that contains both e[i] and -e[i] sums to zero, and gives none.
    """
    if not len(rows):
        return
    permutations = signed_permutations([t[rows][:, rows].sign() for t in generators]) or []
    plus, minus = orbits([doubled(*signed) for signed in permutations])[1].reshape(2, -1)
    survives = plus != minus
    _, number = compacted(np.minimum(plus, minus)[survives])
    lengths = np.bincount(number)
    signs = np.sign(minus - plus)[survives]
    first_signs = signs[first_members(number, len(lengths))]
    yield _Vectors(number, rows[survives], signs * first_signs[number] / np.sqrt(lengths)[number])


def _common_fixed_vectors(generators: list[sparse.csr_array], rows: Array) -> Iterator[_Vectors]:
    """Yield the fixed vectors on rows that are mixed. Orbits of one type share one SVD."""
    if not len(rows):
        return
    for orbit_type in block_types([t[rows][:, rows] for t in generators]):
        count, size = orbit_type.indices.shape
        differences = np.vstack([dense(t) - np.eye(size) for t in orbit_type.matrices])
        _, values, right = linalg.svd(differences, full_matrices=False)
        for vector in right[values < FIXED_VECTOR_RESIDUAL]:
            number = np.repeat(np.arange(count), size)
            yield _Vectors(number, rows[orbit_type.indices].ravel(), np.tile(vector, count))
