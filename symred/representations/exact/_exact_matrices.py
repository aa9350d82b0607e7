"""A representation's matrices in exact form, on every element."""

import math
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import dense
from symred._core.signed_permutations import doubled
from symred.errors import InputError
from symred.groups import spanning_layers
from symred.representations._canonical_basis import require_small
from symred.representations._constructions import multiplications
from symred.representations._g_module import GModule
from symred.representations.exact._cyclotomic_field import Exact
from symred.representations.exact._sympy_numbers import from_double, from_sympy

#: Maps an element of the group algebra, as its coefficients by rank, to its matrix.
Evaluate = Callable[[Exact], Exact]


class NotExactError(InputError):
    """A representation's entries are not numbers of a cyclotomic field."""


def _recognised(matrix: Matrix, given: Any, exponent: int) -> Exact:
    """Convert a matrix from the sympy one that it came as, if any, or else from its doubles."""
    listed = list(given) if given is not None else dense(matrix).ravel().tolist()
    numbers: dict[Any, Any] = dict.fromkeys(listed)
    for entry in numbers:
        numbers[entry] = (
            from_double(entry, exponent) if given is None else from_sympy(entry, exponent)
        )
        if numbers[entry] is None:
            raise NotExactError(
                f"the entry {entry} is not known exactly. Give permutations, or "
                "sympy matrices with rationals, their square roots, cosines and roots of unity"
            )
    place = {entry: k for k, entry in enumerate(numbers)}
    return Exact.stack(list(numbers.values()))[np.reshape([place[e] for e in listed], matrix.shape)]


def generators(rep: GModule) -> list[Exact]:
    """Return the generators' matrices, by repeating exactly how the representation was built."""
    how, *sources = rep.origin
    if how == "sum":
        pairs = zip(*map(generators, sources), strict=True)
        n, m = (source.dimension for source in sources)
        return [
            a.mapped(lambda x: _padded(x, 0, m)) + b.mapped(lambda x: _padded(x, n, 0))
            for a, b in pairs
        ]
    if how == "tensor":
        return [a.combined(b, np.kron) for a, b in zip(*map(generators, sources), strict=True)]
    if how == "power":
        base, k, alternating = sources
        factors = generators(base)
        results = [Exact.rational([[1]])] * len(factors)
        for degree, step in enumerate(multiplications(base.dimension, k, alternating), 1):
            multiply = _recognised(step, None, 1)
            products = (a.combined(b, np.kron) for a, b in zip(results, factors, strict=True))
            results = [
                multiply @ product @ multiply.H / Exact.rational(degree) for product in products
            ]
        return results
    exponent = math.lcm(*rep.group.classes.orders.tolist())
    given = sources[0] or [None] * len(rep.matrices)
    return [_recognised(m, own, exponent) for m, own in zip(rep.matrices, given, strict=True)]


def _padded(matrix: Array, before: int, after: int) -> Array:
    result = np.zeros((before + len(matrix) + after,) * 2, dtype=matrix.dtype)
    result[before : before + len(matrix), before : before + len(matrix)] = matrix
    return result


def evaluator(rep: GModule) -> Evaluate:
    """Return the map from the group algebra to matrices."""
    n, order = rep.dimension, rep.group.order
    require_small(rep)
    if rep.signed is not None:
        moves = rep.group.chain.left_multiplications()
        signed = [doubled(*pair) for pair in rep.signed]
        images = np.tile(np.arange(n), (order, 1))
        for s, _, sources, targets in chain.from_iterable(spanning_layers(moves, order)):
            images[targets] = signed[s][images[sources]]
        return lambda weights: weights.mapped(lambda part: _scattered(part, images))

    stack = _listed(rep)
    return lambda weights: weights.combined(stack, lambda a, b: np.tensordot(a, b, 1), order)


def listed_entry(rep: GModule, i: int, j: int) -> Exact:
    """Return one entry of the matrix of each element."""
    return _listed(rep)[:, i, j]


def _listed(rep: GModule) -> Exact:
    """Return the matrix of each element, having checked every product with a generator."""
    n, order, moves = rep.dimension, rep.group.order, rep.group.chain.left_multiplications()
    matrices = generators(rep)
    degree = len(Exact.stack(matrices).parts)
    limits.require(
        order * n * n * degree**2,
        limits.EXACT_WORK,
        "exact matrices need {} numbers",
        "work in floating point",
    )
    listed = {0: Exact.rational(np.eye(n))}
    for s, _, sources, targets in chain.from_iterable(spanning_layers(moves, order)):
        products = matrices[s] @ Exact.stack([listed[k] for k in sources.tolist()])
        listed |= {
            k: Exact(products.n, products.parts[:, i], products.denominator)
            for i, k in enumerate(targets.tolist())
        }
    stack = Exact.stack([listed[k] for k in range(order)])
    if any(matrix @ stack - stack[move] for matrix, move in zip(matrices, moves, strict=True)):
        raise NotExactError(
            "the entries are near simple numbers, but those do not obey the group's relations"
        )
    return stack


def _scattered(weights: Array, images: Array) -> Array:
    used, n = np.flatnonzero(weights), images.shape[1]
    total = np.zeros((2 * n, n), dtype=weights.dtype)
    np.add.at(total, (images[used], np.arange(n)), weights[used, None])
    return total[:n] - total[n:]
