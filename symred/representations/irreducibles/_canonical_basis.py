"""A basis for each irrep that depends on the group alone, so that it can be found exactly too.

Eigenspaces of group elements are intersected until one vector v is left. The basis is what
Gram–Schmidt makes of some translates W(g) v. For S3 or a dihedral group that gives the matrices
which textbooks print. The choices are made here in floating point, and `exact/_group_algebra.py`
repeats them exactly.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.linalg import adjoint, dense
from symred._core.tolerances.projections import (
    CANONICAL_BASIS_DECIMALS,
    CANONICAL_BASIS_GAP,
    COMPUTED_ZERO,
)
from symred.characters import real_labels, table_of
from symred.groups import Action, FiniteGroup
from symred.representations.irreducibles._eigenspace_intersections import (
    Eigenspace,
    Intersection,
    intersections,
)
from symred.representations.irreducibles._unitary_irreps import unitary_irrep

#: Subspaces visited before the search gives up. Each costs a pass over the whole group.
MOST_INTERSECTIONS = 60
#: Further vectors looked at, for one whose translates are orthogonal. Each prolongs the search.
MONOMIAL_CANDIDATES = 8


class CanonicalBasis(NamedTuple):
    """The choices that define an irrep's basis. Elements are given by their ranks."""

    #: Their intersection is spanned by v.
    eigenspaces: tuple[Eigenspace, ...]
    #: The elements whose translates of v go into Gram–Schmidt.
    translates: tuple[int, ...]
    #: For quaternion kind, this element's translate of v is projected onto the conjugate
    #: eigenspaces. The same translates of that vector are the second half of the basis.
    partner: int | None
    #: The irrep's matrices in this basis.
    irrep: Action


def canonical_irrep(group: FiniteGroup, row: int) -> Action:
    """Return an irrep in its canonical basis if it has one, and otherwise in any unitary one."""
    if group.order > limits.EXACT_ORDER or table_of(group).degrees[row] == 1:
        return unitary_irrep(group, row)
    basis = canonical_basis(group, row)
    return unitary_irrep(group, row) if basis is None else basis.irrep


def canonical_basis(group: FiniteGroup, row: int) -> CanonicalBasis | None:
    """Return the basis for a row of the table, or None if no intersection leaves one vector."""
    known = group.cache.setdefault("canonical bases", {})
    if row not in known:
        table = table_of(group)
        if row in real_labels(table):
            known[row] = _search(unitary_irrep(group, row), int(table.indicators[row]))
        else:
            first_of_pair = canonical_basis(group, row - 1)
            known[row] = None if first_of_pair is None else _conjugate(first_of_pair)
    return known[row]


def _conjugate(basis: CanonicalBasis) -> CanonicalBasis:
    """Return the basis of the complex conjugate irrep."""
    eigenspaces = tuple(eigenspace.conjugate() for eigenspace in basis.eigenspaces)
    matrices = [matrix.conj() for matrix in basis.irrep.generators]
    irrep = Action(basis.irrep.chain, matrices, basis.irrep.dimension)
    return CanonicalBasis(eigenspaces, basis.translates, None, irrep)


def _search(irrep: Action, indicator: int) -> CanonicalBasis | None:
    """Find the basis of an irrep in standard form, from its matrices [rank, row, column]."""
    matrices = np.ascontiguousarray(irrep.orbit(np.eye(irrep.dimension)).transpose(1, 0, 2))
    line = _best_line(irrep, matrices, indicator)
    if line is None:
        return None
    starts = [line.span[:, 0]]
    partner = None
    if indicator == -1:
        partner, second_start = _quaternion_partner(matrices, starts[0])
        starts.append(second_start)
    translates, basis = _gram_schmidt(matrices, starts)
    return CanonicalBasis(line.eigenspaces, translates, partner, _in_basis(irrep, basis, indicator))


def _best_line(irrep: Action, matrices: Array, indicator: int) -> Intersection | None:
    """Return the first intersection of dimension 1, or for complex kind a monomial one soon after.

    Orthogonal translates keep an irrep of complex kind free of nested radicals.
    """
    visited = islice(intersections(irrep.chain, matrices, indicator == 1), MOST_INTERSECTIONS)
    lines = (subspace for subspace in visited if subspace.span.shape[1] == 1)
    first = next(lines, None)
    if first is None or indicator != 0:
        return first
    candidates = [first, *islice(lines, MONOMIAL_CANDIDATES)]
    return next((line for line in candidates if _is_monomial(matrices, line.span[:, 0])), first)


def _is_monomial(matrices: Array, vector: Array) -> bool:
    """Tell whether each translate of a unit vector is parallel or orthogonal to it."""
    overlaps = np.abs(matrices @ vector @ vector.conj())
    return bool(np.abs(overlaps - np.round(overlaps)).max() < CANONICAL_BASIS_GAP)


def _quaternion_partner(matrices: Array, v: Array) -> tuple[int, Array]:
    """Return the g that takes v nearest to the conjugate eigenspaces, and the unit vector there."""
    # The irrep is in standard form, so the vector that those eigenspaces share is known.
    half = len(v) // 2
    w = np.r_[-v[half:], v[:half]].conj()
    overlaps = matrices @ v @ w.conj()
    g = _first_largest(np.abs(overlaps))
    return g, w * overlaps[g] / abs(overlaps[g])


def _gram_schmidt(matrices: Array, starts: list[Array]) -> tuple[tuple[int, ...], Array]:
    """Orthonormalise translates of the starts, always taking the one with the most that is new.

    Return the elements taken, and the basis. Its columns are grouped by the start they came from.
    """
    remainders = [matrices @ start for start in starts]
    translates = []
    vectors: list[Array] = []
    while len(vectors) < matrices.shape[1]:
        g = _first_largest(np.linalg.norm(remainders[0], axis=1))
        translates.append(g)
        for k in range(len(starts)):
            unit = remainders[k][g] / np.linalg.norm(remainders[k][g])
            remainders = [rest - np.outer(rest @ unit.conj(), unit) for rest in remainders]
            vectors.append(unit)
    by_start = [unit for k in range(len(starts)) for unit in vectors[k :: len(starts)]]
    return tuple(translates), np.transpose(by_start)


def _first_largest(values: Array) -> int:
    return int(np.argmax(np.round(values, CANONICAL_BASIS_DECIMALS)))


def _in_basis(irrep: Action, basis: Array, indicator: int) -> Action:
    """Return the irrep in another orthonormal basis, with its zeros made exact."""
    matrices = [adjoint(basis) @ dense(matrix) @ basis for matrix in irrep.generators]
    cleaned = [
        np.where(np.abs(matrix) > COMPUTED_ZERO, matrix.real if indicator == 1 else matrix, 0)
        for matrix in matrices
    ]
    return Action(irrep.chain, cleaned, irrep.dimension)
