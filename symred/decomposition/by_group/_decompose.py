"""Decomposition by a group."""

from collections.abc import Callable
from typing import Any

from symred._core.aliases import Rng
from symred._core.inputs import generator, one_of
from symred._output.progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._decomposition import Decomposition
from symred.decomposition.by_group._commutant import commutant_route
from symred.decomposition.by_group._orbital import orbital_route
from symred.decomposition.by_group._route_costs import cheapest_route
from symred.decomposition.by_group._serre import serre_route
from symred.representations import GModule, g_module

_ROUTES: dict[str, Callable[[GModule, bool, Rng], Basis]] = {
    "serre": lambda rep, is_complex, rng: serre_route(rep, is_complex),
    "orbital": orbital_route,
    "commutant": commutant_route,
}


@working("Decomposing")
def decompose(
    rep: Any, *, field: str = "real", method: str = "auto", seed: int = 0
) -> Decomposition:
    """Return the block-diagonal form that holds for every matrix invariant under a group.

    Parameters
    ----------
    rep
        An orthogonal or unitary `Representation`, a `Group` or a list of generators.
    field
        "complex" gives a unitary basis and plain complex blocks, as complex generators always do.
    method
        "serre" suits a small group in any dimension, "orbital" a large group of (signed)
        permutations, and "commutant" dense matrices. "auto" picks by estimated cost.
        All give the same components.
    seed
        Chooses the random steps. The basis may depend on it, and the components do not.
    """
    is_complex = one_of(field, "field", ("real", "complex")) == "complex"
    method, rng = one_of(method, "method", ("auto", *_ROUTES)), generator(seed)
    rep = g_module(rep)
    rep.require_unitary("rep")
    is_complex = is_complex or rep.is_complex
    basis = _ROUTES[cheapest_route(rep) if method == "auto" else method](rep, is_complex, rng)
    return Decomposition(basis, sparse_input=rep.is_sparse, rep=rep)
