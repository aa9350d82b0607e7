"""A basis for each irrep that depends on the group alone, so that it can be found exactly too.

Eigenspaces of group elements are cut down until one vector v is left. The basis is what
Gram–Schmidt makes of some translates of v. For S3 or a dihedral group that is the textbook's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.linalg import adjoint, dense
from symred.characters import real_labels, table_of
from symred.groups import Action, FiniteGroup, element_orders
from symred.representations._g_module import GModule
from symred.representations._irrep_sources import unitary_irrep

#: Subspaces tried before the search gives up.
TRIES = 60
#: Further vectors looked at, for one whose translates are orthogonal.
RIVALS = 8
#: Eigenvalues are roots of unity, and differ by far more than this.
EQUAL = 1e-7


@dataclass(frozen=True)
class Cut:
    """The eigenspaces of an element for the eigenvalues `exp(2πi k / order)`, k in `turns`."""

    rank: int
    order: int
    turns: tuple[int, ...]

    @property
    def conductor(self) -> int:
        """The order of those roots of unity."""
        return self.order // math.gcd(self.order, *self.turns)


@dataclass(frozen=True)
class Recipe:
    """The cuts that leave v, and the elements whose translates of it give the basis.

    For quaternion kind, the conjugate cuts make a second vector w of `partner` times v, and the
    same translates of w are the basis's second half.
    """

    cuts: tuple[Cut, ...]
    translates: tuple[int, ...]
    partner: int | None
    irrep: Action


def require_small(rep: GModule) -> None:
    """Refuse at once what is too large for exact arithmetic."""
    way_out = "work in floating point"
    limits.require(
        rep.dimension, limits.EXACT_DIMENSION, "exact results need dimension {}", way_out
    )
    order = rep.group.order if rep.group.chain_within(10**12) else 10**12
    limits.require(order, limits.EXACT_ORDER, "exact results need {} or more elements", way_out)


def textbook_irrep(group: FiniteGroup, row: int) -> Action:
    """Return an irrep in its recipe's basis if it has one, and otherwise in any unitary one."""
    if group.order > limits.EXACT_ORDER or table_of(group).degrees[row] == 1:
        return unitary_irrep(group, row)
    found = recipe(group, row)
    return unitary_irrep(group, row) if found is None else found.irrep


def recipe(group: FiniteGroup, row: int) -> Recipe | None:
    """Return the recipe for a row of the table, or None if no cuts leave one vector."""
    known = group.cache.setdefault("recipes", {})
    if row not in known:
        table = table_of(group)
        if row in real_labels(table):
            known[row] = _search(unitary_irrep(group, row), int(table.indicators[row]))
        else:
            known[row] = (first := recipe(group, row - 1)) and _conjugate(first)
    return known[row]


def _conjugate(own: Recipe) -> Recipe:
    cuts = tuple(Cut(c.rank, c.order, tuple(-k % c.order for k in c.turns)) for c in own.cuts)
    irrep = Action(own.irrep.chain, [m.conj() for m in own.irrep.generators], own.irrep.dimension)
    return Recipe(cuts, own.translates, None, irrep)


def _search(irrep: Action, indicator: int) -> Recipe | None:
    d, chain = irrep.dimension, irrep.chain
    matrices = np.ascontiguousarray(irrep.orbit(np.eye(d)).transpose(1, 0, 2))
    tried = islice(_subspaces(irrep, matrices, (), np.eye(d), indicator == 1), TRIES)
    lines = ((cuts, span) for cuts, span in tried if span.shape[1] == 1)
    if (first := next(lines, None)) is None:
        return None
    # Orthogonal translates keep an irrep of complex kind free of nested radicals.
    rivals = [first, *islice(lines, 0 if indicator else RIVALS)]
    cuts, span = next((own for own in rivals if _is_monomial(matrices, own[1][:, 0])), first)
    starts, partner = [span[:, 0]], None
    if indicator == -1:
        # The irrep is in standard form, so the vector that the conjugate cuts leave is known.
        other = np.r_[-starts[0][d // 2 :], starts[0][: d // 2]].conj()
        overlaps = matrices @ starts[0] @ other.conj()
        partner = int(np.argmax(np.round(np.abs(overlaps), 6)))
        starts.append(other * overlaps[partner] / abs(overlaps[partner]))
    rests, translates = [matrices @ start for start in starts], []
    basis: list[Array] = []
    while len(basis) < d:
        translates.append(int(np.argmax(np.round(np.linalg.norm(rests[0], axis=1), 6))))
        for k in range(len(starts)):
            basis.append(rests[k][translates[-1]] / np.linalg.norm(rests[k][translates[-1]]))
            rests = [rest - np.outer(rest @ basis[-1].conj(), basis[-1]) for rest in rests]
    frame = np.transpose([vector for k in range(len(starts)) for vector in basis[k :: len(starts)]])
    turned = [adjoint(frame) @ dense(matrix) @ frame for matrix in irrep.generators]
    turned = [np.where(np.abs(m) > 1e-15, m.real if indicator == 1 else m, 0) for m in turned]
    return Recipe(cuts, tuple(translates), partner, Action(chain, turned, d))


def _is_monomial(matrices: Array, vector: Array) -> bool:
    overlaps = np.abs(matrices @ vector @ vector.conj())
    return bool(np.abs(overlaps - np.round(overlaps)).max() < EQUAL)


def _subspaces(
    irrep: Action, matrices: Array, cuts: tuple[Cut, ...], span: Array, is_real: bool
) -> Iterator[tuple[tuple[Cut, ...], Array]]:
    """Yield ever smaller subspaces, depth first, those with the simplest eigenvalues first."""
    yield cuts, span
    r, inside = span.shape[1], adjoint(span) @ (matrices @ span)
    traces = np.einsum("gii->g", inside)
    keeps = np.abs(np.einsum("gij,gij->g", inside, inside.conj()) - r) < EQUAL
    useful = np.flatnonzero(keeps & (np.abs(traces) < r - EQUAL))
    if not len(useful):
        return
    orders = element_orders(irrep.chain, irrep.chain.unrank(useful))
    marks = np.round(np.c_[orders, traces[useful].real, traces[useful].imag], 6) + 0.0
    kinds = np.unique(marks, axis=0, return_index=True)[1]
    options = []
    for rank, order in zip(useful[kinds[:12]].tolist(), orders[kinds[:12]].tolist(), strict=True):
        turns = (
            np.round(np.angle(np.linalg.eigvals(inside[rank])) * order / (2 * np.pi)).astype(int)
            % order
        )
        for own in {tuple(sorted({k, -k % order} if is_real else {k})) for k in turns.tolist()}:
            if (size := int(np.isin(turns, own).sum())) < r:
                cut = Cut(rank, order, own)
                options.append(
                    ((max(cut.conductor, 2), size, cut.conductor, order, rank, own), cut)
                )
    for (_, size, *_), cut in sorted(options, key=lambda option: option[0]):
        # The wanted eigenvectors are the null vectors of this matrix.
        turn, angle = inside[cut.rank], 2 * np.pi * cut.turns[0] / cut.order
        if is_real:
            shifted = (turn + adjoint(turn)) / 2 - np.cos(angle) * np.eye(r)
        else:
            shifted = turn - np.exp(1j * angle) * np.eye(r)
        kept = adjoint(np.linalg.svd(shifted)[2][-size:])
        yield from _subspaces(irrep, matrices, (*cuts, cut), span @ kept, is_real)
