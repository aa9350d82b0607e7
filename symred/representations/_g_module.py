"""The G-module behind a `Representation`: its generators' matrices, and what follows from them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.connectivity import connected, orbits
from symred._core.diagonal_blocks import block_types, scatter
from symred._core.diagonal_blocks import inverse as inverted
from symred._core.linalg import compact, dense, entries, more_unitary, outward, unitarity_defect
from symred._core.row_scales import Grading
from symred._core.signed_permutations import permutation_matrix, signed_permutations
from symred._core.tolerances.projections import COMPUTED_ZERO, ORTHOGONALISED_DEFECT
from symred._output.progress import working
from symred.errors import InputError, NumericalError
from symred.groups import Action, FiniteGroup, Moves, Product, WrittenOut, are_unitary, factorised
from symred.representations._constructions import (
    HIGHEST_POWER_DEGREE,
    direct_sum,
    kronecker,
    power_dimension,
    powers,
)
from symred.representations._local_defects import worst_generators
from symred.representations._orbit_means import orbit_means
from symred.representations._reynolds import invariant_root, reynolds_mean

#: A group too large for exact results has its order found up to here, for the message. Past it,
#: finishing the stabiliser chain would only delay the refusal.
LARGEST_REPORTED_ORDER = 10**12


class Given(NamedTuple):
    """Matrices that were given entry by entry. `symbolic` has them if they came from sympy."""

    symbolic: Sequence[Any]


class DirectSum(NamedTuple):
    """The module `left ⊕ right`."""

    left: GModule
    right: GModule


class TensorProduct(NamedTuple):
    """The module `left ⊗ right`."""

    left: GModule
    right: GModule


class Power(NamedTuple):
    """A symmetric power of `base`, or an exterior one if it is `alternating`."""

    base: GModule
    degree: int
    alternating: bool


#: How a module was built, so that exact arithmetic can do the same.
Origin: TypeAlias = Given | DirectSum | TensorProduct | Power
_GIVEN_AS_DOUBLES = Given(symbolic=())


class SignedImages(NamedTuple):
    """Generators as pairs (images, signs), with `T e[i] = signs[i] e[images[i]]`.

    They take a fraction of the matrices' memory: the images are int32, and signs that are all 1
    may be `np.broadcast_to(1.0, n)`.
    """

    generators: Sequence[tuple[Array, Array]]


class OrbitType(NamedTuple):
    """A diagonal block that the matrices repeat: its rows, as [copy, row], and its action."""

    indices: Array
    action: Action


class UnitaryForm(NamedTuple):
    """An equivalent unitary module, whose matrices are `inverse @ T(g) @ basis`."""

    module: GModule
    basis: Matrix
    inverse: Matrix


class GModule:
    """Matrices for a group's generators that are known to define a representation.

    Attributes
    ----------
    is_sparse
        Whether the user's matrices were sparse, so that results should be.
    origin
        How it was built.
    error
        The error of the rounded matrices that it was built from. Its axes are off by as much.
    """

    def __init__(
        self,
        group: FiniteGroup,
        matrices: Sequence[Matrix] | SignedImages,
        dimension: int,
        *,
        is_sparse: bool = False,
        origin: Origin = _GIVEN_AS_DOUBLES,
        error: float = 0.0,
    ) -> None:
        self.group = group
        if isinstance(matrices, SignedImages):
            self.signed = matrices.generators
        else:
            self.matrices = compact(matrices)
        self.dimension = dimension
        self.is_sparse = is_sparse
        self.origin = origin
        self.error = error
        #: Whether the group acts by its own generators, so that its moves and factors apply.
        self.is_own_action = False
        self._is_natural = matrices is group.matrices
        #: What exact arithmetic has found, over the reals (False) and the complexes (True).
        self.exact_components: dict[bool, Any] = {}

    # Constructions

    @classmethod
    def natural(cls, group: FiniteGroup) -> GModule:
        """Return the action by the group's own generators."""
        moves = group.moves if group.is_compressed else None
        module = cls(
            group,
            SignedImages(WrittenOut(moves, moves.pair)) if moves else group.natural,
            group.degree,
            is_sparse=group.is_sparse,
            origin=Given(group.symbolic),
            error=group.error,
        )
        module.is_own_action = True
        return module

    def derived(
        self,
        matrices: Sequence[Matrix] | SignedImages,
        dimension: int,
        sparse: bool = False,
        origin: Origin = _GIVEN_AS_DOUBLES,
    ) -> GModule:
        """Wrap matrices that are a representation of the same group by construction."""
        factors = [part for part in origin if isinstance(part, GModule)]
        wrap = partial(
            GModule,
            self.group,
            dimension=dimension,
            is_sparse=self.is_sparse or sparse,
            origin=origin,
            error=max(factor.error for factor in [self, *factors]),
        )
        derived = wrap(matrices)
        if factors and all(factor.is_unitary for factor in factors) and not derived.is_unitary:
            # The factors' errors add up, and a construction must stay as unitary as they are.
            return wrap(list(map(more_unitary, derived.matrices)))
        return derived

    def with_matrices(self, matrices: Sequence[Matrix], dimension: int) -> GModule:
        """Wrap other matrices of the same generators, which share nothing else with these."""
        return GModule(self.group, matrices, dimension)

    def direct_sum(self, other: GModule) -> GModule:
        dimension = self._within_room(self.dimension + other.dimension)
        matrices = list(map(direct_sum, self.matrices, other.matrices))
        return self.derived(matrices, dimension, other.is_sparse, DirectSum(self, other))

    def tensor(self, other: GModule) -> GModule:
        dimension = self._within_room(self.dimension * other.dimension)
        matrices = list(map(kronecker, self.matrices, other.matrices))
        return self.derived(matrices, dimension, other.is_sparse, TensorProduct(self, other))

    def power(self, k: int, alternating: bool) -> GModule:
        dimension = self._within_room(power_dimension(self.dimension, k, alternating))
        matrices = powers(self.matrices, k, alternating)
        return self.derived(matrices, dimension, origin=Power(self, k, alternating))

    def tensor_power(self, k: int) -> GModule:
        limits.require(k, HIGHEST_POWER_DEGREE, "the degree k is {}", "use a lower power")
        limits.require(self.dimension**k, limits.DEGREE, "the power has {} rows", "use a lower one")
        if k < 2:
            return self if k else self.power(0, alternating=False)
        # Halves keep every product but the last small.
        half = self.tensor_power(k // 2)
        return (half.tensor(self) if k % 2 else half).tensor(half)

    def dual(self) -> GModule:
        """Return the inverse transposes, which for unitary matrices are the conjugates."""
        if self.is_unitary and not self.is_complex:
            return self
        dualise = np.conj if self.is_unitary else lambda matrix: inverted(matrix).T
        return self.derived(list(map(dualise, self.matrices)), self.dimension)

    def _within_room(self, dimension: int) -> int:
        """Return a construction's dimension, unless there are too many generators for it."""
        if self.group.is_compressed:
            what = f"the images of the {self.generator_count:,} generators have {{}} rows in all"
            way_out = "use a subgroup with fewer generators"
            limits.require(self.generator_count * dimension, limits.IMAGE_ROWS, what, way_out)
        return dimension

    # The form of the matrices

    @cached_property
    def matrices(self) -> list[Matrix]:
        """The generators' matrices. Those of `SignedImages` are built on first use."""
        return compact([permutation_matrix(*pair) for pair in self.signed or []])

    @cached_property
    def signed(self) -> Sequence[tuple[Array, Array]] | None:
        """The images and signs of each generator, if all are signed permutations."""
        return signed_permutations(self.matrices)

    @cached_property
    def is_unitary(self) -> bool:
        return self.signed is not None or are_unitary(self.matrices)

    @property
    def is_complex(self) -> bool:
        return self.signed is None and any(map(np.iscomplexobj, self.matrices))

    @property
    def generator_count(self) -> int:
        return len(self.group.permutations)

    @cached_property
    def action(self) -> Action:
        """The map from any element of the group to its matrix."""
        return Action(self.group.chain, self.matrices, self.dimension, self.is_unitary)

    @cached_property
    def factors(self) -> Product | None:
        """The factors of the group that the matrices generate, if it is known to have any."""
        if self.is_own_action:
            return self.group.factors
        # Another action of a small or plain group is not worth the search.
        if not (self.signed and self.group.degree > limits.BASE_LENGTH and self.group.factors):
            return None
        return factorised(Moves.of(self.signed))

    def suspects(self, matrix: Matrix, grading: Grading | None = None) -> dict[int, Matrix]:
        """Return, by number, the generators to test a matrix on: all, or of many the worst few."""
        if not isinstance(self.signed, WrittenOut):
            return dict(enumerate(self.matrices if self.signed else self.without_noise))
        moves = self.signed.moves
        worst = worst_generators(moves, matrix, grading.plain_scales if grading else None)
        return {k: moves.matrix(k) for k in worst}

    # Orbits and characters

    @cached_property
    def without_noise(self) -> list[Matrix]:
        """The matrices without entries such as cos(π/2), which would join separate orbits."""
        if self.signed or not self.is_unitary:
            return self.matrices
        is_noise = [np.abs(entries(matrix)) <= COMPUTED_ZERO for matrix in self.matrices]
        pairs = zip(self.matrices, is_noise, strict=True)
        if not any(entries(matrix)[noise].any() for matrix, noise in pairs):
            return self.matrices
        return compact([matrix * (abs(matrix) > COMPUTED_ZERO) for matrix in self.matrices])

    @cached_property
    def row_orbits(self) -> Array:
        """The orbit of each row: the sets of rows that the matrices mix, numbered from 0."""
        if isinstance(self.signed, WrittenOut):
            return self.signed.moves.orbits
        if self.signed:
            return orbits([images for images, _ in self.signed])[1]
        links = [np.zeros((2, 0), dtype=np.intp), *(m.nonzero() for m in self.without_noise)]
        return connected(self.dimension, *np.hstack(links))[1]

    @cached_property
    def orbit_types(self) -> list[OrbitType]:
        """The distinct diagonal blocks. Work on one of them serves all of its copies."""
        chain = self.group.chain
        if not self.matrices:
            return [OrbitType(np.arange(self.dimension)[:, None], Action(chain, [], 1))]
        matrices = self.without_noise
        # The group may have found the blocks of these very matrices already.
        known = self.group.condensed
        is_same = self._is_natural and not self.group.error and matrices is self.matrices
        return [
            OrbitType(t.indices, Action(chain, t.matrices, t.indices.shape[1], self.is_unitary))
            for t in (known.types if known and is_same else block_types(matrices))
        ]

    @cached_property
    def local_characters(self) -> Array:
        """The character of each orbit type, as an array [type, class]."""
        elements = self.group.classes.elements
        return np.array([action.traces(elements) for _, action in self.orbit_types])

    def character(self) -> Array:
        """Return the trace on each conjugacy class."""
        pairs = zip(self.local_characters, self.orbit_types, strict=True)
        return np.sum([len(indices) * values for values, (indices, _) in pairs], axis=0)

    # Means over the group

    @working("Averaging")
    def reynolds(self, x: Matrix) -> Matrix:
        """Return the mean of `T(g) X T(g)*` for a matrix, or of `T(g) x` for a vector."""
        is_dense = isinstance(x, np.ndarray)
        if not self.generator_count:
            mean = x.copy()
        elif self.signed:
            mean = orbit_means(self.signed, x)
        else:
            x = dense(x) if isinstance(self.matrices[0], np.ndarray) else x
            mean = reynolds_mean(self.action, self.action if x.ndim == 2 else None, x)
        return mean if is_dense else outward(mean, True)

    @cached_property
    def unitary_form(self) -> UnitaryForm:
        """The module in a basis that is orthonormal for an invariant inner product (Serre §1.3)."""
        n = self.dimension
        if self.is_unitary:
            identity = scatter(n, [(np.arange(n)[:, None], np.eye(1))])
            return UnitaryForm(self, identity, identity)
        basis, inverse = invariant_root(self.orbit_types, n)
        matrices = [inverse @ matrix @ basis for matrix in self.matrices]
        if not are_unitary(matrices):
            # The mean squares the basis's condition number; a second pass starts from a good one.
            correction, undo = invariant_root(self.derived(matrices, n).orbit_types, n)
            basis, inverse = basis @ correction, undo @ inverse
            matrices = [undo @ matrix @ correction for matrix in matrices]
        defect = max(map(unitarity_defect, matrices))
        if not defect <= ORTHOGONALISED_DEFECT:
            raise NumericalError(
                f"the basis is too ill-conditioned: orthogonalising leaves an error of {defect:.1e}"
            )
        return UnitaryForm(self.derived(list(map(more_unitary, matrices)), n), basis, inverse)

    # Refusals

    def require_unitary(self, name: str) -> None:
        """Refuse matrices that are not unitary. `name` is the argument that they came as."""
        if not self.is_unitary:
            defects = list(map(unitarity_defect, self.matrices))
            raise InputError(
                f"{name} must be orthogonal or unitary, but for generator {np.argmax(defects)} "
                f"T* T differs from the identity by {max(defects):.1e}. "
                "Representation.orthogonalized() gives an equivalent one and its basis; "
                "if the entries carry noise, give its size as tol= to Representation"
            )

    def require_same_group(self, other: GModule, name: str) -> None:
        """Refuse a module of another group. `name` is the argument that it came as."""
        if type(other) is not GModule:
            raise InputError(f"{name} is a CompactRepresentation, so the other must be one too")
        if not self.group.same_generators(other.group):
            raise InputError(
                f"{name} belongs to a group with other generators; "
                "build it as Representation(rep.group, images)"
            )

    def require_within_exact_limits(self) -> None:
        """Refuse at once what is too large for exact arithmetic."""
        way_out = "work in floating point"
        limits.require(
            self.dimension, limits.EXACT_DIMENSION, "exact results need dimension {}", way_out
        )
        is_counted = self.group.chain_within(LARGEST_REPORTED_ORDER) is not None
        order = self.group.order if is_counted else LARGEST_REPORTED_ORDER
        limits.require(order, limits.EXACT_ORDER, "exact results need {} or more elements", way_out)
