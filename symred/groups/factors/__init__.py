"""Groups whose generators each move few points, as the symmetries of a network do.

`_moves` stores such generators by the points that they change, and `_written_out` shows them in
full to the code that needs that. `_factor_tree` takes the group apart into direct and wreath
products. It finds the wreath products with `_block_systems`, and the symmetric groups at the
bottom with `_parallel_orbits`.
"""

from symred.groups.factors._factor_tree import (
    Copies,
    Factor,
    Negated,
    Plain,
    Product,
    Symmetric,
    Wreath,
    factorised,
)
from symred.groups.factors._moves import MANY_GENERATORS, Moves
from symred.groups.factors._written_out import WrittenOut

__all__ = [
    "MANY_GENERATORS",
    "Copies",
    "Factor",
    "Moves",
    "Negated",
    "Plain",
    "Product",
    "Symmetric",
    "Wreath",
    "WrittenOut",
    "factorised",
]
