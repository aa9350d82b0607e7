"""The public `Problem`: one conic form behind both ways to state a semidefinite program."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix, MatrixLike
from symred._core.inputs import members, real_vector
from symred._core.sparse_arrays import assembled
from symred._output.display import Displayed, Table, counted
from symred.errors import InputError
from symred.sdp._block_input import BlocksLike, ConesLike, ConstraintsLike, data_rows
from symred.sdp._cones import PSD, Cone
from symred.sdp._conic_form import ConicForm


class Problem(Displayed):
    """A semidefinite program, from `Problem.standard`, `Problem.lmi` or `read`.

    Either form is stored as the pair ::

        min ⟨C, X⟩  with  ⟨A[i], X⟩ = b[i]  and X in the cones,
        max b'y     with  Z = C - Σ y[i] A[i] in their duals,

    where a matrix inequality has C = -F0, A = -F and b = -c, so that y is its vector x.

    Examples
    --------
    >>> import numpy as np
    >>> from symred import sdp
    >>> problem = sdp.Problem.standard([[2, 1], [1, 2]], [np.eye(2)], [1])
    >>> problem.form, problem.m, problem.dimension
    ('standard', 1, 3)
    >>> problem.cones
    (Cone(kind='psd', size=2),)
    """

    def __init__(self, form: ConicForm | None = None, /) -> None:
        if not isinstance(form, ConicForm):
            raise TypeError("use Problem.standard, Problem.lmi or symred.sdp.read")
        self._form = form

    @classmethod
    def standard(
        cls, C: BlocksLike, A: ConstraintsLike, b: MatrixLike, *, cones: ConesLike | None = None
    ) -> Problem:
        """Return the problem: minimise ⟨C, X⟩ with ⟨A[i], X⟩ = b[i] and X positive semidefinite.

        Parameters
        ----------
        C, A
            C and each of the m items of A are a symmetric n×n matrix, dense or sparse, or a list of
            blocks. A block is a symmetric matrix or a vector; in A it may be None for zeros.
        b
            The right-hand sides, of shape (m,).
        cones
            The kind of each block, as in `Cone`. By default a matrix is "psd" and a vector
            "nonnegative".

        Returns
        -------
        Problem
            Its `form` is "standard".

        Raises
        ------
        InputError
            If a matrix is not real, finite and symmetric, or the shapes and cones do not agree.
        LimitError
            If a psd block is too large.

        Examples
        --------
        The least eigenvalue of C is the minimum of ⟨C, X⟩ over the matrices with trace 1.

        >>> import numpy as np
        >>> from symred import sdp
        >>> problem = sdp.Problem.standard([[2, 1], [1, 2]], [np.eye(2)], [1])
        >>> round(sdp.solve(problem).objective, 4)
        1.0
        """
        A = members(A, "A")
        space, data = data_rows({"C": C} | {f"A[{i}]": a for i, a in enumerate(A)}, cones)
        return cls(ConicForm(space, data, real_vector(b, "b", len(A), "A"), is_lmi=False))

    @classmethod
    def lmi(
        cls, c: MatrixLike, F0: BlocksLike, F: ConstraintsLike, *, cones: ConesLike | None = None
    ) -> Problem:
        """Return the problem: minimise c'x with Σ x[i] F[i] - F0 positive semidefinite.

        Parameters
        ----------
        c
            The costs, of shape (m,).
        F0, F
            F0 and each of the m items of F are a symmetric n×n matrix or a list of blocks, as in
            `standard`.
        cones
            The kind of each block, as in `standard`. A "free" block is a set of equations: its
            multipliers are free, and its slack is zero.

        Returns
        -------
        Problem
            Its `form` is "lmi".

        Raises
        ------
        InputError
            If a matrix is not real, finite and symmetric, or the shapes and cones do not agree.
        LimitError
            If a psd block is too large.

        Examples
        --------
        The largest eigenvalue of F0 is the least x for which x I - F0 is positive semidefinite.

        >>> import numpy as np
        >>> from symred import sdp
        >>> problem = sdp.Problem.lmi([1], [[2, 1], [1, 2]], [np.eye(2)])
        >>> sdp.solve(problem).y.round(4).tolist()
        [3.0]
        """
        F = members(F, "F")
        space, data = data_rows({"F0": F0} | {f"F[{i}]": f for i, f in enumerate(F)}, cones)
        return cls(ConicForm(space, -data, -real_vector(c, "c", len(F), "F"), is_lmi=True))

    @property
    def form(self) -> str:
        """How the problem was stated: "standard" or "lmi". Status and objective follow it."""
        return "lmi" if self._form.is_lmi else "standard"

    @property
    def cones(self) -> tuple[Cone, ...]:
        """One `Cone` for each block, with its `kind` and `size`."""
        return self._form.space.cones

    @property
    def ranks(self) -> list[int]:
        """One rank for each simple cone.

        It is n for an n×n psd block, 2 for a second-order cone and 1 for a nonnegative variable.
        Free variables have none.
        """
        return self._form.space.ranks()

    @property
    def m(self) -> int:
        """The number of equations in the standard form, which is that of variables in an LMI."""
        return len(self._form.b)

    @property
    def dimension(self) -> int:
        """The dimension of the space that X lies in."""
        return self._form.space.dimension

    def arrays(
        self,
    ) -> (
        tuple[list[Matrix], list[list[Matrix]], Array]
        | tuple[Array, list[Matrix], list[list[Matrix]]]
    ):
        """Return the data, in the order in which `standard` or `lmi` takes them.

        Returns
        -------
        tuple
            ``(C, A, b)``, or ``(c, F0, F)`` for an LMI. The vector has shape (m,), and A or F is a
            list of m matrices. Each matrix is a list of blocks, in which a psd block is a
            scipy.sparse matrix and any other a vector.

        Examples
        --------
        >>> import numpy as np
        >>> from symred import sdp
        >>> C, A, b = sdp.Problem.standard([[2, 1], [1, 2]], [np.eye(2)], [1]).arrays()
        >>> C[0].toarray().tolist(), len(A), b.tolist()
        ([[2.0, 1.0], [1.0, 2.0]], 1, [1.0])
        """
        form = self._form
        data = -form.data if form.is_lmi else form.data
        first, *rest = (self._blocks(data[[row]]) for row in range(self.m + 1))
        return (-form.b, first, rest) if form.is_lmi else (first, rest, form.b.copy())

    def _blocks(self, row: sparse.csr_array) -> list[Matrix]:
        """Return one row of the data as a list of blocks."""
        block, i, j = self._form.space.entry(row.indices)
        cuts = np.searchsorted(block, np.arange(len(self.cones) + 1))
        blocks: list[Matrix] = []
        for cone, here in zip(self.cones, map(slice, cuts, cuts[1:]), strict=True):
            if cone.kind == PSD:
                upper = assembled(i[here], j[here], row.data[here], (cone.size, cone.size))
                blocks.append(sparse.csr_array(upper + sparse.triu(upper, 1).T))
            else:
                blocks.append(np.bincount(i[here], row.data[here], cone.size).astype(float))
        return blocks

    def _headline(self) -> str:
        blocks = counted(len(self.cones), "block")
        if self._form.is_lmi:
            return f"Matrix inequality in {counted(self.m, 'variable')}, with {blocks}"
        return f"Standard-form problem with {counted(self.m, 'equation')} and {blocks}"

    def _describe(self) -> Sequence[str | Table]:
        sizes = f"Dimension {self.dimension:,}, with {counted(self._form.data.nnz, 'nonzero')}"
        return [f"{self._headline()}\nCones: {self._form.space.summary()}\n{sizes}"]


def conic_form(value: Any) -> ConicForm:
    """Validate the argument `problem`, and return what stands behind it."""
    if not isinstance(value, Problem):
        raise InputError(
            f"problem must be a symred.sdp.Problem, not a {type(value).__name__}; "
            "use sdp.read, Problem.standard or Problem.lmi"
        )
    return value._form
