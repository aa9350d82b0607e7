"""Estimate each route's seconds, basis included, to choose among them.

The constants were fitted on one core with `benchmarks/routes.py`. Only their ratios matter.
"""

import numpy as np

from symred._core import limits
from symred._core.connectivity import orbits
from symred.characters import CharacterTable, irrep_counts, table_of
from symred.decomposition.by_group._labelling import table_for_labels
from symred.representations import HALVING_STEPS, GModule, projection_costs

#: Seconds per cube of the order, for the numeric route on two general matrices.
NUMERIC = 3e-9
#: Seconds per multiplication in a matrix product, and per entry gathered from memory.
PRODUCT = 1e-10
GATHER = 1e-8
#: The Python overhead of one step, such as one irrep or one orbit.
STEP = 1e-3
#: Below this the "serre" route is taken anyway, since its basis is the one that textbooks print.
UNNOTICED = 0.03


def cheapest_route(rep: GModule) -> str:
    """Return the name of the route with the least estimated cost."""
    n, group = rep.dimension, rep.group
    table = table_for_labels(group)
    costs = {"commutant": _commutant(rep), "serre": np.inf}
    if table is not None:
        lengths = np.concatenate([np.full(*indices.shape) for indices, _ in rep.orbit_types])
        local = irrep_counts(table, rep.local_characters)
        counts = np.array([len(indices) for indices, _ in rep.orbit_types]) @ local
        costs["serre"] = _serre(rep, table, local) - UNNOTICED
        suborbits = min(
            n, float(counts @ counts.astype(float)) / len(lengths) * len(np.unique(lengths))
        )
        degrees = table.degrees[counts > 0]
    else:
        lengths = np.bincount(orbits([p for p, _ in rep.signed])[1]) if rep.signed else np.ones(n)
        # A stabiliser has at least this many orbits, and for a large group seldom many more.
        known = group.known_chain
        suborbits = max(len(lengths), n * lengths.max() / min(known.order, 10**300) if known else 1)
        degrees = np.array([lengths.max() / 2])
    if rep.signed and suborbits <= limits.DENSE_ORDER and len(lengths) * n <= limits.ENTRIES:
        costs["orbital"] = (
            STEP * (10 + 2 * len(lengths) + 0.5 * len(degrees))
            + GATHER * n * (50 * len(lengths) + 5 * suborbits + 2 * min(n, limits.DENSE_ORDER))
            + NUMERIC * suborbits**3
        )
    # A table that was too expensive for labels alone may still be the cheapest way.
    is_slow = table is None and min(costs.values()) > STEP * 1000
    if is_slow and group.has_table_within(limits.LISTED_ORDER, limits.CLASSES):
        table = table_of(group)
        costs["serre"] = _serre(rep, table, irrep_counts(table, rep.local_characters))
    return min(costs, key=lambda route: costs[route])


def _serre(rep: GModule, table: CharacterTable, local: np.ndarray) -> float:
    order, orders = float(rep.group.order), rep.group.classes.orders
    degrees = table.degrees[local.any(axis=0)].astype(float)
    extracted = degrees[(degrees > 1) & ~np.isin(order / degrees, orders)]
    seconds = STEP * (len(degrees) + 5 * len(extracted))
    seconds += (GATHER * order * (10 + extracted) + 300 * PRODUCT * extracted**3).sum()
    for (_, action), counts in zip(rep.orbit_types, local, strict=True):
        for d, m in zip(
            table.degrees[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True
        ):
            projection = GATHER * min(projection_costs(action, d, m))
            seconds += STEP + projection + 4 * PRODUCT * action.dimension * d * m**2
    return seconds


def _commutant(rep: GModule) -> float:
    n = float(rep.dimension)
    if n > limits.DENSE_ORDER:
        return 1e300
    if rep.signed is not None:
        return 15 * STEP + 60 * GATHER * n**2 + NUMERIC * n**3
    steps = min(sum(rep.group.chain.shape), HALVING_STEPS)
    per_step = PRODUCT * n**3 if isinstance(rep.matrices[0], np.ndarray) else 3 * GATHER * n**2
    return 15 * STEP + 4 * steps * per_step + NUMERIC * n**3
