"""Permutation groups: stabiliser chains and conjugacy classes.

`_words` writes elements as words in the generators. A `_schreier_tree` is one orbit, and a
`_stabiliser_chain` is a list of those, which numbers the elements. `_schreier_sims` builds it, and
`_chain_verification` checks it; both use `_random_elements`. `_lazy_chain` builds it only as far
as a question needs. `_element_orders` and `_cayley_graph` are tools on top of it.

`_conjugacy_classes` finds the classes by listing all elements, and `_symmetric_groups` by cycle
type. `_class_finder` chooses between them, within limits for which `_class_counts` gives bounds.

`_cycle_types` recognises a symmetric group's own points, and `_cosets` lists those of a subgroup.
`_abelian_orbits` lays out the orbits of commuting permutations as grids, with no chain.
"""

from symred.groups.permutation._abelian_orbits import AbelianOrbits, abelian_orbits
from symred.groups.permutation._cayley_graph import Edges, spanning_layers
from symred.groups.permutation._class_counts import commute
from symred.groups.permutation._class_finder import ClassFinder
from symred.groups.permutation._conjugacy_classes import Classes, ListedClasses
from symred.groups.permutation._cosets import coset_actions
from symred.groups.permutation._cycle_types import (
    NAMED_SYMMETRIC_DEGREE,
    cycle_type,
    cycle_type_formula,
    symmetric_orbit,
)
from symred.groups.permutation._element_orders import (
    element_orders,
    permutation_order,
    prime_powers,
)
from symred.groups.permutation._lazy_chain import TOO_MANY_LEVELS, LazyChain
from symred.groups.permutation._random_elements import random_permutations
from symred.groups.permutation._schreier_sims import is_homomorphism
from symred.groups.permutation._schreier_tree import SchreierTree
from symred.groups.permutation._stabiliser_chain import Chain
from symred.groups.permutation._symmetric_groups import Partition, SymmetricClasses, partitions
from symred.groups.permutation._words import Alphabet, Word

__all__ = [
    "NAMED_SYMMETRIC_DEGREE",
    "TOO_MANY_LEVELS",
    "AbelianOrbits",
    "Alphabet",
    "Chain",
    "ClassFinder",
    "Classes",
    "Edges",
    "LazyChain",
    "ListedClasses",
    "Partition",
    "SchreierTree",
    "SymmetricClasses",
    "Word",
    "abelian_orbits",
    "commute",
    "coset_actions",
    "cycle_type",
    "cycle_type_formula",
    "element_orders",
    "is_homomorphism",
    "partitions",
    "permutation_order",
    "prime_powers",
    "random_permutations",
    "spanning_layers",
    "symmetric_orbit",
]
