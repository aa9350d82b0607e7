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
    if group.moves is None or table_for_labels(group) is not None or rep.factors is None:
        return False
    if rep.generator_count <= MANY_GENERATORS:
        lengths = (np.bincount(plain.moves.orbits).max() for plain in _plain_parts(rep.factors))
        if max(lengths, default=0) > LONGEST_PLAIN_ORBIT:
            return False
    if group.may_label_by_large_table and group.chain_within(limits.LISTED_ORDER):
        return cheapest_route(rep) != "serre"
    return True


def require_fit_for_factors(rep: GModule, method: str) -> None:
    """Refuse a named route that would spend far too long on a group that splits into factors."""
    if method == "serre" or not rep.group.is_compressed or rep.factors is None:
        return
    amount, limit, what = rep.dimension, limits.FORCED_COMMUTANT_DEGREE, "points"
    if method == "orbital":
        # Each factor needs an orbit of its own as a source, whose stabiliser has all the orbits.
        factor_count = _factor_count(rep.factors)
        amount, limit = factor_count * int(rep.row_orbits.max() + 1), limits.FORCED_ORBITAL_PAIRS
        what = "pairs of a factor and an orbit"
    if amount > limit and not rep.group.chain_within(limits.LISTED_ORDER):
        measured = f'the group splits into factors, and method="{method}" would take {{}} {what}'
        if suits_factor_route(rep):
            limits.require(amount, limit, measured, 'use method="auto"')


def _factor_count(group: Factor | Product) -> int:
    """Count the factors that are not conjugate to each other."""
    match group:
        case Product():
            return sum(len(c.rows) * _factor_count(c.group) for c in group.factors)
        case Negated():
            return _factor_count(group.half)
        case Wreath():
            return sum(map(_factor_count, [*(copies.group for copies in group.bases), group.top]))
    return 1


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
    group, n = rep.factors, rep.dimension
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
