"""The decomposition that holds for every matrix that is invariant under a group.

`_decompose` is the entry, and `_route_costs` chooses among three routes. `_serre` applies Serre's
projectors, and `_commutant` splits random invariant matrices. `_orbital` does that in the small
coordinates of `_suborbits`, with `_orbital_basis` for its result and `_orbital_characters` for its
traces. `_labelling` gives the components the same labels, whichever route found them.
"""

from symred.decomposition.by_group._decompose import decompose, group_decomposition

__all__ = ["decompose", "group_decomposition"]
