"""Finite groups from generators: parsing, order, elements and conjugacy classes.

`_group` has the public `Group`. `_parsing` reads its generators, and `_finite_group` has the
`FiniteGroup` behind it, in which `_membership` looks up a user's element, `_subgroups` several,
and `_elements` lists them all. All group theory is done
on permutations, in `permutation`. `matrix` converts matrices to permutations, and evaluates
elements as matrices again. `point` adds the geometry of groups of real 3×3 matrices.
`factors` takes apart a group whose generators each move few points.
`_homomorphism` checks that images of the generators obey the group's relations.
"""

from symred.groups._finite_group import FiniteGroup as FiniteGroup
from symred.groups._group import ConjugacyClass, Group
from symred.groups._group import GroupLike as GroupLike
from symred.groups._group import as_group as as_group
from symred.groups._group import finite_group as finite_group
from symred.groups._group import group_of as group_of
from symred.groups._group import group_of_moves as group_of_moves
from symred.groups._group import locate as locate
from symred.groups._group import named as named
from symred.groups._group import with_axes as with_axes
from symred.groups._homomorphism import true_images as true_images
from symred.groups._parsing import Parsed as Parsed
from symred.groups._parsing import parse as parse
from symred.groups._subgroups import generator_coordinates as generator_coordinates
from symred.groups.factors import MANY_GENERATORS as MANY_GENERATORS
from symred.groups.factors import Copies as Copies
from symred.groups.factors import Factor as Factor
from symred.groups.factors import Moves as Moves
from symred.groups.factors import Negated as Negated
from symred.groups.factors import Plain as Plain
from symred.groups.factors import Product as Product
from symred.groups.factors import Symmetric as Symmetric
from symred.groups.factors import Wreath as Wreath
from symred.groups.factors import WrittenOut as WrittenOut
from symred.groups.factors import factorised as factorised
from symred.groups.matrix import Action as Action
from symred.groups.matrix import are_unitary as are_unitary
from symred.groups.matrix import polishing_radius as polishing_radius
from symred.groups.permutation import AbelianOrbits as AbelianOrbits
from symred.groups.permutation import Alphabet as Alphabet
from symred.groups.permutation import Chain as Chain
from symred.groups.permutation import ListedClasses as ListedClasses
from symred.groups.permutation import Partition as Partition
from symred.groups.permutation import SchreierTree as SchreierTree
from symred.groups.permutation import Word as Word
from symred.groups.permutation import abelian_orbits as abelian_orbits
from symred.groups.permutation import commute as commute
from symred.groups.permutation import coset_actions as coset_actions
from symred.groups.permutation import cycle_type_formula as cycle_type_formula
from symred.groups.permutation import element_orders as element_orders
from symred.groups.permutation import partitions as partitions
from symred.groups.permutation import permutation_order as permutation_order
from symred.groups.permutation import prime_powers as prime_powers
from symred.groups.permutation import random_permutations as random_permutations
from symred.groups.permutation import spanning_layers as spanning_layers
from symred.groups.point import LINEAR_GROUPS as LINEAR_GROUPS
from symred.groups.point import Isometries as Isometries
from symred.groups.point import PointGroup as PointGroup
from symred.groups.point import PointIndex as PointIndex
from symred.groups.point import lengths as lengths
from symred.groups.point import point_group_generators as point_group_generators
from symred.groups.point import point_set_isometries as point_set_isometries
from symred.groups.point import snapped as snapped
from symred.groups.point import standard_frame as standard_frame

__all__ = ["ConjugacyClass", "Group"]
