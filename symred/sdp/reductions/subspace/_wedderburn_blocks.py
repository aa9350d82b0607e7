"""The Wedderburn decomposition of the *-algebra that some points of a problem's space generate.

The points are first split along their joint sparsity pattern. A row that stands alone is a 1×1
block already, and only the larger connected parts go through the numeric route. Second-order cones
have no place in a *-algebra, and are left to `_spin_factors`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Rng
from symred._core.clustering import first_members, refined
from symred._core.diagonal_blocks import block_types
from symred._core.linalg import SMALL_ORDER, dense, spectral_norm
from symred._core.real_forms import WIDTHS
from symred._core.tolerances.subspaces import SAME_SCALAR_FACTOR
from symred.decomposition import SimpleComponent, simple_components
from symred.sdp._cones import NONNEGATIVE, PSD, ROTATED, SECOND_ORDER, Space, packed, unpacked
from symred.sdp.reductions.subspace._congruence import Columns, sparsified
from symred.sdp.reductions.subspace._embedding import Embedding, Ideal, Spanned


class _Submatrix(NamedTuple):
    """A connected part of the generators, as a stack. It recurs on each row of `rows`."""

    rows: Array
    matrices: Array

    def norms(self) -> Array:
        """Return each generator's spectral norm, or for a small matrix its Frobenius norm."""
        if self.rows.shape[1] <= SMALL_ORDER:
            return np.linalg.norm(self.matrices, axis=(1, 2))
        return np.array([spectral_norm(matrix) for matrix in self.matrices])


class SplitGenerators(NamedTuple):
    """The generators `points`, one in each row, and their parts in the block-diagonal matrix.

    `scalars[generator, k]` is the diagonal entry in `scalar_rows[k]`, a row with no other entry.
    """

    space: Space
    points: Array
    scalar_rows: Array
    scalars: Array
    submatrices: list[_Submatrix]

    @classmethod
    def of(cls, space: Space, points: Array) -> "SplitGenerators":
        """Split points into the rows that stand alone and the larger connected parts."""
        rows = [np.zeros(0, dtype=np.intp)]
        scalars = [points[:, :0]]
        submatrices = []
        for batch in space.batches:
            if batch.kind == NONNEGATIVE or (batch.kind == PSD and batch.size == 1):
                coordinates = batch.coordinates[:, 0]
                rows.append(
                    space.row_starts[batch.blocks] + coordinates - space.starts[batch.blocks]
                )
                scalars.append(points[:, coordinates])
            elif batch.kind == PSD:
                for part in _connected_parts(space, points, batch.blocks):
                    if part.rows.shape[1] > 1:
                        submatrices.append(part)
                    else:
                        rows.append(part.rows[:, 0])
                        scalars.append(np.repeat(part.matrices[:, 0], len(part.rows), axis=1))
        return cls(space, points, np.concatenate(rows), np.hstack(scalars), submatrices)

    def normalised(self) -> "SplitGenerators":
        """Scale each generator to a spectral norm of about 1."""
        in_cones = self.points[:, self.space.coordinates(SECOND_ORDER, ROTATED)]
        in_vectors = np.abs(np.hstack([self.scalars, in_cones])).max(axis=1, initial=0)
        largest = np.max([in_vectors, *(part.norms() for part in self.submatrices)], axis=0)
        norms = np.where(largest > 0, largest, 1.0)[:, None]
        return self._replace(
            points=self.points / norms,
            scalars=self.scalars / norms,
            submatrices=[
                _Submatrix(part.rows, part.matrices / norms[:, None]) for part in self.submatrices
            ],
        )


def _connected_parts(space: Space, points: Array, blocks: Array) -> Iterator[_Submatrix]:
    """Yield the connected parts of some psd blocks, with the equal parts of a block as one."""
    for block in blocks.tolist():
        start, stop = space.starts[block : block + 2]
        matrices = unpacked(points[:, start:stop], space.cones[block].size)
        for part in block_types(list(matrices)):
            stack = np.array([dense(matrix) for matrix in part.matrices])
            yield _Submatrix(part.indices + space.row_starts[block], stack)


