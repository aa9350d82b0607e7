"""Find a group's conjugacy classes in stages, so that a limit is checked before the work.

The stages are a lower bound from the generators, a better one from the chain, the exact count from
a listing of all elements, and last the sorted classes.
"""

import math
from functools import cached_property

from symred._core import limits
from symred._output.progress import working
from symred.errors import LimitError
from symred.groups.permutation._class_counts import least_abelian_order, least_class_count
from symred.groups.permutation._conjugacy_classes import ListedClasses, Listing, SortKeys
from symred.groups.permutation._lazy_chain import LazyChain
from symred.groups.permutation._symmetric_groups import (
    SymmetricClasses,
    possible_orbits,
    symmetric_classes,
)


class ClassFinder:
    """Counts and sorts the conjugacy classes of one group, and keeps each stage's result."""

    def __init__(self, lazy_chain: LazyChain) -> None:
        self._lazy_chain = lazy_chain

    def least_count(self, most: int) -> int:
        """Return the number of classes, or sooner a lower bound on it that exceeds `most`."""
        if self._is_abelian_past(most):
            return self._least_abelian_order
        chain = self._lazy_chain.within(limits.LISTED_ORDER)
        least = least_class_count(chain) if chain and chain.order > most else 1
        if least > most:
            return least
        found = self._unsorted
        return found.class_count if isinstance(found, Listing) else len(found)

    def is_within(self, order: int, classes: int) -> bool:
        """Tell whether there are at most so many elements and classes."""
        if self._is_abelian_past(classes) or self._lazy_chain.within(order) is None:
            return False
        return self.least_count(classes) <= classes

    def sorted_classes(self, leading_keys: SortKeys | None) -> ListedClasses | SymmetricClasses:
        """Return the classes. Listed ones are sorted by `leading_keys` before order and size."""
        found = self._unsorted
        if isinstance(found, SymmetricClasses):
            return found
        with working("Sorting conjugacy classes"):
            return ListedClasses(found, leading_keys)

    def _is_abelian_past(self, most: int) -> bool:
        """Tell whether the generators alone show an abelian group of order over `most`."""
        return self._lazy_chain.degree > most and self._least_abelian_order > most

    @cached_property
    def _least_abelian_order(self) -> int:
        return least_abelian_order(self._lazy_chain.permutations)

    @cached_property
    def _unsorted(self) -> SymmetricClasses | Listing:
        """The cycle types of a symmetric group, and for any other a listing of its elements."""
        lazy = self._lazy_chain
        chain = lazy.within(limits.LISTED_ORDER)
        candidates = possible_orbits(lazy.permutations, chain.order if chain else None)
        chain = chain or lazy.within(math.factorial(max(candidates, default=0)))
        with working("Finding conjugacy classes"):
            if chain and (by_cycle_type := symmetric_classes(chain, candidates)):
                return by_cycle_type
            if chain and chain.order <= limits.LISTED_ORDER:
                return Listing(chain)
        known = f" (it has {lazy.order:,})" if lazy.known else ""
        raise LimitError(
            f"the group is too large: conjugacy classes and characters are limited to "
            f"{limits.LISTED_ORDER:,} elements{known}, or to a symmetric group on up to "
            f'{limits.SYMMETRIC_DEGREE} points. decompose() with method="auto" works without them'
        )
