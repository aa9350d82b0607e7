"""The admissibility conditions of Permenter and Parrilo's Theorem 3.1.

A subspace S is admissible, and then contains primal and dual solutions, if

1. it contains C_L and Y_L⊥,
2. it contains its own projection P_L(S) onto L, and
3. it contains the square of each member, which makes it a Jordan subalgebra.

A search only proposes a subspace. Here it is tested on random points that the search never saw.
"""

from typing import Protocol

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.linalg import largest_entry
from symred._core.tolerances.subspaces import SAME_PROJECTION, SUBSPACE_DISTANCE
from symred.errors import NumericalError
from symred.sdp._cones import FREE, NONNEGATIVE, PSD, ROTATED, Space, packed, unpacked, unrotated
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._dynamic_range import DataParts
from symred.sdp.reductions.subspace._affine_sets import AffineSets


class Subspace(Protocol):
    """A subspace of a problem's points: `CombinatorialSubspace` or an `Embedding`."""

    space: Space
    dimension: int

    def sample(self, rng: Rng) -> Array:
        """Return a random member."""

    def projected(self, point: Array) -> Array:
        """Return the nearest member to a point."""

    def reduced(self, points: sparse.csr_array) -> sparse.csr_array:
        """Return the coordinates of each row's projection, in an orthonormal basis."""

    def lifted(self, point: Array) -> Array:
        """Return the member with these coordinates."""


def squared(space: Space, point: Array) -> Array:
    """Return the square in the Jordan algebra of the cones."""
    result = np.zeros(len(point))
    for batch in space.batches:
        values = point[batch.coordinates]
        if batch.kind == PSD:
            matrices = unpacked(values, batch.size)
            result[batch.coordinates] = packed(matrices @ matrices.mT)
        elif batch.kind in (FREE, NONNEGATIVE):
            result[batch.coordinates] = values**2
        else:
            # In a second-order cone, (t, u)² = (t² + u'u, 2 t u).
            reflect = unrotated if batch.kind == ROTATED else np.asarray
            values = reflect(values)
            square = 2 * values[:, :1] * values
            square[:, 0] = np.einsum("ki,ki->k", values, values)
            result[batch.coordinates] = reflect(square)
    return result


def distance(subspace: Subspace, point: Array) -> float:
    """Return the largest entry of a point's part outside a subspace, relative to its own."""
    return _share(point - subspace.projected(point), point)


def lies_in(inner: Subspace, outer: Subspace, rng: Rng) -> bool:
    """Tell whether a random member of one subspace lies in another, as all then do."""
    return distance(outer, inner.sample(rng)) <= SUBSPACE_DISTANCE


def require_subalgebra(subspace: Subspace, rng: Rng) -> None:
    """Check condition 3: a random member and its square lie in the subspace, as all then do."""
    member = subspace.sample(rng)
    miss = max(distance(subspace, point) for point in (member, squared(subspace.space, member)))
    if not miss <= SUBSPACE_DISTANCE:
        raise NumericalError(f"the subspace that was found misses its squares by {miss:.1e}")


def admissibility_defects(subspace: Subspace, affine: AffineSets, rng: Rng) -> DataParts:
    """Measure conditions 1 and 2: how far a subspace is from containing C_L, P_L(S) and Y_L⊥."""
    c = affine.problem.c
    member = subspace.sample(rng)
    image = affine.onto_null_space(member)
    # Nearly dependent equations can spoil the projection itself, which its residual shows.
    misses = np.r_[image - subspace.projected(image), affine.residuals(image, 0.0)]
    solution = subspace.projected(affine.least_solution)
    return DataParts(
        C=_share(affine.onto_null_space(c - subspace.projected(c)), c),
        A=_share(misses, member),
        b=_share(affine.residuals(solution, affine.right), affine.right),
    )


def require_same_equations(
    subspace: Subspace, affine: AffineSets, small: ConicForm, rng: Rng
) -> None:
    """Check that the equations which were kept have the same null space there as all of them.

    `small` has them in the subspace's own coordinates.
    """
    member = subspace.sample(rng)
    coordinates = subspace.reduced(sparse.csr_array(member[None])).toarray()[0]
    image = subspace.lifted(AffineSets(small).onto_null_space(coordinates))
    miss = _share(image - affine.onto_null_space(member), member)
    if not miss <= SAME_PROJECTION:
        raise NumericalError(f"the reduced equations miss the original ones by {miss:.1e}")


def _share(part: Array, whole: Array) -> float:
    return largest_entry(part) / (largest_entry(whole) or 1.0)
