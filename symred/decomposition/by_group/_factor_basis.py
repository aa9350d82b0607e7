"""The sparse basis of a group's factors. Its many small components are handled all at once."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.linalg import SMALL_ORDER, adjoint, dense
from symred._core.sparse_arrays import ranges, scaled_rows
from symred.decomposition._basis import Basis
from symred.decomposition._block_arrays import mean_blocks
from symred.decomposition._fundamental_domain import DomainRows, FundamentalDomain
from symred.decomposition._layout import Layout
from symred.decomposition.by_group._factor_characters import MovedCharacters
from symred.groups import Moves
from symred.representations import GModule


class FactorBasis(Basis):
    """A basis with sparse `vectors`, for the generators that `moves` lists."""

    works_from_rows = True

    def __init__(
        self, layout: Layout, vectors: sparse.csc_array, moves: Moves, is_shown_dense: bool
    ) -> None:
        super().__init__(layout, vectors.toarray if is_shown_dense else vectors.tocsc)
        self.sparse_matrix = vectors
        self._moves = moves

    def columns(self, k: int) -> Matrix:
        return self.sparse_matrix[:, self.layout.columns[k]]

    def lift(self, k: int, vectors: Array) -> Array:
        label, _, repeats, _ = self.layout.components[k]
        limits.require(
            self.layout.dimension * repeats * vectors.shape[1],
            limits.ENTRIES,
            f"the vectors in the {repeats:,} copies of component {label} have {{}} entries",
            "multiply the sparse columns of the component's basis by the vectors of its block",
        )
        return self.lift_first(k, vectors, repeats)

    def lift_first(self, k: int, vectors: Array, copies: int) -> Array:
        start, size = self.layout.starts[k], self.layout.raw_sizes[k]
        stacked = self.sparse_matrix[:, start : start + copies * size].reshape(-1, size)
        return (stacked @ vectors).reshape(self.layout.dimension, copies, -1).transpose(0, 2, 1)

    def irrep(self, k: int, rep: GModule) -> list[Matrix]:
        """Return the generators' matrices. All that miss the component share one identity."""
        moves = self._moves
        span = sparse.csr_array(self.columns(k)[:, :: self.layout.components[k].size])
        form = dense if span.shape[1] <= SMALL_ORDER else sparse.csr_array
        unit = sparse.eye_array(span.shape[1], dtype=span.dtype)
        matrices = [form(unit)] * moves.count
        meets = np.diff(span.indptr)[moves.points] > 0
        for g in np.unique(moves.generators[meets]).tolist():
            own = moves.spans[g]
            before = span[moves.points[own]]
            after = sparse.diags_array(1.0 * moves.signs[own]) @ span[moves.images[own]]
            matrices[g] = form(unit + adjoint(after - before) @ before)
        return matrices

    def generator_traces(self, rep: GModule) -> Array:
        limits.require(
            len(self.layout.components) * self._moves.count,
            limits.WRITTEN_GENERATOR_ENTRIES,
            "the components have {} traces on the generators",
            "choose a component by its label",
        )
        drops = MovedCharacters(self._moves, self.layout, self.sparse_matrix).drops()
        return ((1 - drops.toarray()) * self.layout.irrep_dimensions).T

    def blocks_from_rows(
        self, domain: FundamentalDomain, rows: DomainRows, chosen: Sequence[int]
    ) -> list[Matrix]:
        """Return the blocks nearest to these rows alone, each times its orbit's length.

        The mean of that matrix over the group is the invariant one, so it has the same blocks.
        """
        assert domain.orbit_lengths is not None
        layout = Layout([self.layout.components[k] for k in chosen], self.layout.is_complex)
        widths = np.diff(layout.starts, append=layout.dimension)
        vectors = sparse.csr_array(
            self.sparse_matrix[:, ranges(self.layout.starts[chosen], widths)]
        )
        duals = scaled_rows(vectors[domain.rows], domain.orbit_lengths)
        images = sparse.csr_array(rows.matrix) @ vectors
        return mean_blocks(layout, _products_within_copies(layout, duals, images))


def _products_within_copies(layout: Layout, left: Matrix, right: Matrix) -> Matrix:
    """Return the diagonal blocks of `left* right`, without forming the rest.

    Each row is cut into one row for each copy, so that columns of different copies never meet.
    """
    sizes = np.repeat(layout.raw_sizes, [shape.repeats for shape in layout.components])
    copy = np.repeat(np.arange(len(sizes)), sizes)
    both = sparse.vstack([left, right], format="coo")
    side, row = np.divmod(both.row.astype(np.int64), left.shape[0])
    distinct, cut_row = np.unique(row * len(sizes) + copy[both.col], return_inverse=True)
    count = len(distinct)
    cut = sparse.csr_array(
        (both.data, (side * count + cut_row, both.col)), shape=(2 * count, layout.dimension)
    )
    return adjoint(cut[:count]) @ cut[count:]
