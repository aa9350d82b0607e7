"""Decomposition by a group."""

from collections.abc import Callable
from typing import Any

from symred._inputs import generator, one_of
from symred._linalg import Rng
from symred._progress import working
from symred.decomposition._basis import Basis
from symred.decomposition._commutant import commutant_route
from symred.decomposition._costs import cheapest_route
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._orbital import orbital_route
from symred.decomposition._serre import serre_route
from symred.representations._representation import Representation, as_representation

_ROUTES: dict[str, Callable[[Representation, bool, Rng], Basis]] = {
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
    rep = as_representation(rep)
    rep._require_unitary("rep")
    is_complex = is_complex or rep._is_complex
    basis = _ROUTES[cheapest_route(rep) if method == "auto" else method](rep, is_complex, rng)
    return Decomposition(basis, sparse_input=rep._sparse, rep=rep)
