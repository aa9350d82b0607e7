"""The public `Group`, which joins parsing, chains and classes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from symred import _limits
from symred._blocks import Condensed
from symred._display import Displayed, Table, counted
from symred._inputs import tolerance, whole_number
from symred._linalg import Array, Matrix, compact, dense, handed_out, largest_entry, read_only
from symred._progress import working
from symred.errors import InputError, LimitError
from symred.groups._action import Action
from symred.groups._chain import Chain
from symred.groups._class_counts import least_abelian_order, least_class_count
from symred.groups._classes import Classes, ListedClasses, Listing
from symred.groups._matrix_group import are_unitary, matrix_group, rescaled
from symred.groups._parse import Parsed, parse
from symred.groups._rounding import reach
from symred.groups._schreier_sims import (
    MANY_POINTS,
    is_homomorphism,
    regular_chain,
    stabiliser_chain,
)
from symred.groups._signed import doubled, permutation_matrix, signed_permutations
from symred.groups._symmetric import giant_order, possible_orbits, symmetric_classes
from symred.groups._vector_orbit import VectorOrbit
from symred.groups._words import permutation_order

if TYPE_CHECKING:
    from sympy.combinatorics import PermutationGroup

#: An exact matrix is an element if it is this near to one; long words lose some digits.
MEMBERSHIP = 1e-8
#: Past this order, signed permutations are searched for equal orbits before the chain is built.
MESH_ORDER = 10_000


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
        if isinstance(original := generators, Group):
            if degree in (None, original.degree) and tol is None:
                # A group never changes, so a copy can share all that is known about it.
                vars(self).update(vars(original))
                return
            degree, generators = degree or original.degree, original.generators
        parsed = parse(generators, "generators[{}]", degree)
        self._degree, self._origin, self._sparse = parsed.degree, parsed.origin, parsed.sparse
        self._symbolic = parsed.symbolic
        #: The x, y and z axes, as columns, that a point group's labels refer to.
        self._axes: Array = np.eye(3)
        #: What the layers above have worked out for this group, such as its character table.
        self._cache: dict[str, Any] = {}
        self._matrices: list[Matrix] | None = None
        self._orbit: VectorOrbit | None = None
        #: One diagonal block of each type, if the faithful action is taken from those alone.
        self._condensed: Condensed | None = None
        #: The error of an entry, if the generators came rounded. Elements may be as far off.
        self._error = 0.0
        #: A faithful action, on `_points` points. All group theory is done on it.
        self._permutations: list[Array] = parsed.items
        self._known_chain: Chain | None = None
        self._order_exceeds = 0.0
        if parsed.are_matrices:
            self._adopt(parsed, tol)
        self._points = len(self._permutations[0]) if self._permutations else self._degree
        if isinstance(original, Group):
            self._axes, self._origin = original._axes, original._origin

    @working("Identifying the matrix group")
    def _adopt(self, parsed: Parsed, tol: float | None) -> None:
        self._matrices = matrices = compact(parsed.items)
        self._error = tol or 0.0
        if pairs := signed_permutations(matrices):
            if self.degree > MESH_ORDER:
                self._condensed = Condensed(matrices)
                pairs = signed_permutations(self._condensed.matrices) or pairs
            signed = any(signs.min() < 0 for _, signs in pairs)
            self._permutations = [doubled(*pair) if signed else pair[0] for pair in pairs]
            return
        self._condensed = condensed = Condensed(matrices)
        found = matrix_group(condensed.matrices, parsed.error(tol))
        if found.error:
            self._matrices = compact(list(map(condensed.expand, found.matrices)))
        self._orbit, self._permutations = found.orbit, found.orbit.permutations
        self._error, self._scales = max(self._error, found.error), found.scales
        if found.regular:
            self._known_chain = regular_chain(self._permutations, len(found.orbit))

    @property
    def degree(self) -> int:
        """The number of points, or the order of the matrices."""
        return self._degree

    @property
    def order(self) -> int:
        """The number of elements."""
        if len(self._permutations) == 1 and self._points > MANY_POINTS:
            return permutation_order(self._permutations[0])
        return self._giant_order or self._chain.order

    @property
    def generators(self) -> tuple[Matrix, ...]:
        """One image array or matrix for each generator given; rounded ones come polished."""
        return tuple(map(handed_out, self._given_form))

    @cached_property
    def _given_form(self) -> tuple[Matrix, ...]:
        return tuple(map(self._outward, self._matrices or self._permutations))

    @cached_property
    def conjugacy_classes(self) -> tuple[ConjugacyClass, ...]:
        """The classes, with the identity first. They are the columns of the character table."""
        classes = self._classes
        pairs = zip(classes.counts, classes.orders.tolist(), strict=True)
        return tuple(ConjugacyClass(size, order, self, j) for j, (size, order) in enumerate(pairs))

    def class_index(self, element: Any) -> int:
        """Return the position in `conjugacy_classes` of an element, in any form of generator."""
        return int(self._classes.index(self._locate(element)))

    def to_sympy(self) -> PermutationGroup:
        """Return the group in sympy's form; for matrices, a faithful action on vectors.

        sympy multiplies the other way: its `p * q` applies `p` first.
        """
        from sympy.combinatorics import Permutation, PermutationGroup

        permutations = self._permutations or [np.arange(self._points)]
        return PermutationGroup([Permutation(images.tolist()) for images in permutations])

    def _describe(self) -> Sequence[str | Table]:
        acts = f"on {counted(self.degree, 'point')}"
        if self._matrices:
            acts = f"of {self.degree}×{self.degree} matrices"
        small = self._known_chain or (self._points <= 10**5 and self._chain_within(10**30))
        order = f"of order {self.order:,}, " if small else ""
        return [f"Group {order}{acts}, with {counted(len(self._permutations), 'generator')}"]

    @cached_property
    def _giant_order(self) -> int | None:
        """The order of a symmetric or alternating group whose chain would be slow to build."""
        if self._known_chain or self._chain_within(math.factorial(_limits.SYMMETRIC_DEGREE)):
            return None
        return giant_order(self._permutations)

    def _chain_within(self, most: float) -> Chain | None:
        """Return the chain if the order is at most `most`, without finishing it otherwise."""
        if self._known_chain is None and most > self._order_exceeds:
            with working("Building the stabiliser chain"):
                self._known_chain = stabiliser_chain(self._permutations, self._points, most)
            self._order_exceeds = 0 if self._known_chain else most
        return self._known_chain if self._known_chain and self._known_chain.order <= most else None

    @property
    def _chain(self) -> Chain:
        if (self._giant_order or 0) > math.factorial(_limits.BASE_LENGTH + 1):
            raise LimitError(
                f"the group is too large: its stabiliser chain needs over {_limits.BASE_LENGTH} "
                "levels. Its order, decompose() and reynolds() work without one"
            )
        chain = self._chain_within(np.inf)
        assert chain is not None
        return chain

    @cached_property
    def _classes(self) -> Classes:
        self._require_classes(_limits.LISTED_CLASSES, "a list of its classes", "use a subgroup")
        if isinstance(found := self._unsorted_classes, Classes):
            return found
        with working("Sorting conjugacy classes"):
            return ListedClasses(found, self._textbook_keys)

    @cached_property
    def _least_abelian_order(self) -> int:
        """A lower bound on the order if the group is plainly abelian, and otherwise 1."""
        return least_abelian_order(self._permutations)

    def _least_class_count(self, most: int) -> int:
        """Return a quick lower bound on the number of classes, where it could exceed `most`."""
        if self._points > most and self._least_abelian_order > most:
            return self._least_abelian_order
        chain = self._chain_within(_limits.LISTED_ORDER)
        return least_class_count(chain) if chain and chain.order > most else 1

    def _classes_past(self, most: int) -> int | None:
        """Return a lower bound on the number of classes if that exceeds `most`, with least work."""
        if (least := self._least_class_count(most)) <= most:
            found = self._unsorted_classes
            least = len(found) if isinstance(found, Classes) else found.class_count
        return least if least > most else None

    def _has_table_within(self, order: int, classes: int) -> bool:
        """Tell whether there are at most so many elements and classes."""
        if self._points > classes and self._least_abelian_order > classes:
            return False
        return self._chain_within(order) is not None and not self._classes_past(classes)

    def _require_classes(self, most: int, purpose: str, way_out: str) -> None:
        """Refuse a group with over `most` classes, before they are sorted or even listed."""
        what = f"the group is too large for {purpose}: it has at least {{}} classes"
        _limits.require(self._classes_past(most) or 0, most, what, way_out)

    @cached_property
    def _unsorted_classes(self) -> Classes | Listing:
        chain = self._chain_within(_limits.LISTED_ORDER)
        candidates = possible_orbits(self._permutations, chain.order if chain else None)
        chain = chain or self._chain_within(math.factorial(max(candidates, default=0)))
        with working("Finding conjugacy classes"):
            if chain and (by_cycle_type := symmetric_classes(chain, candidates)):
                return by_cycle_type
            if chain and chain.order <= _limits.LISTED_ORDER:
                return Listing(chain)
        known = f" (it has {self.order:,})" if self._known_chain else ""
        raise LimitError(
            f"the group is too large: conjugacy classes and characters are limited to "
            f"{_limits.LISTED_ORDER:,} elements{known}, or to a symmetric group on up to "
            f"{_limits.SYMMETRIC_DEGREE} points. decompose() works without them"
        )

    @property
    def _is_point_group(self) -> bool:
        matrices = self._matrices or []
        return bool(matrices) and self.degree == 3 and not any(map(np.iscomplexobj, matrices))

    def _textbook_keys(self, elements: Array) -> list[Array]:
        """Sort a point group's classes as chemists do: rotations first, small angles first."""
        if not self._is_point_group:
            return []
        matrices = self._action.matrices(elements)
        signs = np.sign(np.linalg.det(matrices))
        return [-signs, np.round(-signs * np.einsum("gii->g", matrices), 12)]

    @cached_property
    def _natural(self) -> list[Matrix]:
        """The generators as matrices."""
        return self._matrices or compact(list(map(permutation_matrix, self._permutations)))

    @cached_property
    def _action(self) -> Action:
        unitary = self._orbit is None or are_unitary(self._natural)
        return Action(self._chain, self._natural, self.degree, unitary)

    def _outward(self, item: Matrix) -> Matrix:
        """Copy a permutation or a matrix into the form in which the generators came."""
        if item.ndim == 1:
            return read_only(item.astype(np.intp))
        if self._sparse:
            return sparse.csr_array(item, copy=True)
        return read_only(dense(item).copy())

    def _locate(self, element: Any) -> Array:
        """Return the coordinates of a user's element, or raise `InputError`."""
        if isinstance(element, ConjugacyClass):
            element = element.representative
        parsed = parse([element], "element", self.degree, self._origin)
        if len(parsed.items) != 1:
            raise InputError("element must be one permutation or matrix, not a group")
        chain, found = self._chain, None
        if not (self._matrices or parsed.are_matrices):
            found = chain.locate(parsed.items[0])
        else:
            matrix = parsed.matrices()[0]
            candidate = chain.coordinates(self._base_images(matrix)[:, None])[:, 0]
            error = max(parsed.error(None), self._error)
            allowed = reach([matrix], max(error, MEMBERSHIP))
            if candidate.min() >= 0:
                nearest = self._action.matrix(candidate)
                found = candidate if largest_entry(nearest - matrix) <= allowed else None
        if found is None:
            raise InputError("element is not in the group that the generators generate")
        return found

    def _base_images(self, matrix: Matrix) -> Array:
        """Return the base images of the element that a matrix is, if it is one."""
        matrix = self._condensed.restrict(matrix) if self._condensed else matrix
        base, n = self._chain.base, matrix.shape[0]
        if self._orbit is not None:
            return self._orbit.nearest_images(rescaled(matrix, self._scales), base)
        columns = dense(matrix[:, base % n]).real * np.where(base < n, 1, -1)
        rows = np.abs(columns).argmax(axis=0)
        negative = columns[rows, np.arange(len(base))] < 0
        return (rows + n * negative) % self._points

    def _same_generators(self, other: Group) -> bool:
        if self is other:
            return True
        mine, theirs = self._natural, other._natural
        if (self.degree, len(mine)) != (other.degree, len(theirs)):
            return False
        error = self._error + other._error
        allowed = max(MEMBERSHIP, 2 * reach(mine, error)) if error else MEMBERSHIP
        if any(largest_entry(a - b) > allowed for a, b in zip(mine, theirs, strict=True)):
            return False
        # Rounded generators can lie this near to those of another group.
        return not error or (
            self.order == other.order
            and is_homomorphism(self._permutations, other._permutations, self.order)
        )


@dataclass(frozen=True, repr=False)
class ConjugacyClass(Displayed):
    """A conjugacy class: its `size`, the `order` of its elements and a `representative`."""

    size: int
    order: int
    _group: Group = field(repr=False)
    _index: int = field(repr=False)

    @property
    def representative(self) -> Matrix:
        """One element, as an image array or a matrix like the group's generators."""
        group = self._group
        element = group._classes.elements[:, self._index]
        evaluate = group._action.matrix if group._matrices else group._chain.permutation
        return group._outward(evaluate(element))

    def _describe(self) -> Sequence[str | Table]:
        return [f"Conjugacy class of {counted(self.size, 'element')} of order {self.order}"]


def as_group(value: Any) -> Group:
    """Return `value` if it is a `Group`, and otherwise the group that it generates."""
    return value if isinstance(value, Group) else Group(value)
