"""Means over a group that do not visit every element."""

from collections.abc import Callable, Sequence

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import scatter
from symred._core.linalg import adjoint, compact, dense, frobenius
from symred._core.randomness import stream
from symred.errors import NumericalError
from symred.groups import Action, SchreierTree

#: Halving reaches working precision in about this many steps, whatever the group.
HALVING_STEPS = 160
#: Halving stops when a sweep changes this little, or stalls below the second figure, which the
#: rounding errors in long words set.
SETTLED = 2e-15
STALLED = 1e-10
MOST_SWEEPS = 200


def average(left: Action, right: Action | None, x: Matrix) -> Matrix:
    """Return the mean of `L(g) x R(g)*` over the group, or of `L(g) x` if `right` is None.

    `x` may also be a dense array [row, batch, column]. The mean over a group is the mean over a
    transversal of the mean over a stabiliser, so the cost is the sum of the orbit lengths.
    """
    if sum(left.chain.shape) > HALVING_STEPS:
        return _by_halving(left, right, x)

    def move(letter: int, y: Matrix) -> Matrix:
        return _sandwich(left.letter(letter), right and right.letter(letter), y)

    for tree in left.chain.trees[::-1]:
        x = _transversal_sum(tree, move, x) / len(tree)
    return x


def invariant_root(orbit_types: Sequence[tuple[Array, Action]], n: int) -> list[Matrix]:
    """Return the positive root of the mean of `T(g) T(g)*`, and its inverse."""
    roots: tuple[list[tuple[Array, Matrix]], ...] = ([], [])
    for indices, action in orbit_types:
        limits.require(
            action.dimension,
            limits.DENSE_ORDER,
            "orthogonalising needs a dense block of order {}",
            "give orthogonal matrices",
        )
        values, vectors = np.linalg.eigh(dense(average(action, action, action.identity)))
        values = np.maximum(values, 1e-16 * values[-1])
        for placed, power in zip(roots, (0.5, -0.5), strict=True):
            root = vectors * values**power @ adjoint(vectors)
            placed.append((indices, root * (np.abs(root) > 1e-15 * np.abs(root).max())))
    return compact([scatter(n, placed) for placed in roots])


def _sandwich(left: Matrix, right: Matrix | None, x: Matrix) -> Matrix:
    if x.ndim == 3:
        moved = (left @ x.reshape(len(x), -1)).reshape(-1, x.shape[2])
        return _sandwich_right(moved, right).reshape(x.shape)
    return _sandwich_right(left @ x, right)


def _sandwich_right(x: Matrix, right: Matrix | None) -> Matrix:
    return x if right is None else x @ adjoint(right)


def _transversal_sum(
    tree: SchreierTree, move: Callable[[int, Matrix], Matrix], x: Matrix
) -> Matrix:
    """Walk the tree depth first, so that only one path's matrices are held."""

    def subtree(node: int, image: Matrix) -> Matrix:
        total = image
        for child in (np.flatnonzero(tree.parent[1:] == node) + 1).tolist():
            total = total + subtree(child, move(tree.letters[tree.edge[child]], image))
        return total

    return subtree(0, x)


def _by_halving(left: Action, right: Action | None, x: Matrix) -> Matrix:
    """Replace x by the mean of x and its image under one element, again and again.

    The invariant part never changes, and a random element halves the square of the rest. The
    changes show only how far the largest entries have come, so a least number of steps is taken.
    """
    chain, rng, size = left.chain, stream("halving"), frobenius(x)
    pool = [(left.letter(s), right and right.letter(s)) for s in chain.generators]
    previous, steps = np.inf, 0
    for _ in range(MOST_SWEEPS):
        if len(pool) < len(chain.generators) + 2 * chain.order.bit_length():
            fresh: Array = chain.random(rng, 3).T
            pool += [(left.matrix(g), right and right.matrix(g)) for g in fresh]
        change = 0.0
        for pair in pool:
            step = (_sandwich(*pair, x) - x) / 2
            x, change = x + step, max(change, frobenius(step))
        steps += len(pool)
        is_still = change <= SETTLED * size or previous / 1.1 <= change <= STALLED * size
        if change == 0 or (is_still and steps >= HALVING_STEPS):
            return x
        previous = change
    raise NumericalError(
        f"the mean over the group did not settle (relative change {previous / size:.1e}); "
        "the matrices are too ill-conditioned, or their words too long"
    )
