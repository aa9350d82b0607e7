"""Spins and fermions on the sites of a lattice, and how the lattice's symmetries act on them.

A state is a bit pattern, with bit i for site i. `_many_body` has the public functions. `_patterns`
lists the states and finds a pattern's place among them. `_site_moves` applies a permutation of the
sites to all states, with the signs of fermions. Both look up pieces of a pattern in the tables of
`_bit_tables`, so the cost of a state hardly grows with the number of sites.
"""

from symred.models.lattices._many_body import LatticeRepresentation, fermions, spins

__all__ = ["LatticeRepresentation", "fermions", "spins"]
