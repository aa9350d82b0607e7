"""The public `Representation`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.inputs import numeric_array, tolerance, whole_number
from symred._core.linalg import dense, outward
from symred._output.display import Displayed, Table, counted
from symred.characters import character_table, irrep_counts
from symred.errors import InputError
from symred.groups import Group, GroupLike, finite_group, locate, parse
from symred.representations._g_module import GModule
from symred.representations._homomorphism import true_images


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

    def __init__(self, group: Any, images: Any = None, *, tol: float | None = None) -> None:
        tol = None if tol is None else tolerance(tol)
        self._group = group if isinstance(group, Group) else Group(group, tol=tol)
        finite = finite_group(self._group)
        images = images.generators if isinstance(images, Group) else images
        if images is None or (not finite.permutations and len(images) == 0):
            self._module = GModule.natural(finite)
        else:
            parsed = parse(images, "images[{}]")
            matrices, error = true_images(finite, parsed, tol)
            self._module = GModule(
                finite,
                matrices,
                parsed.degree,
                is_sparse=parsed.sparse,
                origin=("given", parsed.symbolic),
                error=error,
            )

    @property
    def group(self) -> Group:
        """The group that is represented."""
        return self._group

    @property
    def dimension(self) -> int:
        """The order of the matrices."""
        return self._module.dimension

    def matrix(self, element: Any) -> Matrix:
        """Return T(g) for an element of the group, in any form of generator."""
        module = self._module
        return outward(module.action.matrix(locate(module.group, element)).copy(), module.is_sparse)

    def character(self) -> Array:
        """Return the trace on each conjugacy class; a real array if the matrices are real."""
        return self._module.character()

    def multiplicities(self) -> dict[str, int]:
        """Return how often each complex irrep occurs, zeros included, in the table's order."""
        table = character_table(self._group)
        counts = irrep_counts(table, self.character()).tolist()
        return dict(zip(table.labels, counts, strict=True))

    def reynolds(self, X: Any) -> Matrix:
        """Return the mean of `T(g) X T(g)*` over the group, or of `T(g) x` for a vector.

        For an orthogonal representation this is the orthogonal projection onto the matrices that
        commute with it. A sparse matrix gives a sparse result.
        """
        n, x = self._module.dimension, numeric_array(X, "X")
        if x.shape not in ((n,), (n, n), (n, 1)):
            raise InputError(f"X has shape {x.shape}, where ({n}, {n}) or ({n},) is needed")
        if x.shape != (n, n) and x.ndim == 2:
            column = self._module.reynolds(dense(x).ravel())[:, None]
            return column if isinstance(x, np.ndarray) else outward(column, True)
        return self._module.reynolds(x)

    def direct_sum(self, other: Any) -> Representation:
        """Return the block-diagonal sum with another representation of the same group."""
        return representation_of(self._group, self._module.direct_sum(self._sibling(other)))

    def tensor(self, other: Any) -> Representation:
        """Return the tensor product, whose matrices are `numpy.kron(T(g), U(g))`."""
        return representation_of(self._group, self._module.tensor(self._sibling(other)))

    def symmetric_power(self, k: int) -> Representation:
        """Return the action on the monomials of degree k in the basis vectors.

        They come in the order of `itertools.combinations_with_replacement`, each divided by the
        root of its exponents' factorials, which keeps an orthogonal representation orthogonal.
        """
        return representation_of(
            self._group, self._module.power(whole_number(k, "k"), alternating=False)
        )

    def exterior_power(self, k: int) -> Representation:
        """Return the action on wedges of k basis vectors, ordered as `itertools.combinations`."""
        return representation_of(
            self._group,
            self._module.power(whole_number(k, "k", most=self.dimension), alternating=True),
        )

    def orthogonalized(self) -> tuple[Representation, Matrix]:
        """Return an equivalent orthogonal (or unitary) representation U, and its basis S.

        `U(g) = inv(S) @ T(g) @ S`, where S is the positive root of the mean of `T(g) T(g)*`. A
        matrix that commutes with T becomes `inv(S) @ A @ S`, and an invariant form `S* A S`.
        """
        unitary, forward, _ = self._module.unitary_form
        result = self if unitary is self._module else representation_of(self._group, unitary)
        return result, outward(forward.copy(), self._module.is_sparse)

    def _sibling(self, other: Any) -> GModule:
        module = g_module(other)
        self._module.require_same_group(module, "other")
        return module

    def _describe(self) -> Sequence[str | Table]:
        shape = "unitary" if self._module.is_complex else "orthogonal"
        shape = shape if self._module.is_unitary else f"not {shape}"
        generators = counted(len(self._module.matrices), "generator")
        return [f"Representation of dimension {self.dimension:,} ({shape}), from {generators}"]


#: A `Representation`, or a group, which stands for the action by its own generators.
RepresentationLike: TypeAlias = Representation | GroupLike


def g_module(value: Any) -> GModule:
    """Return what stands behind a `Representation`. A group, or generators, act as they are."""
    if isinstance(value, GModule):
        return value
    return (value if isinstance(value, Representation) else Representation(value))._module


def representation_of(group: Group, module: GModule) -> Representation:
    """Return the public face of a module of this group. Its matrices need no further check."""
    result = Representation.__new__(Representation)
    result._group, result._module = group, module
    return result


def derived(
    rep: Representation, matrices: Sequence[Matrix], dimension: int, sparse: bool = False
) -> Representation:
    """Wrap matrices that are a representation of the same group by construction."""
    return representation_of(rep.group, rep._module.derived(matrices, dimension, sparse))