class WedderburnBlocks:
    """The simple blocks of the *-algebra, numbered with the 1×1 blocks first.

    Attributes
    ----------
    scalars
        The generators on the 1×1 blocks, as [block, generator].
    matrices
        The generators on one copy of each larger block, as a stack, by the block's number.
    shapes
        Each block's size, and the real dimension of its numbers: 1, 2 or 4.
    is_nonzero
        Whether some generator is nonzero on each block. If none is, the algebra lacks the identity.
    """

    def __init__(self, generators: SplitGenerators, tol: float, rng: Rng) -> None:
        self._generators = generators
        self._components = components = _sparsified_components(generators.submatrices, tol, rng)
        images = _on_first_copies(components, generators.submatrices)
        ones = [k for k, component in enumerate(components) if component.size == 1]
        larger = [k for k, component in enumerate(components) if component.size > 1]

        # Lone rows and components of size 1 are copies of one block if their values agree.
        values = np.hstack([generators.scalars, *(images[k][:, 0] for k in ones)])
        labels = _equal_columns(values, SAME_SCALAR_FACTOR * tol)
        count = int(labels.max(initial=-1)) + 1
        self._block_of_row = labels[: len(generators.scalar_rows)]
        self._block_of_component = np.empty(len(components), dtype=np.intp)
        self._block_of_component[ones] = labels[len(generators.scalar_rows) :]
        self._block_of_component[larger] = count + np.arange(len(larger))

        self.scalars = values[:, first_members(labels, count)].T
        self.matrices = dict(enumerate((images[k] for k in larger), start=count))
        self.shapes = [(1, 1)] * count
        self.shapes += [(components[k].size, WIDTHS[components[k].kind]) for k in larger]
        self.is_nonzero = np.ones(len(self.shapes), dtype=bool)
        self.is_nonzero[:count] = (
            np.abs(self.scalars).max(axis=1, initial=0) > SAME_SCALAR_FACTOR * tol
        )

    def embedding(self, chosen: Array, spanned: list[Spanned], as_real: bool = False) -> Embedding:
        """Return Ψ for the chosen blocks, largest first, and for some further cones.

        With `as_real`, a complex or quaternion block stands for all symmetric matrices of the size
        of its real form.
        """
        chosen = chosen[np.argsort([-self.shapes[k][0] for k in chosen], kind="stable")]
        positions = np.full(len(self.shapes), -1)
        positions[chosen] = np.arange(len(chosen))
        columns = [*self._lone_columns(positions), *self._component_columns(positions)]
        copies = np.zeros(len(chosen), dtype=int)
        for part in columns:
            np.add.at(copies, part.blocks, part.repeats)
        shapes = (self.shapes[k] for k in chosen)
        ideals = [
            Ideal(size * width, 1, count) if as_real else Ideal(size, width, count)
            for (size, width), count in zip(shapes, copies.tolist(), strict=True)
        ]
        return Embedding(self._generators.space, ideals, columns, spanned)

    def points_of(self, block: int, matrices: Array) -> sparse.csr_array:
        """Return the points that have these matrices on every copy of one block."""
        alone = self.embedding(np.array([block]), [], as_real=True)
        scale = alone.ideals[0].copies ** 0.5
        return sparse.csr_array(np.array([alone.lifted(scale * row) for row in packed(matrices)]))

    def _lone_columns(self, positions: Array) -> Iterator[Columns]:
        """Yield the unit vectors of the lone rows, for the blocks whose position is not -1."""
        blocks = positions[self._block_of_row]
        is_chosen = blocks >= 0
        rows = self._generators.scalar_rows[is_chosen]
        if len(rows):
            yield Columns(rows, sparse.eye_array(len(rows)), blocks[is_chosen], np.ones_like(rows))

    def _component_columns(self, positions: Array) -> Iterator[Columns]:
        """Yield the basis vectors in each submatrix, for the blocks whose position is not -1."""
        position_of = positions[self._block_of_component]
        by_submatrix: dict[int, list[tuple[int, Array]]] = {}
        for k in np.flatnonzero(position_of >= 0).tolist():
            for submatrix, basis in self._components[k].occurrences:
                by_submatrix.setdefault(submatrix, []).append((position_of[k], basis))
        for submatrix, members in by_submatrix.items():
            values = np.hstack([basis.reshape(len(basis), -1) for _, basis in members])
            blocks, repeats = np.array([(block, basis.shape[1]) for block, basis in members]).T
            for rows in self._generators.submatrices[submatrix].rows:
                yield Columns(rows, values, blocks, repeats)


def _sparsified_components(
    submatrices: list[_Submatrix], tol: float, rng: Rng
) -> list[SimpleComponent]:
    """Run the numeric route on all submatrices together, and give real components sparse bases."""
    if not submatrices:
        return []
    components = simple_components(
        [list(part.matrices) for part in submatrices], False, tol, rng
    ).components
    for component in components:
        if component.kind == "real":
            owners, bases = zip(*component.occurrences, strict=True)
            component.occurrences = list(zip(owners, sparsified(bases), strict=True))
    return components


def _on_first_copies(
    components: list[SimpleComponent], submatrices: list[_Submatrix]
) -> list[Array]:
    """Return the generators on each component's first copy, with one product for each submatrix."""
    first_copies: dict[int, dict[int, Array]] = {}
    for k, component in enumerate(components):
        submatrix, basis = component.occurrences[0]
        first_copies.setdefault(submatrix, {})[k] = basis[:, 0]
    blocks = {}
    for submatrix, bases in first_copies.items():
        images = submatrices[submatrix].matrices @ np.hstack(list(bases.values()))
        start = 0
        for k, columns in bases.items():
            stop = start + columns.shape[1]
            blocks[k] = columns.T @ images[:, :, start:stop]
            start = stop
    return [blocks[k] for k in range(len(components))]


def _equal_columns(values: Array, gap: float) -> Array:
    """Label the columns, with one label for those that agree in every row."""
    labels = np.zeros(values.shape[1], dtype=np.intp)
    for row in values:
        labels = refined(labels, row, gap)
    return labels
