"""The construction of irreps: explicit matrices for each row of the character table.

`_unitary_irreps` builds each irrep in one of two ways: by `_induced_irreps` from a cyclic subgroup,
or by `_irrep_extraction` from a larger representation, which `_irrep_sources` chooses. For a small
group, `_canonical_basis` then takes it to a basis that exact arithmetic can find too, starting from
a vector that `_eigenspace_intersections` singles out.
"""

from symred.representations.irreducibles._canonical_basis import (
    CanonicalBasis,
    canonical_basis,
    canonical_irrep,
)
from symred.representations.irreducibles._eigenspace_intersections import Eigenspace
from symred.representations.irreducibles._unitary_irreps import unitary_irrep

__all__ = [
    "CanonicalBasis",
    "Eigenspace",
    "canonical_basis",
    "canonical_irrep",
    "unitary_irrep",
]
