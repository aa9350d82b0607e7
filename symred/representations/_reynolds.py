"""The Reynolds operator: the mean over a group, found without visiting every element.

There are two ways. One sums over a transversal at each level of the stabiliser chain. The other,
halving, averages with one element at a time, and is cheaper where the transversals are long.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import scatter
from symred._core.linalg import adjoint, compact, dense, frobenius
from symred._core.randomness import stream
from symred._core.tolerances.projections import (
    COMPUTED_ZERO,
    HALVING_LEAST_GAIN,
    HALVING_SETTLED,
    HALVING_STALLED,
    INVARIANT_FORM_FLOOR,
)
from symred.errors import NumericalError
from symred.groups import Action, Chain, SchreierTree

#: A random element halves the squared error on average, so about 106 reach working precision.
#: Halving reuses its elements, so it takes at least this many steps, and more until it has settled.
#: Transversals are used instead if they have no more elements than this in all.
HALVING_STEPS = 160
#: Every sweep has a step or more, so a mean that needs more sweeps than this is not converging.
MOST_HALVING_SWEEPS = 200
#: Random elements that join the generators in each sweep. Each costs a product along its word.
HALVING_NEW_ELEMENTS = 3
#: They stop joining at this many for each bit of the group's order. So many random elements make
#: the Cayley graph an expander (Alon and Roichman), and more would only take memory.
HALVING_ELEMENTS_PER_BIT = 2


def reynolds_mean(left: Action, right: Action | None, x: Matrix) -> Matrix:
    """Return the mean of `L(g) x R(g)*` over the group, or of `L(g) x` if `right` is None.

    `x` may also be a dense array [row, batch, column]. The mean over a group is the mean over a
    transversal of the mean over a stabiliser, so the cost is the sum of the orbit lengths.
    """
    if sum(left.chain.shape) > HALVING_STEPS:
        return _mean_by_halving(left, right, x)

    def act(letter: int, y: Matrix) -> Matrix:
        return _transformed(left.letter(letter), right and right.letter(letter), y)

    for tree in left.chain.trees[::-1]:
        x = _transversal_sum(tree, act, x) / len(tree)
    return x


def _transformed(left: Matrix, right: Matrix | None, x: Matrix) -> Matrix:
    """Return `left @ x @ right*`, for a matrix or for each in an array [row, batch, column]."""
    if x.ndim == 3:
        rows = (left @ x.reshape(len(x), -1)).reshape(-1, x.shape[2])
        return _times_adjoint(rows, right).reshape(x.shape)
    return _times_adjoint(left @ x, right)


def _times_adjoint(x: Matrix, right: Matrix | None) -> Matrix:
    return x if right is None else x @ adjoint(right)


def _transversal_sum(tree: SchreierTree, act: Callable[[int, Matrix], Matrix], x: Matrix) -> Matrix:
    """Sum the images of x under a transversal. Going depth first stores only one path's images."""

    def subtree(node: int, image: Matrix) -> Matrix:
        total = image
        for child in (np.flatnonzero(tree.parent[1:] == node) + 1).tolist():
            total = total + subtree(child, act(tree.letters[tree.edge[child]], image))
        return total

    return subtree(0, x)


def _mean_by_halving(left: Action, right: Action | None, x: Matrix) -> Matrix:
    """Replace x by the mean of x and its image under one element, again and again.

    The invariant part never changes, and a random element halves the square of the rest. The
    changes show only how far the largest entries have come, so it does not stop early.
    """
    size = frobenius(x)
    previous_change = np.inf
    steps = 0
    for sweep in islice(_sweeps(left, right), MOST_HALVING_SWEEPS):
        change = 0.0
        for pair in sweep:
            step = (_transformed(*pair, x) - x) / 2
            x = x + step
            change = max(change, frobenius(step))
        steps += len(sweep)
        has_settled = change <= HALVING_SETTLED * size
        has_stalled = previous_change / HALVING_LEAST_GAIN <= change <= HALVING_STALLED * size
        if change == 0 or ((has_settled or has_stalled) and steps >= HALVING_STEPS):
            return x
        previous_change = change
    raise NumericalError(
        f"the mean over the group did not settle (relative change {previous_change / size:.1e}); "
        "the matrices are too ill-conditioned, or their words too long"
    )


def _sweeps(left: Action, right: Action | None) -> Iterator[list[tuple[Matrix, Matrix | None]]]:
    """Yield the pairs L(g), R(g) of each sweep: the generators, and ever more random elements."""
    chain = left.chain
    rng = stream("halving")
    pairs = [(left.letter(s), right and right.letter(s)) for s in chain.generators]
    enough = len(pairs) + HALVING_ELEMENTS_PER_BIT * chain.order.bit_length()
    while True:
        if len(pairs) < enough:
            elements: Array = chain.random(rng, HALVING_NEW_ELEMENTS).T
            pairs += [(left.matrix(g), right and right.matrix(g)) for g in elements]
        yield pairs


def invariant_root(orbit_types: Sequence[tuple[Array, Action]], n: int) -> list[Matrix]:
    """Return the positive root of the mean of `T(g) T(g)*`, and its inverse."""
    roots, inverses = [], []
    for indices, action in orbit_types:
        limits.require(
            action.dimension,
            limits.DENSE_ORDER,
            "orthogonalising needs a dense block of size {}",
            "give orthogonal matrices",
        )
        values, vectors = np.linalg.eigh(dense(reynolds_mean(action, action, action.identity)))
        values = np.maximum(values, INVARIANT_FORM_FLOOR * values[-1])
        roots.append((indices, _hermitian_matrix(values**0.5, vectors)))
        inverses.append((indices, _hermitian_matrix(values**-0.5, vectors)))
    return compact([scatter(n, roots), scatter(n, inverses)])


def _hermitian_matrix(values: Array, vectors: Array) -> Array:
    """Return the matrix with these eigenvalues and eigenvectors, with its zeros made exact."""
    matrix = vectors * values @ adjoint(vectors)
    return matrix * (np.abs(matrix) > COMPUTED_ZERO * np.abs(matrix).max())


def averaging_steps(chain: Chain) -> int:
    """Return about how many products with a matrix a mean over the group takes."""
    return min(sum(chain.shape), HALVING_STEPS)
