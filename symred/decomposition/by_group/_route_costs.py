"""Estimate each route's seconds, basis included, to choose among them.

A cost counts Python's *steps*, entries *read* from memory, and multiplications in matrix products.
The constants were fitted on one core with `benchmarks/routes.py`. Only their ratios matter.
"""

from typing import NamedTuple

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred.characters import CharacterTable, table_of
from symred.decomposition.by_group._fourier_basis import suits_fourier
from symred.decomposition.by_group._induced_basis import suits_induction
from symred.decomposition.by_group._labelling import LABELLED_CLASSES, table_for_labels
from symred.decomposition.by_group._serre import Multiplicities, irrep_multiplicities
from symred.representations import GModule, averaging_steps, projection_costs

# Seconds for each unit of work

#: The Python overhead of one step, such as one irrep or one orbit.
ROUTE_STEP_SECONDS = 1e-3
#: For an entry that is read from a scattered place in memory.
ROUTE_READ_SECONDS = 1e-8
#: For a multiplication in a matrix product.
ROUTE_MULTIPLY_SECONDS = 1e-10
#: The numeric route takes this times n³ on two general n×n matrices.
NUMERIC_ROUTE_SECONDS = 3e-9

# Fitted amounts of work

#: Extracting an irrep of degree d from the group takes so many steps, d plus so many reads for each
#: element, and so many products of d×d matrices.
EXTRACTED_IRREP_STEPS, EXTRACTED_IRREP_READS, EXTRACTED_IRREP_PRODUCTS = 5, 10, 300
#: Making the copies of an irrep orthonormal costs as much as this many of their Gram matrices.
SERRE_GRAM_PRODUCTS = 4
#: The orbital route's steps: in any case, for each orbit, and for each irrep.
ORBITAL_FIXED_STEPS, ORBITAL_STEPS_PER_ORBIT, ORBITAL_STEPS_PER_IRREP = 10, 2, 0.5
#: Its passes over all n points: for each orbit's stabiliser, each suborbit and each basis vector.
ORBITAL_PASSES_PER_ORBIT, ORBITAL_PASSES_PER_SUBORBIT, ORBITAL_PASSES_PER_COLUMN = 50, 5, 2
#: The commutant route's steps, which do not depend on the group.
COMMUTANT_FIXED_STEPS = 15
#: Its passes over an n×n matrix, where it averages over signed permutations.
COMMUTANT_SIGNED_PASSES = 60
#: Otherwise it takes so many products for each step of averaging, and a sparse one so many passes.
COMMUTANT_PRODUCTS_PER_STEP, COMMUTANT_SPARSE_PASSES = 4, 3

# The choice

#: A saving of fewer seconds goes unnoticed, so the "serre" route is taken anyway. Its basis is the
#: one that textbooks print.
SERRE_BONUS_SECONDS = 0.03
#: If the other routes take longer than this, a large character table may pay for itself.
TABLE_WORTH_SECONDS = 1000 * ROUTE_STEP_SECONDS
#: The cost of a route that is past its limit. It is chosen only if no route is possible, and then
#: explains the limit.
PAST_LIMIT_SECONDS = 1e300
#: A group's order is capped at this, so that it can be converted to a float.
LARGEST_FLOAT_ORDER = 10**300


class _ActionCounts(NamedTuple):
    """What the cost of the orbital route depends on. The last two are estimates."""

    orbits: int
    #: The orbits of one point's stabiliser.
    suborbits: float
    irreps: int


def cheapest_route(rep: GModule) -> str:
    """Return the name of the route with the least estimated cost."""
    if suits_fourier(rep):
        return _route_for_abelian_group(rep)
    if suits_induction(rep):
        return "serre"
    table = table_for_labels(rep.group)
    seconds = {"commutant": _commutant_seconds(rep), "serre": np.inf}
    if table is None:
        seconds["orbital"] = _orbital_seconds(rep, _counts_without_table(rep))
        is_slow = min(seconds.values()) > TABLE_WORTH_SECONDS
        # A table that was too expensive for labels alone may still be the cheapest way.
        if is_slow and rep.group.has_table_within(limits.LISTED_ORDER, limits.CLASSES):
            table = table_of(rep.group)
            seconds["serre"] = _serre_seconds(rep, table, irrep_multiplicities(rep, table))
    else:
        multiplicities = irrep_multiplicities(rep, table)
        seconds["serre"] = _serre_seconds(rep, table, multiplicities) - SERRE_BONUS_SECONDS
        seconds["orbital"] = _orbital_seconds(rep, _counts_from_table(rep, multiplicities))
    return min(seconds, key=lambda route: seconds[route])


