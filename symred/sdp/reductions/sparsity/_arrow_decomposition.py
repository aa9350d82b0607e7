"""The arrow decomposition (Kočvara's Theorem 3), for a block [[Σ A_k(x), B], [B', C]].

The sum of the *parts* A_k is the arrow's *shaft*, B is its *border*, and C its *corner*. If each
part is psd, the block is psd just when B and C can be shared out so that each part with its shares
is psd. So only entries of B and C need new variables, and not all that two parts have in common.
"""

from __future__ import annotations

import numpy as np

from symred._core.aliases import Array
from symred._core.clustering import compacted
from symred._core.inputs import whole_number
from symred._core.sparse_arrays import nonzeros
from symred._core.tolerances.splittings import BALANCED_LOAD_RESIDUE, CORNER_SHIFT_MARGIN
from symred._output.progress import working
from symred.sdp._cones import FREE, ROOT2, Cone, packed
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp._solution import Triple
from symred.sdp.reductions._reduction import Reduction
from symred.sdp.reductions._step import Route, Step, constant_weight
from symred.sdp.reductions.sparsity._arrow_index_sets import IndexSets, arrow_links
from symred.sdp.reductions.sparsity._arrow_parts import (
    PartsLike,
    distinct_pairs,
    read_parts,
    variables_negated,
)
from symred.sdp.reductions.sparsity._arrow_semidefiniteness import require_psd_parts
from symred.sdp.reductions.sparsity._overlapping_blocks import (
    DataEntries,
    Nonzeros,
    OverlappingBlocks,
    PartEntries,
    largest_block,
    psd_block,
)
from symred.sdp.reductions.sparsity._variable_bounds import VariableBounds


@working("Decomposing")
def arrow(
    problem: Problem, parts: PartsLike, *, border: int = 1, block: int | None = None
) -> Reduction:
    """Split an inequality `[[Σ A_k(x), B(x)], [B(x)', C(x)]] ⪰ 0` into one for each part A_k.

    This is Kočvara's arrow decomposition. It needs every part to be psd, as the stiffness matrix of
    a subdomain is. A part that is singular for every x loses one row for each null vector.

    Parameters
    ----------
    problem
        A problem whose variables x are those of its LMI form, counted from 0.
    parts
        One item for each part. A list of variables means their whole terms in the shaft Σ A_k,
        which is n×n. A dict gives the matrix of each variable, of shape (n, n), and the constant
        under the key None.
    border
        The number of columns of B, which are the block's last.
    block
        The number of the psd block with the inequality; by default the largest.

    Returns
    -------
    Reduction
        Its problem has one psd block for each part that is not zero, and new variables after the
        old ones. The equations that stand for lost rows are in an added free block.

    Raises
    ------
    InputError
        If the parts do not add up to the shaft, or one cannot be shown to be psd. That takes a
        semidefinite matrix for each variable, and a bound on it among the linear constraints. Also
        if `block` is not a psd block, or `border` leaves no row for the shaft.
    LimitError
        If a part has too many rows to be tested as a dense matrix.

    Examples
    --------
    Three unit springs hang in series from a wall, with a unit load at the end. The least x in the
    corner is their compliance. The last spring floats, so its part loses a row. `lmi` subtracts
    its F0, while a part has the sign that it has in the inequality.

    >>> import numpy as np
    >>> from symred import sdp
    >>> first_two = np.array([[2, -1, 0], [-1, 1, 0], [0, 0, 0]])
    >>> last = np.array([[0, 0, 0], [0, 1, -1], [0, -1, 1]])
    >>> load = np.array([[0], [0], [1]])
    >>> constant = np.block([[first_two + last, load], [load.T, 0]])
    >>> problem = sdp.Problem.lmi([1], -constant, [np.diag([0, 0, 0, 1])])
    >>> reduction = sdp.arrow(problem, [{None: first_two}, {None: last}])
    >>> problem.ranks, reduction.problem.ranks
    ([4], [3, 2])
    >>> solution = reduction.lift(sdp.solve(reduction.problem))
    >>> round(float(solution.objective), 4)
    3.0

    Where each variable belongs to one part, lists of variables are enough.

    >>> from symred import models
    >>> sheet = models.cantilever(2, 1)
    >>> sdp.arrow(sheet, [[0], [1]]).steps
    ('arrow',)
    """
    form = conic_form(problem)
    block = psd_block(form, largest_block(form) if block is None else block)
    border = whole_number(border, "border", 1, form.cones[block].size - 1)
    return Reduction(problem, Route(form, (Arrow(form, parts, border, block),)))


