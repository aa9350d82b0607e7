"""The public `Component`: one block of a decomposition, which can be used without the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy import sparse

from symred._core.aliases import Matrix, MatrixLike
from symred._core.inputs import is_sympy, numeric_array, square_matrix
from symred._core.linalg import dense, outward
from symred._output.display import Displayed, Table, counted, titled
from symred.decomposition._block_form import BlockForm
from symred.errors import InputError
from symred.representations import Representation, public_representation


class _Home(NamedTuple):
    """A component's decomposition, and its position there."""

    form: BlockForm
    position: int


@dataclass(frozen=True, repr=False)
class Component(Displayed):
    """A `size × size` matrix over the numbers that `kind` names, which appears `repeats` times.

    Attributes
    ----------
    label : str
        For a group, the label of the irrep. `block_diagonalize` counts "#1", "#2" and so on.
    size : int
        The number of rows of the block. For a group, it is the irrep's multiplicity.
    repeats : int
        How often the block appears on the diagonal.
    kind : str
        "real", "complex" or "quaternion".

    Examples
    --------
    The permutations of three points have a two-dimensional irrep, which occurs once.

    >>> import symred
    >>> component = symred.decompose(symred.catalog.symmetric(3)).components[1]
    >>> component.label, component.size, component.repeats, component.kind
    ('2a', 1, 2, 'real')
    """

    label: str
    size: int
    repeats: int
    kind: str

    @cached_property
    def _home(self) -> _Home:
        """`component_of` sets this. It is no field, so it takes no part in comparisons."""
        raise InputError("this Component belongs to no decomposition; take it from dec.components")

    @property
    def name(self) -> str:
        """What the irrep is known as, such as "[3,1]" or "k=2"; or else its label."""
        home = vars(self).get("_home")
        return home.form.names[home.position] if home else self.label

    @property
    def basis(self) -> Matrix:
        """Its columns of `Decomposition.basis`, built without the others. Each use gives a copy."""
        form, k = self._home
        columns = form.basis.columns(k)
        if not form.basis.is_sparse:
            return dense(columns).copy()
        return outward(columns, form.sparse_input)

    @property
    def irrep(self) -> Representation | None:
        """The representation W that each copy carries, or None if there is no group.

        With Q for `basis`, `T(g) @ Q` is `Q @ kron(W(g), eye(size))`. In a real basis W is real.
        With `method="serre"` it is the one from `irreps`, except in a real basis for the complex
        and quaternion kinds. Otherwise it is only equivalent to that.
        """
        return self._irrep

    @cached_property
    def _irrep(self) -> Representation | None:
        form, k = self._home
        if form.rep is None:
            return None
        dimension = self.repeats * form.layout.widths[k]
        matrices = form.basis.irrep(k, form.rep)
        return public_representation(form.rep.with_matrices(matrices, dimension))

    def block(
        self,
        A: MatrixLike | None = None,
        *,
        rows: MatrixLike | None = None,
        tol: float | None = None,
    ) -> Matrix:
        """Return this component's block of a matrix, without the other blocks.

        Parameters
        ----------
        A : matrix of shape (n, n)
            It is checked as in `Decomposition.blocks`.
        rows : matrix of shape (len(fundamental_rows), n)
            In place of A, its rows `A[dec.fundamental_rows]`. They cannot show whether A is
            invariant, so that is not checked.
        tol : float, optional
            As for `Decomposition.blocks`. It has no use with `rows`.

        Returns
        -------
        array of shape (size, size)
            This component's entry of `Decomposition.blocks(A)`.

        Raises
        ------
        NotInvariantError
            If A does not fit the blocks.
        InputError
            If an argument is malformed, or not exactly one of A and `rows` is given.

        Examples
        --------
        One row determines a matrix with the symmetry of a triangle:

        >>> import symred
        >>> triangle = symred.decompose(symred.catalog.symmetric(3))
        >>> triangle["1a"].block([[2, 1, 1], [1, 2, 1], [1, 1, 2]]).round(6).tolist()
        [[4.0]]
        >>> triangle["1a"].block(rows=[[2, 1, 1]]).round(6).tolist()
        [[4.0]]
        """
        form, k = self._home
        if (A is None) == (rows is None):
            raise InputError("give either A, or rows=A[dec.fundamental_rows], but not both")
        if A is not None:
            return given_blocks(form, A, tol, [k])[0]
        matrix = numeric_array(rows, "rows")
        shape = len(form.domain.rows), form.layout.dimension
        if matrix.shape != shape:
            raise InputError(
                f"rows has shape {matrix.shape}, where {shape} is needed: one full row of the "
                "matrix for each of dec.fundamental_rows"
            )
        return form.for_users(form.blocks_from_rows("rows", matrix, [k]), sparse.issparse(rows))[0]

    def _describe(self) -> Sequence[str | Table]:
        shape = f"{self.kind} {self.size}×{self.size} block"
        return [
            f"Component {titled(self.label, self.name)}: a {shape}, {counted(self.repeats, 'time')}"
        ]


def component_of(form: BlockForm, position: int) -> Component:
    """Return the public face of one of a form's components."""
    component = Component(*form.layout.components[position])
    vars(component)["_home"] = _Home(form, position)
    return component


def given_blocks(
    form: BlockForm, A: MatrixLike, tol: float | None, chosen: Sequence[int]
) -> list[Matrix]:
    """Validate a user's matrix, which may be sympy's, and return some of its blocks."""
    if is_sympy(A, "MatrixBase"):
        from symred.decomposition._symbolic_blocks import checked_invariant, symbolic_blocks

        checked = checked_invariant(A, lambda numbers: given_blocks(form, numbers, tol, chosen))
        blocks = symbolic_blocks(checked, form.rep, form.basis)
        return [blocks[k] for k in chosen]
    matrix = square_matrix(A, "A", form.layout.dimension)
    blocks = form.checked_blocks("A", matrix, form.grading(matrix), tol, chosen)
    return form.for_users(blocks, sparse.issparse(A))
