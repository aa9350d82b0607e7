"""The G-module behind a `Representation`: its generators' matrices, and what follows from them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.connectivity import connected, orbits
from symred._core.diagonal_blocks import block_types, scatter
from symred._core.linalg import compact, dense, entries, more_unitary, outward, unitarity_defect
from symred._core.signed_permutations import signed_permutations
from symred._output.progress import working
from symred.errors import InputError, NumericalError
from symred.groups import Action, FiniteGroup, are_unitary
from symred.representations._constructions import direct_sum, kronecker, power_dimension, powers
from symred.representations._orbit_means import orbit_means
from symred.representations._reynolds import average, invariant_root

#: Entries of a unitary matrix up to this are the rounding errors of zeros.
COMPUTED_ZERO = 1e-15


class GModule:
    """Matrices for a group's generators that are known to define a representation.

    Attributes
    ----------
    is_sparse
        Whether the user's matrices were sparse, so that results should be.
    origin
        How it was built, so that exact arithmetic can do the same.
    error
        The error of the rounded matrices that it was built from. Its axes are off by as much.
    """

    def __init__(
        self,
        group: FiniteGroup,
        matrices: Sequence[Matrix],
        dimension: int,
        *,
        is_sparse: bool = False,
        origin: tuple[Any, ...] = ("given", []),
        error: float = 0.0,
    ) -> None:
        self.group, self.dimension, self.matrices = group, dimension, compact(matrices)
        self.is_sparse, self.origin, self.error = is_sparse, origin, error
        self._is_natural = matrices is group.matrices
        #: What exact arithmetic has found, over the reals (False) and the complexes (True).
        self.exact_components: dict[bool, Any] = {}

    @classmethod
    def natural(cls, group: FiniteGroup) -> GModule:
        """Return the action by the group's own generators."""
        origin = ("given", group.symbolic)
        return cls(
            group,
            group.natural,
            group.degree,
            is_sparse=group.is_sparse,
            origin=origin,
            error=group.error,
        )

    def derived(
        self, matrices: Sequence[Matrix], dimension: int, sparse: bool = False, *origin: Any
    ) -> GModule:
        """Wrap matrices that are a representation of the same group by construction."""
        factors = [part for part in origin if isinstance(part, GModule)]
        wrap = partial(
            GModule,
            self.group,
            dimension=dimension,
            is_sparse=self.is_sparse or sparse,
            origin=origin or ("given", []),
            error=max(factor.error for factor in [self, *factors]),
        )
        derived = wrap(matrices)
        if factors and all(factor.is_unitary for factor in factors) and not derived.is_unitary:
            # The factors' errors add up, and a construction must stay as unitary as they are.
            return wrap(list(map(more_unitary, derived.matrices)))
        return derived

    def direct_sum(self, other: GModule) -> GModule:
        matrices = list(map(direct_sum, self.matrices, other.matrices))
        return self.derived(
            matrices, self.dimension + other.dimension, other.is_sparse, "sum", self, other
        )

    def tensor(self, other: GModule) -> GModule:
        matrices = list(map(kronecker, self.matrices, other.matrices))
        return self.derived(
            matrices, self.dimension * other.dimension, other.is_sparse, "tensor", self, other
        )

    def power(self, k: int, alternating: bool) -> GModule:
        dimension = power_dimension(self.dimension, k, alternating)
        matrices = powers(self.matrices, k, alternating)
        return self.derived(matrices, dimension, False, "power", self, k, alternating)

    def character(self) -> Array:
        pairs = zip(self.local_characters, self.orbit_types, strict=True)
        return np.sum([len(indices) * values for values, (indices, _) in pairs], axis=0)

    @working("Averaging")
    def reynolds(self, x: Matrix) -> Matrix:
        """Return the mean of `T(g) X T(g)*` for a matrix, or of `T(g) x` for a vector."""
        is_dense = isinstance(x, np.ndarray)
        if not self.matrices:
            mean = x.copy()
        elif self.signed:
            mean = orbit_means(self.signed, x)
        else:
            x = dense(x) if isinstance(self.matrices[0], np.ndarray) else x
            mean = average(self.action, self.action if x.ndim == 2 else None, x)
        return mean if is_dense else outward(mean, True)

    @cached_property
    def unitary_form(self) -> tuple[GModule, Matrix, Matrix]:
        """The orthogonalised representation, its basis and the inverse of that."""
        n = self.dimension
        if self.is_unitary:
            one = scatter(n, [(np.arange(n)[:, None], np.eye(1))])
            return self, one, one
        forward, backward = invariant_root(self.orbit_types, n)
        nearly = [backward @ matrix @ forward for matrix in self.matrices]
        if not are_unitary(nearly):
            # The mean squares the basis's condition number; a second pass starts from a good one.
            again, undo = invariant_root(self.derived(nearly, n).orbit_types, n)
            forward, backward = forward @ again, undo @ backward
            nearly = [undo @ matrix @ again for matrix in nearly]
        if not (defect := max(map(unitarity_defect, nearly))) <= 1e-8:
            raise NumericalError(
                f"the basis is too ill-conditioned: orthogonalising leaves an error of {defect:.1e}"
            )
        return self.derived(list(map(more_unitary, nearly)), n), forward, backward

    def require_unitary(self, name: str) -> None:
        if not self.is_unitary:
            defects = list(map(unitarity_defect, self.matrices))
            raise InputError(
                f"{name} must be orthogonal or unitary, but for generator {np.argmax(defects)} "
                f"T* T differs from the identity by {max(defects):.1e}. "
                "Representation.orthogonalized() gives an equivalent one and its basis; "
                "if the entries carry noise, give its size as tol= to Representation"
            )

    def require_same_group(self, other: GModule, name: str) -> None:
        if not self.group.same_generators(other.group):
            raise InputError(
                f"{name} belongs to a group with other generators; "
                "build it as Representation(rep.group, images)"
            )

    @cached_property
    def signed(self) -> list[tuple[Array, Array]] | None:
        return signed_permutations(self.matrices)

    @cached_property
    def is_unitary(self) -> bool:
        return self.signed is not None or are_unitary(self.matrices)

    @property
    def is_complex(self) -> bool:
        return any(map(np.iscomplexobj, self.matrices))

    @cached_property
    def action(self) -> Action:
        return Action(self.group.chain, self.matrices, self.dimension, self.is_unitary)

    @cached_property
    def orbit_types(self) -> list[tuple[Array, Action]]:
        """The distinct diagonal blocks: the rows [copy, row] that each takes, and its action."""
        chain = self.group.chain
        if not self.matrices:
            return [(np.arange(self.dimension)[:, None], Action(chain, [], 1))]
        known, matrices = self.group.condensed, self.without_noise
        is_known = self._is_natural and not self.group.error and matrices is self.matrices
        return [
            (t.indices, Action(chain, t.matrices, t.indices.shape[1], self.is_unitary))
            for t in (known.types if known and is_known else block_types(matrices))
        ]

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
        if self.signed:
            return orbits([images for images, _ in self.signed])[1]
        links = [np.zeros((2, 0), dtype=np.intp), *(m.nonzero() for m in self.without_noise)]
        return connected(self.dimension, *np.hstack(links))[1]

    @cached_property
    def local_characters(self) -> Array:
        """The character of each orbit type, as an array [type, class]."""
        elements = self.group.classes.elements
        return np.array([action.traces(elements) for _, action in self.orbit_types])
