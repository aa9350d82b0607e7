"""The public `Group` and `ConjugacyClass`, and the way to the `FiniteGroup` behind them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from symred._core.aliases import Array, ElementLike, Matrix, SympyGroup
from symred._core.clustering import members_by_label
from symred._core.connectivity import connected, orbits
from symred._core.inputs import tolerance, whole_number
from symred._core.linalg import handed_out
from symred._core.tolerances.projections import COMPUTED_ZERO
from symred._output.display import Displayed, Table, counted
from symred.groups._elements import Elements, element_as_given, in_given_form
from symred.groups._finite_group import FiniteGroup
from symred.groups._membership import element_coordinates, is_element
from symred.groups._parsing import Parsed, parse
from symred.groups._subgroups import generated_subgroup
from symred.groups.factors import MANY_GENERATORS, Moves
from symred.groups.matrix import are_unitary
from symred.groups.permutation import cycle_type_formula
from symred.groups.point import mulliken_axes

if TYPE_CHECKING:
    from sympy.combinatorics import PermutationGroup

#: Printing a group should be quick. So its order is computed for that only on this many points,
#: and only if it is at most this large or follows from its factors. A larger one is rounded.
PRINTED_GROUP_POINTS = 10**5
PRINTED_GROUP_ORDER = 10**30


class Group(Displayed):
    """A finite group, given by generators.

    Parameters
    ----------
    generators
        A list of image lists of shape (n,), cycle strings, sympy permutations or matrices of shape
        (n, n) (nested lists, numpy, scipy.sparse or sympy), or a sympy `PermutationGroup`. Image
        lists count from 0. Cycle strings count from 1, unless one of them names point 0.
    degree
        The number of points, n. It pads permutations, and is needed if there are no generators.
    tol
        The error of noisy matrices, relative to their largest entry. Matrices rounded to four
        or more decimals are recognised without it.

    Raises
    ------
    InputError
        For a non-permutation, a singular matrix, NaN or mismatched shapes.
    NotFiniteError
        If the matrices generate an infinite group.
    LimitError
        If the degree is too large, or the matrices generate too large a group to identify.

    Examples
    --------
    >>> import symred
    >>> symred.Group(["(1,2,3,4)", "(1,3)"])
    <Group of order 8, on 4 points, with 2 generators>

    A rotation by 120° is recognised from four decimals:

    >>> symred.Group([[[-0.5, -0.8660], [0.8660, -0.5]]]).order
    3
    """

    def __init__(
        self, generators: GroupLike = (), *, degree: int | None = None, tol: float | None = None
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
            degree = degree or original.degree
            generators = generators.generators
        self._finite = FiniteGroup(parse(generators, "generators[{}]", degree), tol, original)

    @property
    def degree(self) -> int:
        """The number of points, or the size n of the n×n matrices."""
        return self._finite.degree

    @property
    def order(self) -> int:
        """The number of elements."""
        return self._finite.order

    @property
    def name(self) -> str | None:
        """The Schoenflies name of real 2×2 or 3×3 matrices, the catalogue's name, or else None."""
        return self._finite.name

    @property
    def elements(self) -> Sequence[Matrix]:
        """All the elements, in the form of the generators, with the identity first.

        Each is built when it is asked for, so a huge group can be indexed too.
        """
        return Elements(self._finite)

    def __contains__(self, element: object) -> bool:
        """Tell whether a permutation or a matrix, in any form of generator, is an element."""
        if isinstance(element, ConjugacyClass):
            element = element.representative
        return is_element(self._finite, element)

    def subgroup(self, generators: GroupLike) -> Group:
        """Return the subgroup that some elements generate.

        Parameters
        ----------
        generators
            Elements in any form that a generator may have, or a `Group` of them. An empty list
            gives the trivial subgroup.

        Returns
        -------
        Group
            It has this group's degree, its form of elements and its way of counting points.

        Raises
        ------
        InputError
            If one of them is not an element. For a point group, the message says if the subgroup
            is there in another orientation.

        Examples
        --------
        >>> import symred
        >>> symmetric = symred.catalog.symmetric(4)
        >>> square = symmetric.subgroup(["(1,2,3,4)", "(1,3)"])
        >>> square.order, "(2,4)" in square, "(1,2)" in square
        (8, True, False)
        """
        given = generators.generators if isinstance(generators, Group) else generators
        return group_of(generated_subgroup(self._finite, given, "generators"))

    @property
    def generators(self) -> tuple[Matrix, ...]:
        """One image array of shape (n,), or matrix of shape (n, n), for each generator given.

        Rounded matrices come polished.
        """
        return tuple(map(handed_out, self._given_generators))

    @cached_property
    def _given_generators(self) -> tuple[Matrix, ...]:
        group = self._finite
        return tuple(in_given_form(group, item) for item in group.matrices or group.permutations)

    @property
    def orbits(self) -> list[Array]:
        """The orbits, as ascending index arrays in the order of their least points.

        For matrices they are the sets of rows that the generators mix.
        """
        return members_by_label(_orbit_labels(self._finite))

    @cached_property
    def conjugacy_classes(self) -> tuple[ConjugacyClass, ...]:
        """The classes, with the identity first. They are the columns of the character table."""
        classes = self._finite.classes
        pairs = zip(classes.counts, classes.orders.tolist(), strict=True)
        return tuple(
            ConjugacyClass(size, order, self._finite, j) for j, (size, order) in enumerate(pairs)
        )

    def class_index(self, element: ElementLike | ConjugacyClass) -> int:
        """Return the position of an element's class in `conjugacy_classes`.

        Parameters
        ----------
        element
            An element in any form that a generator may have, such as an image list of shape (n,),
            a cycle string or a matrix of shape (n, n). A class stands for its representative.

        Returns
        -------
        int
            The index of the class, which is also its column in the character table.

        Raises
        ------
        InputError
            If `element` is malformed, or is not in the group.
        LimitError
            If the group is too large for its classes to be listed.

        Examples
        --------
        >>> import symred
        >>> group = symred.Group(["(1,2,3)", "(1,2)"])
        >>> group.class_index("(2,3)")
        1
        >>> group.conjugacy_classes[1]
        <Conjugacy class of 3 elements of order 2, with cycles 2·1>
        """
        return int(self._finite.classes.index(locate(self._finite, element)))

    def to_sympy(self) -> PermutationGroup:
        """Return the group in sympy's form.

        sympy multiplies the other way: its `p * q` applies `p` first.

        Returns
        -------
        sympy.combinatorics.PermutationGroup
            The same permutations or, for matrices, a faithful action on vectors.

        Examples
        --------
        >>> import symred
        >>> symred.Group(["(1,2,3,4)", "(1,2)"]).to_sympy().is_solvable
        True
        """
        from sympy.combinatorics import Permutation, PermutationGroup

        permutations = self._finite.permutations or [np.arange(self._finite.points)]
        return PermutationGroup([Permutation(images.tolist()) for images in permutations])

    def _describe(self) -> Sequence[str | Table]:
        group = self._finite
        acts = f"on {counted(self.degree, 'point')}"
        if group.matrices:
            acts = f"of {self.degree}×{self.degree} matrices"
        is_quick = group.known_chain or group.is_compressed or group.points <= PRINTED_GROUP_POINTS
        known = group.quick_order(PRINTED_GROUP_ORDER) if is_quick else None
        order = f"of order {_in_few_digits(known)}, " if known else ""
        title = f"Point group {group.name}" if group.has_geometry else f"Group {group.name or ''}"
        title += ", by a subgroup" * group.is_linear + "," * bool(group.name and not order)
        generators = counted(len(group.permutations), "generator")
        return [f"{title.rstrip()} {order}{acts}, with {generators}"]


