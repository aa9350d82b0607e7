"""Idempotents and matrix units in the group algebra (Serre §6.2–6.3).

An element `Σ a(g) g` is stored as the vector of its coefficients, by the rank of g.
"""

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.projections import WHOLE_CHARACTER_ERROR
from symred.characters import eigenvalue_counts, table_of
from symred.errors import LimitError
from symred.groups import FiniteGroup
from symred.representations.exact._cyclotomic_field import Exact, Unnormalised, orthogonalised
from symred.representations.irreducibles import CanonicalBasis, Eigenspace, canonical_basis


def central_idempotent(group: FiniteGroup, row: int) -> Exact:
    """Return `p = d/|G| Σ χ(g⁻¹) g` for a row of the table."""
    table = table_of(group)
    character = table.values[row]
    values = Exact.stack([_character_value(group, character, j) for j in range(len(character))])
    scale = Exact.rational(int(table.degrees[row]), group.order)
    return (values.conj() * scale)[group.classes.by_rank]


def _character_value(group: FiniteGroup, character: Array, j: int) -> Exact:
    """Return a character's value on class j: a whole number, or the sum of the eigenvalues."""
    whole = round(character[j].real)
    if abs(character[j] - whole) < WHOLE_CHARACTER_ERROR:
        return Exact.rational(whole)
    counts = eigenvalue_counts(character[group.classes.powers(j)]).astype(int)
    # The eigenvalues may all be roots of unity of a lower order, which lie in a smaller field.
    step = int(np.gcd.reduce([len(counts), *np.flatnonzero(counts)]))
    return Exact.of_roots(len(counts) // step, counts[::step])


def first_column_units(group: FiniteGroup, row: int) -> list[Unnormalised]:
    """Return the matrix unit p_α0 for each α, in the irrep's canonical basis.

    p_00 plays the part of that basis's first vector, and Gram–Schmidt on its translates gives the
    others. Lengths are measured against that of p_00.
    """
    table = table_of(group)
    idempotent = central_idempotent(group, row)
    if table.degrees[row] == 1:
        return [Unnormalised(idempotent, Exact.rational(1))]
    basis = canonical_basis(group, row)
    if basis is None:
        raise LimitError(
            f"irrep {table.labels[row]} has no exact basis that symred can find; "
            "give your own exact irrep to projector(), or leave out exact=True"
        )
    starts = _starts(group, basis, idempotent)
    units: list[Unnormalised] = []
    for rank in basis.translates:
        for start in starts:
            units.append(orthogonalised(_translated(group, rank, start), units))
    by_start = (unit for k in range(len(starts)) for unit in units[k :: len(starts)])
    return [
        Unnormalised(unit.vector, unit.squared_length / units[0].squared_length)
        for unit in by_start
    ]


def _starts(group: FiniteGroup, basis: CanonicalBasis, idempotent: Exact) -> list[Exact]:
    """Return p_00, and for quaternion kind its partner in the conjugate eigenspaces."""
    p_00 = idempotent
    for eigenspace in basis.eigenspaces:
        p_00 = _projected(group, eigenspace, p_00)
    if basis.partner is None:
        return [p_00]
    partner = _translated(group, basis.partner, p_00)
    for eigenspace in basis.eigenspaces:
        partner = _projected(group, eigenspace.conjugate(), partner)
    return [p_00, partner]


def _projected(group: FiniteGroup, eigenspace: Eigenspace, element: Exact) -> Exact:
    """Multiply by the projector `Σ ω⁻ᵏ gᵏ / order`, summed over the eigenspace's eigenvalues ω."""
    order, n = eigenspace.order, eigenspace.conductor
    translates = [element]
    for _ in range(order - 1):
        translates.append(_translated(group, eigenspace.rank, translates[-1]))
    # Each ω⁻ᵏ is a power of exp(2πi/n). These are its exponents, as an array [ω, k].
    exponents = -np.outer(eigenspace.exponents, np.arange(order)) * n // order % n
    counts = (exponents == np.arange(n)[:, None, None]).sum(axis=1)
    return Exact.of_roots(n, counts, order) @ Exact.stack(translates)


def _translated(group: FiniteGroup, rank: int, element: Exact) -> Exact:
    """Multiply from the left by the group element of this rank."""
    chain = group.chain
    products = chain.multiply(chain.unrank(np.array([rank])), chain.unrank(np.arange(chain.order)))
    return element[np.argsort(chain.rank(products))]


def star(group: FiniteGroup, element: Exact) -> Exact:
    """Return `Σ conj(a(g)) g⁻¹`, which a unitary representation sends to the adjoint."""
    chain = group.chain
    inverses = chain.power(chain.unrank(np.arange(chain.order)), chain.order - 1)
    return element.conj()[chain.rank(inverses)]
