"""Polish rounded matrices to a true representation, by Kazhdan's averaging over the group.

Kazhdan's step replaces T(s) by the mean of T(s g) T(g)⁻¹ over all g. It converges quadratically,
and keeps the zeros of a permutation of nodes times a small matrix.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import inverse
from symred._core.linalg import (
    adjoint,
    conjugate_gradients,
    entries,
    frobenius,
    identity,
    largest_entry,
    more_unitary,
    unitarity_defect,
)
from symred._core.tolerances.generators import (
    KAZHDAN_DIVERGENCE,
    KAZHDAN_FIXED_POINT,
    KAZHDAN_LAST_CHANGE,
    REALIGNMENT_RESIDUAL,
)
from symred.groups.matrix._rounding import polishing_radius
from symred.groups.permutation import Edges, spanning_layers

#: Each step doubles the digits, so a few would do. The rest allow a slower start on long cycles.
KAZHDAN_STEPS = 12
#: A step keeps several stacks of all the elements' matrices at once. So each may take only this
#: fraction (one in so many) of the limit on an array.
KAZHDAN_STACKS = 8
#: The change of basis is found to first order, so a second round removes what the first leaves.
REALIGNMENT_ROUNDS = 2
#: The steps of conjugate gradients in one round. Stopping early only leaves the result a little
#: further from the given matrices.
REALIGNMENT_STEPS = 200


def polish(
    matrices: Sequence[Matrix], cayley: Sequence[Array], error: float
) -> list[Matrix] | None:
    """Return a true representation within the `polishing_radius` of the matrices, or else None.

    `cayley[i][g]` numbers the product of generator i and element g; element 0 is the identity.
    """
    allowed = polishing_radius(matrices, error)
    limits.require(
        len(cayley[0]) * max(len(entries(matrix)) for matrix in matrices),
        limits.ENTRIES // KAZHDAN_STACKS,
        "polishing the rounded matrices takes {} numbers",
        "give them to full precision",
    )
    unitary = max(map(unitarity_defect, matrices)) <= allowed
    polished = _fixed_point(_KazhdanStep(cayley), list(matrices), unitary)
    if polished is None:
        return None
    for _ in range(REALIGNMENT_ROUNDS):
        polished = _realigned(polished, matrices, unitary)
    return polished if _distance(polished, matrices) <= allowed else None


class _KazhdanStep:
    """The mean over a group, whose elements are evaluated along a tree in its Cayley graph."""

    def __init__(self, cayley: Sequence[Array]) -> None:
        letters = [side for images in cayley for side in (images, np.argsort(images))]
        self._layers = spanning_layers(letters, len(cayley[0]))
        targets = (edges.targets for layer in self._layers for edges in layer)
        listed = np.concatenate([[0], *targets])
        position = np.argsort(listed)
        #: The Cayley graph, with the elements numbered as the tree lists them.
        self._products = [position[images[listed]] for images in cayley]

    def __call__(self, matrices: list[Matrix]) -> list[Matrix]:
        """Return the mean of T(s g) T(g)⁻¹ for each generator s, as one product of two stacks."""
        n = matrices[0].shape[0]
        letters = [side for matrix in matrices for side in (matrix, inverse(matrix))]
        transposes = _stack_along(self._layers, [letter.T for letter in letters])
        inverses = _stack_along(self._layers, [letters[k ^ 1] for k in range(len(letters))])
        return [
            transposes[_block_rows(products, n)].T @ inverses / len(products)
            for products in self._products
        ]


def _fixed_point(step: _KazhdanStep, current: list[Matrix], unitary: bool) -> list[Matrix] | None:
    """Repeat the step until the matrices stop changing, or return None if they do not."""
    previous_change = np.inf
    for _ in range(KAZHDAN_STEPS):
        if unitary:
            current = list(map(more_unitary, current))
        means = step(current)
        change = _distance(means, current)
        # Written in this way, the test also catches NaN.
        if not change <= KAZHDAN_DIVERGENCE:
            return None
        current = [m if isinstance(m, np.ndarray) else sparse.csr_array(m) for m in means]
        if change <= KAZHDAN_FIXED_POINT or previous_change <= KAZHDAN_LAST_CHANGE:
            return current
        previous_change = change
    return None


def _realigned(matrices: list[Matrix], goals: Sequence[Matrix], unitary: bool) -> list[Matrix]:
    """Change the basis by about `I + X`, with X chosen to bring the matrices nearest the goals.

    Kazhdan's step drifts among the equivalent representations, by more on longer words.
    """
    step = _commutator_fit(matrices, [goal - m for goal, m in zip(goals, matrices, strict=True)])
    if unitary:
        step = (step - adjoint(step)) / 2
    # The Cayley transform of a skew matrix is unitary.
    one = identity(step.shape[0], step)
    forward = (one + step / 2) @ inverse(one - step / 2)
    backward = adjoint(forward) if unitary else inverse(forward)
    return [forward @ m @ backward for m in matrices]


def _commutator_fit(matrices: list[Matrix], wanted: list[Matrix]) -> Matrix:
    """Return the X for which each `X M - M X` is nearest to what is wanted, by least squares."""

    def commutators(x: Matrix) -> list[Matrix]:
        return [x @ m - m @ x for m in matrices]

    def adjoint_map(changes: list[Matrix]) -> Matrix:
        pairs = zip(changes, map(adjoint, matrices), strict=True)
        return sum(change @ back - back @ change for change, back in pairs)

    right = adjoint_map(wanted)
    residual = REALIGNMENT_RESIDUAL * frobenius(right)
    return conjugate_gradients(
        lambda x: adjoint_map(commutators(x)), right, residual, REALIGNMENT_STEPS
    )


def _distance(matrices: Sequence[Matrix], others: Sequence[Matrix]) -> float:
    """Return the largest difference between entries, relative to the second matrix if large."""
    pairs = zip(matrices, others, strict=True)
    return max(largest_entry(a - b) / max(1.0, largest_entry(b)) for a, b in pairs)


def _stack_along(layers: list[list[Edges]], factors: list[Matrix]) -> Matrix:
    """Stack one matrix per element: its parent's, times its letter's factor on the right."""
    n = factors[0].shape[0]
    stacks = [identity(n, factors[0])]
    for layer in layers:
        parents = stacks[-1]
        stacks.append(
            _stacked([parents[_block_rows(e.places, n)] @ factors[e.letter] for e in layer])
        )
    return _stacked(stacks)


def _stacked(parts: list[Matrix]) -> Matrix:
    return np.vstack(parts) if isinstance(parts[0], np.ndarray) else sparse.vstack(parts, "csr")


def _block_rows(blocks: Array, n: int) -> Array:
    """Return the rows that these matrices take up in a stack of n×n matrices."""
    return (blocks[:, None] * n + np.arange(n)).ravel()
