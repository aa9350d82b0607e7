"""The public `Group` and `ConjugacyClass`, and the way to the `FiniteGroup` behind them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from symred._core.aliases import Array, ElementLike, Matrix, SympyGroup
from symred._core.inputs import tolerance, whole_number
from symred._core.linalg import handed_out
from symred._output.display import Displayed, Table, counted
from symred.groups._finite_group import FiniteGroup
from symred.groups._parsing import parse

if TYPE_CHECKING:
    from sympy.combinatorics import PermutationGroup


class Group(Displayed):
    """A finite group, given by generators.

    Parameters
    ----------
    generators
        A list of image lists, cycle strings, sympy permutations or square matrices (nested
        lists, numpy, scipy.sparse or sympy), or a sympy `PermutationGroup`.
    degree
        The number of points. It pads permutations, and is needed if there are no generators.
    tol
        The error of noisy matrices, relative to their largest entry. Matrices rounded to four
        or more decimals are recognised without it.

    Raises
    ------
    InputError
        For a non-permutation, a singular matrix, NaN or mismatched shapes.
    NotFiniteError
        If the matrices generate an infinite group.
    """

    def __init__(
        self, generators: Any = (), *, degree: int | None = None, tol: float | None = None
    ) -> None:
        degree = None if degree is None else whole_number(degree, "degree", least=1)
        tol = None if tol is None else tolerance(tol)
        original = None
        if isinstance(generators, Group):
            original = generators._finite
            if degree in (None, original.degree) and tol is None:
                # A group never changes, so a copy can share all that is known about it.
                self._finite: FiniteGroup = original
                return
            degree, generators = degree or original.degree, generators.generators
        self._finite = FiniteGroup(parse(generators, "generators[{}]", degree), tol, original)

    @property
    def degree(self) -> int:
        """The number of points, or the order of the matrices."""
        return self._finite.degree

    @property
    def order(self) -> int:
        """The number of elements."""
        return self._finite.order

    @property
    def generators(self) -> tuple[Matrix, ...]:
        """One image array or matrix for each generator given; rounded ones come polished."""
        return tuple(map(handed_out, self._given_form))

    @cached_property
    def _given_form(self) -> tuple[Matrix, ...]:
        return tuple(map(self._finite.outward, self._finite.matrices or self._finite.permutations))

    @cached_property
    def conjugacy_classes(self) -> tuple[ConjugacyClass, ...]:
        """The classes, with the identity first. They are the columns of the character table."""
        classes = self._finite.classes
        pairs = zip(classes.counts, classes.orders.tolist(), strict=True)
        return tuple(
            ConjugacyClass(size, order, self._finite, j) for j, (size, order) in enumerate(pairs)
        )

    def class_index(self, element: Any) -> int:
        """Return the position in `conjugacy_classes` of an element, in any form of generator."""
        return int(self._finite.classes.index(locate(self._finite, element)))

    def to_sympy(self) -> PermutationGroup:
        """Return the group in sympy's form; for matrices, a faithful action on vectors.

        sympy multiplies the other way: its `p * q` applies `p` first.
        """
        from sympy.combinatorics import Permutation, PermutationGroup

        permutations = self._finite.permutations or [np.arange(self._finite.points)]
        return PermutationGroup([Permutation(images.tolist()) for images in permutations])

    def _describe(self) -> Sequence[str | Table]:
        acts = f"on {counted(self.degree, 'point')}"
        if self._finite.matrices:
            acts = f"of {self.degree}×{self.degree} matrices"
        small = self._finite.known_chain or (
            self._finite.points <= 10**5 and self._finite.chain_within(10**30)
        )
        order = f"of order {self.order:,}, " if small else ""
        return [f"Group {order}{acts}, with {counted(len(self._finite.permutations), 'generator')}"]


@dataclass(frozen=True, repr=False)
class ConjugacyClass(Displayed):
    """A conjugacy class: its `size`, the `order` of its elements and a `representative`."""

    size: int
    order: int
    _group: FiniteGroup = field(repr=False)
    _index: int = field(repr=False)

    @property
    def representative(self) -> Matrix:
        """One element, as an image array or a matrix like the group's generators."""
        group = self._group
        element = group.classes.elements[:, self._index]
        evaluate = group.action.matrix if group.matrices else group.chain.permutation
        return group.outward(evaluate(element))

    def _describe(self) -> Sequence[str | Table]:
        return [f"Conjugacy class of {counted(self.size, 'element')} of order {self.order}"]


#: A `Group`, or whatever its constructor takes as generators.
GroupLike: TypeAlias = Group | Iterable[ElementLike] | SympyGroup


def as_group(value: Any) -> Group:
    """Return `value` if it is a `Group`, and otherwise the group that it generates."""
    return value if isinstance(value, Group) else Group(value)


def finite_group(value: Any) -> FiniteGroup:
    """Return what stands behind a `Group`, or behind the group that a list generates."""
    return as_group(value)._finite


def oriented(group: Group, axes: Array) -> Group:
    """Return the same group, with its labels referred to the columns of `axes` as x, y and z."""
    result = Group(group)
    result._finite = group._finite.oriented(axes)
    return result


def locate(group: FiniteGroup, element: Any) -> Array:
    """Return the coordinates of a user's element, for which a class may stand."""
    return group.locate(element.representative if isinstance(element, ConjugacyClass) else element)
