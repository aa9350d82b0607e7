"""Serre's projectors p and p_αβ in floating point, with one dense block for each orbit type.

For an irrep W of degree d with character χ:

    p    = d/|G| Σ χ(g⁻¹) T(g)          the canonical decomposition, §2.6, Theorem 8
    p_αβ = d/|G| Σ W(g⁻¹)[β, α] T(g)    the explicit decomposition, §2.7, Proposition 8

Neither sum visits every element. p is the Reynolds mean of one element from each class. p_αβ is
`V_α V_β*`, where the columns of V_α are vector α of each orthonormal copy from `_irrep_copies`.
"""

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import scatter
from symred._core.linalg import adjoint, dense
from symred._core.tolerances.projections import COMPUTED_ZERO
from symred.characters import irrep_counts, table_of
from symred.groups import Action
from symred.representations._g_module import GModule
from symred.representations._reynolds import reynolds_mean
from symred.representations.projectors._irrep_copies import IrrepCopies


def isotypic_projector(rep: GModule, rows: list[int]) -> Matrix:
    """Return p for the irrep whose complex constituents are these rows of the table."""
    blocks = [_isotypic_block(rep, k, rows) for k in range(len(rep.orbit_types))]
    return _assembled(rep, blocks)


def _isotypic_block(rep: GModule, k: int, rows: list[int]) -> Matrix:
    """Return p on orbit type k, from the character alone.

    A class sum is the class's size times the mean of the conjugates of one of its elements.
    """
    action = rep.orbit_types[k].action
    _require_dense_block(action)
    weights = _class_weights(rep, rows)
    counts = irrep_counts(table_of(rep.group), rep.local_characters[k])
    if not counts[rows].any():
        return np.zeros((action.dimension, action.dimension), dtype=weights.dtype)
    terms = zip(weights, rep.group.classes.elements.T, strict=True)
    total = dense(sum(weight * action.matrix(g) for weight, g in terms if weight))
    if action.unitary:
        return rep.derived(action.generators, action.dimension).reynolds(total)
    # Conjugation is T X T⁻¹, and T⁻¹ is the adjoint of the dual representation.
    return reynolds_mean(action, _dual(action), total)


def _class_weights(rep: GModule, rows: list[int]) -> Array:
    """Return `d/|G| χ(g⁻¹)` times the size of each class, as real numbers if they are."""
    table = table_of(rep.group)
    character = table.values[sorted(set(rows))].sum(axis=0)
    scale = table.degrees[rows[0]] / float(rep.group.order)
    weights = character.conj() * rep.group.classes.sizes * scale
    return weights.real if np.abs(weights.imag).max() < COMPUTED_ZERO else weights


def _dual(action: Action) -> Action:
    """Return the action by the adjoints of the inverses. Letter `s ^ 1` is the inverse of s."""
    matrices = [adjoint(action.letter(s ^ 1)) for s in action.chain.alphabet.given]
    return Action(action.chain, matrices, action.dimension, unitary=False)


def matrix_unit(rep: GModule, row: int, irrep: Action, alpha: int, beta: int) -> Matrix:
    """Return p_αβ for a unitary irrep, which belongs to this row of the table."""
    unitary, basis, inverse = rep.unitary_form
    counts = irrep_counts(table_of(rep.group), unitary.local_characters)[:, row].tolist()
    blocks = (
        _matrix_unit_block(action, irrep, count, alpha, beta)
        for (_, action), count in zip(unitary.orbit_types, counts, strict=True)
    )
    unit = _assembled(unitary, list(blocks))
    return unit if unitary is rep else basis @ unit @ inverse


def _matrix_unit_block(action: Action, irrep: Action, count: int, alpha: int, beta: int) -> Array:
    """Return p_αβ on one orbit type. In each of the `count` copies, it sends vector β to α."""
    _require_dense_block(action)
    if count == 0:
        return np.zeros((action.dimension, action.dimension))
    copies = IrrepCopies(action).of(irrep, count)
    return copies[:, alpha] @ adjoint(copies[:, beta])


def _require_dense_block(action: Action) -> None:
    limits.require(
        action.dimension,
        limits.DENSE_ORDER,
        "the projector has a dense block of size {}",
        "decompose() gives the components without it",
    )


def _assembled(rep: GModule, blocks: list[Matrix]) -> Matrix:
    """Return the matrix that has each orbit type's block on all of its orbits."""
    if blocks[0].shape[0] == rep.dimension:
        return blocks[0]
    indices = (orbit_type.indices for orbit_type in rep.orbit_types)
    return scatter(rep.dimension, list(zip(indices, blocks, strict=True)))
