"""Decide where to take each irrep from, and bring it to a standard form."""

from collections.abc import Iterator

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.linalg import adjoint, dense, gaussian
from symred._core.randomness import stream
from symred._core.real_forms import quaternion_basis, real_basis
from symred.characters import eigenvalue_counts, irrep_counts, real_labels, table_of
from symred.errors import NumericalError
from symred.groups import Action, FiniteGroup
from symred.representations._g_module import GModule
from symred.representations._irrep_extraction import TensorAction, extract
from symred.representations._reynolds import average

#: Each new irrep is multiplied by this many of the cheapest ones, in the search for the others.
PARTNERS = 16
#: Up to this degree, one small null space gives the invariant form faster than a mean does.
NULL_SPACE_DEGREE = 5
#: How far a trace may be from the character. A wrong irrep is off by order 1.
TRACE_ERROR = 1e-8

#: An orbit type of the group's own action, or a pair of irreps to multiply.
Source = Action | tuple[int, int]


def unitary_irrep(group: FiniteGroup, row: int) -> Action:
    """Return the irrep of a row of the table: real, or in quaternion form, where it can be."""
    if "irreps" not in group.cache:
        group.cache["irreps"] = _Builder(group)
    return group.cache["irreps"].irrep(row)


class _Builder:
    """Builds irreps on demand. Each occurs in a tensor power of a faithful action (Burnside)."""

    def __init__(self, group: FiniteGroup) -> None:
        self.group, self.table = group, table_of(group)
        self.chain, self.classes = group.chain, group.classes
        self.degrees = self.table.degrees
        self.built: dict[int, Action] = {}
        self.cosets: dict[int, list[tuple[Array, Array]]] = {}
        self.sources: dict[int, tuple[Source, int]] = {}
        self.given = self.chain.elements_of(self.chain.alphabet.given)
        self.given_classes = self.classes.index(self.given)

    def irrep(self, row: int) -> Action:
        if row not in self.built:
            matrices = self._matrices(row)
            traces = np.array([matrix.trace() for matrix in matrices])
            error = np.abs(traces - self.table.values[row, self.given_classes]).max(initial=0.0)
            if error > TRACE_ERROR:
                label = self.table.labels[row]
                raise NumericalError(f"irrep {label} misses its character by {error:.1e}")
            self.built[row] = Action(self.chain, matrices, int(self.degrees[row]))
        return self.built[row]

    def _matrices(self, row: int) -> list[Matrix]:
        values, indicator = self.table.values[row], self.table.indicators[row]
        if self.degrees[row] == 1:
            return list((values.real if indicator else values)[self.given_classes, None, None])
        if row not in real_labels(self.table):
            return [matrix.conj() for matrix in self.irrep(row - 1).generators]
        if len(cyclic := self._inducing_classes(row)):
            found = self._induced(row, int(cyclic[0]))
        else:
            source, copies = self._source(row)
            ambient = (
                source if isinstance(source, Action) else TensorAction(*map(self.irrep, source))
            )
            rng = stream("irrep", row)
            found = extract(ambient, values[self.classes.by_rank], copies, indicator == 1, rng)
        matrices = [dense(matrix) for matrix in found.generators]
        if indicator == 0 or (indicator == 1 and not found.is_complex):
            return list(matrices)
        basis = (real_basis if indicator == 1 else quaternion_basis)(_conjugation(found))
        matrices = [adjoint(basis) @ matrix @ basis for matrix in matrices]
        return [matrix.real.copy() if indicator == 1 else matrix for matrix in matrices]

    def _inducing_classes(self, row: int) -> Array:
        """Return the classes whose cyclic group has the irrep's degree as its index."""
        return np.flatnonzero(self.classes.orders * self.degrees[row] == self.chain.order)

    def _induced(self, row: int, j: int) -> Action:
        """Induce an eigenvalue of class j. By Frobenius reciprocity, that is the irrep itself."""
        degree, order = int(self.degrees[row]), int(self.classes.orders[j])
        if j not in self.cosets:
            self.cosets[j] = self._coset_moves(j, degree, order)
        turn = np.argmax(eigenvalue_counts(self.table.values[row, self.classes.powers(j)]))
        matrices = np.zeros((len(self.cosets[j]), degree, degree), dtype=complex)
        for matrix, (targets, exponents) in zip(matrices, self.cosets[j], strict=True):
            matrix[targets, np.arange(degree)] = np.exp(
                2j * np.pi * (turn * exponents % order) / order
            )
        return Action(self.chain, list(matrices), degree)

    def _coset_moves(self, j: int, index: int, order: int) -> list[tuple[Array, Array]]:
        """For each generator s, return the k and t with `s x[i] = x[k] c^t`; c is in class j."""
        chain, leaders = self.chain, []
        powers, place = chain.powers(self.classes.elements[:, j], order), np.full(chain.order, -1)
        for i in range(index):
            leaders.append(chain.unrank(np.argmin(place, keepdims=True)))
            place[chain.rank(chain.multiply(leaders[-1], powers))] = i * order + np.arange(order)
        moved = (chain.multiply(s[:, None], np.hstack(leaders)) for s in self.given.T)
        return [np.divmod(place[chain.rank(products)], order) for products in moved]

    def _source(self, row: int) -> tuple[Source, int]:
        if not self.sources:
            self.sources = dict(self._cheapest_sources())
        return self.sources[row]

    def _cheapest_sources(self) -> Iterator[tuple[int, tuple[Source, int]]]:
        """Run Dijkstra's search on the characters, with the work of extraction as the distance."""
        values, degrees = self.table.values, self.degrees
        cost, settled = np.where(degrees == 1, 0.0, np.inf), degrees == 1
        best: dict[int, tuple[Source, int]] = {}

        def offer(sources: list[Source], characters: Array, before: Array) -> None:
            counts, sizes = irrep_counts(self.table, characters), characters[:, :1].real
            ranks = degrees * np.minimum(counts, degrees)
            work = before[:, None] + sizes * (self.chain.order + 30.0 * ranks**2)
            work[counts == 0] = np.inf
            for row in np.flatnonzero(~settled & (work.min(axis=0) < cost)).tolist():
                k = int(np.argmin(work[:, row]))
                cost[row], best[row] = work[k, row], (sources[k], int(counts[k, row]))

        def offer_products(row: int, others: list[int]) -> None:
            offer(
                [(row, k) for k in others], values[row] * values[others], cost[row] + cost[others]
            )

        natural = GModule.natural(self.group).unitary_form[0]
        actions: list[Source] = [action for _, action in natural.orbit_types]
        offer(actions, natural.local_characters, np.zeros(len(actions)))
        linear = np.flatnonzero(settled)[:PARTNERS].tolist()
        order: list[int] = []
        while not settled.all():
            if np.isinf(cost[~settled]).all():
                for row in order:
                    offer_products(row, np.flatnonzero(settled).tolist())
            row = int(np.argmin(np.where(settled, np.inf, cost)))
            settled[row] = True
            yield row, best[row]
            offer_products(row, [row, *linear, *order[:PARTNERS]])
            order.append(row)


def _conjugation(irrep: Action) -> Array:
    """Return a unitary B with `T(g) B = B conj(T(g))`, for an irrep with a real character."""
    d, matrices = irrep.dimension, [dense(matrix) for matrix in irrep.generators]
    if d <= NULL_SPACE_DEGREE:
        squares = np.einsum("sij,skl->sikjl", matrices, matrices).reshape(-1, d * d, d * d)
        equations = (squares - np.eye(d * d)).reshape(-1, d * d)
        form = np.linalg.svd(equations, full_matrices=False)[2][-1].conj().reshape(d, d)
    else:
        conjugate = Action(irrep.chain, [matrix.conj() for matrix in matrices], d)
        form = average(irrep, conjugate, gaussian(stream("invariant form"), (d, d), True))
    return form * (d**0.5 / np.linalg.norm(form))
