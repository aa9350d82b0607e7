"""Idempotents and matrix units in the group algebra, as vectors of coefficients by rank."""

import numpy as np

from symred.characters import character_table, eigenvalue_counts, table_of
from symred.errors import LimitError
from symred.groups import FiniteGroup
from symred.representations._canonical_basis import Cut, recipe
from symred.representations.exact._cyclotomic_field import Exact, orthogonalised


def central_idempotent(group: FiniteGroup, row: int) -> Exact:
    """Return `d/|G| Σ χ(g⁻¹) g`."""
    table, classes = table_of(group), group.classes
    values = []
    for j, value in enumerate(table.values[row]):
        if abs(value - round(value.real)) < 1e-10:
            values.append(Exact.rational(round(value.real)))
        else:
            counts = eigenvalue_counts(table.values[row, classes.powers(j)]).astype(int)
            step = int(np.gcd.reduce([len(counts), *np.flatnonzero(counts)]))
            values.append(Exact.of_roots(len(counts) // step, counts[::step]))
    scale = Exact.rational(int(table.degrees[row]), group.order)
    return (Exact.stack(values).conj() * scale)[classes.by_rank]


def inverses(group: FiniteGroup) -> np.ndarray:
    """Return the rank of each element's inverse."""
    chain = group.chain
    return chain.rank(chain.power(chain.unrank(np.arange(chain.order)), chain.order - 1))


def _translated(group: FiniteGroup, rank: int, element: Exact) -> Exact:
    chain = group.chain
    images = chain.rank(
        chain.multiply(chain.unrank(np.array([rank])), chain.unrank(np.arange(chain.order)))
    )
    return element[np.argsort(images)]


def _cut(group: FiniteGroup, cut: Cut, element: Exact, sign: int) -> Exact:
    """Multiply by the projector `Σ ω⁻ᵏ gᵏ / order`, summed over the cut's ω or their conjugates."""
    n, moved = cut.conductor, [element]
    for _ in range(cut.order - 1):
        moved.append(_translated(group, cut.rank, moved[-1]))
    exponents = -sign * np.outer(cut.turns, np.arange(cut.order)) * n // cut.order % n
    counts = (exponents == np.arange(n)[:, None, None]).sum(axis=1)
    return Exact.of_roots(n, counts, cut.order) @ Exact.stack(moved)


def first_column(group: FiniteGroup, row: int) -> list[tuple[Exact, Exact]]:
    """Return for each α an element b and a number N, such that `b / √N` is the matrix unit p_α0."""
    idempotent = central_idempotent(group, row)
    if table_of(group).degrees[row] == 1:
        return [(idempotent, Exact.rational(1))]
    if (own := recipe(group, row)) is None:
        raise LimitError(
            f"irrep {character_table(group).labels[row]} has no exact basis that symred can find; "
            "give your own exact irrep to projector(), or leave out exact=True"
        )
    for cut in own.cuts:
        idempotent = _cut(group, cut, idempotent, 1)
    starts = [idempotent]
    if own.partner is not None:
        starts.append(_translated(group, own.partner, idempotent))
        for cut in own.cuts:
            starts[1] = _cut(group, cut, starts[1], -1)
    basis: list[tuple[Exact, Exact]] = []
    for rank in own.translates:
        for start in starts:
            basis.append(orthogonalised(_translated(group, rank, start), basis))
    ordered = (pair for k in range(len(starts)) for pair in basis[k :: len(starts)])
    return [(element, length / basis[0][1]) for element, length in ordered]
