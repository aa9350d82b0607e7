"""Choose for each irrep the representation from which it is cheapest to extract.

Every irrep occurs in a tensor power of a faithful action (Burnside). So all are reached from the
group's own action, by multiplying irreps that were found before. The characters alone show what a
product contains, and Dijkstra's search finds the cheapest way to each irrep.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred.characters import irrep_counts, table_of
from symred.groups import Action, FiniteGroup
from symred.representations._g_module import GModule

#: Each new irrep is multiplied by this many of the cheapest ones. All pairs would be expensive,
#: and are tried only when these lead no further.
TENSOR_PARTNERS = 16
#: For each row of the source, the projection costs 1 for each element of the group. A basis of r
#: vectors then costs roughly this times r². The figure only steers the choice of the source.
EXTRACTION_BASIS_COST = 30.0

#: An orbit type of the group's own action, or the table's rows of two irreps to multiply.
Ambient = Action | tuple[int, int]


class IrrepSource(NamedTuple):
    """A representation that contains an irrep, and how often it does."""

    ambient: Ambient
    multiplicity: int


def cheapest_sources(group: FiniteGroup) -> dict[int, IrrepSource]:
    """Return a source for each irrep of degree 2 or more, by its row of the table."""
    search = _DijkstraSearch(group)
    natural = GModule.natural(group).unitary_form.module
    actions = [action for _, action in natural.orbit_types]
    search.relax(actions, natural.local_characters, np.zeros(len(actions)))
    linear = np.flatnonzero(search.is_settled)[:TENSOR_PARTNERS].tolist()
    cheapest_first: list[int] = []
    while not search.is_settled.all():
        if search.is_stuck():
            for row in cheapest_first:
                search.relax_products(row, np.flatnonzero(search.is_settled).tolist())
        row = search.settle_cheapest()
        search.relax_products(row, [row, *linear, *cheapest_first[:TENSOR_PARTNERS]])
        cheapest_first.append(row)
    return {row: search.sources[row] for row in cheapest_first}


class _DijkstraSearch:
    """The best source so far for each irrep, and its cost. Irreps of degree 1 need none."""

    def __init__(self, group: FiniteGroup) -> None:
        self.order = group.chain.order
        self.table = table_of(group)
        self.is_settled = self.table.degrees == 1
        self.costs = np.where(self.is_settled, 0.0, np.inf)
        self.sources: dict[int, IrrepSource] = {}

    def relax(self, ambients: Sequence[Ambient], characters: Array, ambient_costs: Array) -> None:
        """Make each of these representations the source of the irreps that it makes cheaper."""
        counts = irrep_counts(self.table, characters)
        dimensions = characters[:, :1].real
        ranks = self.table.degrees * np.minimum(counts, self.table.degrees)
        extraction = dimensions * (self.order + EXTRACTION_BASIS_COST * ranks**2)
        costs = ambient_costs[:, None] + extraction
        costs[counts == 0] = np.inf
        for row in np.flatnonzero(~self.is_settled & (costs.min(axis=0) < self.costs)).tolist():
            best = int(np.argmin(costs[:, row]))
            self.costs[row] = costs[best, row]
            self.sources[row] = IrrepSource(ambients[best], int(counts[best, row]))

    def relax_products(self, row: int, partners: list[int]) -> None:
        """Do so for the tensor products of one irrep with others."""
        products = [(row, partner) for partner in partners]
        characters = self.table.values[row] * self.table.values[partners]
        self.relax(products, characters, self.costs[row] + self.costs[partners])

    def is_stuck(self) -> bool:
        """Tell whether none of the remaining irreps has a source yet."""
        return bool(np.isinf(self.costs[~self.is_settled]).all())

    def settle_cheapest(self) -> int:
        """Make the source of the cheapest remaining irrep final, and return its row."""
        row = int(np.argmin(np.where(self.is_settled, np.inf, self.costs)))
        self.is_settled[row] = True
        return row
