"""Decompose independent diagonal blocks, and join the equivalent pieces of different ones."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from symred._core.aliases import Array, Matrix, Rng
from symred._core.clustering import runs
from symred._core.linalg import adjoint, nearest_unitary
from symred._core.randomness import stream
from symred._core.real_forms import WIDTHS
from symred._output.progress import mapped
from symred.decomposition.numeric._finest_structure import Structure, finest, hermitian_parts
from symred.decomposition.numeric._trial_basis import Cell

_KINDS = {width: kind for kind, width in WIDTHS.items()}


@dataclass
class Piece:
    """One irreducible block, with its basis vectors [row, repeat, column] in each source."""

    size: int
    kind: str
    members: list[tuple[int, Array]] = field(default_factory=list)

    def copies(self) -> dict[int, int]:
        """Return how often the piece occurs in each source."""
        counts: dict[int, int] = defaultdict(int)
        for source, columns in self.members:
            counts[source] += columns.shape[1]
        return dict(counts)


@dataclass(frozen=True)
class Pieces:
    """The finest blocks of all the sources, with the margins of the decision."""

    pieces: list[Piece]
    dropped: float
    kept: float


@dataclass(frozen=True)
class _Source:
    matrices: list[Matrix]
    signs: list[int]
    is_complex: bool
    tol: float
    seed: int

    def structure(self) -> Structure:
        rng = stream("one source", self.seed)
        return finest(self.matrices, self.signs, self.is_complex, self.tol, rng)


def find_pieces(
    sources: Sequence[Sequence[Matrix]],
    is_complex: bool,
    tol: float,
    rng: Rng,
    executor: Executor | None = None,
) -> Pieces:
    """Decompose `⊕ sources[k][p]`, for all p at once. Each sum has norm at most 1."""
    jobs = []
    for matrices, seed in zip(
        sources, rng.integers(2**62, size=len(sources)).tolist(), strict=True
    ):
        parts = [part for matrix in matrices for part in hermitian_parts(matrix, is_complex)]
        jobs.append(_Source([m for m, _ in parts], [s for _, s in parts], is_complex, tol, seed))
    structures = mapped(_Source.structure, jobs, "Decomposing blocks", executor)

    alike: dict[tuple[int, int], list[tuple[int, Array]]] = defaultdict(list)
    for k, structure in enumerate(structures):
        for cell, columns in zip(structure.cells, structure.columns, strict=True):
            alike[cell.size, cell.width].append((k, columns))
    joiner = _Joiner(jobs, rng)
    pieces = [
        Piece(size, "complex" if is_complex else _KINDS[width], members)
        for (size, width), candidates in alike.items()
        for members in joiner.join(candidates, Cell(size, width, 2))
    ]
    dropped = max(structure.dropped for structure in structures) + joiner.dropped
    return Pieces(pieces, dropped, min(joiner.kept, *(s.kept for s in structures)))


class _Joiner:
    """Sorts irreducible blocks of one size and kind into classes of equivalent ones."""

    def __init__(self, sources: list[_Source], rng: Rng) -> None:
        self.sources, self.rng, self.tol = sources, rng, sources[0].tol
        self.dropped, self.kept = 0.0, np.inf

    def join(
        self, candidates: list[tuple[int, Array]], twice: Cell
    ) -> list[list[tuple[int, Array]]]:
        if len({source for source, _ in candidates}) == 1:
            return [[candidate] for candidate in candidates]
        blocks = np.array([self._compressed(*candidate) for candidate in candidates])
        # Equivalent blocks share the singular values of every combination; its weights sum to 1.
        weights = self.rng.uniform(1, 2, len(blocks[0]))
        mixed = np.einsum("p,kpij->kij", weights / weights.sum(), blocks)
        marks = np.linalg.svd(mixed + 2 * np.eye(blocks.shape[2]), compute_uv=False)
        order = np.argsort(marks[:, 0])
        classes: list[list[tuple[int, Array]]] = []
        for run in runs(marks[order, 0], 4 * self.tol):
            leaders: dict[int, list[tuple[int, Array]]] = {}
            for k in np.sort(order[run]).tolist():
                source, columns = candidates[k]
                for leader, members in leaders.items():
                    near = np.abs(marks[k] - marks[leader]).max() <= 4 * self.tol
                    if near and (turn := self._turn(blocks[leader], blocks[k], twice)) is not None:
                        members.append((source, columns @ turn))
                        break
                else:
                    leaders[k] = [candidates[k]]
            classes += leaders.values()
        self._note_margin(blocks[order], np.array([candidates[k][0] for k in order]))
        return classes

    def _note_margin(self, blocks: Array, sources: Array) -> None:
        """Record how near neighbouring blocks of different sources came to being joined."""
        spectra = np.linalg.svd(blocks + 2 * np.eye(blocks.shape[2]), compute_uv=False)
        gaps = np.abs(np.diff(spectra, axis=0)).max(axis=(1, 2))
        apart = (np.diff(sources) != 0) & (gaps > max(self.tol, 2 * self.dropped))
        self.kept = min(self.kept, float(gaps[apart].min(initial=np.inf)))

    def _compressed(self, source: int, columns: Array) -> list[Array]:
        first = columns[:, 0]
        return [adjoint(first) @ (matrix @ first) for matrix in self.sources[source].matrices]

    def _turn(self, leader: Array, other: Array, twice: Cell) -> Array | None:
        """Return a unitary W with `W* other W = leader`, if the direct sum shows there is one."""
        b, source = leader.shape[1], self.sources[0]
        turn = np.ones((1, 1))
        if b > 1:
            both = np.zeros((len(leader), 2 * b, 2 * b), dtype=np.result_type(leader, other))
            both[:, :b, :b], both[:, b:, b:] = leader, other
            found = finest(list(both), source.signs, source.is_complex, self.tol, self.rng)
            if found.cells != [twice]:
                return None
            # Either half of a copy's basis is a multiple of a unitary intertwiner.
            halves = found.columns[0].reshape(2, b, 2, b).transpose(0, 2, 1, 3)
            top, bottom = (max(half, key=np.linalg.norm) for half in halves)
            turn = nearest_unitary(bottom) @ adjoint(nearest_unitary(top))
        distance = float(
            np.linalg.norm(adjoint(turn) @ other @ turn - leader, 2, axis=(1, 2)).max()
        )
        if b == 1 and distance > self.tol:
            return None
        self.dropped = max(self.dropped, distance)
        return turn
