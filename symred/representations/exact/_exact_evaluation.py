"""Evaluate an element `Σ a(g) g` of the group algebra in a representation, as `Σ a(g) T(g)`."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.signed_permutations import doubled
from symred.groups import spanning_layers
from symred.representations._g_module import GModule
from symred.representations.exact._cyclotomic_field import Exact
from symred.representations.exact._exact_generators import NotExactError, exact_generators

#: Maps an element of the group algebra, as its coefficients by rank, to its matrix.
Evaluate = Callable[[Exact], Exact]


def evaluator(rep: GModule) -> Evaluate:
    """Return the map from the group algebra to matrices."""
    rep.require_within_exact_limits()
    if rep.signed is not None:
        images = _all_signed_images(rep, rep.signed)
        return lambda element: element.mapped(partial(_sum_of_permutations, images))
    matrices = all_matrices(rep)
    order = rep.group.order
    return lambda element: element.bilinear(matrices, partial(np.tensordot, axes=1), order)


def _all_signed_images(rep: GModule, generators: Sequence[tuple[Array, Array]]) -> Array:
    """Return where every element sends e[i], as [rank, i]. The image n + j stands for -e[j]."""
    cayley = rep.group.chain.left_multiplications()
    permutations = [doubled(*pair) for pair in generators]
    images = np.tile(np.arange(rep.dimension), (rep.group.order, 1))
    for edges in chain.from_iterable(spanning_layers(cayley, rep.group.order)):
        images[edges.targets] = permutations[edges.letter][images[edges.sources]]
    return images


def _sum_of_permutations(images: Array, weights: Array) -> Array:
    """Return the weighted sum of the signed permutation matrices that have these images."""
    n = images.shape[1]
    used = np.flatnonzero(weights)
    total = np.zeros((2 * n, n), dtype=weights.dtype)
    np.add.at(total, (images[used], np.arange(n)), weights[used, None])
    return total[:n] - total[n:]


def all_matrices(rep: GModule) -> Exact:
    """Return T(g) as [rank, row, column], having checked every product with a generator."""
    cayley = rep.group.chain.left_multiplications()
    generators = exact_generators(rep)
    field_degree = len(Exact.stack(generators).parts) if generators else 1
    limits.require(
        rep.group.order * rep.dimension**2 * field_degree**2,
        limits.EXACT_WORK,
        "exact matrices need {} numbers",
        "work in floating point",
    )
    matrices = _multiplied_out(rep, generators, cayley)
    for generator, products in zip(generators, cayley, strict=True):
        if generator @ matrices - matrices[products]:
            raise NotExactError(
                "the entries are near simple numbers, but those do not obey the group's relations"
            )
    return matrices


def _multiplied_out(rep: GModule, generators: list[Exact], cayley: list[Array]) -> Exact:
    """Return every element's matrix, from products along a spanning tree of the Cayley graph."""
    by_rank = {0: Exact.rational(np.eye(rep.dimension))}
    for edges in chain.from_iterable(spanning_layers(cayley, rep.group.order)):
        sources = Exact.stack([by_rank[rank] for rank in edges.sources.tolist()])
        products = generators[edges.letter] @ sources
        for i, rank in enumerate(edges.targets.tolist()):
            by_rank[rank] = Exact(products.n, products.parts[:, i], products.denominator)
    return Exact.stack([by_rank[rank] for rank in range(rep.group.order)])
