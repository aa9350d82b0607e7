"""Operators whose largest eigenvalues θ belong to a pencil's wanted eigenvalues λ.

`-M⁻¹ K` needs no factorisation but many steps. `(K - σ M)⁻¹ M` needs one, and then few steps. The
*distance* of λ is λ itself when the lowest are wanted, and otherwise `|λ - σ|`.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.tolerances.blocks import (
    EIGENVALUE_BLUR,
    FIRST_LANCZOS_SHIFT,
    INVERSE_LANCZOS_RESIDUAL,
    PLAIN_LANCZOS_RESIDUAL,
    SIGMA_OFFSET,
    TRUSTED_RITZ_SHARE,
)
from symred.decomposition.solving._band_profile import BandProfile, band_profile, least_degree_front
from symred.decomposition.solving._block_factors import (
    Factors,
    Singular,
    general_factors,
    hermitian_factors,
)
from symred.decomposition.solving._block_pencils import Pencil
from symred.errors import NumericalError

#: A plain step costs as much as the block's nonzeros and this many more for each row.
STEP_WORK_PER_ROW = 30
#: In the same units, a factorisation and its solves cost this many times the cube of the front.
FRONT_WORK = 3
#: A minimum-degree order costs about this many times the square of the breadth-first front.
ORDERING_WORK = 40
#: Plain steps are tried first if the factorisation costs as much as so many. Spins need about 100.
LEAST_PLAIN_STEPS = 300
#: A shift that fails moves this many times as far away. Each try costs a factorisation.
LANCZOS_SHIFT_GROWTH = 8
#: A sigma beyond this many times the end of the spectrum is no use as a shift.
FAR_SIGMA = 30
#: So many tries cover a range of 10^36.
MOST_SHIFT_TRIES = 40

_ASK_FOR_LOWEST = "the lowest modes need no factors if M is diagonal and there is no penalty"


class SparsePencil:
    """A large sparse pencil, and what the choice of a transform depends on."""

    def __init__(self, pencil: Pencil) -> None:
        self.given = pencil
        parts = [pencil.stiffness] if pencil.mass is None else [pencil.stiffness, pencil.mass]
        self.dtype = np.result_type(*(part.dtype for part in parts))
        self.stiffness = sparse.csr_array(pencil.stiffness, dtype=self.dtype)
        self.mass = None if pencil.mass is None else sparse.csr_array(pencil.mass, dtype=self.dtype)
        self.masses = np.ones(pencil.size) if self.mass is None else self.mass.diagonal().real
        self.is_lumped = self.mass is None or self.mass.nnz == pencil.size
        self.step_work = self.stiffness.nnz + STEP_WORK_PER_ROW * pencil.size

    @cached_property
    def profile(self) -> BandProfile:
        if self.mass is None or self.is_lumped:
            return band_profile(self.stiffness)
        return band_profile(abs(self.stiffness) + abs(self.mass))

    @cached_property
    def least_degree_front(self) -> int:
        return least_degree_front(self.stiffness)

    @cached_property
    def gershgorin(self) -> tuple[float, float]:
        """Bounds on the eigenvalues if M is diagonal, and otherwise a guess at them."""
        centres, factors = self.stiffness.diagonal().real / self.masses, self.masses**-0.5
        radii = factors * (abs(self.stiffness) @ factors) - np.abs(centres)
        return float((centres - radii).min()), float((centres + radii).max())

    def is_within_reach(self, sigma: float) -> bool:
        """Tell whether sigma is near enough to the spectrum to serve as a shift."""
        if (self.masses <= 0).any():
            return True
        lowest, highest = self.gershgorin
        end = max(highest if sigma > 0 else -lowest, self.given.scale)
        return abs(sigma) <= FAR_SIGMA * end

    def shifted(self, shift: float) -> sparse.csr_array:
        mass = sparse.eye_array(self.given.size, format="csr") if self.mass is None else self.mass
        return self.stiffness - shift * mass


class Transform:
    """What a search needs to know of an operator."""

    #: The entries of its factors.
    entries = 0

    def __init__(self, pencil: SparsePencil) -> None:
        self.pencil = pencil

    def apply(self, vector: Array, weighted: Array) -> Array:
        """Apply the operator to a vector, which comes with M times itself."""
        raise NotImplementedError

    def distances(self, values: Array) -> Array:
        """Return the distance of the λ that belongs to each θ."""
        raise NotImplementedError

    def blur(self, distances: Array) -> Array:
        """Return the error that is allowed in each distance."""
        raise NotImplementedError

    def allowed_residuals(self, values: Array) -> Array:
        """Return the residual at which each θ is that accurate."""
        raise NotImplementedError

    def edges(self, radius: float) -> list[float]:
        """Return the θ above which λ is within a distance, and then any below which it is."""
        raise NotImplementedError

    def trusted(self, values: Array) -> Array:
        """Mark the θ that the rounding errors of the largest leave accurate."""
        return np.ones(len(values), dtype=bool)

    def purified(self, vectors: Array) -> Array:
        """Return converged Ritz vectors, as rows, with what they have of stiff modes removed."""
        return vectors

    def faster(self, steps: int, found: Array, pending: Array) -> "Transform | None":
        """Return a better transform for a slow run, if there is one.

        `pending` has the nearest distances that have not converged, in ascending order.
        """
        return None

    def release(self) -> None:
        """Forget the factors, until they are needed again."""


class _Plain(Transform):
    """The operator `-M⁻¹ K` for a diagonal M, until it has cost as much as a factorisation."""

    def __init__(self, pencil: SparsePencil) -> None:
        super().__init__(pencil)
        self._factors = -1 / pencil.masses
        norm = max(*map(abs, pencil.gershgorin), pencil.given.scale)
        self._residual = PLAIN_LANCZOS_RESIDUAL * norm

    def apply(self, vector: Array, weighted: Array) -> Array:
        return self._factors * (self.pencil.stiffness @ vector)

    def distances(self, values: Array) -> Array:
        return -values

    def blur(self, distances: Array) -> Array:
        return np.full(len(distances), self._residual)

    def allowed_residuals(self, values: Array) -> Array:
        return self.blur(values)

    def edges(self, radius: float) -> list[float]:
        return [-radius]

    def faster(self, steps: int, found: Array, pending: Array) -> Transform | None:
        pencil, work = self.pencil, steps * self.pencil.step_work
        front = pencil.profile.front
        if steps > LEAST_PLAIN_STEPS and work > ORDERING_WORK * front**2:
            front = min(front, pencil.least_degree_front)
        if work <= FRONT_WORK * front**3:
            return None
        pencil.profile = pencil.profile._replace(front=front)
        return _below_spectrum(pencil)


class _Inverse(Transform):
    """The operator `(K - shift M)⁻¹ M`, with `θ = 1 / (λ - shift)`."""

    def __init__(self, pencil: SparsePencil, shift: float) -> None:
        super().__init__(pencil)
        self.shift = shift
        self._factors: Factors | None = None
        self._noise = EIGENVALUE_BLUR * (pencil.given.scale + abs(shift))

    def factorise(self) -> bool:
        """Tell whether the shift serves, and if so keep its factors."""
        self._factors = self._new_factors()
        self.entries = 0 if self._factors is None else self._factors.entries
        return self._factors is not None

    def _new_factors(self) -> Factors | None:
        raise NotImplementedError

    def release(self) -> None:
        self._factors = None

    def apply(self, vector: Array, weighted: Array) -> Array:
        if self._factors is None:
            self.factorise()
        assert self._factors is not None
        # The matrix is its own adjoint, with which SuperLU solves a third faster.
        return self._factors.solve(weighted, is_adjoint=True)

    def allowed_residuals(self, values: Array) -> Array:
        return INVERSE_LANCZOS_RESIDUAL * np.abs(values) + self._noise * values**2

    def trusted(self, values: Array) -> Array:
        return np.abs(values) >= TRUSTED_RITZ_SHARE * np.abs(values).max()

    def purified(self, vectors: Array) -> Array:
        mass = self.pencil.mass
        return np.array([self.apply(x, x if mass is None else mass @ x) for x in vectors])


class _Below(_Inverse):
    """Its shift lies below every eigenvalue but `passed` known ones, as the pivots prove."""

    def __init__(self, pencil: SparsePencil, shift: float, passed: int = 0) -> None:
        super().__init__(pencil, shift)
        self._passed = passed

    def _new_factors(self) -> Factors | None:
        return hermitian_factors(self.pencil.shifted(self.shift), self.pencil.profile, self._passed)

    def distances(self, values: Array) -> Array:
        return self.shift + _reciprocals(values)

    def blur(self, distances: Array) -> Array:
        return INVERSE_LANCZOS_RESIDUAL * np.abs(distances - self.shift) + self._noise

    def edges(self, radius: float) -> list[float]:
        return [1 / (radius - self.shift)] if radius > self.shift else []

    def faster(self, steps: int, found: Array, pending: Array) -> Transform | None:
        """Move the shift up to the pending values, if they are a cluster as seen from here."""
        margin = max(pending[-1] - pending[0], self._noise)
        while 2 * margin < pending[0] - self.shift:
            shift = float(pending[0] - margin)
            nearer = _Below(self.pencil, shift, int(np.count_nonzero(found < shift)))
            if nearer.factorise():
                return nearer
            margin *= LANCZOS_SHIFT_GROWTH
        return None


class _Around(_Inverse):
    """Its shift is the user's sigma, up to rounding, with wanted eigenvalues on both sides."""

    def _new_factors(self) -> Factors | None:
        factors = general_factors(self.pencil.shifted(self.shift), _ASK_FOR_LOWEST)
        return None if isinstance(factors, Singular) else factors

    def distances(self, values: Array) -> Array:
        return _reciprocals(np.abs(values))

    def blur(self, distances: Array) -> Array:
        return INVERSE_LANCZOS_RESIDUAL * distances + self._noise

    def edges(self, radius: float) -> list[float]:
        return [1 / radius, -1 / radius] if radius > 0 else []


