"""Quick lower bounds on the number of conjugacy classes, so that limits come before the work."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred.groups.permutation._conjugacy_classes import non_central
from symred.groups.permutation._element_orders import permutation_order
from symred.groups.permutation._schreier_sims import stabiliser_chain
from symred.groups.permutation._stabiliser_chain import Chain

#: Generators that are compared in pairs, or whose orders are found. More would take too long.
MOST_INSPECTED_GENERATORS = 8


def commute(generators: Sequence[Array], most: int = MOST_INSPECTED_GENERATORS) -> bool:
    """Tell whether there are at `most` a few generators, and they all commute."""
    return 0 < len(generators) <= most and all(
        np.array_equal(a.take(b), b.take(a)) for a, b in combinations(generators, 2)
    )


def least_abelian_order(generators: Sequence[Array]) -> int:
    """Return a lower bound on the order of a group whose few generators commute, and else 1."""
    if not commute(generators):
        return 1
    if len(generators) == 1:
        return permutation_order(generators[0])
    return int(np.bincount(orbits(generators)[1]).max())


def least_class_count(chain: Chain) -> int:
    """Return a number of classes that a group has at least, without listing it.

    Each central element is a class. And a group has |G| commuting pairs for each class, of which
    a cyclic subgroup C brings |C|².
    """
    if not (noncentral := non_central(chain)):
        return chain.order
    permutations = chain.alphabet.permutations
    central = stabiliser_chain(
        [permutations[s] for s in chain.generators if s not in noncentral], chain.degree
    )
    first, *others = (permutations[s] for s in noncentral[:MOST_INSPECTED_GENERATORS])
    longest = max(map(permutation_order, [first, *others, first.take(others[0])]))
    return max(central.order if central else 1, longest**2 // chain.order)
