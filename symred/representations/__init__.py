"""Matrices for a group: constructions, the Reynolds operator, irreps and Serre's projectors.

`_representation` is the public face of `_g_module`, which keeps the generators' matrices.
`_compact_module` is its counterpart for a compact group.
`_constructions` forms sums, products and powers, and `_induction` passes to and from subgroups.
`_reynolds` averages over the group, `_orbit_means` does so for signed permutations, and
`_local_means` for many that each move few points. Of those, `_local_defects` finds the ones that a
matrix fits worst. `_mean_rows` gives a few rows of a mean.

On these, `irreducibles/` builds the irreps, whose public face is `_irreps`, and `projectors/` has
Serre's p and p_αβ. `exact/` repeats the projectors in exact arithmetic, and `invariants/` has the
invariant polynomials. Those two import sympy, so they are loaded only on demand.

Sections are cited from Serre, *Linear Representations of Finite Groups*.
"""

from symred.representations._compact_module import CompactModule as CompactModule
from symred.representations._g_module import DirectSum as DirectSum
from symred.representations._g_module import Given as Given
from symred.representations._g_module import GModule as GModule
from symred.representations._g_module import Power as Power
from symred.representations._g_module import SignedImages as SignedImages
from symred.representations._g_module import TensorProduct as TensorProduct
from symred.representations._induction import regular_module as regular_module
from symred.representations._irreps import Irrep, irreps
from symred.representations._mean_rows import mean_rows as mean_rows
from symred.representations._representation import Representation
from symred.representations._representation import RepresentationLike as RepresentationLike
from symred.representations._representation import derived as derived
from symred.representations._representation import g_module as g_module
from symred.representations._representation import public_representation as public_representation
from symred.representations._reynolds import averaging_steps as averaging_steps
from symred.representations.irreducibles import canonical_irrep as canonical_irrep
from symred.representations.irreducibles import unitary_irrep as unitary_irrep
from symred.representations.projectors import IrrepCopies as IrrepCopies
from symred.representations.projectors import exact_basis, projector
from symred.representations.projectors import projection_costs as projection_costs

__all__ = ["Irrep", "Representation", "exact_basis", "irreps", "projector"]
