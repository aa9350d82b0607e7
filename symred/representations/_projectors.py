"""Isotypic projectors, and Serre's matrix units p_αβ."""

from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import scatter
from symred._core.inputs import one_of, whole_number
from symred._core.linalg import adjoint, dense, outward
from symred._output.progress import working
from symred.characters import CharacterTable, irrep_counts, real_labels, table_of
from symred.errors import InputError
from symred.groups import Action
from symred.representations._canonical_basis import require_small, textbook_irrep
from symred.representations._g_module import GModule
from symred.representations._irrep_copies import Copies
from symred.representations._irreps import Irrep
from symred.representations._representation import Representation, g_module
from symred.representations._reynolds import average


@working("Building the projector")
def projector(
    rep: Any, irrep: Any, alpha: int | None = None, beta: int | None = None, *, exact: bool = False
) -> Any:
    """Return the projector onto an isotypic component, or with two indices Serre's p_αβ.

    For an irrep W of degree d with character χ, these are::

        p    = d/|G| Σ χ(g⁻¹) T(g)
        p_αβ = d/|G| Σ W(g⁻¹)[β, α] T(g),

    so that `p_αβ p_γδ = δ_βγ p_αδ` and `p = Σ p_αα`.

    Parameters
    ----------
    rep
        A `Representation`, a `Group` or a list of generators.
    irrep
        A label, one of `irreps(G)`, or your own irreducible `Representation` of the group.
    alpha, beta
        Indices from 0. They need an irrep that stays irreducible over the complex numbers.
    exact
        Return a sympy matrix, computed in exact arithmetic. It needs permutations or exact
        matrices, and a small group; see `exact_basis`.
    """
    rep = g_module(rep)
    if exact:
        from symred.representations.exact import isotypic_projector, matrix_unit

        require_small(rep)
    table = table_of(rep.group)
    rows, own = _constituents(rep, table, irrep)
    if alpha is None and beta is None:
        if exact:
            return isotypic_projector(rep, rows)
        blocks = [_isotypic(rep, k, table, rows) for k in range(len(rep.orbit_types))]
        return outward(_assembled(rep, blocks), rep.is_sparse)

    if len(rows) > 1:
        labels = " and ".join(dict.fromkeys(table.labels[row] for row in rows))
        raise InputError(
            f"alpha and beta need an absolutely irreducible irrep, but this real one splits over "
            f"the complex numbers. Pass its constituent {labels}, or leave them out"
        )
    most = table.degrees[rows[0]] - 1
    indices = whole_number(alpha, "alpha", most=most), whole_number(beta, "beta", most=most)
    if own is not None:
        own.require_unitary("irrep")
    if exact:
        # The basis of an `Irrep` is the one that exact arithmetic finds by itself.
        is_standard = isinstance(irrep, Irrep) and own is g_module(irrep)
        return matrix_unit(rep, rows[0], None if is_standard else own, *indices)
    small = textbook_irrep(rep.group, rows[0]) if own is None else own.action
    unitary, forward, backward = rep.unitary_form
    counts = irrep_counts(table, unitary.local_characters)[:, rows[0]]
    pairs = zip(unitary.orbit_types, counts.tolist(), strict=True)
    unit = _assembled(unitary, [_unit(action, small, m, *indices) for (_, action), m in pairs])
    return outward(unit if unitary is rep else forward @ unit @ backward, rep.is_sparse)


@working("Building the exact basis")
def exact_basis(rep: Any, *, field: str = "real") -> Any:
    """Return the symmetry-adapted basis as a sympy matrix, computed in exact arithmetic.

    Its columns are laid out as in `decompose(rep).basis`, and span the same components. The entries
    are rationals, radicals and cosines.

    Parameters
    ----------
    rep
        An orthogonal or unitary representation by permutations or exact matrices. Floating-point
        entries count if they are simple, such as 0.5 or cos(2π/7) to full precision.
    field
        As for `decompose`.

    Raises
    ------
    LimitError
        Past order 5040, dimension 150, or a cyclotomic field of degree 32.
    """
    from symred.representations.exact import basis_matrix

    is_complex, rep = (
        one_of(field, "field", ("real", "complex")) == "complex",
        g_module(rep),
    )
    require_small(rep)
    rep.require_unitary("rep")
    return basis_matrix(rep, is_complex or rep.is_complex)


