"""All the elements of a group, as a sequence that builds each when it is asked for."""

import operator
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import dense, read_only
from symred._output.display import Displayed, Table, counted
from symred.groups._finite_group import FiniteGroup
from symred.groups._membership import element_coordinates, is_element

#: A loop builds elements with about so many entries at a time.
ELEMENT_BATCH_ENTRIES = 2**16


class Elements(Displayed, Sequence[Matrix]):
    """The elements by their rank in the stabiliser chain. The identity is first."""

    def __init__(self, group: FiniteGroup) -> None:
        self._group = group

    def __len__(self) -> int:
        way_out = "use Group.order, or take elements by index or in a loop"
        limits.require(self._group.order, sys.maxsize, "len() would be {}", way_out)
        return self._group.order

    def __bool__(self) -> bool:
        return True

    def __reversed__(self) -> Iterator[Matrix]:
        return map(self.__getitem__, range(self._group.order)[::-1])

    def __getitem__(self, index: Any) -> Any:
        ranks = range(self._group.order)
        if not isinstance(index, slice):
            if not -ranks.stop <= operator.index(index) < ranks.stop:
                raise IndexError(f"there is no element {index} among {ranks.stop:,}")
            return element_as_given(self._group, self._coordinates(ranks[index]))
        return [self[rank] for rank in ranks[index]]

    def __iter__(self) -> Iterator[Matrix]:
        group = self._group
        step = 1 + ELEMENT_BATCH_ENTRIES // group.degree ** (2 if group.matrices else 1)
        for start in range(0, group.order, step):
            ranks = np.arange(start, min(start + step, group.order))
            yield from (in_given_form(group, item) for item in self._batch(ranks))

    def __contains__(self, element: object) -> bool:
        return is_element(self._group, element)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """Return an element's place, which its coordinates tell without a search."""
        rank = 0
        coordinates = element_coordinates(self._group, value).tolist()
        for node, length in zip(coordinates, self._group.chain.shape, strict=True):
            rank = rank * length + node
        if rank not in range(self._group.order)[start:stop]:
            raise ValueError("the element is not in that range")
        return rank

    def count(self, value: Any) -> int:
        return int(value in self)

    def _coordinates(self, rank: Any) -> Array:
        """Return the digits of a rank, which may be past 64 bits, or of an array of ranks."""
        digits = []
        for length in self._group.chain.shape[::-1]:
            rank, digit = divmod(rank, length)
            digits.append(digit)
        return np.array(digits[::-1])

    def _batch(self, ranks: Array) -> Sequence[Matrix] | Array:
        group, elements = self._group, self._coordinates(ranks)
        if not group.matrices:
            return group.chain.apply(elements[:, :, None], np.arange(group.degree))
        if group.action.is_small:
            return group.action.matrices(elements)
        return list(map(group.action.matrix, elements.T))

    def _describe(self) -> Sequence[str | Table]:
        return [f"The {counted(self._group.order, 'element')} of a group; list() lists them"]


def element_as_given(group: FiniteGroup, element: Array) -> Matrix:
    """Return the element with some coordinates, in the form of the generators."""
    evaluate = group.action.matrix if group.matrices else group.chain.permutation
    return in_given_form(group, evaluate(element))


def in_given_form(group: FiniteGroup, item: Matrix) -> Matrix:
    """Copy a permutation or a matrix into the form in which the generators came."""
    if item.ndim == 1:
        return read_only(item.astype(np.intp))
    if group.is_sparse:
        return sparse.csr_array(item, copy=True)
    return read_only(dense(item).copy())
