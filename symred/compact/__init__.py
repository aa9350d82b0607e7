"""Compact groups, from unitary matrices and generators of a Lie algebra.

`_compact_representation` has the public class, and `_compact_route` decomposes it in three steps.

1. The connected part. `_lie_algebra` closes the generators under brackets, and `_root_system` finds
   its roots. `_weight_spaces` sorts the rows by weight. `_highest_weights` finds the top vector of
   every copy of an irrep, and lowers it to the others. `_weight_names` names those irreps.
2. `_discrete_generators` lets the unitary matrices act on the copies, which is a small problem.
3. `_real_structure` makes a real basis of the complex one, if one is wanted.

They share `_blockwise`. `_real_hull` has the real group that a real problem needs.
"""

from symred.compact._compact_representation import CompactRepresentation
from symred.compact._real_hull import real_hull as real_hull

__all__ = ["CompactRepresentation"]
