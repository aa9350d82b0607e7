"""One reduction step, and the public `Reduction`, which is a chain of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from symred._display import Table, Tabular
from symred._linalg import Array
from symred.errors import InputError
from symred.groups import Group
from symred.sdp._cones import nonzeros
from symred.sdp._problem import Problem
from symred.sdp._rows import row_basis
from symred.sdp._solution import POINT, Solution, Triple, checked

#: In a computed row of data, entries below this share of the row's source are rounding errors.
NOISE = 2e-14
#: A whole row below this share of its source has vanished, and one this near to others is implied.
#: Computed bases and the data's own noise leave errors up to a tenth of it.
VANISHED = 3e-8


class Step:
    """A smaller `problem` with the same optimum as `source`. Subclasses hold the way back."""

    name: str
    source: Problem
    problem: Problem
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


@dataclass(frozen=True, repr=False, eq=False)
class Reduction(Tabular):
    """A smaller problem with the same optimum, and the way back. Print it for each step's sizes."""

    _source: Problem = field(repr=False)
    _steps: tuple[Step, ...] = field(repr=False)

    @property
    def problem(self) -> Problem:
        """The reduced problem. Its status and objective mean what the original's do."""
        return self._steps[-1].problem if self._steps else self._source

    @property
    def dimension(self) -> int:
        """The dimension of the subspace that is kept."""
        return self._steps[-1].dimension if self._steps else self._source.dimension

    @property
    def ranks(self) -> list[int]:
        """The ranks of that subspace's simple cones.

        They differ from `problem.ranks` where a complex or quaternion block stands in its real
        form, and where the cones were kept.
        """
        return self._steps[-1].ranks if self._steps else self._source.ranks

    @property
    def steps(self) -> tuple[str, ...]:
        """The names of the steps taken."""
        return tuple(step.name for step in self._steps)

    @property
    def group(self) -> Group | None:
        """The group that was given or detected, if one was used."""
        return next((step.group for step in self._steps if step.group), None)

    def lift(self, solution: Solution) -> Solution:
        """Return a solution or certificate of the reduced problem as one of the original.

        Its errors and status are measured anew, on the original.
        """
        if not isinstance(solution, Solution) or (solution._problem.cones, len(solution.y)) != (
            self.problem.cones,
            self.problem.m,
        ):
            raise InputError("solution must be what solve() returned for reduction.problem")
        self._source._space.require_points()
        triple = solution._triple
        with np.errstate(all="ignore"):
            for step in reversed(self._steps):
                triple = step.lift(triple)
        return checked(self._source, triple, solution._tol, solution.iterations, solution.message)

    def _headline(self) -> str:
        return (
            f"Reduction from dimension {self._source.dimension:,} to {self.dimension:,}, "
            f"and from m = {self._source.m:,} to {self.problem.m:,}"
        )

    def _describe(self) -> Sequence[str | Table]:
        stages = [("original", self._source.dimension, self._source)]
        stages += [(step.name, step.dimension, step.problem) for step in self._steps]
        rows = [
            (name, f"{dimension:,}", f"{p.m:,}", f"{p._data.nnz:,}", p._space.summary())
            for name, dimension, p in stages
        ]
        return [
            self._headline(),
            Table([("step", "dimension", "m", "nonzeros", "cones"), *rows], "<>>><"),
        ]
