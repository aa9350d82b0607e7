"""The simple components of matrices that are direct sums, found one summand at a time.

A summand is a part of the sparsity graph, or a block that a group has already split off. Each is
decomposed by itself. Equivalent irreducible blocks of different summands then form one component.
"""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

from symred._core.aliases import Matrix, Rng
from symred._core.randomness import random_integers, stream
from symred._core.real_forms import WIDTHS
from symred._output.progress import mapped
from symred.decomposition.numeric._equivalent_blocks import BlockMatcher, Occurrence
from symred.decomposition.numeric._finest_structure import Structure, finest_structure
from symred.decomposition.numeric._hermitian_parts import HermitianPart, hermitian_parts

_KINDS = {width: kind for kind, width in WIDTHS.items()}


@dataclass
class SimpleComponent:
    """A simple component: one irreducible block, and its occurrences in the summands."""

    size: int
    kind: str
    occurrences: list[Occurrence]

    def repeats_by_summand(self) -> dict[int, int]:
        """Return how often the block repeats in each summand that contains it."""
        counts: dict[int, int] = defaultdict(int)
        for summand, columns in self.occurrences:
            counts[summand] += columns.shape[1]
        return dict(counts)


class SimpleComponents(NamedTuple):
    """All the simple components, with the strongest coupling dropped and the weakest kept."""

    components: list[SimpleComponent]
    dropped: float
    kept: float


class _Job(NamedTuple):
    """The decomposition of one summand, in a form that can be sent to another process."""

    parts: list[HermitianPart]
    is_complex: bool
    tol: float
    seed: int

    def run(self) -> Structure:
        rng = stream("one source", self.seed)
        return finest_structure(self.parts, self.is_complex, self.tol, rng)


def simple_components(
    summands: Sequence[Sequence[Matrix]],
    is_complex: bool,
    tol: float,
    rng: Rng,
    executor: Executor | None = None,
) -> SimpleComponents:
    """Decompose the matrices `A_p = ⊕_k summands[k][p]` together. Each has norm at most 1."""
    # With a seed each, the result does not depend on the order in which an executor takes them.
    seeds = random_integers(rng, len(summands)).tolist()
    jobs = [
        _Job(hermitian_parts(matrices, is_complex), is_complex, tol, seed)
        for matrices, seed in zip(summands, seeds, strict=True)
    ]
    structures = mapped(_Job.run, jobs, "Decomposing blocks", executor)
    return _joined(structures, BlockMatcher([job.parts for job in jobs], is_complex, tol, rng))


def _joined(structures: Sequence[Structure], matcher: BlockMatcher) -> SimpleComponents:
    """Make one component of each class of equivalent blocks in the summands."""
    components = [
        SimpleComponent(size, "complex" if matcher.is_complex else _KINDS[width], members)
        for (size, width), occurrences in _by_size_and_width(structures).items()
        for members in matcher.equivalence_classes(occurrences, size, width)
    ]
    dropped = max(structure.dropped for structure in structures) + matcher.dropped
    kept = min(matcher.kept, *(structure.kept for structure in structures))
    return SimpleComponents(components, dropped, kept)


def _by_size_and_width(structures: Sequence[Structure]) -> dict[tuple[int, int], list[Occurrence]]:
    """Group the summands' irreducible blocks. Only those of one group can be equivalent."""
    groups: dict[tuple[int, int], list[Occurrence]] = defaultdict(list)
    for summand, structure in enumerate(structures):
        for component, columns in zip(structure.components, structure.columns, strict=True):
            groups[component.size, component.width].append((summand, columns))
    return groups
