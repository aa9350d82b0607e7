"""Tell rounded matrices from exact ones, and polish them to a true representation."""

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
from symred.groups.permutation import Edges, spanning_layers

#: The error of an entry with four decimals, the coarsest rounding accepted without `tol`.
COARSEST = 5e-5
#: Entries are exact if they need more digits than this, and matrices if they are this unitary.
MOST_DIGITS = 13
EXACT = 1e-14
#: Newton's method doubles the digits in each step, after a slower start on long cycles.
POLISH_STEPS = 12
#: So the step after a change this small reaches working precision, and one this large is lost.
CONVERGED = 1e-10
DIVERGED = 0.3


def rounding_error(matrices: Sequence[Matrix]) -> float:
    """Return the error per entry that the matrices' digits suggest, or 0 if they look exact."""
    return max(map(_rounding_error, matrices), default=0.0)


def _rounding_error(matrix: Matrix) -> float:
    values = entries(matrix)
    values = np.abs(
        np.concatenate([values.real, values.imag]) if np.iscomplexobj(values) else values
    )
    values = values[np.abs(values - np.round(values)) > EXACT]
    # A turn with cosine 0.6 is exactly orthogonal, which no rounded turn is.
    if len(values) == 0 or unitarity_defect(matrix) <= EXACT:
        return 0.0
    values = values[:: 1 + len(values) // 100_003]
    decades = 10.0 ** np.floor(np.log10(values))
    for digits in range(1, MOST_DIGITS + 1):
        scaled = values / decades * 10.0 ** (digits - 1)
        if (np.abs(scaled - np.round(scaled)) <= 1e-15 * scaled).all():
            error = 0.5 * decades.max() * 10.0 ** (1 - digits)
            return float(min(error, COARSEST))
    if (values.astype(np.float32) == values).all():
        return float(2 * np.finfo(np.float32).eps * values.max())
    return 0.0


def longest_cycle(error: float) -> float:
    """Return the largest element order that entries with this error can tell from the next.

    Turns by 2π/q and 2π/(q + 1) differ by about 2π/q².
    """
    return (3 / error) ** 0.5 if error else np.inf


def reach(matrices: Sequence[Matrix], error: float) -> float:
    """Return how far an entry may move in polishing, when each was given to within `error`.

    A row's errors can add up, and a non-orthogonal basis magnifies them.
    """
    widest = max(int((matrix != 0).sum(axis=1).max()) for matrix in matrices)
    return 3 * error * widest**0.5 * max(1.0, *map(largest_entry, matrices)) ** 2


def polish(
    matrices: Sequence[Matrix], cayley: Sequence[Array], error: float
) -> list[Matrix] | None:
    """Return a true representation within `reach` of the matrices, or None if there is none.

    `cayley[i][g]` numbers the product of generator i and element g; element 0 is the identity.
    Kazhdan's step replaces T(s) by the mean of T(s g) T(g)⁻¹ over all g. It converges
    quadratically, and keeps the zeros of a permutation of nodes times a small matrix.
    """
    n, allowed = matrices[0].shape[0], reach(matrices, error)
    limits.require(
        len(cayley[0]) * max(len(entries(matrix)) for matrix in matrices),
        limits.ENTRIES // 8,
        "polishing the rounded matrices takes {} numbers",
        "give them to full precision",
    )
    unitary = max(map(unitarity_defect, matrices)) <= allowed
    moves = [move for images in cayley for move in (images, np.argsort(images))]
    steps = spanning_layers(moves, len(cayley[0]))
    by_position = np.concatenate([[0], *(edges.targets for step in steps for edges in step)])
    position = np.argsort(by_position)
    current, previous_change = list(matrices), np.inf
    for _ in range(POLISH_STEPS):
        if unitary:
            current = list(map(more_unitary, current))
        letters = [side for m in current for side in (m, inverse(m))]
        transposes = _stack_along(steps, [m.T for m in letters])
        inverses = _stack_along(steps, [letters[k ^ 1] for k in range(len(letters))])
        polished = [
            transposes[_rows(position[images[by_position]], n)].T @ inverses / len(images)
            for images in cayley
        ]
        if not (change := _distance(polished, current)) <= DIVERGED:
            return None
        current = [m if isinstance(m, np.ndarray) else sparse.csr_array(m) for m in polished]
        if change <= 1e-15 or previous_change <= CONVERGED:
            current = _turn_towards(_turn_towards(current, matrices, unitary), matrices, unitary)
            return current if _distance(current, matrices) <= allowed else None
        previous_change = change
    return None


def _distance(matrices: Sequence[Matrix], others: Sequence[Matrix]) -> float:
    pairs = zip(matrices, others, strict=True)
    return max(largest_entry(a - b) / max(1.0, largest_entry(b)) for a, b in pairs)


def _turn_towards(matrices: list[Matrix], goals: Sequence[Matrix], unitary: bool) -> list[Matrix]:
    """Change the basis by about `I + X`, with X chosen to bring the matrices nearest the goals.

    Kazhdan's step drifts among the equivalent representations, by more on longer words.
    """

    def pull_back(changes: list[Matrix]) -> Matrix:
        pairs = zip(changes, map(adjoint, matrices), strict=True)
        return sum(change @ back - back @ change for change, back in pairs)

    right = pull_back([goal - m for goal, m in zip(goals, matrices, strict=True)])
    step = conjugate_gradients(
        lambda x: pull_back([x @ m - m @ x for m in matrices]), right, 1e-4 * frobenius(right), 200
    )
    if unitary:
        step = (step - adjoint(step)) / 2
    # The Cayley transform of a skew matrix is unitary.
    one = identity(step.shape[0], step)
    forward = (one + step / 2) @ inverse(one - step / 2)
    backward = adjoint(forward) if unitary else inverse(forward)
    return [forward @ m @ backward for m in matrices]


def _rows(blocks: Array, n: int) -> Array:
    return (blocks[:, None] * n + np.arange(n)).ravel()


def _stack_along(steps: list[list[Edges]], factors: list[Matrix]) -> Matrix:
    """Stack one matrix per element: its parent's, times its letter's factor on the right."""
    n = factors[0].shape[0]

    def stack(parts: list[Matrix]) -> Matrix:
        return np.vstack(parts) if isinstance(parts[0], np.ndarray) else sparse.vstack(parts, "csr")

    layers = [identity(n, factors[0])]
    for step in steps:
        layers.append(stack([layers[-1][_rows(e.places, n)] @ factors[e.letter] for e in step]))
    return stack(layers)
