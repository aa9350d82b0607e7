"""The public `Problem`: one conic form behind both ways to state a semidefinite program."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from symred._display import Displayed, Table, counted
from symred._linalg import Array, Matrix
from symred.errors import InputError
from symred.sdp._blockwise import data_rows, members, real_vector
from symred.sdp._cones import PSD, Cone, Space, assembled, nonzeros


class Problem(Displayed):
    """A semidefinite program, from `Problem.standard`, `Problem.lmi` or `read`.

    Either form is held as the pair

        min ⟨C, X⟩  with  ⟨A[i], X⟩ = b[i]  and X in the cones,
        max b'y     with  Z = C - Σ y[i] A[i] in their duals,

    where a matrix inequality has C = -F0, A = -F and b = -c, so that y is its vector x.
    """

    def __init__(self) -> None:
        raise TypeError("use Problem.standard, Problem.lmi or symred.sdp.read")

    _space: Space
    #: The entries of C in row 0 and of A[i] in row i + 1, exactly as given: without the √2.
    _data: sparse.csr_array
    _b: Array
    _is_lmi: bool
    #: A constant in both of the pair's objectives, which eliminating variables leaves behind.
    _offset: float

    @classmethod
    def _of(
        cls, space: Space, data: sparse.csr_array, b: Array, is_lmi: bool, offset: float = 0.0
    ) -> Problem:
        problem = cls.__new__(cls)
        problem._space, problem._data, problem._b = space, data, b + 0.0
        problem._is_lmi, problem._offset = is_lmi, offset
        return problem

    def _like(self, space: Space, points: Matrix, b: Array, offset: float = 0.0) -> Problem:
        """Return a problem in the same form, from the coordinates of C and of each A[i]."""
        rows, index, values = nonzeros(sparse.csr_array(points))
        data = assembled(rows, index, values / space.weights(index), points.shape)
        return self._of(space, data, b, self._is_lmi, self._offset + offset)

    @classmethod
    def standard(cls, C: Any, A: Any, b: Any, *, cones: Any = None) -> Problem:
        """Return the problem: minimise ⟨C, X⟩ with ⟨A[i], X⟩ = b[i] and X positive semidefinite.

        Parameters
        ----------
        C, A
            C and each A[i] are a symmetric matrix, dense or sparse, or a list of blocks. A block
            is a symmetric matrix or a vector; in A it may be None for zeros.
        cones
            The kind of each block, as in `Cone`. By default a matrix is "psd" and a vector
            "nonnegative".
        """
        A = members(A, "A")
        space, data = data_rows({"C": C} | {f"A[{i}]": a for i, a in enumerate(A)}, cones)
        return cls._of(space, data, real_vector(b, "b", len(A), "A"), is_lmi=False)

    @classmethod
    def lmi(cls, c: Any, F0: Any, F: Any, *, cones: Any = None) -> Problem:
        """Return the problem: minimise c'x with Σ x[i] F[i] - F0 positive semidefinite.

        Matrices, blocks and `cones` are as in `standard`. A "free" block is a set of equations:
        its multipliers are free, and its slack is zero.
        """
        F = members(F, "F")
        space, data = data_rows({"F0": F0} | {f"F[{i}]": f for i, f in enumerate(F)}, cones)
        return cls._of(space, -data, -real_vector(c, "c", len(F), "F"), is_lmi=True)

    @property
    def form(self) -> str:
        """How the problem was stated: "standard" or "lmi". Status and objective follow it."""
        return "lmi" if self._is_lmi else "standard"

    @property
    def cones(self) -> tuple[Cone, ...]:
        """The `kind` and `size` of each block."""
        return self._space.cones

    @property
    def ranks(self) -> list[int]:
        """One rank for each cone: a psd block's order, 2 for a second-order cone, 1 for a
        nonnegative variable. Free variables have none."""
        return self._space.ranks()

    @property
    def m(self) -> int:
        """The number of equations in the standard form, which is that of variables in an LMI."""
        return len(self._b)

    @property
    def dimension(self) -> int:
        """The dimension of the space that X lies in."""
        return self._space.dimension

    def arrays(self) -> tuple[Any, Any, Any]:
        """Return `(C, A, b)`, or `(c, F0, F)` for an LMI, with each matrix as a list of blocks.

        A psd block is a scipy.sparse matrix, and any other a vector.
        """
        data = -self._data if self._is_lmi else self._data
        first, *rest = (self._blocks(data[[row]]) for row in range(self.m + 1))
        return (-self._b, first, rest) if self._is_lmi else (first, rest, self._b.copy())

    def _blocks(self, row: sparse.csr_array) -> list[Matrix]:
        block, i, j = self._space.entry(row.indices)
        cuts = np.searchsorted(block, np.arange(len(self.cones) + 1))
        blocks: list[Matrix] = []
        for cone, here in zip(self.cones, map(slice, cuts, cuts[1:]), strict=True):
            if cone.kind == PSD:
                upper = assembled(i[here], j[here], row.data[here], (cone.size, cone.size))
                blocks.append(sparse.csr_array(upper + sparse.triu(upper, 1).T))
            else:
                blocks.append(np.bincount(i[here], row.data[here], cone.size).astype(float))
        return blocks

    @cached_property
    def _points(self) -> sparse.csr_array:
        """The coordinates of C and of each A[i], as rows."""
        data = self._data
        values = data.data * self._space.weights(data.indices)
        return sparse.csr_array((values, data.indices, data.indptr), shape=data.shape)

    @cached_property
    def _A(self) -> sparse.csr_array:
        return self._points[1:]

    @cached_property
    def _c(self) -> Array:
        self._space.require_points()
        return self._points[:1].toarray()[0]

    def _headline(self) -> str:
        blocks = counted(len(self.cones), "block")
        if self._is_lmi:
            return f"Matrix inequality in {counted(self.m, 'variable')}, with {blocks}"
        return f"Standard-form problem with {counted(self.m, 'equation')} and {blocks}"

    def _describe(self) -> Sequence[str | Table]:
        sizes = f"Dimension {self.dimension:,}, with {counted(self._data.nnz, 'nonzero')}"
        return [f"{self._headline()}\nCones: {self._space.summary()}\n{sizes}"]


def as_problem(value: Any) -> Problem:
    """Validate the argument `problem`."""
    if not isinstance(value, Problem):
        raise InputError(
            f"problem must be a symred.sdp.Problem, not a {type(value).__name__}; "
            "use sdp.read, Problem.standard or Problem.lmi"
        )
    return value
