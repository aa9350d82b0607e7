"""A group's order and stabiliser chain, computed only as far as each question needs."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from symred._core import limits
from symred._core.aliases import Array
from symred._output.progress import working
from symred.errors import LimitError
from symred.groups.permutation._element_orders import permutation_order
from symred.groups.permutation._schreier_sims import HUGE_DEGREE, regular_chain, stabiliser_chain
from symred.groups.permutation._stabiliser_chain import Chain
from symred.groups.permutation._symmetric_groups import giant_order

TOO_MANY_LEVELS = (
    f"the group is too large: its stabiliser chain needs over {limits.BASE_LENGTH} "
    "levels. Its order, decompose() and reynolds() work without one"
)


class LazyChain:
    """The stabiliser chain of some permutations. It remembers the searches that were cut short.

    `is_known_past` may tell without a search that the order exceeds a figure.
    """

    def __init__(
        self,
        permutations: Sequence[Array],
        degree: int,
        is_regular: bool,
        is_known_past: Callable[[float], bool] | None = None,
    ) -> None:
        self._is_known_past = is_known_past
        self.permutations = permutations
        self.degree = degree
        #: The chain, once it is built. A regular action needs no search.
        self.known: Chain | None = regular_chain(permutations, degree) if is_regular else None
        self._order_exceeds = 0.0

    @property
    def order(self) -> int:
        """The number of elements. Huge cyclic, symmetric and alternating groups need no chain."""
        if len(self.permutations) == 1 and self.degree > HUGE_DEGREE:
            return permutation_order(self.permutations[0])
        return self._giant_order or self.complete().order

    def within(self, most: float) -> Chain | None:
        """Return the chain if the order is at most `most`, without finishing it otherwise."""
        if self.known is None and most > self._order_exceeds:
            if most < math.inf and self._is_known_past and self._is_known_past(most):
                return None
            with working("Building the stabiliser chain"):
                self.known = stabiliser_chain(list(self.permutations), self.degree, most)
            self._order_exceeds = 0 if self.known else most
        return self.known if self.known and self.known.order <= most else None

    def complete(self) -> Chain:
        """Return the chain, whatever the order."""
        if (self._giant_order or 0) > math.factorial(limits.BASE_LENGTH + 1):
            raise LimitError(TOO_MANY_LEVELS)
        chain = self.within(math.inf)
        assert chain is not None
        return chain

    @cached_property
    def _giant_order(self) -> int | None:
        """The order of a symmetric or alternating group whose chain would be slow to build."""
        if self.known or self.within(math.factorial(limits.SYMMETRIC_DEGREE)):
            return None
        return giant_order(self.permutations)