@dataclass(frozen=True, repr=False)
class ConjugacyClass(Displayed):
    """A conjugacy class, as listed in `Group.conjugacy_classes`.

    Attributes
    ----------
    size
        The number of its elements.
    order
        The order of each of its elements.

    Examples
    --------
    >>> import symred
    >>> classes = symred.Group(["(1,2,3)", "(1,2)"]).conjugacy_classes
    >>> [(c.size, c.order) for c in classes]
    [(1, 1), (3, 2), (2, 3)]
    >>> classes[0].representative.tolist()
    [0, 1, 2]
    """

    size: int
    order: int
    _group: FiniteGroup = field(repr=False)
    _index: int = field(repr=False)

    @property
    def representative(self) -> Matrix:
        """One element, like the generators: an image array of shape (n,), or an n×n matrix."""
        return element_as_given(self._group, self._group.classes.elements[:, self._index])

    def _describe(self) -> Sequence[str | Table]:
        text = f"Conjugacy class of {counted(self.size, 'element')} of order {self.order}"
        if self._group.symmetric_orbit is not None:
            text += (
                f", with cycles {cycle_type_formula(self._group.class_cycle_types[self._index])}"
            )
        return [text]


#: A `Group`, or whatever its constructor takes as generators.
GroupLike: TypeAlias = Group | Iterable[ElementLike | SympyGroup] | ElementLike | SympyGroup


