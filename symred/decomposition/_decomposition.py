"""The public `Decomposition`, which the group routes and the numeric route all return."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

from scipy import sparse

from symred._core.aliases import Matrix, MatrixLike
from symred._core.inputs import is_sympy, square_matrix, whole_number
from symred._core.linalg import DENSE_RESULTS, dense, handed_out, largest_entry, outward
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.display import Table, Tabular, counted
from symred._output.progress import checked_executor, working
from symred.decomposition._basis import Basis
from symred.decomposition._block_form import BlockForm, Margins
from symred.decomposition._component import Component
from symred.decomposition.solving import Spectrum, solve_by_blocks
from symred.errors import InputError
from symred.representations import GModule


class Decomposition(Tabular):
    """An orthogonal or unitary basis in which a family of matrices is block diagonal.

    `decompose` and `block_diagonalize` make these. With w = 1, 2 or 4 for the real, complex and
    quaternion kinds, a component takes `size * w * repeats` consecutive columns of a real basis,
    and shows there as `repeats` identical blocks of size `size * w`. In a complex basis w is 1.

    Attributes
    ----------
    largest_dropped, smallest_kept : float or None
        For the numeric route, the strongest coupling treated as noise and the weakest treated as
        structure, relative to the matrices' norms. A tolerance well between them is safe. Both
        are None for a group.

    Examples
    --------
    >>> import symred
    >>> print(symred.decompose(symred.catalog.symmetric(3)))
    Decomposition of 3 real dimensions into 2 components
    <BLANKLINE>
    label  kind  size  repeats
    --------------------------
    1a     real     1        1
    2a     real     1        2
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
        self._form = BlockForm(
            basis, sparse_input, rep, tol, Margins(*margins) if margins else None
        )
        self.largest_dropped = margins[0] if margins else None
        self.smallest_kept = margins[1] if margins else None

    @property
    def components(self) -> tuple[Component, ...]:
        """The simple components, as a tuple of `Component` in the order of the basis."""
        return self._components

    @cached_property
    def _components(self) -> tuple[Component, ...]:
        return tuple(Component(*shape) for shape in self._form.layout.components)

    def _position(self, key: Component | str | int, name: str) -> int:
        """Return the place of a component, given as itself, by label or name, or by position."""
        labels = [shape.label for shape in self._form.layout.components]
        if isinstance(key, Component | str):
            label = key.label if isinstance(key, Component) else key
            if label not in labels:
                raise InputError(f"{name} names {label!r}, which is no component")
            return labels.index(label)
        return whole_number(key, name, 0, len(labels) - 1)

    @property
    def basis(self) -> Matrix:
        """The basis vectors as the columns of a numpy or scipy.sparse array of shape (n, n).

        It is built on first use. A numpy array is read-only, and a sparse one is a fresh copy
        each time.
        """
        return handed_out(self._form.basis.matrix)

    def blocks(self, A: MatrixLike, *, tol: float | None = None) -> list[Matrix]:
        """Return one block of A for each component.

        Parameters
        ----------
        A : matrix of shape (n, n)
            A dense, sparse or sympy matrix. A sympy matrix may contain symbols.
        tol : float, optional
            How far the blocks may miss A, relative to its norm. The default is the tolerance that
            the decomposition was made with.

        Returns
        -------
        list of arrays of shape (size, size)
            A block is a real or complex array; a quaternion one is the complex array
            [[X, -conj Y], [Y, conj X]] of shape (2 size, 2 size). If A and the basis are sparse
            and a block has over 1000 rows, all are sparse.

            A sympy matrix gives sympy blocks. They are exact and refer to `exact_basis` if the
            decomposition is a group's and its matrices are exact.

        Raises
        ------
        NotInvariantError
            If the blocks miss A by more than `tol` of its norm, or of the entries in rows that
            are far smaller than the largest.
        InputError
            If A or `tol` is malformed, or A is complex while a real basis has blocks of complex
            or quaternion kind.
        LimitError
            If the basis is needed, and is too large to build.

        Examples
        --------
        >>> import symred
        >>> triangle = symred.decompose(symred.catalog.symmetric(3))
        >>> A = [[2, 1, 1], [1, 2, 1], [1, 1, 2]]
        >>> [block.round(6).tolist() for block in triangle.blocks(A)]
        [[[4.0]], [[1.0]]]
        """
        form = self._form
        if is_sympy(A, "MatrixBase"):
            from symred.decomposition._symbolic_blocks import checked_invariant, symbolic_blocks

            checked = checked_invariant(A, lambda numbers: self.blocks(numbers, tol=tol))
            return symbolic_blocks(checked, form.rep, form.basis)
        matrix = square_matrix(A, "A", form.layout.dimension)
        blocks = form.checked_blocks("A", matrix, form.grading(matrix), tol)
        if max(form.layout.raw_sizes) > DENSE_RESULTS and sparse.issparse(A):
            return blocks
        return list(map(dense, blocks))

    def assemble(self, blocks: Iterable[MatrixLike]) -> Matrix:
        """Return the matrix that has the given blocks: the inverse of `blocks`.

        Parameters
        ----------
        blocks : list of matrices
            One for each component, of the shape and form that `blocks` returns.

        Returns
        -------
        matrix of shape (n, n)
            It is sparse if the decomposition was made from sparse matrices, or if its basis is
            sparse and n is over 1000. If any block is a sympy matrix, so is the result.

        Raises
        ------
        InputError
            If the number of blocks or a shape is wrong, or a quaternion block lacks its form.
        LimitError
            If the basis is too large to build.

        Examples
        --------
        >>> import symred
        >>> triangle = symred.decompose(symred.catalog.symmetric(3))
        >>> triangle.assemble([[[4]], [[1]]]).round(6).tolist()
        [[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]]
        """
        form = self._form
        given: list[Any] = list(blocks) if isinstance(blocks, Iterable) else []
        if len(given) != len(self.components):
            raise InputError(
                f"blocks must contain one matrix for each of the {len(self.components)} "
                f"components, but contains {len(given)}"
            )
        if any(is_sympy(block, "MatrixBase") for block in given):
            from symred.decomposition._symbolic_blocks import symbolic_matrix, with_random_values

            # Numbers in place of the symbols show whether the blocks have the right form.
            self.assemble(
                [
                    with_random_values(block) if is_sympy(block, "MatrixBase") else block
                    for block in given
                ]
            )
            return symbolic_matrix(given, form.rep, form.basis)
        checked = [self._validated_block(k, block) for k, block in enumerate(given)]
        return outward(form.basis.unfold(checked), form.sparse_input)

    def _validated_block(self, k: int, value: MatrixLike) -> Matrix:
        """Convert a user's block for component k, and refuse one of the wrong shape or form."""
        layout, name = self._form.layout, f"blocks[{k}]"
        size = layout.components[k].size
        if layout.widths[k] != 4:
            return square_matrix(value, name, size)
        block = square_matrix(value, name, 2 * size)
        error = largest_entry(layout.natural(k, layout.raw(k, block)) - block)
        if error > self._form.tol * largest_entry(block):
            raise InputError(
                f"{name} must have the quaternion form [[X, -conj Y], [Y, conj X]], "
                f"which it misses by {error:.1e}"
            )
        return block

    @working("Solving")
    def eigh(
        self,
        K: MatrixLike,
        M: MatrixLike | None = None,
        *,
        count: int | None = None,
        tol: float | None = None,
        executor: Executor | None = None,
    ) -> Spectrum:
        """Solve `K x = λ M x` block by block.

        Parameters
        ----------
        K : matrix of shape (n, n)
            A symmetric or Hermitian matrix that fits the blocks.
        M : matrix of shape (n, n), optional
            Another, which is also positive definite. The default is the identity.
        count : int, optional
            How many of the lowest eigenvalues to find; by default all. Sparse blocks stay sparse.
        tol : float, optional
            As for `blocks`.
        executor : concurrent.futures.Executor, optional
            Any executor, to solve the blocks on.

        Returns
        -------
        Spectrum
            The `count` lowest eigenvalues, with their components' labels and their eigenvectors.

        Raises
        ------
        NotInvariantError
            If K or M does not fit the blocks.
        InputError
            If an argument is malformed, K or M is not Hermitian, or M is not positive definite.
        LimitError
            If the basis, or a block that must be dense, is too large.
        NumericalError
            If Lanczos's method fails on a sparse block.

        Examples
        --------
        >>> import symred
        >>> triangle = symred.decompose(symred.catalog.symmetric(3))
        >>> spectrum = triangle.eigh([[2, 1, 1], [1, 2, 1], [1, 1, 2]])
        >>> spectrum.values.round(6).tolist(), spectrum.labels
        ([1.0, 1.0, 4.0], ('2a', '2a', '1a'))
        """
        n = self._form.layout.dimension
        executor = checked_executor(executor)
        count = n if count is None else whole_number(count, "count", 1, n)
        matrices = {"K": square_matrix(K, "K", n)}
        if M is not None:
            matrices["M"] = square_matrix(M, "M", n)
        return solve_by_blocks(self._form, matrices, count, tol, executor)

    def _headline(self) -> str:
        layout = self._form.layout
        field = "complex" if layout.is_complex else "real"
        return (
            f"Decomposition of {counted(layout.dimension, field + ' dimension')} into "
            f"{counted(len(self.components), 'component')}"
        )

    def _describe(self) -> Sequence[str | Table]:
        rows: list[Sequence[object]] = [("label", "kind", "size", "repeats")]
        rows += [(c.label, c.kind, c.size, c.repeats) for c in self.components]
        margins = [self._form.margins_in_words()] if self._form.margins else []
        return [self._headline(), Table(rows, "<<>"), *margins]


def block_form(decomposition: Decomposition) -> BlockForm:
    """Return what stands behind a `Decomposition`."""
    return decomposition._form


def adapted_basis(decomposition: Decomposition) -> Basis:
    """Return the `Basis` behind a decomposition, which need not have built its matrix yet."""
    return block_form(decomposition).basis
