"""Decomposition by a group."""

from __future__ import annotations

from typing import Literal, TypeAlias, get_args

from symred._core.aliases import Field, Rng
from symred._core.inputs import generator, one_of
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._decomposition import Decomposition
from symred.decomposition.by_group._factor_route import (
    factor_route,
    require_fit_for_factors,
    suits_factor_route,
)
from symred.decomposition.by_group._route_costs import cheapest_route
from symred.decomposition.by_group._serre import serre_route
from symred.errors import InputError
from symred.representations import CompactModule, GModule, RepresentationLike, g_module

#: The ways to decompose by a group.
DecompositionMethod: TypeAlias = Literal["auto", "serre", "orbital", "commutant"]


@working("Decomposing")
def decompose(
    rep: RepresentationLike,
    *,
    field: Field = "real",
    method: DecompositionMethod = "auto",
    seed: int = 0,
) -> Decomposition:
    """Return the block-diagonal form that holds for every matrix invariant under a group.

    Parameters
    ----------
    rep : Representation, Group or list
        Orthogonal or unitary matrices of shape (n, n), or permutations of n points. For an infinite
        group, give a `CompactRepresentation`.
    field : {"real", "complex"}
        "complex" gives a unitary basis and plain complex blocks, as complex generators always do.
    method : {"auto", "serre", "orbital", "commutant"}
        "serre" suits a small group in any dimension, "orbital" a large group of (signed)
        permutations, and "commutant" dense matrices. "auto" picks by estimated cost, and takes a
        network's group factor by factor. All give the same components. With "serre", the copies
        carry the very matrices of `irreps`.
    seed : int
        Chooses the random steps. The basis may depend on it, and the components do not.

    Returns
    -------
    Decomposition
        One component for each irrep that occurs, in a basis of shape (n, n).

    Raises
    ------
    InputError
        If an argument is malformed, `rep` is not orthogonal or unitary, or "orbital" is given
        other matrices than signed permutations.
    NotFiniteError
        If the generators do not generate a finite group.
    LimitError
        If the group or the dimension is too large for the method.
    NumericalError
        If a randomised route fails its check at every attempt.

    Examples
    --------
    A matrix with the symmetry of a square has three different eigenvalues, one of them double.

    >>> import symred
    >>> rotation, mirror = [1, 2, 3, 0], [0, 3, 2, 1]
    >>> square = symred.decompose([rotation, mirror])
    >>> [(component.size, component.repeats) for component in square.components]
    [(1, 1), (1, 1), (1, 2)]
    >>> A = [[3, 1, 0, 1], [1, 3, 1, 0], [0, 1, 3, 1], [1, 0, 1, 3]]
    >>> [block.round(6).item() for block in square.blocks(A)]
    [5.0, 1.0, 3.0]
    """
    is_complex = one_of(field, "field", get_args(Field)) == "complex"
    one_of(method, "method", get_args(DecompositionMethod))
    rng = generator(seed)
    return group_decomposition(g_module(rep), is_complex, rng, method=method)


def group_decomposition(
    rep: GModule,
    is_complex: bool,
    rng: Rng,
    *,
    method: DecompositionMethod = "auto",
    tol: float = DEFAULT_TOL,
) -> Decomposition:
    """Decompose by a group. `tol` is the error that the result will accept in a matrix."""
    rep.require_unitary("rep")
    if isinstance(rep, CompactModule):
        if method != "auto":
            raise InputError(
                f'method="{method}" needs a finite group; leave it out for a compact one'
            )
        basis = rep.adapted_basis(is_complex or rep.is_complex)
        return Decomposition(basis, sparse_input=rep.is_sparse, rep=rep, tol=tol)
    if method != "auto":
        require_fit_for_factors(rep, method)
    basis = _basis(method, rep, is_complex or rep.is_complex, rng, is_named=True)
    return Decomposition(basis, sparse_input=rep.is_sparse, rep=rep, tol=tol)


def _basis(method: str, rep: GModule, is_complex: bool, rng: Rng, is_named: bool) -> Basis:
    """Run a route. Two of them need the numeric route, so they are loaded only here."""
    if method == "serre":
        return serre_route(rep, is_complex, has_canonical_irreps=is_named)
    if method == "orbital":
        from symred.decomposition.by_group._orbital import orbital_route

        return orbital_route(rep, is_complex, rng)
    if method == "commutant":
        from symred.decomposition.by_group._commutant import commutant_route

        return commutant_route(rep, is_complex, rng)

    def by_cheapest_route(part: GModule) -> Basis:
        return _basis(cheapest_route(part), part, is_complex, rng, is_named=False)

    if suits_factor_route(rep):
        return factor_route(rep, is_complex, by_cheapest_route)
    return by_cheapest_route(rep)
