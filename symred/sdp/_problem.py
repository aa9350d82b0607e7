"""The public `Problem`: one conic form behind both ways to state a semidefinite program."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Matrix
from symred._core.inputs import members, real_vector
from symred._core.sparse_arrays import assembled
from symred._output.display import Displayed, Table, counted
from symred.errors import InputError
from symred.sdp._block_input import data_rows
from symred.sdp._cones import PSD, Cone
from symred.sdp._conic_form import ConicForm


class Problem(Displayed):
    """A semidefinite program, from `Problem.standard`, `Problem.lmi` or `read`.

    Either form is held as the pair

        min ⟨C, X⟩  with  ⟨A[i], X⟩ = b[i]  and X in the cones,
        max b'y     with  Z = C - Σ y[i] A[i] in their duals,

    where a matrix inequality has C = -F0, A = -F and b = -c, so that y is its vector x.
    """

    def __init__(self, form: ConicForm | None = None, /) -> None:
        if not isinstance(form, ConicForm):
            raise TypeError("use Problem.standard, Problem.lmi or symred.sdp.read")
        self._form = form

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
        return cls(ConicForm(space, data, real_vector(b, "b", len(A), "A"), is_lmi=False))

    @classmethod
    def lmi(cls, c: Any, F0: Any, F: Any, *, cones: Any = None) -> Problem:
        """Return the problem: minimise c'x with Σ x[i] F[i] - F0 positive semidefinite.

        Matrices, blocks and `cones` are as in `standard`. A "free" block is a set of equations:
        its multipliers are free, and its slack is zero.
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
        """The `kind` and `size` of each block."""
        return self._form.space.cones

    @property
    def ranks(self) -> list[int]:
        """One rank for each cone: a psd block's order, 2 for a second-order cone, 1 for a
        nonnegative variable. Free variables have none."""
        return self._form.space.ranks()

    @property
    def m(self) -> int:
        """The number of equations in the standard form, which is that of variables in an LMI."""
        return len(self._form.b)

    @property
    def dimension(self) -> int:
        """The dimension of the space that X lies in."""
        return self._form.space.dimension

    def arrays(self) -> tuple[Any, Any, Any]:
        """Return `(C, A, b)`, or `(c, F0, F)` for an LMI, with each matrix as a list of blocks.

        A psd block is a scipy.sparse matrix, and any other a vector.
        """
        data = -self._form.data if self._form.is_lmi else self._form.data
        first, *rest = (self._blocks(data[[row]]) for row in range(self.m + 1))
        return (
            (-self._form.b, first, rest)
            if self._form.is_lmi
            else (first, rest, self._form.b.copy())
        )

    def _blocks(self, row: sparse.csr_array) -> list[Matrix]:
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
