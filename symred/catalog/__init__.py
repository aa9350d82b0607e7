"""Named groups, their products, and the actions that they induce.

An induced action keeps the order of its group's generators, so `Representation(G, action)` is the
same action as a representation of G.

The files are `_named_groups`, `_group_products`, `_induced_actions` and `_regular`. What they share
is in `_permuted_points`. `_compact_groups` has the infinite ones.
"""

from typing import TYPE_CHECKING

from symred._core.lazy_imports import on_first_use
from symred.catalog._group_products import direct_product, wreath_product
from symred.catalog._induced_actions import on_subsets, on_tuples, on_words
from symred.catalog._named_groups import (
    alternating,
    cyclic,
    dihedral,
    hypercube,
    point_group,
    quaternion,
    symmetric,
)
from symred.catalog._regular import regular

if TYPE_CHECKING:
    from symred.catalog._compact_groups import (
        orthogonal,
        special_orthogonal,
        special_unitary,
        spin,
        symplectic,
        unitary,
    )
else:
    __getattr__ = on_first_use(__name__, "_compact_groups")

__all__ = [
    "alternating",
    "cyclic",
    "dihedral",
    "direct_product",
    "hypercube",
    "on_subsets",
    "on_tuples",
    "on_words",
    "orthogonal",
    "point_group",
    "quaternion",
    "regular",
    "special_orthogonal",
    "special_unitary",
    "spin",
    "symmetric",
    "symplectic",
    "unitary",
    "wreath_product",
]
