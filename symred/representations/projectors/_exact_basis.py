"""The public `exact_basis`. The work is done in `exact/`, which is loaded when it is called."""

from __future__ import annotations

from typing import get_args

from symred._core.aliases import Field, SympyMatrix
from symred._core.inputs import one_of
from symred._output.progress import working
from symred.representations._representation import RepresentationLike, g_module


@working("Building the exact basis")
def exact_basis(rep: RepresentationLike, *, field: Field = "real") -> SympyMatrix:
    """Return the symmetry-adapted basis as a sympy matrix, computed in exact arithmetic.

    Parameters
    ----------
    rep
        An orthogonal or unitary representation of dimension n, by permutations or exact matrices.
        Floating-point entries count if they are simple, such as 0.5 or cos(2π/7) to full precision.
    field
        "real" or "complex", as for `decompose`.

    Returns
    -------
    sympy matrix of shape (n, n)
        Its columns are laid out as in `decompose(rep).basis`, and span the same components. The
        entries are rationals, radicals and cosines.

    Raises
    ------
    InputError
        If `rep` is not orthogonal or unitary, or has an entry that is not known exactly.
    LimitError
        Past order 5040, dimension 150, or a cyclotomic field of degree 32. Also if no exact basis
        is found for one of the irreps.

    Examples
    --------
    A swap of two points has an even and an odd vector:

    >>> import symred
    >>> symred.exact_basis(["(1 2)"]).tolist()
    [[sqrt(2)/2, sqrt(2)/2], [sqrt(2)/2, -sqrt(2)/2]]
    """
    from symred.representations.exact import exact_basis_matrix

    is_complex = one_of(field, "field", get_args(Field)) == "complex"
    module = g_module(rep)
    module.require_within_exact_limits()
    module.require_unitary("rep")
    return exact_basis_matrix(module, is_complex or module.is_complex)
