"""From a group to a subgroup and back: restriction and induction (Serre §3.3, §7.2)."""

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import entries
from symred._output.progress import working
from symred.groups import (
    Action,
    FiniteGroup,
    Group,
    coset_actions,
    finite_group,
    generator_coordinates,
)
from symred.representations._g_module import GModule, SignedImages

#: The cosets' representatives are kept as permutations, in several arrays at once. So each may take
#: only this fraction (one in so many) of the limit on an array.
COSET_LISTING_ARRAYS = 8


def restricted(rep: GModule, subgroup: FiniteGroup) -> GModule:
    """Return the same matrices, for the generators of a subgroup."""
    elements = generator_coordinates(rep.group, subgroup, "subgroup does not lie in the group")
    matrices = [rep.action.matrix(element).copy() for element in elements]
    return GModule(subgroup, matrices, rep.dimension, is_sparse=rep.is_sparse, error=rep.error)


@working("Inducing")
def induced(rep: GModule, group: FiniteGroup) -> GModule:
    """Return the action on one copy of the space for each coset. The subgroup's own is first."""
    elements = generator_coordinates(group, rep.group, "the representation's group is no subgroup")
    permutations = list(map(group.chain.permutation, elements))
    chain = finite_group(Group(permutations, degree=group.points)).chain
    index = group.order // chain.order
    _require_room(rep, group, index)
    action = Action(chain, rep.matrices, rep.dimension, rep.is_unitary)
    matrices = [
        _block_monomial(action, *on_cosets)
        for on_cosets in coset_actions(list(group.permutations), group.chain, chain)
    ]
    dimension = index * rep.dimension
    return GModule(group, matrices, dimension, is_sparse=rep.is_sparse, error=rep.error)


def regular_module(group: FiniteGroup) -> GModule:
    """Return the action on the elements, by their ranks."""
    way_out = "use a smaller action, or the character table"
    limits.require(group.order, limits.LISTED_ORDER, "the group has {} elements", way_out)
    ones = np.broadcast_to(1.0, group.order)
    images = [(own.astype(np.int32), ones) for own in group.chain.left_multiplications()]
    return GModule(group, SignedImages(images), group.order)


def _require_room(rep: GModule, group: FiniteGroup, index: int) -> None:
    way_out = "induce from a larger subgroup"
    limits.require(index * rep.dimension, limits.DEGREE, "the dimension would be {}", way_out)
    nonzeros = max([rep.dimension, *(len(entries(matrix)) for matrix in rep.matrices)])
    limits.require(
        index * max(group.points, nonzeros) * len(group.permutations),
        limits.ENTRIES // COSET_LISTING_ARRAYS,
        f"the {index:,} cosets take {{}} numbers",
        way_out,
    )


def _block_monomial(action: Action, images: Array, factors: Array) -> Matrix:
    """Return the matrix with the block `W(factors[:, i])` in block row `images[i]`, column i."""
    count, size = len(images), len(images) * action.dimension
    distinct, which = np.unique(factors, axis=1, return_inverse=True)
    sources, which = np.argsort(images), which.ravel()
    if action.is_small:
        blocks = action.matrices(distinct)[which[sources]]
        matrix = sparse.bsr_array((blocks, sources, np.arange(count + 1)), (size, size)).tocsr()
        matrix.eliminate_zeros()
        return matrix
    large = [sparse.csr_array(action.matrix(element)) for element in distinct.T]
    rows = (sources[:, None] * action.dimension + np.arange(action.dimension)).ravel()
    return sparse.block_diag([large[k] for k in which], format="csr")[rows]
