"""The orbital route's basis. Blocks are found without it, from one copy of each component."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import linalg

from symred._core.aliases import Array, Matrix, Rng
from symred._core.linalg import adjoint, dense, gaussian
from symred._core.randomness import stream
from symred._core.real_forms import quaternion_basis
from symred._core.signed_permutations import doubled, permutation_matrix
from symred._output.progress import progress
from symred.decomposition._basis import Basis, require_dense_basis
from symred.decomposition._component import Layout
from symred.decomposition._invariance import generator_errors
from symred.decomposition.by_group._suborbits import Suborbits
from symred.errors import NumericalError
from symred.groups import random_permutations
from symred.representations import GModule

#: A translate joins the basis if this share of its squared length is new. Errors in orthogonality
#: grow by the inverse of it.
INDEPENDENT = 1e-2
#: How far the finished basis may be from orthogonal, on a random vector.
BASIS_ERROR = 1e-9
#: Random elements that a matrix is tested on. The generators alone miss a slow drift along a cycle.
TEST_ELEMENTS = 2


@dataclass(frozen=True)
class Copy:
    """One copy of a component, in the coordinates of a source's suborbits."""

    source: Suborbits
    columns: Array
    #: The projection of the source's root onto the whole component.
    root: Array


class OrbitalBasis(Basis):
    """Further copies of a component are combinations of translates of the first."""

    def __init__(self, layout: Layout, copies: Sequence[Copy], rep: GModule, seed: int) -> None:
        super().__init__(layout, self._translated)
        self.copies, self.rep, self.seed = copies, rep, seed

    def first_copies(self) -> Matrix:
        return np.hstack([copy.source.indicators @ copy.columns for copy in self.copies])

    def fold(self, matrix: Matrix) -> tuple[list[Matrix], float]:
        spans = {copy.source.root: copy.source.indicators for copy in self.copies}
        quotients = {root: span.T @ (matrix @ span) for root, span in spans.items()}
        blocks = [
            self.layout.natural(k, adjoint(c.columns) @ (quotients[c.source.root] @ c.columns))
            for k, c in enumerate(self.copies)
        ]
        return blocks, max(
            generator_errors(self.rep.matrices + self._elements(), matrix), default=0.0
        )

    def _elements(self) -> list[Matrix]:
        if not self.rep.signed:
            return []
        n, rng = self.layout.dimension, stream("test elements", self.seed)
        elements = random_permutations(
            [doubled(*pair).astype(np.int32) for pair in self.rep.signed], rng
        )
        return [
            permutation_matrix(g[:n] % n, np.where(g[:n] < n, 1.0, -1.0))
            for g in islice(elements, TEST_ELEMENTS)
        ]

    def _translated(self) -> Array:
        layout, rng = self.layout, stream("translates", self.seed)
        require_dense_basis(n := layout.dimension)
        rows = np.empty((n, n), dtype=complex if layout.is_complex else float)
        for k in progress(range(len(self.copies)), "Translating copies"):
            copy, width = self.copies[k], layout.widths[k]
            vectors = dense(copy.source.indicators @ copy.columns)
            if width > 1:
                real, imaginary = np.hsplit(vectors, 2)
                vectors = (real - 1j * imaginary) / np.sqrt(2)
            count = layout.components[k].repeats * max(1, width // 2)
            copies = _orthonormal_translates(copy.source, vectors, count, rng)
            if width == 4:
                # Half of the complex copies, with their conjugates, span the rest.
                conjugation = copies[:, 0].conj() @ adjoint(copies[:, copies.shape[1] // 2])
                copies = np.tensordot(
                    quaternion_basis(conjugation)[:, : count // 2], copies, (0, 0)
                )
            if width > 1:
                copies = np.sqrt(2) * np.hstack([copies.real, -copies.imag])
            rows[layout.columns[k]] = copies.reshape(-1, n)
        probe = gaussian(rng, n)
        if not (error := np.abs(adjoint(rows) @ (rows @ probe) - probe).max()) <= BASIS_ERROR:
            raise NumericalError(f"the orbital basis misses orthogonality by {error:.1e}")
        return np.ascontiguousarray(rows.T)


def _orthonormal_translates(source: Suborbits, vectors: Array, count: int, rng: Rng) -> Array:
    """Return `count` orthonormal combinations of translates, as an array [copy, vector, row].

    By Schur's lemma the translates of each vector have the same Gram matrix, so one pivoted
    Cholesky factor serves them all.
    """
    total = len(source.tree)
    sample = count + count // 2 + 4
    while True:
        nodes = rng.choice(total, min(sample, total), replace=False)
        first = source.translates(nodes, vectors[:, :1])[0]
        gram = first @ adjoint(first)
        cholesky, solve = linalg.get_lapack_funcs(("pstrf", "trtrs"), (gram,))
        # All translates together span the irrep, however little the last one adds.
        least = INDEPENDENT if sample < total else 1e-8
        factor, pivots, rank, _ = cholesky(gram, lower=True, tol=least)
        if rank >= count or sample >= total:
            break
        sample *= 2
    kept = pivots[:count] - 1
    several = vectors.shape[1] > 1
    chosen = (
        source.translates(nodes[kept], vectors).transpose(1, 0, 2) if several else first[kept, None]
    )
    solved = solve(factor[:count, :count], chosen.reshape(count, -1), lower=True)[0]
    return solved.reshape(chosen.shape)
