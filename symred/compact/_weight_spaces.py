"""The joint eigenspaces of a Cartan subalgebra, and the lowering operators between them."""

from functools import cached_property

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.clustering import clusters, compacted, first_members, members_by_label
from symred._core.linalg import adjoint, entries, largest_entry, thinned, without_noise
from symred._core.tolerances.lie_algebras import (
    DISTINCT_CHARGES,
    EQUAL_DIAGONAL_WEIGHTS,
    EQUAL_WEIGHTS,
    NEGLIGIBLE_LIE_TERM,
    WHOLE_DYNKIN_LABEL,
)
from symred.compact._blockwise import blockwise_columns
from symred.compact._lie_algebra import LieAlgebra, NearlyDegenerateError
from symred.compact._root_system import RootSystem, Weight
from symred.decomposition import Strip, strip_of
from symred.errors import NumericalError


class WeightSpaces:
    """A basis of weight vectors. It is the given one if the Cartan subalgebra is diagonal."""

    def __init__(self, algebra: LieAlgebra, roots: RootSystem, n: int) -> None:
        self._algebra, self.roots = algebra, roots
        measured = np.vstack([roots.coroots, roots.charges])
        #: The weight vectors as columns, or None for the unit vectors.
        self._change: Matrix | None = None
        if roots.is_diagonal:
            values = np.reshape(list(map(algebra.diagonal, measured)), (-1, n))
        else:
            self._change, values = _joint_eigenvectors(list(map(algebra.matrix, measured)))
            if roots.rank:
                _require_distinct(values[roots.rank :])
        #: Charges that differ by less than this share of the largest are equal.
        self.resolution = EQUAL_DIAGONAL_WEIGHTS if roots.is_diagonal else EQUAL_WEIGHTS
        numbers = _numbered(values, roots.rank, self.resolution)
        labels = np.zeros(n, dtype=np.intp)
        for row in numbers:
            labels = compacted(labels * (np.ptp(row) + 1) + row - row.min())[1]
        firsts = first_members(labels, labels.max() + 1)
        weights = list(map(tuple, numbers[:, firsts].T.tolist()))
        #: The weight vectors of each weight, by their numbers.
        self.members: dict[Weight, Array] = dict(
            zip(weights, members_by_label(labels), strict=True)
        )
        #: The eigenvalues of the coroots and of the charges, for each weight.
        self.values: dict[Weight, Array] = dict(zip(weights, values[:, firsts].T, strict=True))
        self._steps: dict[tuple[Weight, int], Matrix] = {}
        self._spans: dict[Weight, Strip] = {}

    def lowering(self, weight: Weight, i: int) -> Matrix:
        """Return the map from a weight's space to the one below it by simple root i."""
        if (weight, i) not in self._steps:
            rows = self._operators[i][self.members[self.roots.below(weight, i)]]
            self._steps[weight, i] = rows[:, self.members[weight]]
        return self._steps[weight, i]

    def strip(self, weight: Weight, vectors: Matrix) -> Strip:
        """Return vectors of a weight's space in the user's basis."""
        if self._change is None:
            return Strip(self.members[weight], vectors)
        if weight not in self._spans:
            self._spans[weight] = strip_of(self._change[:, self.members[weight]])
        return Strip(self._spans[weight].rows, self._spans[weight].values @ vectors)

    @cached_property
    def _operators(self) -> list[Matrix]:
        operators = (_real_but_for_noise(self._algebra.matrix(f)) for f in self.roots.lowering)
        if (change := self._change) is None:
            # Terms cancel, as those of Jx and Jy do above the diagonal.
            return [without_noise(f, NEGLIGIBLE_LIE_TERM) for f in operators]
        return [thinned(adjoint(change) @ (f @ change)) for f in operators]


def _require_distinct(charges: Array) -> None:
    """Refuse charges so close that lowering would not keep their eigenvectors apart."""
    gaps = np.diff(np.sort(charges)) / np.abs(charges).max(axis=1, keepdims=True)
    if (gap := gaps[gaps > EQUAL_WEIGHTS].min(initial=1)) < DISTINCT_CHARGES:
        raise NearlyDegenerateError(f"two charges differ by only about {gap:.0e} of the largest")


def _numbered(values: Array, rank: int, resolution: float = EQUAL_WEIGHTS) -> Array:
    """Round the Dynkin labels, and number the distinct values of each charge."""
    labels = np.rint(values[:rank])
    if (error := np.abs(values[:rank] - labels).max(initial=0)) > WHOLE_DYNKIN_LABEL:
        raise NumericalError(f"a weight of the Lie algebra is off a whole number by {error:.1e}")
    charges = [clusters(row, resolution * np.abs(row).max()) for row in values[rank:]]
    return np.vstack([labels, *charges]).astype(np.intp)


def _joint_eigenvectors(matrices: list[Matrix]) -> tuple[Matrix, Array]:
    """Diagonalise commuting Hermitian matrices in turn, each within the eigenspaces so far."""
    n = matrices[0].shape[0]
    change: Matrix = sparse.eye_array(n, format="csr")
    labels = np.zeros(n, dtype=np.intp)
    for k, matrix in enumerate(matrices):
        inner = _within(adjoint(change) @ (_real_but_for_noise(matrix) @ change), labels)
        change = thinned(change @ blockwise_columns(inner, lambda own: np.linalg.eigh(own)[1]))
        values = np.array(
            [(change.conj() * (h @ change)).sum(axis=0).real for h in matrices[: k + 1]]
        )
        labels = np.unique(_numbered(values, rank=0), axis=1, return_inverse=True)[1].ravel()
    return change, values


def _within(matrix: Matrix, labels: Array) -> Matrix:
    """Clear the rounding errors between rows with different labels."""
    if isinstance(matrix, np.ndarray):
        return matrix * (labels[:, None] == labels)
    listed = sparse.coo_array(matrix)
    listed.data *= labels[listed.row] == labels[listed.col]
    listed.eliminate_zeros()
    return listed.tocsr()


def _real_but_for_noise(matrix: Matrix) -> Matrix:
    if np.abs(entries(matrix).imag).max() <= NEGLIGIBLE_LIE_TERM * largest_entry(matrix):
        return matrix.real.copy()
    return matrix