def as_group(value: Any) -> Group:
    """Return `value` if it is a `Group`, and otherwise the group that it generates."""
    return value if isinstance(value, Group) else Group(value)


def group_of_moves(moves: Moves, as_matrices: bool) -> Group:
    """Return the group of permutations, or of sparse matrices, that a search for moves found."""
    parsed = Parsed.of_moves(moves, as_matrices)
    if moves.count <= MANY_GENERATORS:
        parsed = parse(list(parsed.items), "generators[{}]", moves.degree)
    group = FiniteGroup(parsed, None)
    group.may_label_by_large_table = False
    return group_of(group)


def finite_group(value: Any) -> FiniteGroup:
    """Return what stands behind a `Group`, or behind the group that a list generates."""
    return as_group(value)._finite


def group_of(finite: FiniteGroup) -> Group:
    """Undo `finite_group`."""
    group = Group.__new__(Group)
    group._finite = finite
    return group


def named(group: Group, name: str | None) -> Group:
    """Give a name to a group that has just been made."""
    group._finite.given_name = name
    return group


def locate(group: FiniteGroup, element: Any) -> Array:
    """Return the coordinates of a user's element, for which a class may stand."""
    if isinstance(element, ConjugacyClass):
        element = element.representative
    return element_coordinates(group, element)


def with_axes(group: Group, points: Array, near: float) -> Group:
    """Return the symmetry group of some points, with its labels referred to Mulliken's axes.

    An element fixes a point if it moves it by no more than `near`.
    """
    finite = group._finite
    axes = mulliken_axes(finite.geometry(), points, near) if finite.is_point_group else None
    return group if axes is None else group_of(finite.oriented(axes))


def _orbit_labels(group: FiniteGroup) -> Array:
    """Return the orbit of each point or row. Entries such as cos(π/2) mix nothing."""
    if group.is_compressed and group.moves:
        return group.moves.orbits
    if not group.matrices:
        return orbits(group.permutations or [np.arange(group.degree)])[1]
    # Only in a unitary matrix is a tiny entry surely noise, and no matter of units.
    noise = COMPUTED_ZERO if are_unitary(group.natural) else 0.0
    links = [(abs(matrix) > noise).nonzero() for matrix in group.matrices]
    return connected(group.degree, *np.hstack(links))[1]


def _in_few_digits(order: int) -> str:
    """Write an order in full, or a huge one as a power of ten."""
    return f"{order:,}" if order <= PRINTED_GROUP_ORDER else f"about 10^{math.log10(order):.0f}"
