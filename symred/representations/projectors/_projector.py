"""The public `projector`: which irrep is meant, and which arithmetic."""

from __future__ import annotations

import numpy as np

from symred._core.aliases import Matrix, SympyMatrix
from symred._core.inputs import whole_number
from symred._core.linalg import outward
from symred._output.progress import working
from symred.characters import CharacterTable, irrep_counts, irrep_rows, table_of
from symred.errors import InputError
from symred.representations._g_module import GModule
from symred.representations._irreps import Irrep
from symred.representations._representation import Representation, RepresentationLike, g_module
from symred.representations.irreducibles import canonical_irrep
from symred.representations.projectors._serre_projectors import isotypic_projector, matrix_unit

#: A message lists at most this many irreps, which fill a few lines.
IRREPS_IN_MESSAGE = 30


@working("Building the projector")
def projector(
    rep: RepresentationLike,
    irrep: str | Representation,
    alpha: int | None = None,
    beta: int | None = None,
    *,
    exact: bool = False,
) -> Matrix | SympyMatrix:
    """Return the projector onto an isotypic component, or with two indices Serre's p_αβ.

    For an irrep W of degree d with character χ, these are::

        p    = d/|G| Σ χ(g⁻¹) T(g)
        p_αβ = d/|G| Σ W(g⁻¹)[β, α] T(g),

    so that `p_αβ p_γδ = δ_βγ p_αδ` and `p = Σ p_αα`.

    Parameters
    ----------
    rep
        A `Representation` T of dimension n, a `Group` or a list of generators.
    irrep
        A label, one of `irreps(G)`, or your own irreducible `Representation` of the group.
    alpha, beta
        Indices from 0 to d - 1. They need an irrep that stays irreducible over the complex
        numbers, and is orthogonal or unitary.
    exact
        Return a sympy matrix, computed in exact arithmetic. It needs permutations or exact
        matrices, and a small group; see `exact_basis`.

    Returns
    -------
    array or sympy matrix of shape (n, n)
        An array is sparse if the matrices of `rep` were, or if it is large and has several orbits.

    Raises
    ------
    InputError
        If `irrep` is no irrep of this group, if the indices do not suit it, or if `exact` meets
        an entry that is not known exactly.
    LimitError
        If the group is too large for a character table, an orbit has over 10,000 rows, or an
        exact result is out of reach.
    NumericalError
        If the matrices are too ill-conditioned.

    Examples
    --------
    >>> import symred
    >>> group = symred.Group(["(1 2)", "(1 2 3)"])
    >>> symred.projector(group, "2a", exact=True).tolist()
    [[2/3, -1/3, -1/3], [-1/3, 2/3, -1/3], [-1/3, -1/3, 2/3]]

    The trace of p_00 counts the copies of the irrep:

    >>> round(float(symred.projector(group, "2a", 0, 0).trace()), 6)
    1.0
    """
    module = g_module(rep)
    if exact:
        from symred.representations.exact import exact_isotypic_projector, exact_matrix_unit

        module.require_within_exact_limits()
    table = table_of(module.group)
    if isinstance(irrep, str):
        given = None
        rows = irrep_rows(table, irrep, "irrep")
    else:
        given = _as_module_beside(module, irrep)
        rows = _rows_of_irrep(table, given)

    if alpha is None and beta is None:
        if exact:
            return exact_isotypic_projector(module, rows)
        return outward(isotypic_projector(module, rows), module.is_sparse)

    row = _single_row(table, rows)
    alpha = whole_number(alpha, "alpha", most=table.degrees[row] - 1)
    beta = whole_number(beta, "beta", most=table.degrees[row] - 1)
    if given is not None:
        given.require_unitary("irrep")
    if exact:
        # The basis of an `Irrep` is the one that exact arithmetic finds by itself.
        is_canonical = isinstance(irrep, Irrep) and given is g_module(irrep)
        return exact_matrix_unit(module, row, None if is_canonical else given, alpha, beta)
    action = canonical_irrep(module.group, row) if given is None else given.action
    return outward(matrix_unit(module, row, action, alpha, beta), module.is_sparse)


def _as_module_beside(rep: GModule, irrep: object) -> GModule:
    """Return a user's irrep as a module of the very group object that `rep` has."""
    if not isinstance(irrep, Representation):
        raise InputError(f"irrep must be a label or a Representation, not {irrep!r}")
    module = g_module(irrep)
    rep.require_same_group(module, "irrep")
    if module.group is rep.group:
        return module
    # Another form of the same generators may list the classes in another order.
    return rep.derived(module.matrices, module.dimension, origin=module.origin)


def _rows_of_irrep(table: CharacterTable, irrep: GModule) -> list[int]:
    """Return the row of each complex constituent: one, or two for a real irrep that splits."""
    counts = irrep_counts(table, irrep.character())
    rows = np.repeat(np.arange(len(counts)), counts).tolist()
    is_real_pair = len(rows) == 2 and not irrep.is_complex and table.indicators[rows[0]] != 1
    if len(rows) > 1 and not is_real_pair:
        parts = " + ".join(table.labels[row] for row in rows[:IRREPS_IN_MESSAGE])
        raise InputError(f"irrep is not irreducible: it is {parts}")
    return rows


def _single_row(table: CharacterTable, rows: list[int]) -> int:
    """Return the row of an irrep that is absolutely irreducible, and refuse any other."""
    if len(rows) > 1:
        labels = " and ".join(dict.fromkeys(table.labels[row] for row in rows))
        raise InputError(
            f"alpha and beta need an absolutely irreducible irrep, but this real one splits over "
            f"the complex numbers. Pass its constituent {labels}, or leave them out"
        )
    return rows[0]