def _route_for_abelian_group(rep: GModule) -> str:
    """Choose the Fourier basis, unless another route is quick and would give other labels.

    Between these two limits, only the "serre" route takes its labels from the table.
    """
    has_table_within = rep.group.has_table_within
    if has_table_within(LABELLED_CLASSES, LABELLED_CLASSES):
        return "serre"
    if not has_table_within(limits.CLASSES, limits.CLASSES):
        return "serre"
    seconds = {
        "commutant": _commutant_seconds(rep),
        "orbital": _orbital_seconds(rep, _counts_without_table(rep)),
        "serre": TABLE_WORTH_SECONDS,
    }
    return min(seconds, key=lambda route: seconds[route])


def _counts_from_table(rep: GModule, multiplicities: Multiplicities) -> _ActionCounts:
    """Share out the orbitals, whose number is the sum of the squared multiplicities."""
    lengths = np.concatenate([np.full(*indices.shape) for indices, _ in rep.orbit_types])
    orbitals = float(multiplicities.total @ multiplicities.total.astype(float))
    # The route starts with one orbit of each length.
    suborbits = min(rep.dimension, orbitals / len(lengths) * len(np.unique(lengths)))
    return _ActionCounts(len(lengths), suborbits, int(np.count_nonzero(multiplicities.total)))


def _counts_without_table(rep: GModule) -> _ActionCounts:
    """Bound the suborbits from below. A large group seldom has many more."""
    n, chain = rep.dimension, rep.group.known_chain
    lengths = np.bincount(orbits([p for p, _ in rep.signed])[1]) if rep.signed else np.ones(n)
    # No suborbit is longer than the order of the stabiliser.
    least = n * lengths.max() / min(chain.order, LARGEST_FLOAT_ORDER) if chain else 1
    return _ActionCounts(len(lengths), max(len(lengths), least), irreps=1)


def _serre_seconds(rep: GModule, table: CharacterTable, multiplicities: Multiplicities) -> float:
    """Add up the work of building each irrep, and of projecting each orbit type onto it."""
    seconds = _irreps_seconds(rep, table.degrees[multiplicities.total > 0].astype(float))
    for (_, action), counts in zip(rep.orbit_types, multiplicities.by_orbit_type, strict=True):
        degrees = table.degrees[counts > 0].tolist()
        for degree, count in zip(degrees, counts[counts > 0].tolist(), strict=True):
            projection = ROUTE_READ_SECONDS * min(projection_costs(action, degree, count))
            per_pair = SERRE_GRAM_PRODUCTS * ROUTE_MULTIPLY_SECONDS * action.dimension * degree
            seconds += ROUTE_STEP_SECONDS + projection + per_pair * count**2
    return seconds


def _irreps_seconds(rep: GModule, degrees: Array) -> float:
    """Estimate the work of building irreps. It is slight for those induced from a cyclic group."""
    order = float(rep.group.order)
    extracted = degrees[(degrees > 1) & ~np.isin(order / degrees, rep.group.classes.orders)]
    steps = ROUTE_STEP_SECONDS * (len(degrees) + EXTRACTED_IRREP_STEPS * len(extracted))
    reads = ROUTE_READ_SECONDS * order * (EXTRACTED_IRREP_READS + extracted)
    products = EXTRACTED_IRREP_PRODUCTS * ROUTE_MULTIPLY_SECONDS * extracted**3
    return steps + (reads + products).sum()


def _orbital_seconds(rep: GModule, counts: _ActionCounts) -> float:
    n = rep.dimension
    fits = counts.suborbits <= limits.DENSE_ORDER and counts.orbits * n <= limits.ENTRIES
    if not (rep.signed and fits):
        return np.inf
    steps = (
        ORBITAL_FIXED_STEPS
        + ORBITAL_STEPS_PER_ORBIT * counts.orbits
        + ORBITAL_STEPS_PER_IRREP * counts.irreps
    )
    passes = (
        ORBITAL_PASSES_PER_ORBIT * counts.orbits
        + ORBITAL_PASSES_PER_SUBORBIT * counts.suborbits
        + ORBITAL_PASSES_PER_COLUMN * min(n, limits.DENSE_ORDER)
    )
    splitting = NUMERIC_ROUTE_SECONDS * counts.suborbits**3
    return ROUTE_STEP_SECONDS * steps + ROUTE_READ_SECONDS * n * passes + splitting


def _commutant_seconds(rep: GModule) -> float:
    n = float(rep.dimension)
    if n > limits.DENSE_ORDER:
        return PAST_LIMIT_SECONDS
    if rep.signed is not None:
        averaging = COMMUTANT_SIGNED_PASSES * ROUTE_READ_SECONDS * n**2
    else:
        steps = averaging_steps(rep.group.chain)
        if isinstance(rep.matrices[0], np.ndarray):
            per_product = ROUTE_MULTIPLY_SECONDS * n**3
        else:
            per_product = COMMUTANT_SPARSE_PASSES * ROUTE_READ_SECONDS * n**2
        averaging = COMMUTANT_PRODUCTS_PER_STEP * steps * per_product
    return COMMUTANT_FIXED_STEPS * ROUTE_STEP_SECONDS + averaging + NUMERIC_ROUTE_SECONDS * n**3