def _constituents(
    rep: GModule, table: CharacterTable, irrep: Any
) -> tuple[list[int], GModule | None]:
    """Return the table's rows that make up `irrep`, and its matrices if the user gave them."""
    if isinstance(irrep, str):
        if irrep in table.labels:
            return [table.labels.index(irrep)], None
        for row, label in real_labels(table).items():
            if label == irrep:
                return [row, row + 1], None
        known = ", ".join(table.labels[:30]) + (", ..." if len(table.labels) > 30 else "")
        raise InputError(f"irrep {irrep!r} is not a label of this group, which has {known}")
    if not isinstance(irrep, Representation):
        raise InputError(f"irrep must be a label or a Representation, not {irrep!r}")
    rep.require_same_group(irrep := g_module(irrep), "irrep")
    if irrep.group is not rep.group:
        # Another form of the same generators may list the classes in another order.
        irrep = rep.derived(irrep.matrices, irrep.dimension, False, *irrep.origin)
    counts = irrep_counts(table, irrep.character())
    rows = np.repeat(np.arange(len(counts)), counts).tolist()
    real_pair = len(rows) == 2 and not irrep.is_complex and table.indicators[rows[0]] != 1
    if len(rows) > 1 and not real_pair:
        parts = " + ".join(table.labels[row] for row in rows[:30])
        raise InputError(f"irrep is not irreducible: it is {parts}")
    return rows, irrep


def _isotypic(rep: GModule, k: int, table: CharacterTable, rows: list[int]) -> Matrix:
    """Return the projector on orbit type k, from the character alone.

    A class sum is the class's size times the mean of the conjugates of one of its elements.
    """
    action, classes = _sized(rep.orbit_types[k][1]), rep.group.classes
    weights = table.values[sorted(set(rows))].sum(axis=0).conj()
    weights = weights * classes.sizes * (table.degrees[rows[0]] / float(rep.group.order))
    if np.abs(weights.imag).max() < 1e-15:
        weights = weights.real
    if not irrep_counts(table, rep.local_characters[k])[rows[0] : rows[-1] + 1].any():
        return np.zeros((action.dimension,) * 2, dtype=weights.dtype)
    terms = zip(weights, classes.elements.T, strict=True)
    total = dense(sum(w * action.matrix(g) for w, g in terms if w))
    if action.unitary:
        return rep.derived(action.generators, action.dimension).reynolds(total)
    # Conjugation is T X T⁻¹, and T⁻¹ is the adjoint of the dual representation.
    inverses = [adjoint(action.letter(s ^ 1)) for s in action.chain.alphabet.given]
    return average(action, Action(action.chain, inverses, action.dimension, unitary=False), total)


def _unit(action: Action, irrep: Action, count: int, alpha: int, beta: int) -> Array:
    n = _sized(action).dimension
    if count == 0:
        return np.zeros((n, n))
    copies = Copies(action).of(irrep, count)
    return copies[:, alpha] @ adjoint(copies[:, beta])


def _sized(action: Action) -> Action:
    limits.require(
        action.dimension,
        limits.DENSE_ORDER,
        "the projector has a dense block of order {}",
        "decompose() gives the components without it",
    )
    return action


def _assembled(rep: GModule, blocks: list[Matrix]) -> Matrix:
    if blocks[0].shape[0] == rep.dimension:
        return blocks[0]
    indices = (indices for indices, _ in rep.orbit_types)
    return scatter(rep.dimension, list(zip(indices, blocks, strict=True)))