def first_transform(pencil: SparsePencil) -> Transform:
    """Return the transform that is likely to be fastest."""
    given = pencil.given
    if given.sigma is not None:
        offset = SIGMA_OFFSET * (given.scale + abs(given.sigma))
        return _first_that_serves([_Around(pencil, given.sigma - x) for x in _growing(offset)])
    if pencil.is_lumped and not given.is_graded:
        factor_work = FRONT_WORK * pencil.profile.front**3
        if factor_work >= LEAST_PLAIN_STEPS * pencil.step_work:
            return _Plain(pencil)
    return _below_spectrum(pencil)


def _below_spectrum(pencil: SparsePencil) -> Transform:
    """Shift to below the spectrum. If K is semidefinite, the first try serves."""
    pencil.profile.require_room(_ASK_FOR_LOWEST)
    margin = FIRST_LANCZOS_SHIFT * pencil.given.scale
    if (first := _Below(pencil, -margin)).factorise():
        return first
    depth = max(-pencil.gershgorin[0], margin) * (1 + FIRST_LANCZOS_SHIFT) + margin
    return _first_that_serves([_Below(pencil, -x) for x in _growing(depth)])


def _growing(start: float) -> list[float]:
    return [start * LANCZOS_SHIFT_GROWTH**power for power in range(MOST_SHIFT_TRIES)]


def _first_that_serves(candidates: list[_Inverse]) -> Transform:
    for transform in candidates:
        if transform.factorise():
            return transform
    raise NumericalError(
        f"K - σ M cannot be factorised in component {transform.pencil.given.label} for any of "
        f"{len(candidates)} shifts σ; is M nearly singular?"
    )


def _reciprocals(values: Array) -> Array:
    """Return 1 / x where x is positive, and infinity elsewhere."""
    return np.divide(1, values, out=np.full(len(values), np.inf), where=values > 0)
