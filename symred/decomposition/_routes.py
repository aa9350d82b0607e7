"""Decomposition by a group: choosing the route."""

from typing import Any

from symred import _limits
from symred._inputs import generator, one_of
from symred.decomposition._commutant import commutant_route
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._labels import table_for_labels
from symred.decomposition._serre import serre_route
from symred.representations._representation import Representation, as_representation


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
        "serre" suits a small group in any dimension, and "commutant" dense matrices. "auto" picks
        by estimated cost. All give the same components.
    seed
        Chooses the random steps. The basis may depend on it, and the components do not.
    """
    is_complex = one_of(field, "field", ("real", "complex")) == "complex"
    method, rng = one_of(method, "method", ("auto", "serre", "commutant")), generator(seed)
    rep = as_representation(rep)
    rep._require_unitary("rep")
    is_complex = is_complex or rep._is_complex
    if method == "auto":
        method = _cheapest(rep)
    basis = (
        serre_route(rep, is_complex) if method == "serre" else commutant_route(rep, is_complex, rng)
    )
    return Decomposition(basis, sparse_input=rep._sparse, generators=rep._matrices)


def _cheapest(rep: Representation) -> str:
    return (
        "serre"
        if table_for_labels(rep.group) or rep.dimension > _limits.DENSE_ORDER
        else "commutant"
    )
