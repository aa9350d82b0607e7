"""Cut one copy of an irrep out of a representation that holds it."""

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import adjoint, dense, gaussian, more_unitary, unitarity_defect
from symred.errors import NumericalError
from symred.groups import Action

#: Restricted to an invariant subspace, a unitary matrix stays unitary to within this. The defect
#: is the square of the subspace's error.
INVARIANT = 1e-11
ATTEMPTS = 6


class _Kronecker:
    """The product with `numpy.kron(left, right)`, without forming it."""

    def __init__(self, left: Matrix, right: Matrix) -> None:
        self.left, self.right = left, right

    def __matmul__(self, vectors: Array) -> Array:
        a, b = self.left.shape[0], self.right.shape[0]
        halfway = (self.left @ vectors.reshape(a, -1)).reshape(a, b, -1).transpose(1, 0, 2)
        moved = (self.right @ halfway.reshape(b, -1)).reshape(b, a, -1)
        return moved.transpose(1, 0, 2).reshape(a * b, -1)


class TensorAction(Action):
    """The tensor product of two actions, good for acting on vectors only."""

    def __init__(self, left: Action, right: Action) -> None:
        super().__init__(left.chain, [], left.dimension * right.dimension)
        self.factors, self.is_complex = (left, right), left.is_complex or right.is_complex

    def letter(self, letter: int) -> Matrix:
        return _Kronecker(*(factor.letter(letter) for factor in self.factors))


def extract(ambient: Action, character: Array, copies: int, real_kind: bool, rng: Rng) -> Action:
    """Return a unitary irrep that occurs `copies` times. `character` is indexed by rank.

    A random vector, projected by the character, generates a few copies. There an eigenvector
    of a random member of the group's algebra generates just one.
    """
    degree = round(character[0].real)
    rank = degree * min(copies, degree)
    limits.require(
        ambient.dimension * max(3 * rank, 2 * max(ambient.chain.shape)),
        limits.ENTRIES,
        f"an irrep of degree {degree} needs an array of {{}} entries",
        'decompose(method="commutant") needs no irreps',
    )
    is_complex = ambient.is_complex or not real_kind
    weights = character.conj() if is_complex else character.real
    for attempt in range(ATTEMPTS):
        vector = gaussian(rng, ambient.dimension, is_complex)
        if ambient.dimension > degree * copies:
            vector = ambient.combine(weights, vector)
        found = _generated(ambient, vector, rank, attempt, rng)
        if found and rank > degree:
            found = _generated(found, _extreme_vector(found, is_complex, rng), degree, attempt, rng)
        if found:
            return found
    raise NumericalError(f"no invariant subspace of dimension {degree} was found for an irrep")


def _generated(action: Action, vector: Array, rank: int, attempt: int, rng: Rng) -> Action | None:
    """Restrict to the span of a vector's orbit, if random elements show it to have this rank."""
    chain, basis = action.chain, np.eye(rank, dtype=vector.dtype)
    if rank < action.dimension:
        count = min(chain.order, (3 * rank // 2 + 24) * 3**attempt)
        elements = chain.unrank(rng.choice(chain.order, count, replace=False))
        images = action.apply(elements, np.repeat(vector[:, None], count, axis=1))
        if count < action.dimension:
            images = images @ np.linalg.eigh(adjoint(images) @ images)[1][:, -rank:]
            basis = np.linalg.qr(images[:, ::-1])[0]
        else:
            basis = np.linalg.svd(images, full_matrices=False)[0][:, :rank]
    matrices = [adjoint(basis) @ (action.letter(s) @ basis) for s in chain.alphabet.given]
    if max(map(unitarity_defect, matrices)) > INVARIANT:
        return None
    return Action(chain, list(map(more_unitary, matrices)), rank)


def _extreme_vector(action: Action, is_complex: bool, rng: Rng) -> Array:
    elements = action.chain.random(rng, 4 + action.chain.order.bit_length()).T
    weights = gaussian(rng, len(elements), is_complex)
    member = sum(w * action.matrix(g) for w, g in zip(weights, elements, strict=True))
    return np.linalg.eigh(dense(member + adjoint(member)))[1][:, -1]
