"""Factorise one block, or a stack of small ones, by the method that suits it."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg, sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, largest_entry
from symred._core.superlu import SparseFactors, factors_of_inertia, pivoted_factors
from symred._core.tolerances.blocks import ASSEMBLY_RESIDUE, CHOLESKY_SKEW
from symred._core.tolerances.penalties import TIER
from symred.decomposition.solving._balancing import BALANCED_FACTOR, Balance, balance
from symred.decomposition.solving._band_profile import BandProfile, band_profile

#: Short rows fill in less without their rounding residues. Longer ones come from nodes with several
#: unknowns, whose equal patterns are worth more to SuperLU.
SHORT_ROW_NONZEROS = 16


class Factors(Protocol):
    """A factorised matrix. It can be pickled, and so be made in another process."""

    @property
    def entries(self) -> int:
        """How many numbers it stores."""

    def solve(self, right: Array, is_adjoint: bool = False) -> Array:
        """Solve with the matrix or its conjugate transpose, for an array of the matrix's type."""


class _BandFactors(NamedTuple):
    """Cholesky's factor in LAPACK's band storage, for the rows in some order."""

    band: Array
    order: Array

    @property
    def entries(self) -> int:
        return self.band.size

    def solve(self, right: Array, is_adjoint: bool = False) -> Array:
        pbtrs = linalg.get_lapack_funcs("pbtrs", [self.band])
        result = np.empty_like(right)
        result[self.order] = pbtrs(self.band, right[self.order], lower=True, overwrite_b=True)[0]
        return result


class _DenseFactors(NamedTuple):
    triangles: Array
    pivots: Array

    @property
    def entries(self) -> int:
        return self.triangles.size

    def solve(self, right: Array, is_adjoint: bool = False) -> Array:
        # scipy renumbers the pivots in place during a solve, so threads cannot share them.
        factors = self.triangles, self.pivots.copy()
        return linalg.lu_solve(factors, right, trans=2 * is_adjoint, check_finite=False)


class _Stack(NamedTuple):
    """Small blocks, which numpy factorises anew in less time than a loop over factors takes."""

    blocks: Array

    @property
    def entries(self) -> int:
        return self.blocks.size

    def solve(self, right: Array, is_adjoint: bool = False) -> Array:
        if not is_adjoint:
            return np.linalg.solve(self.blocks, right)
        # The transposes would have other pivots, of which one could be exactly zero.
        return np.linalg.inv(self.blocks).conj().mT @ right


class BalancedFactors(NamedTuple):
    """The factors of a block after its rows and columns were scaled."""

    factors: Factors
    scales: Balance

    @property
    def entries(self) -> int:
        return self.factors.entries

    @property
    def method(self) -> str:
        if isinstance(self.factors, _BandFactors):
            return "band Cholesky"
        return "sparse LU" if isinstance(self.factors, SparseFactors) else "dense LU"

    def solve(self, right: Array, is_adjoint: bool = False) -> Array:
        before, after = self.scales[::-1] if is_adjoint else self.scales
        if right.ndim > before.ndim:
            before, after = before[..., None], after[..., None]
        return after * self.factors.solve(before * right, is_adjoint)


class Singular(NamedTuple):
    """Says that a pivot was exactly zero, and in which block of a stack."""

    member: int = 0


def general_factors(block: Matrix, way_out: str) -> BalancedFactors | Singular:
    """Factorise any square block or stack. `way_out` is the advice if the factors are too large."""
    if not isinstance(block, np.ndarray):
        block = sparse.csr_array(block, copy=True)
        block.sum_duplicates()
    scales = balance(abs(block))
    balanced = scales.applied_to(block)
    factors: Factors | None
    if balanced.ndim == 3:
        if (is_singular := np.linalg.slogdet(balanced).sign == 0).any():
            return Singular(int(is_singular.argmax()))
        factors = _Stack(balanced)
    elif isinstance(balanced, np.ndarray):
        factors = _dense_factors(balanced)
    else:
        # Beside a penalty, a true coupling is as small as a residue.
        is_graded = any(side.max() > TIER * side.min() for side in scales)
        factors = _sparse_factors(balanced, is_graded, way_out)
    return Singular() if factors is None else BalancedFactors(factors, scales)


def hermitian_factors(
    matrix: sparse.csr_array, profile: BandProfile, negative_count: int = 0
) -> Factors | None:
    """Factorise a Hermitian matrix, if it has so many negative eigenvalues and none that is 0."""
    if negative_count:
        return factors_of_inertia(matrix, negative_count)
    if matrix.diagonal().real.min() <= 0:
        return None
    return _band_factors(matrix, profile) if profile.suits_band else factors_of_inertia(matrix, 0)


def _sparse_factors(matrix: sparse.csr_array, is_graded: bool, way_out: str) -> Factors | None:
    """Factorise a balanced matrix, which may be overwritten."""
    has_short_rows = matrix.nnz <= SHORT_ROW_NONZEROS * matrix.shape[0]
    if has_short_rows and not is_graded and np.abs(matrix.diagonal()).min() > 1 / BALANCED_FACTOR:
        matrix.data[np.abs(matrix.data) < ASSEMBLY_RESIDUE] = 0
        matrix.eliminate_zeros()
    transposed = sparse.csr_array(adjoint(matrix))
    is_mirrored = np.array_equal(matrix.indices, transposed.indices)
    profile = band_profile(matrix if is_mirrored else abs(matrix) + abs(transposed))
    profile.require_room(way_out)
    may_be_definite = profile.suits_band and matrix.diagonal().real.min() > 0
    is_hermitian = may_be_definite and largest_entry(matrix - transposed) <= CHOLESKY_SKEW
    if is_hermitian and (factors := _band_factors(matrix, profile)):
        return factors
    return _dense_factors(dense(matrix)) if profile.fills_in else pivoted_factors(matrix)


def _dense_factors(matrix: Array) -> _DenseFactors | None:
    triangles, pivots, failure = linalg.get_lapack_funcs("getrf", [matrix])(matrix)
    return None if failure else _DenseFactors(triangles, pivots)


def _band_factors(matrix: sparse.csr_array, profile: BandProfile) -> _BandFactors | None:
    """Return Cholesky's factor from the lower triangle, or None unless that is definite."""
    place = np.argsort(profile.order)
    rows, columns = np.repeat(place, np.diff(matrix.indptr)), place[matrix.indices]
    is_lower = (rows >= columns) & (matrix.data != 0)
    band = np.zeros((profile.bandwidth + 1, len(place)), dtype=matrix.dtype, order="F")
    band[(rows - columns)[is_lower], columns[is_lower]] = matrix.data[is_lower]
    band, failure = linalg.get_lapack_funcs("pbtrf", [band])(band, lower=True, overwrite_ab=True)
    return None if failure else _BandFactors(band, profile.order)
