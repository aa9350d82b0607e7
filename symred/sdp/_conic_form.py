"""The one form in which formats, reductions and the solver see a problem."""

from __future__ import annotations

from functools import cached_property

from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.sparse_arrays import assembled, nonzeros
from symred.sdp._cones import Cone, Space


class ConicForm:
    """The standard pair of conic programs. `Problem` is its public face.

        min ⟨C, X⟩  with  ⟨A[i], X⟩ = b[i]  and X in the cones,
        max b'y     with  Z = C - Σ y[i] A[i] in their duals.

    Attributes
    ----------
    data
        The entries of C in row 0 and of A[i] in row i + 1, exactly as given: without the √2.
    is_lmi
        Whether the user stated the second of the pair.
    offset
        A constant in both objectives, which eliminating variables leaves behind.
    """

    def __init__(
        self, space: Space, data: sparse.csr_array, b: Array, is_lmi: bool, offset: float = 0.0
    ) -> None:
        self.space = space
        self.data = data
        # Adding zero copies b, and makes any -0.0 plain.
        self.b = b + 0.0
        self.is_lmi = is_lmi
        self.offset = offset

    @property
    def cones(self) -> tuple[Cone, ...]:
        return self.space.cones

    @property
    def ranks(self) -> list[int]:
        return self.space.ranks()

    @property
    def m(self) -> int:
        return len(self.b)

    @property
    def dimension(self) -> int:
        return self.space.dimension

    @cached_property
    def points(self) -> sparse.csr_array:
        """The coordinates of C and of each A[i], as rows."""
        data = self.data
        values = data.data * self.space.weights(data.indices)
        return sparse.csr_array((values, data.indices, data.indptr), shape=data.shape)

    @cached_property
    def A(self) -> sparse.csr_array:
        """The coordinates of each A[i], as rows."""
        return self.points[1:]

    @cached_property
    def c(self) -> Array:
        """The coordinates of C, as a dense vector."""
        self.space.require_points()
        return self.points[:1].toarray()[0]

    def like(self, space: Space, points: Matrix, b: Array, offset: float = 0.0) -> ConicForm:
        """Return a problem in the same form, from the coordinates of C and of each A[i]."""
        rows, index, values = nonzeros(sparse.csr_array(points))
        data = assembled(rows, index, values / space.weights(index), points.shape)
        return ConicForm(space, data, b, self.is_lmi, self.offset + offset)
