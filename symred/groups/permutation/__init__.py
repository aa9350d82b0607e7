"""TODO"""

from symred.groups.permutation._cayley_graph import Edges, spanning_layers
from symred.groups.permutation._class_counts import commute, least_abelian_order, least_class_count
from symred.groups.permutation._conjugacy_classes import (
    Classes,
    ListedClasses,
    Listing,
    element_orders,
    prime_powers,
)
from symred.groups.permutation._random_elements import random_permutations
from symred.groups.permutation._schreier_sims import (
    MANY_POINTS,
    is_homomorphism,
    regular_chain,
    stabiliser_chain,
)
from symred.groups.permutation._schreier_tree import SchreierTree
from symred.groups.permutation._stabiliser_chain import Chain
from symred.groups.permutation._symmetric_groups import (
    Partition,
    SymmetricClasses,
    giant_order,
    partitions,
    possible_orbits,
    symmetric_classes,
)
from symred.groups.permutation._words import Alphabet, Word, permutation_order

__all__ = [
    "MANY_POINTS",
    "Alphabet",
    "Chain",
    "Classes",
    "Edges",
    "ListedClasses",
    "Listing",
    "Partition",
    "SchreierTree",
    "SymmetricClasses",
    "Word",
    "commute",
    "element_orders",
    "giant_order",
    "is_homomorphism",
    "least_abelian_order",
    "least_class_count",
    "partitions",
    "permutation_order",
    "possible_orbits",
    "prime_powers",
    "random_permutations",
    "regular_chain",
    "spanning_layers",
    "stabiliser_chain",
    "symmetric_classes",
]
