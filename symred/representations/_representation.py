"""The public `Representation`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symred._blocks import block_types, scatter
from symred._display import Displayed, Table, counted
from symred._inputs import numeric_array, tolerance, whole_number
from symred._linalg import (
    Array,
    Matrix,
    compact,
    connected,
    dense,
    entries,
    more_unitary,
    orbits,
    outward,
    unitarity_defect,
)
from symred._progress import working
from symred.characters import character_table
from symred.errors import InputError, NumericalError
from symred.groups._action import Action
from symred.groups._group import Group, as_group
from symred.groups._matrix_group import are_unitary
from symred.groups._parse import parse
from symred.groups._signed import signed_permutations
from symred.representations import _products
from symred.representations._average import average, invariant_root
from symred.representations._images import true_images
from symred.representations._orbit_means import orbit_means

#: Entries of a unitary matrix up to this are the rounding errors of zeros.
COMPUTED_ZERO = 1e-15


class Representation(Displayed):
    """Matrices T(g) for the elements of a group, with `T(g h) = T(g) T(h)`.

    Parameters
    ----------
    group
        A `Group`, or a list of generators.
    images
        One matrix or permutation for each generator, or a `Group` that has them as its
        generators. By default, the generators themselves.
    tol
        The error of noisy matrices, as for `Group`. Rounded images are polished without it.

    Raises
    ------
    InputError
        If the images do not define a homomorphism.
    """

    _origin: tuple[Any, ...]

    def __init__(self, group: Any, images: Any = None, *, tol: float | None = None) -> None:
        tol = None if tol is None else tolerance(tol)
        group = group if isinstance(group, Group) else Group(group, tol=tol)
        images = images.generators if isinstance(images, Group) else images
        if images is None or (not group._permutations and len(images) == 0):
            self._fill(group, group._natural, group.degree, group._sparse)
            self._origin, self._error = ("given", group._symbolic), group._error
        else:
            parsed = parse(images, "images[{}]")
            matrices, error = true_images(group, parsed, tol)
            self._fill(group, matrices, parsed.degree, parsed.sparse)
            self._origin, self._error = ("given", parsed.symbolic), error

    def _fill(self, group: Group, matrices: Sequence[Matrix], dimension: int, sparse: bool) -> None:
        self._group, self._dimension = group, dimension
        self._matrices, self._is_natural = compact(matrices), matrices is group._matrices
        #: Whether the user's matrices were sparse, so that results should be.
        self._sparse = sparse
        #: How it was built, so that exact arithmetic can do the same; and what that has found.
        self._origin = ("given", [])
        self._exact_components: dict[bool, Any] = {}
        #: The error of the rounded matrices that it was built from. Its axes are off by as much.
        self._error = 0.0

    def _derived(
        self, matrices: Sequence[Matrix], dimension: int, sparse: bool = False, *origin: Any
    ) -> Representation:
        """Wrap matrices that are a representation of the same group by construction."""
        derived = Representation.__new__(Representation)
        derived._fill(self._group, matrices, dimension, self._sparse or sparse)
        derived._origin = origin or derived._origin
        factors = [part for part in origin if isinstance(part, Representation)]
        derived._error = max(factor._error for factor in [self, *factors])
        if factors and all(factor._is_unitary for factor in factors) and not derived._is_unitary:
            # The factors' errors add up, and a construction must stay as unitary as they are.
            derived._matrices = compact(list(map(more_unitary, derived._matrices)))
            del derived._signed, derived._is_unitary
        return derived

    @property
    def group(self) -> Group:
        """The group that is represented."""
        return self._group

    @property
    def dimension(self) -> int:
        """The order of the matrices."""
        return self._dimension

    def matrix(self, element: Any) -> Matrix:
        """Return T(g) for an element of the group, in any form of generator."""
        return outward(self._action.matrix(self._group._locate(element)).copy(), self._sparse)

    def character(self) -> Array:
        """Return the trace on each conjugacy class; a real array if the matrices are real."""
        pairs = zip(self._local_characters, self._orbit_types, strict=True)
        return np.sum([len(indices) * values for values, (indices, _) in pairs], axis=0)

    def multiplicities(self) -> dict[str, int]:
        """Return how often each complex irrep occurs, zeros included, in the table's order."""
        table = character_table(self._group)
        counts = table._multiplicities(self.character()).tolist()
        return dict(zip(table.labels, counts, strict=True))

    @working("Averaging")
    def reynolds(self, X: Any) -> Matrix:
        """Return the mean of `T(g) X T(g)*` over the group, or of `T(g) x` for a vector.

        For an orthogonal representation this is the orthogonal projection onto the matrices that
        commute with it. A sparse matrix gives a sparse result.
        """
        n, x = self._dimension, numeric_array(X, "X")
        if x.shape not in ((n,), (n, n), (n, 1)):
            raise InputError(f"X has shape {x.shape}, where ({n}, {n}) or ({n},) is needed")
        is_dense = isinstance(x, np.ndarray)
        if x.shape != (n, n) and x.ndim == 2:
            mean = self.reynolds(dense(x).ravel())[:, None]
        elif not self._matrices:
            mean = x.copy()
        elif self._signed:
            mean = orbit_means(self._signed, x)
        else:
            x = dense(x) if isinstance(self._matrices[0], np.ndarray) else x
            mean = average(self._action, self._action if x.ndim == 2 else None, x)
        return mean if is_dense else outward(mean, True)

    def direct_sum(self, other: Any) -> Representation:
        """Return the block-diagonal sum with another representation of the same group."""
        other = self._sibling(other, "other")
        matrices = list(map(_products.direct_sum, self._matrices, other._matrices))
        return self._derived(
            matrices, self.dimension + other.dimension, other._sparse, "sum", self, other
        )

    def tensor(self, other: Any) -> Representation:
        """Return the tensor product, whose matrices are `numpy.kron(T(g), U(g))`."""
        other = self._sibling(other, "other")
        matrices = list(map(_products.kronecker, self._matrices, other._matrices))
        return self._derived(
            matrices, self.dimension * other.dimension, other._sparse, "tensor", self, other
        )

    def symmetric_power(self, k: int) -> Representation:
        """Return the action on the monomials of degree k in the basis vectors.

        They come in the order of `itertools.combinations_with_replacement`, each divided by the
        root of its exponents' factorials, which keeps an orthogonal representation orthogonal.
        """
        return self._power(whole_number(k, "k"), alternating=False)

    def exterior_power(self, k: int) -> Representation:
        """Return the action on wedges of k basis vectors, ordered as `itertools.combinations`."""
        return self._power(whole_number(k, "k", most=self.dimension), alternating=True)

    def _power(self, k: int, alternating: bool) -> Representation:
        dimension = _products.power_dimension(self.dimension, k, alternating)
        matrices = _products.powers(self._matrices, k, alternating)
        return self._derived(matrices, dimension, False, "power", self, k, alternating)

    def orthogonalized(self) -> tuple[Representation, Matrix]:
        """Return an equivalent orthogonal (or unitary) representation U, and its basis S.

        `U(g) = inv(S) @ T(g) @ S`, where S is the positive root of the mean of `T(g) T(g)*`. A
        matrix that commutes with T becomes `inv(S) @ A @ S`, and an invariant form `S* A S`.
        """
        unitary, forward, _ = self._unitary_form
        return unitary, outward(forward.copy(), self._sparse)

    @cached_property
    def _unitary_form(self) -> tuple[Representation, Matrix, Matrix]:
        """The orthogonalised representation, its basis and the inverse of that."""
        n = self._dimension
        if self._is_unitary:
            one = scatter(n, [(np.arange(n)[:, None], np.eye(1))])
            return self, one, one
        forward, backward = invariant_root(self._orbit_types, n)
        nearly = [backward @ matrix @ forward for matrix in self._matrices]
        if not are_unitary(nearly):
            # The mean squares the basis's condition number; a second pass starts from a good one.
            again, undo = invariant_root(self._derived(nearly, n)._orbit_types, n)
            forward, backward = forward @ again, undo @ backward
            nearly = [undo @ matrix @ again for matrix in nearly]
        if not (defect := max(map(unitarity_defect, nearly))) <= 1e-8:
            raise NumericalError(
                f"the basis is too ill-conditioned: orthogonalising leaves an error of {defect:.1e}"
            )
        return self._derived(list(map(more_unitary, nearly)), n), forward, backward

    def _require_unitary(self, name: str) -> None:
        if not self._is_unitary:
            defects = list(map(unitarity_defect, self._matrices))
            raise InputError(
                f"{name} must be orthogonal or unitary, but for generator {np.argmax(defects)} "
                f"T* T differs from the identity by {max(defects):.1e}. "
                "Representation.orthogonalized() gives an equivalent one and its basis; "
                "if the entries carry noise, give its size as tol= to Representation"
            )

    def _sibling(self, other: Any, name: str) -> Representation:
        other = as_representation(other)
        if not self._group._same_generators(other._group):
            raise InputError(
                f"{name} belongs to a group with other generators; "
                "build it as Representation(rep.group, images)"
            )
        return other

    @cached_property
    def _signed(self) -> list[tuple[Array, Array]] | None:
        return signed_permutations(self._matrices)

    @cached_property
    def _is_unitary(self) -> bool:
        return self._signed is not None or are_unitary(self._matrices)

    @property
    def _is_complex(self) -> bool:
        return any(map(np.iscomplexobj, self._matrices))

    @cached_property
    def _action(self) -> Action:
        return Action(self._group._chain, self._matrices, self._dimension, self._is_unitary)

    @cached_property
    def _orbit_types(self) -> list[tuple[Array, Action]]:
        """The distinct diagonal blocks: the rows [copy, row] that each takes, and its action."""
        chain = self._group._chain
        if not self._matrices:
            return [(np.arange(self._dimension)[:, None], Action(chain, [], 1))]
        known, matrices = self._group._condensed, self._without_noise
        is_known = self._is_natural and not self._group._error and matrices is self._matrices
        return [
            (t.indices, Action(chain, t.matrices, t.indices.shape[1], self._is_unitary))
            for t in (known.types if known and is_known else block_types(matrices))
        ]

    @cached_property
    def _without_noise(self) -> list[Matrix]:
        """The matrices without entries such as cos(π/2), which would join separate orbits."""
        if self._signed or not self._is_unitary:
            return self._matrices
        is_noise = [np.abs(entries(matrix)) <= COMPUTED_ZERO for matrix in self._matrices]
        pairs = zip(self._matrices, is_noise, strict=True)
        if not any(entries(matrix)[noise].any() for matrix, noise in pairs):
            return self._matrices
        return compact([matrix * (abs(matrix) > COMPUTED_ZERO) for matrix in self._matrices])

    @cached_property
    def _row_orbits(self) -> Array:
        """The orbit of each row: the sets of rows that the matrices mix, numbered from 0."""
        if self._signed:
            return orbits([images for images, _ in self._signed])[1]
        links = [np.zeros((2, 0), dtype=np.intp), *(m.nonzero() for m in self._without_noise)]
        return connected(self._dimension, *np.hstack(links))[1]

    @cached_property
    def _local_characters(self) -> Array:
        """The character of each orbit type, as an array [type, class]."""
        elements = self._group._classes.elements
        return np.array([action.traces(elements) for _, action in self._orbit_types])

    def _describe(self) -> Sequence[str | Table]:
        shape = "unitary" if self._is_complex else "orthogonal"
        shape = shape if self._is_unitary else f"not {shape}"
        generators = counted(len(self._matrices), "generator")
        return [f"Representation of dimension {self.dimension:,} ({shape}), from {generators}"]


def as_representation(value: Any) -> Representation:
    """Return `value` if it is a `Representation`, and otherwise its group's own action."""
    return value if isinstance(value, Representation) else Representation(as_group(value))
