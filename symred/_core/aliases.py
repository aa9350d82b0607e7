"""Type aliases: what users may pass, and what the code holds once that is validated.

sympy's types appear as protocols, so that annotations do not import it.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Array | sparse.csr_array
Rng: TypeAlias = np.random.Generator


class SympyMatrix(Protocol):
    """A sympy matrix, mutable or not."""

    @property
    def free_symbols(self) -> Any: ...

    def tolist(self) -> Any: ...


class SympyExpression(Protocol):
    """A sympy expression, such as a polynomial."""

    def subs(self, *substitutions: Any) -> Any: ...

    def series(self, *arguments: Any) -> Any: ...


class SympyPermutation(Protocol):
    """A `sympy.combinatorics.Permutation`."""

    @property
    def array_form(self) -> Any: ...


class SympyGroup(Protocol):
    """A `sympy.combinatorics.PermutationGroup`."""

    @property
    def generators(self) -> Any: ...

    def schreier_sims(self) -> Any: ...


#: Nested lists, or an array from numpy, scipy.sparse or sympy.
MatrixLike: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix | SympyMatrix
#: One matrix, a list of them, or a dict of them by name.
MatricesLike: TypeAlias = MatrixLike | Iterable[MatrixLike] | Mapping[Any, MatrixLike]
#: A group element: an image list, a cycle string, a sympy permutation or a square matrix.
ElementLike: TypeAlias = str | MatrixLike | SympyPermutation
#: The numbers that a basis may use.
Field: TypeAlias = Literal["real", "complex"]
#: The numbers that commute with a real irrep.
Kind: TypeAlias = Literal["real", "complex", "quaternion"]
