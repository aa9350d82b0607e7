"""The group behind a `Group`: its faithful action, stabiliser chain and conjugacy classes."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import Condensed
from symred._core.linalg import compact, dense, largest_entry, read_only
from symred._core.signed_permutations import doubled, permutation_matrix, signed_permutations
from symred._output.progress import working
from symred.errors import InputError, LimitError
from symred.groups._parsing import Parsed, parse
from symred.groups.matrix import Action, VectorOrbit, are_unitary, matrix_group, reach, rescaled
from symred.groups.permutation import (
    MANY_POINTS,
    Chain,
    Classes,
    ListedClasses,
    Listing,
    giant_order,
    is_homomorphism,
    least_abelian_order,
    least_class_count,
    permutation_order,
    possible_orbits,
    regular_chain,
    stabiliser_chain,
    symmetric_classes,
)

#: An exact matrix is an element if it is this near to one; long words lose some digits.
MEMBERSHIP = 1e-8
#: Past this order, signed permutations are searched for equal orbits before the chain is built.
MESH_ORDER = 10_000


class FiniteGroup:
    """What is known about a group, each part computed on first use. `Group` is its public face."""

    def __init__(self, parsed: Parsed, tol: float | None, like: FiniteGroup | None = None) -> None:
        """`like` is a group whose conventions, its origin and axes, carry over."""
        self.degree, self.is_sparse = parsed.degree, parsed.sparse
        #: Whether cycle strings count from 0 or from 1.
        self.origin: int = parsed.origin if like is None else like.origin
        self.symbolic = parsed.symbolic
        #: The x, y and z axes, as columns, that a point group's labels refer to.
        self.axes: Array = np.eye(3) if like is None else like.axes
        #: What the layers above have worked out for this group, such as its character table.
        self.cache: dict[str, Any] = {}
        self.matrices: list[Matrix] | None = None
        self._orbit: VectorOrbit | None = None
        #: One diagonal block of each type, if the faithful action is taken from those alone.
        self.condensed: Condensed | None = None
        #: The error of an entry, if the generators came rounded. Elements may be as far off.
        self.error = 0.0
        #: A faithful action, on `points` points. All group theory is done on it.
        self.permutations: list[Array] = parsed.items
        self.known_chain: Chain | None = None
        self._order_exceeds = 0.0
        if parsed.are_matrices:
            self._adopt(parsed, tol)
        self.points = len(self.permutations[0]) if self.permutations else self.degree

    @working("Identifying the matrix group")
    def _adopt(self, parsed: Parsed, tol: float | None) -> None:
        self.matrices = matrices = compact(parsed.items)
        self.error = tol or 0.0
        if pairs := signed_permutations(matrices):
            if self.degree > MESH_ORDER:
                self.condensed = Condensed(matrices)
                pairs = signed_permutations(self.condensed.matrices) or pairs
            signed = any(signs.min() < 0 for _, signs in pairs)
            self.permutations = [doubled(*pair) if signed else pair[0] for pair in pairs]
            return
        self.condensed = condensed = Condensed(matrices)
        found = matrix_group(condensed.matrices, parsed.error(tol))
        if found.error:
            self.matrices = compact(list(map(condensed.expand, found.matrices)))
        self._orbit, self.permutations = found.orbit, found.orbit.permutations
        self.error, self._scales = max(self.error, found.error), found.scales
        if found.regular:
            self.known_chain = regular_chain(self.permutations, len(found.orbit))

    @property
    def order(self) -> int:
        """The number of elements."""
        if len(self.permutations) == 1 and self.points > MANY_POINTS:
            return permutation_order(self.permutations[0])
        return self._giant_order or self.chain.order

    def oriented(self, axes: Array) -> FiniteGroup:
        """Return the same group, with its labels referred to other axes."""
        other = copy.copy(self)
        other.axes, other.cache = axes, {}
        return other

    @cached_property
    def _giant_order(self) -> int | None:
        """The order of a symmetric or alternating group whose chain would be slow to build."""
        if self.known_chain or self.chain_within(math.factorial(limits.SYMMETRIC_DEGREE)):
            return None
        return giant_order(self.permutations)

    def chain_within(self, most: float) -> Chain | None:
        """Return the chain if the order is at most `most`, without finishing it otherwise."""
        if self.known_chain is None and most > self._order_exceeds:
            with working("Building the stabiliser chain"):
                self.known_chain = stabiliser_chain(self.permutations, self.points, most)
            self._order_exceeds = 0 if self.known_chain else most
        return self.known_chain if self.known_chain and self.known_chain.order <= most else None

    @property
    def chain(self) -> Chain:
        if (self._giant_order or 0) > math.factorial(limits.BASE_LENGTH + 1):
            raise LimitError(
                f"the group is too large: its stabiliser chain needs over {limits.BASE_LENGTH} "
                "levels. Its order, decompose() and reynolds() work without one"
            )
        chain = self.chain_within(np.inf)
        assert chain is not None
        return chain

    @cached_property
    def classes(self) -> Classes:
        self.require_classes(limits.LISTED_CLASSES, "a list of its classes", "use a subgroup")
        if isinstance(found := self._unsorted_classes, Classes):
            return found
        with working("Sorting conjugacy classes"):
            return ListedClasses(found, self._textbook_keys)

    @cached_property
    def _least_abelian_order(self) -> int:
        """A lower bound on the order if the group is plainly abelian, and otherwise 1."""
        return least_abelian_order(self.permutations)

    def _least_class_count(self, most: int) -> int:
        """Return a quick lower bound on the number of classes, where it could exceed `most`."""
        if self.points > most and self._least_abelian_order > most:
            return self._least_abelian_order
        chain = self.chain_within(limits.LISTED_ORDER)
        return least_class_count(chain) if chain and chain.order > most else 1

    def _classes_past(self, most: int) -> int | None:
        """Return a lower bound on the number of classes if that exceeds `most`, with least work."""
        if (least := self._least_class_count(most)) <= most:
            found = self._unsorted_classes
            least = len(found) if isinstance(found, Classes) else found.class_count
        return least if least > most else None

    def has_table_within(self, order: int, classes: int) -> bool:
        """Tell whether there are at most so many elements and classes."""
        if self.points > classes and self._least_abelian_order > classes:
            return False
        return self.chain_within(order) is not None and not self._classes_past(classes)

    def require_classes(self, most: int, purpose: str, way_out: str) -> None:
        """Refuse a group with over `most` classes, before they are sorted or even listed."""
        what = f"the group is too large for {purpose}: it has at least {{}} classes"
        limits.require(self._classes_past(most) or 0, most, what, way_out)

    @cached_property
    def _unsorted_classes(self) -> Classes | Listing:
        chain = self.chain_within(limits.LISTED_ORDER)
        candidates = possible_orbits(self.permutations, chain.order if chain else None)
        chain = chain or self.chain_within(math.factorial(max(candidates, default=0)))
        with working("Finding conjugacy classes"):
            if chain and (by_cycle_type := symmetric_classes(chain, candidates)):
                return by_cycle_type
            if chain and chain.order <= limits.LISTED_ORDER:
                return Listing(chain)
        known = f" (it has {self.order:,})" if self.known_chain else ""
        raise LimitError(
            f"the group is too large: conjugacy classes and characters are limited to "
            f"{limits.LISTED_ORDER:,} elements{known}, or to a symmetric group on up to "
            f"{limits.SYMMETRIC_DEGREE} points. decompose() works without them"
        )

    @property
    def is_point_group(self) -> bool:
        matrices = self.matrices or []
        return bool(matrices) and self.degree == 3 and not any(map(np.iscomplexobj, matrices))

    def _textbook_keys(self, elements: Array) -> list[Array]:
        """Sort a point group's classes as chemists do: rotations first, small angles first."""
        if not self.is_point_group:
            return []
        matrices = self.action.matrices(elements)
        signs = np.sign(np.linalg.det(matrices))
        return [-signs, np.round(-signs * np.einsum("gii->g", matrices), 12)]

    @cached_property
    def natural(self) -> list[Matrix]:
        """The generators as matrices."""
        return self.matrices or compact(list(map(permutation_matrix, self.permutations)))

    @cached_property
    def action(self) -> Action:
        unitary = self._orbit is None or are_unitary(self.natural)
        return Action(self.chain, self.natural, self.degree, unitary)

    def outward(self, item: Matrix) -> Matrix:
        """Copy a permutation or a matrix into the form in which the generators came."""
        if item.ndim == 1:
            return read_only(item.astype(np.intp))
        if self.is_sparse:
            return sparse.csr_array(item, copy=True)
        return read_only(dense(item).copy())

    def locate(self, element: Any) -> Array:
        """Return the coordinates of a user's element, or raise `InputError`."""
        parsed = parse([element], "element", self.degree, self.origin)
        if len(parsed.items) != 1:
            raise InputError("element must be one permutation or matrix, not a group")
        chain, found = self.chain, None
        if not (self.matrices or parsed.are_matrices):
            found = chain.locate(parsed.items[0])
        else:
            matrix = parsed.matrices()[0]
            candidate = chain.coordinates(self._base_images(matrix)[:, None])[:, 0]
            error = max(parsed.error(None), self.error)
            allowed = reach([matrix], max(error, MEMBERSHIP))
            if candidate.min() >= 0:
                nearest = self.action.matrix(candidate)
                found = candidate if largest_entry(nearest - matrix) <= allowed else None
        if found is None:
            raise InputError("element is not in the group that the generators generate")
        return found

    def _base_images(self, matrix: Matrix) -> Array:
        """Return the base images of the element that a matrix is, if it is one."""
        matrix = self.condensed.restrict(matrix) if self.condensed else matrix
        base, n = self.chain.base, matrix.shape[0]
        if self._orbit is not None:
            return self._orbit.nearest_images(rescaled(matrix, self._scales), base)
        columns = dense(matrix[:, base % n]).real * np.where(base < n, 1, -1)
        rows = np.abs(columns).argmax(axis=0)
        negative = columns[rows, np.arange(len(base))] < 0
        return (rows + n * negative) % self.points

    def same_generators(self, other: FiniteGroup) -> bool:
        if self is other:
            return True
        mine, theirs = self.natural, other.natural
        if (self.degree, len(mine)) != (other.degree, len(theirs)):
            return False
        error = self.error + other.error
        allowed = max(MEMBERSHIP, 2 * reach(mine, error)) if error else MEMBERSHIP
        if any(largest_entry(a - b) > allowed for a, b in zip(mine, theirs, strict=True)):
            return False
        # Rounded generators can lie this near to those of another group.
        return not error or (
            self.order == other.order
            and is_homomorphism(self.permutations, other.permutations, self.order)
        )
