"""One reduction step, and a route, which is a chain of them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symred._core import limits
from symred._core.aliases import Array
from symred._core.sparse_arrays import nonzeros
from symred.groups import Group
from symred.sdp._conic_form import ConicForm
from symred.sdp._dependent_rows import row_basis
from symred.sdp._solution import POINT, Solution, Triple, transferred

#: In a computed row of data, entries below this share of the row's source are rounding errors.
NOISE = 2e-14
#: A whole row below this share of its source has vanished, and one this near to others is implied.
#: Computed bases and the data's own noise leave errors up to a tenth of it.
VANISHED = 3e-8


class Step:
    """A smaller `problem` with the same optimum as `source`. Subclasses hold the way back."""

    name: str
    source: ConicForm
    problem: ConicForm
    group: Group | None = None

    @property
    def dimension(self) -> int:
        """The dimension of the subspace that is kept."""
        return self.problem.dimension

    @property
    def ranks(self) -> list[int]:
        return self.problem.ranks

    def lift(self, triple: Triple) -> Triple:
        """Return the source's point or ray for one of the smaller problem."""
        raise NotImplementedError


def constant(triple: Triple) -> float:
    """Return the weight of b and C in a triple's equations: 1 for a point, and 0 for a ray."""
    return float(triple.claim == POINT)


def cleaned(
    rows: sparse.csr_array, sizes: Array, noise: float = NOISE, vanished: Array | float = VANISHED
) -> sparse.csr_array:
    """Drop the rounding errors from rows that were computed from rows of the given norms."""
    owner, _, values = nonzeros(rows)
    lengths = np.sqrt(np.bincount(owner, (values / sizes[owner]) ** 2, len(sizes)))
    result = rows.copy()
    result.data[(np.abs(values) <= noise * sizes[owner]) | (lengths <= vanished)[owner]] = 0
    result.eliminate_zeros()
    return result


def needed_rows(rows: sparse.csr_array, b: Array, b_size: float, tol: float) -> Array:
    """Return equations that imply the rest. If they conflict, enough of them to show that."""
    basis = row_basis(rows, tol)
    conflict = basis.conflict(b, error=tol * b_size)
    return basis.kept if conflict is None else np.union1d(basis.kept, np.flatnonzero(conflict))


@dataclass(frozen=True, eq=False)
class Route:
    """A chain of steps from a problem to a smaller one. `Reduction` is its public face."""

    source: ConicForm
    steps: tuple[Step, ...]

    @property
    def problem(self) -> ConicForm:
        return self.steps[-1].problem if self.steps else self.source

    @property
    def dimension(self) -> int:
        return self.steps[-1].dimension if self.steps else self.source.dimension

    @property
    def ranks(self) -> list[int]:
        return self.steps[-1].ranks if self.steps else self.source.ranks

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(step.name for step in self.steps)

    def lift(self, solution: Solution, tol: float | None = None) -> Solution:
        """Undo the steps, and measure the result on the source."""
        self.source.space.require_points()
        return transferred(solution, self.source, self._lifted, tol)

    def _lifted(self, triple: Triple) -> Triple:
        for step in reversed(self.steps):
            triple = step.lift(triple)
        return triple


def require_entries(count: int) -> None:
    """Refuse reduced data that have become too dense."""
    limits.require(
        count,
        limits.ENTRIES // 4,
        "the reduced data have {} or more nonzeros",
        'use keep_cones=True, or method="auto"',
    )