class Arrow(Step):
    """One small arrow for each part, with its shares of the border and the corner.

    A part's null space must be orthogonal to its share of B. Those equations are stated in a last,
    free block, and as many rows are deleted, which gives the result an interior point.

    With `whole_overlaps`, all shared entries get variables and no row is deleted. That is the
    chordal form of Corollary 1, which for psd parts needs no chordal graph either.
    """

    name = "arrow"

    def __init__(
        self,
        source: ConicForm,
        parts: PartsLike,
        border: int,
        block: int,
        whole_overlaps: bool = False,
    ) -> None:
        self.source, self._block = source, block
        self._n = n = int(source.space.sizes[block]) - border
        self._border = np.arange(n, n + border)
        data = DataEntries.of(source)
        shaft = read_parts(parts, self._shaft_entries(data), source.m, n)
        self._bounds = VariableBounds.of(source)
        require_psd_parts(shaft, self._bounds)
        # Parts that are zero get no block.
        shaft = shaft._replace(part=compacted(shaft.part)[1])
        self._sets = IndexSets(shaft, n, keep_all_rows=whole_overlaps)
        self._blocks = self._small_blocks()

        links = arrow_links(self._sets, self._border, whole_overlaps)
        entries = PartEntries.joined(
            [variables_negated(shaft), self._border_entries(data), *links.entries(source.m)]
        )
        new = [self._in_kept_rows(entries), self._orthogonality_equations(entries)]
        self.problem = self._blocks.problem(data, new, links)

    def _shaft_entries(self, data: DataEntries) -> PartEntries:
        """Return the shaft as one part, with the signs of `A_0 + Σ x[v] A_v`."""
        inside = (data.block == self._block) & (data.j < self._n)
        owner = data.owner[inside]
        return variables_negated(
            PartEntries(0 * owner, owner, data.i[inside], data.j[inside], data.values[inside])
        )

    def _border_entries(self, data: DataEntries) -> PartEntries:
        """Give each row of B to the first part that contains it, and C to the first part of all."""
        data = data.where((data.block == self._block) & (data.j >= self._n))
        part_of_row = np.r_[self._sets.part[self._sets.first_places()], 0 * self._border]
        return PartEntries(part_of_row[data.i], data.owner, data.i, data.j, data.values)

    @property
    def _equation_count(self) -> int:
        """The size of the free block: one equation for each null vector and column of B."""
        return self._sets.null_vectors.shape[1] * len(self._border)

    def _small_blocks(self) -> OverlappingBlocks:
        sets = [np.r_[rows, self._border] for rows in self._sets.kept_rows()]
        free_block = [Cone(FREE, self._equation_count)] if self._equation_count else []
        return OverlappingBlocks(self.source, {self._block: sets}, free_block)

    def _in_kept_rows(self, entries: PartEntries) -> Nonzeros:
        """Return the data of the small blocks, without the entries of deleted rows."""
        blocks = self._blocks
        stays = blocks.contains(entries.part, entries.i) & blocks.contains(entries.part, entries.j)
        return blocks.placed(entries.where(stays))

    def _orthogonality_equations(self, entries: PartEntries) -> Nonzeros:
        """Return the data of the free block: each null vector times its part's share of B."""
        B = entries.where((entries.i < self._n) & (entries.j >= self._n))
        entry, vector, weights = nonzeros(self._sets.null_vectors[self._sets.places(B.part, B.i)])
        start = self._blocks.target.dimension - self._equation_count
        index = start + vector * len(self._border) + B.j[entry] - self._n
        # An entry of B stands twice in the symmetric block.
        return _summed(B.owner[entry], index, 2 * weights * B.values[entry])

    def lift(self, triple: Triple) -> Triple:
        """The parts' multipliers agree on the border V and the corner W, and are completed.

        The least psd matrix with these has V W⁺ V' in the shaft. What each part had beyond that
        goes to the multipliers of its variables' bounds.
        """
        source, weight = self.source, constant_weight(triple)
        V, W = self._border_multiplier(triple), self._corner_multiplier(triple)
        inverse = np.linalg.pinv(np.nan_to_num(W), hermitian=True)
        x, z = self._blocks.restored(triple.x), self._blocks.restored(triple.z)
        y = triple.y[: source.m]
        here = slice(*source.space.starts[self._block : self._block + 2])
        x[here] = packed(np.block([[V @ inverse @ V.T, V], [V.T, W]]))
        z[here] = (weight * source.c - y @ source.A)[here]
        self._bounds.absorb(weight * source.b - source.A @ x, x)
        return Triple(x, y, z, triple.claim)

    def _border_multiplier(self, triple: Triple) -> Array:
        """Return V. A part's copy is its block's border plus a combination of its null vectors."""
        sets, kept = self._sets, self._sets.is_kept
        coefficients = triple.x[len(triple.x) - self._equation_count :]
        copies = sets.null_vectors @ coefficients.reshape(-1, len(self._border))
        index = self._blocks.index(sets.part[kept, None], sets.row[kept, None], self._border)
        copies[kept] += triple.x[index] / ROOT2
        return copies[sets.first_places()]

    def _corner_multiplier(self, triple: Triple) -> Array:
        """Return the first part's W, shifted by more than the parts disagree on it."""
        identity = np.eye(len(self._border))
        index = self._blocks.index(np.zeros(1, dtype=int), self._border[:, None], self._border)
        W = triple.x[index] / np.where(identity, 1, ROOT2)
        residuals = constant_weight(triple) * self.problem.b - self.problem.A @ triple.x
        disagreement = np.abs(residuals[self.source.m :]).max(initial=0)
        return W + CORNER_SHIFT_MARGIN * disagreement * identity


def _summed(owner: Array, index: Array, values: Array) -> Nonzeros:
    """Add up the entries at each place, and drop those that cancel, as for a balanced load."""
    owner, index, which = distinct_pairs(owner, index)
    sums = np.bincount(which, values)
    stays = np.abs(sums) > BALANCED_LOAD_RESIDUE * np.bincount(which, np.abs(values))
    return owner[stays], index[stays], sums[stays]
