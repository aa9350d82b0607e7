"""Test a subspace that a search has found, on random points that the search never saw."""

from typing import Protocol

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.linalg import largest_entry
from symred.errors import NumericalError
from symred.sdp._cones import Space
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions._dynamic_range import Parts
from symred.sdp.reductions.subspace._affine_sets import Affine
from symred.sdp.reductions.subspace._zero_one import squared

#: A point lies in a computed subspace if no entry is further from it than this share of the
#: largest. The numeric route fits its generators to a tenth of that.
INSIDE = 1e-8
#: A lost or a false equation moves a projection by about one entry, and conditioning by far less.
SAME_PROJECTION = 1e-6


class Subspace(Protocol):
    """A subspace of a problem's points: `Labels` or an `Embedding`."""

    space: Space
    dimension: int

    def sample(self, rng: Rng) -> Array: ...

    def projected(self, point: Array) -> Array: ...

    def reduced(self, points: sparse.csr_array) -> sparse.csr_array: ...

    def lifted(self, point: Array) -> Array: ...


def distance(subspace: Subspace, point: Array) -> float:
    """Return the largest entry of a point's part outside a subspace, relative to its own."""
    return _share(point - subspace.projected(point), point)


def require_subalgebra(subspace: Subspace, rng: Rng) -> None:
    """Check that a random member and its square lie in the subspace, as all then do."""
    member = subspace.sample(rng)
    miss = max(distance(subspace, point) for point in (member, squared(subspace.space, member)))
    if not miss <= INSIDE:
        raise NumericalError(f"the subspace that was found misses its squares by {miss:.1e}")


def admissibility_defects(subspace: Subspace, affine: Affine, rng: Rng) -> Parts:
    """Measure how well a subspace contains C_L, its own projection onto L, and Y_L⊥."""
    c, member = affine.problem.c, subspace.sample(rng)
    image = affine.onto_null_space(member)
    # Nearly dependent equations can spoil the projection itself, which its residual shows.
    misses = np.r_[image - subspace.projected(image), affine.residuals(image, 0.0)]
    solution = subspace.projected(affine.least_solution)
    return Parts(
        C=_share(affine.onto_null_space(c - subspace.projected(c)), c),
        A=_share(misses, member),
        b=_share(affine.residuals(solution, affine.right), affine.right),
    )


def require_same_equations(subspace: Subspace, affine: Affine, small: ConicForm, rng: Rng) -> None:
    """Check that the equations which were kept have the same null space there as all of them.

    `small` has them in the subspace's own coordinates.
    """
    member = subspace.sample(rng)
    coordinates = subspace.reduced(sparse.csr_array(member[None])).toarray()[0]
    image = subspace.lifted(Affine(small).onto_null_space(coordinates))
    if not (miss := _share(image - affine.onto_null_space(member), member)) <= SAME_PROJECTION:
        raise NumericalError(f"the reduced equations miss the original ones by {miss:.1e}")


def _share(part: Array, whole: Array) -> float:
    return largest_entry(part) / (largest_entry(whole) or 1.0)
