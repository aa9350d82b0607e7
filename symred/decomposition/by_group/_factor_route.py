"""The route for a group that splits into factors, as the symmetry of a network does.

It has no name of its own: "auto" takes it where no character table gives the labels.
"""

from collections.abc import Callable, Iterator

import numpy as np

from symred._core import limits
from symred._core.linalg import DENSE_RESULTS
from symred.decomposition._basis import Basis
from symred.decomposition._layout import Layout
from symred.decomposition.by_group._factor_basis import FactorBasis
from symred.decomposition.by_group._factor_characters import MovedCharacters
from symred.decomposition.by_group._factor_columns import ColumnBuilder
from symred.decomposition.by_group._labelling import labelled_by_dimension, table_for_labels
from symred.decomposition.by_group._route_costs import cheapest_route
from symred.groups import MANY_GENERATORS, Factor, Negated, Plain, Product, Wreath
from symred.representations import GModule

#: The basis of a plain factor is dense on each orbit. With few generators and an orbit longer than
#: this, the routes that find blocks without a basis are quicker.
LONGEST_PLAIN_ORBIT = 1000


def suits_factor_route(rep: GModule) -> bool:
    """Tell whether the group splits, and its labels do not come from a character table."""
    group = rep.group
    if not rep.is_own_action or group.moves is None or table_for_labels(group) is not None:
        return False
    if group.factors is None:
        return False
    if rep.generator_count <= MANY_GENERATORS:
        lengths = (np.bincount(plain.moves.orbits).max() for plain in _plain_parts(group.factors))
        if max(lengths, default=0) > LONGEST_PLAIN_ORBIT:
            return False
    return group.chain_within(limits.LISTED_ORDER) is None or cheapest_route(rep) != "serre"


def _plain_parts(group: Factor | Product) -> Iterator[Plain]:
    match group:
        case Plain():
            yield group
        case Negated():
            yield from _plain_parts(group.half)
        case Product():
            for copies in group.factors:
                yield from _plain_parts(copies.group)
        case Wreath():
            for part in [*(copies.group for copies in group.bases), group.top]:
                yield from _plain_parts(part)


def factor_route(rep: GModule, is_complex: bool, decomposed: Callable[[GModule], Basis]) -> Basis:
    """Join the components of the group's factors. `decomposed` takes any factor that is plain."""
    group, n = rep.group.factors, rep.dimension
    assert group is not None
    columns = ColumnBuilder(is_complex, decomposed).whole(group)
    found = Layout(columns.shapes, is_complex)
    matrix = columns.matrix(n).astype(complex if is_complex else float)
    characters = MovedCharacters(group.moves, found, matrix)
    labelled = labelled_by_dimension(
        found, rep.generator_count, characters.on_word, characters.ranks()
    )
    everything = np.arange(n)
    matrix = matrix[:, np.concatenate([everything[found.columns[k]] for k in labelled])]
    layout = Layout(list(labelled.values()), is_complex)
    return FactorBasis(layout, matrix, group.moves, n <= DENSE_RESULTS and not rep.is_sparse)
