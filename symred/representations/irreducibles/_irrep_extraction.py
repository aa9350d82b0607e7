"""Extract one copy of an irrep from a representation that contains it."""

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import adjoint, dense, gaussian, more_unitary, unitarity_defect
from symred._core.tolerances.projections import RESTRICTION_DEFECT
from symred.errors import NumericalError
from symred.groups import Action

#: An attempt fails only by an unlucky draw, and each samples more elements than the one before.
EXTRACTION_ATTEMPTS = 6
#: A subspace is spanned by this many random images of a vector for each dimension, and so many
#: more. The surplus keeps them well conditioned, at the cost of a larger factorisation.
ORBIT_SAMPLES_PER_DIMENSION = 1.5
SPARE_ORBIT_SAMPLES = 24
#: That number grows by this factor after a failure, so that a few attempts reach a large sample.
ORBIT_SAMPLE_GROWTH = 3
#: Vectors and their images are stored side by side, which doubles the memory.
EXTRACTION_ARRAYS = 2
#: Random elements generate a group almost surely, given one for each bit of its order and so
#: many more.
SPARE_ALGEBRA_ELEMENTS = 4


class _Kronecker:
    """The product with `numpy.kron(left, right)`, without forming it."""

    def __init__(self, left: Matrix, right: Matrix) -> None:
        self.left, self.right = left, right

    def __matmul__(self, vectors: Array) -> Array:
        a, b = self.left.shape[0], self.right.shape[0]
        after_left = (self.left @ vectors.reshape(a, -1)).reshape(a, b, -1).transpose(1, 0, 2)
        after_both = (self.right @ after_left.reshape(b, -1)).reshape(b, a, -1)
        return after_both.transpose(1, 0, 2).reshape(a * b, -1)


class TensorAction(Action):
    """The tensor product of two actions, good for acting on vectors only."""

    def __init__(self, left: Action, right: Action) -> None:
        super().__init__(left.chain, [], left.dimension * right.dimension)
        self.factors = (left, right)
        self.is_complex = left.is_complex or right.is_complex

    def letter(self, letter: int) -> Matrix:
        return _Kronecker(*(factor.letter(letter) for factor in self.factors))


def extract_irrep(
    ambient: Action, character: Array, multiplicity: int, is_real_kind: bool, rng: Rng
) -> Action:
    """Return the unitary irrep with a character, which is indexed by the elements' ranks.

    A random vector, projected by the character, generates a few copies. There an eigenvector
    of a random member of the group's algebra generates just one.
    """
    degree = round(character[0].real)
    # One vector generates no more copies than the regular representation has.
    dimension = degree * min(multiplicity, degree)
    _require_memory(ambient, dimension, degree)
    is_complex = ambient.is_complex or not is_real_kind
    weights = character.conj() if is_complex else character.real
    for attempt in range(EXTRACTION_ATTEMPTS):
        vector = gaussian(rng, ambient.dimension, is_complex)
        if ambient.dimension > degree * multiplicity:
            vector = ambient.combine(weights, vector)
        found = _cyclic_submodule(ambient, vector, dimension, attempt, rng)
        if found and dimension > degree:
            eigenvector = _random_eigenvector(found, is_complex, rng)
            found = _cyclic_submodule(found, eigenvector, degree, attempt, rng)
        if found:
            return found
    raise NumericalError(f"no invariant subspace of dimension {degree} was found for an irrep")


def _require_memory(ambient: Action, dimension: int, degree: int) -> None:
    """Refuse if the images of a vector, under a sample or a transversal, would not fit."""
    images = max(ORBIT_SAMPLES_PER_DIMENSION * dimension, *ambient.chain.shape)
    limits.require(
        ambient.dimension * int(EXTRACTION_ARRAYS * images),
        limits.ENTRIES,
        f"an irrep of degree {degree} needs an array of {{}} entries",
        'decompose(method="commutant") needs no irreps',
    )


def _cyclic_submodule(
    action: Action, vector: Array, dimension: int, attempt: int, rng: Rng
) -> Action | None:
    """Restrict to the span of a vector's orbit. Return None if the span found is not invariant."""
    if dimension < action.dimension:
        basis = _orbit_basis(action, vector, dimension, attempt, rng)
    else:
        basis = np.eye(dimension, dtype=vector.dtype)
    matrices = [adjoint(basis) @ (action.letter(s) @ basis) for s in action.chain.alphabet.given]
    if max(map(unitarity_defect, matrices)) > RESTRICTION_DEFECT:
        return None
    return Action(action.chain, list(map(more_unitary, matrices)), dimension)


def _orbit_basis(action: Action, vector: Array, dimension: int, attempt: int, rng: Rng) -> Array:
    """Return the leading left singular vectors of a vector's images under random elements."""
    chain = action.chain
    first_count = int(ORBIT_SAMPLES_PER_DIMENSION * dimension) + SPARE_ORBIT_SAMPLES
    count = min(chain.order, first_count * ORBIT_SAMPLE_GROWTH**attempt)
    elements = chain.unrank(rng.choice(chain.order, count, replace=False))
    images = action.apply(elements, np.repeat(vector[:, None], count, axis=1))
    if count >= action.dimension:
        return np.linalg.svd(images, full_matrices=False)[0][:, :dimension]
    # For a tall matrix, its small Gram matrix is the cheaper way.
    images = images @ np.linalg.eigh(adjoint(images) @ images)[1][:, -dimension:]
    return np.linalg.qr(images[:, ::-1])[0]


def _random_eigenvector(action: Action, is_complex: bool, rng: Rng) -> Array:
    """Return the top eigenvector of a random Hermitian member of the group's algebra."""
    chain = action.chain
    elements = chain.random(rng, chain.order.bit_length() + SPARE_ALGEBRA_ELEMENTS).T
    weights = gaussian(rng, len(elements), is_complex)
    member = sum(w * action.matrix(g) for w, g in zip(weights, elements, strict=True))
    return np.linalg.eigh(dense(member + adjoint(member)))[1][:, -1]
