"""The public `Decomposition`, which the group routes and the numeric route all return."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix
from symred._core.inputs import is_sympy, real_if_possible, square_matrix, tolerance, whole_number
from symred._core.linalg import (
    DENSE_RESULTS,
    dense,
    handed_out,
    largest_entry,
    outward,
    spectral_norm,
)
from symred._core.row_scales import Grading, graded
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.display import Table, Tabular, counted
from symred._output.progress import checked_executor, working
from symred.decomposition._alignment import aligned_basis
from symred.decomposition._basis import Basis
from symred.decomposition._component import Component
from symred.decomposition._invariance import (
    not_fitting,
    not_invariant,
    require_fitting_free_rows,
    require_hermitian,
    require_invariant_tiers,
)
from symred.decomposition.solving import Side, Spectrum, spectrum
from symred.errors import InputError
from symred.representations import GModule

#: Couplings kept must be this many times the tolerance, or noise could pass for either.
CLEAR_GAP = 2.0


class Decomposition(Tabular):
    """An orthogonal or unitary basis in which a family of matrices is block diagonal.

    `decompose` and `block_diagonalize` make these. With w = 1, 2 or 4 for the real, complex and
    quaternion kinds, a component takes `size * w * repeats` consecutive columns of a real basis,
    and shows there as `repeats` identical blocks of order `size * w`. In a complex basis w is 1.

    Attributes
    ----------
    largest_dropped, smallest_kept
        For the numeric route, the strongest coupling treated as noise and the weakest treated as
        structure, relative to the matrices' norms. A tolerance well between them is safe. Both
        are None for a group.
    """

    def __init__(
        self,
        basis: Basis,
        *,
        sparse_input: bool,
        rep: GModule | None = None,
        tol: float = DEFAULT_TOL,
        margins: tuple[float, float] | None = None,
    ) -> None:
        self._basis, self._layout, self._sparse = basis, basis.layout, sparse_input
        self._rep, self._tol = rep, tol
        self.largest_dropped = margins[0] if margins else None
        self.smallest_kept = margins[1] if margins else None

    @property
    def components(self) -> tuple[Component, ...]:
        """The simple components, in the order of the basis."""
        return self._layout.components

    @property
    def basis(self) -> Matrix:
        """The n×n basis, as a numpy array or a scipy.sparse one. It is built on first use.

        An array is read-only, and a sparse matrix is a fresh copy each time.
        """
        return handed_out(self._basis.matrix)

    def blocks(self, A: Any, *, tol: float | None = None) -> list[Matrix]:
        """Return one block of A for each component.

        A block is a real or complex array; a quaternion one is the complex array
        [[X, -conj Y], [Y, conj X]] of order `2 * size`. If A and the basis are sparse and a block
        has over 1000 rows, all are sparse.

        A sympy matrix, which may hold symbols, gives sympy blocks. They are exact and refer to
        `exact_basis` if the decomposition is a group's and its matrices are exact.

        Raises
        ------
        NotInvariantError
            If the blocks miss A by more than `tol` of its norm, or of the entries in rows that
            are far smaller than the largest. The default is the tolerance that the decomposition
            was made with.
        """
        if is_sympy(A, "MatrixBase"):
            from symred.decomposition._symbolic_blocks import fitted, symbolic_blocks

            A = fitted(A, lambda numbers: self.blocks(numbers, tol=tol))
            return symbolic_blocks(A, self._rep, self._basis)
        matrix = square_matrix(A, "A", self._layout.dimension)
        blocks = self._blocks(matrix, self._grading(matrix), "A", tol)
        if max(self._layout.orders) > DENSE_RESULTS and sparse.issparse(A):
            return blocks
        return list(map(dense, blocks))

    def _grading(self, matrix: Matrix) -> Grading | None:
        return graded(matrix, self._rep.row_orbits if self._rep else None)

    @working("Finding blocks")
    def _blocks(
        self, matrix: Matrix, grading: Grading | None, name: str, tol: float | None
    ) -> list[Matrix]:
        # A sum of the matrices can miss the blocks by more than each of them does.
        allowed = tolerance(tol, max(self._tol, 2 * (self.largest_dropped or 0.0)))
        if np.iscomplexobj(matrix) and max(self._layout.widths) > 1:
            if largest_entry(matrix.imag):
                raise InputError(
                    f"{name} is complex, but this real basis has blocks of complex or quaternion "
                    'kind; decompose with field="complex"'
                )
            matrix = matrix.real
        # A power of two rescales exactly, and keeps squares from overflowing.
        scale = 2.0 ** np.frexp(largest_entry(matrix))[1]
        blocks, rest = self._basis.fold(scaled := matrix / scale)
        if rest > allowed / 2 and rest > allowed * (norm := spectral_norm(scaled)):
            if self._rep is None:
                raise not_fitting(name, self._basis, scaled, rest / norm, allowed)
            raise not_invariant(name, self._rep, matrix, rest / norm, allowed)
        if grading and self._rep:
            require_invariant_tiers(name, self._rep, matrix, grading, allowed)
        elif grading and grading.has_supports:
            require_fitting_free_rows(name, self._basis, matrix, grading, allowed)
        return [block * scale for block in blocks]

    def assemble(self, blocks: Any) -> Matrix:
        """Return the matrix that has the given blocks: the inverse of `blocks`."""
        layout = self._layout
        given = list(blocks) if isinstance(blocks, Iterable) else []
        if len(given) != len(layout.components):
            raise InputError(
                f"blocks must hold one matrix for each of the {len(layout.components)} "
                f"components, but holds {len(given)}"
            )
        if any(is_sympy(block, "MatrixBase") for block in given):
            from symred.decomposition._symbolic_blocks import sampled, symbolic_matrix

            self.assemble(
                [sampled(block) if is_sympy(block, "MatrixBase") else block for block in given]
            )
            return symbolic_matrix(given, self._rep, self._basis)
        for k, (component, width) in enumerate(zip(layout.components, layout.widths, strict=True)):
            given[k] = block = square_matrix(
                given[k], f"blocks[{k}]", component.size * max(1, width // 2)
            )
            if width == 4:
                error = largest_entry(layout.natural(k, layout.raw(k, block)) - block)
                if error > self._tol * largest_entry(block):
                    raise InputError(
                        f"blocks[{k}] must have the quaternion form [[X, -conj Y], [Y, conj X]], "
                        f"which it misses by {error:.1e}"
                    )
        return outward(self._basis.unfold(given), self._sparse)

    @working("Solving")
    def eigh(
        self,
        K: Any,
        M: Any = None,
        *,
        count: int | None = None,
        tol: float | None = None,
        executor: Executor | None = None,
    ) -> Spectrum:
        """Solve `K x = λ M x` block by block, for Hermitian K and positive definite M.

        Parameters
        ----------
        count
            How many of the lowest eigenvalues to find; by default all. Sparse blocks stay sparse.
        tol
            As for `blocks`.
        executor
            Any `concurrent.futures.Executor`, to solve the blocks on.
        """
        n, executor = self._layout.dimension, checked_executor(executor)
        count = n if count is None else whole_number(count, "count", 1, n)
        given = {"K": square_matrix(K, "K", n)}
        given |= {} if M is None else {"M": square_matrix(M, "M", n)}
        gradings = {name: self._grading(matrix) for name, matrix in given.items()}
        basis, sides = self._basis_for(gradings.values()), []
        for name, matrix in given.items():
            require_hermitian(name, matrix, gradings[name], tolerance(tol, self._tol))
            blocks = self._blocks(matrix, gradings[name], name, tol)
            if basis is not self._basis:
                blocks = basis.fold(real_if_possible(matrix))[0]
            sides.append(Side(blocks, gradings[name]))
        return spectrum(basis, *sides, count=count, executor=executor)

    def _basis_for(self, gradings: Iterable[Grading | None]) -> Basis:
        """Return a basis whose columns keep penalised rows apart. A group's keeps to its orbits."""
        marks = [grading.scales for grading in gradings if grading]
        if self._rep or not marks:
            return self._basis
        tiers = np.unique(marks, axis=1, return_inverse=True)[1].ravel()
        return aligned_basis(self._basis, tiers, DEFAULT_TOL)

    @property
    def _is_uncertain(self) -> bool:
        """Whether a coupling that was kept is about as weak as those that may be dropped."""
        return bool(self.smallest_kept is not None and self.smallest_kept <= CLEAR_GAP * self._tol)

    def _margins(self) -> str:
        # Rounding twice keeps the last bit from deciding how a figure such as 1/8 is printed.
        steady = float(f"{self.smallest_kept:.9e}")
        kept = "none" if steady == np.inf else f"{steady:.1e}"
        doubt = (
            "\nThese margins overlap or nearly meet, so the result is uncertain: another seed or "
            "a slightly different tol may change it."
        )
        return (
            f"At tolerance {self._tol:g}, the largest coupling dropped is "
            f"{self.largest_dropped:.1e} and the smallest kept is {kept}."
        ) + doubt * self._is_uncertain

    def _headline(self) -> str:
        field = "complex" if self._layout.is_complex else "real"
        return (
            f"Decomposition of {counted(self._layout.dimension, field + ' dimension')} into "
            f"{counted(len(self.components), 'component')}"
        )

    def _describe(self) -> Sequence[str | Table]:
        rows: list[Sequence[object]] = [("label", "kind", "size", "repeats")]
        rows += [(c.label, c.kind, c.size, c.repeats) for c in self.components]
        margins = [] if self.largest_dropped is None else [self._margins()]
        return [self._headline(), Table(rows, "<<>"), *margins]


def adapted_basis(decomposition: Decomposition) -> Basis:
    """Return the `Basis` behind a decomposition, which need not have built its matrix yet."""
    return decomposition._basis
