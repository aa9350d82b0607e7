"""Set the reductions of one problem side by side."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symred._core.inputs import members, one_of
from symred._output.display import Table, Tabular
from symred.errors import LimitError, MissingExtraError, NumericalError
from symred.sdp._cones import tally
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import Problem, conic_form
from symred.sdp._solve import solved
from symred.sdp.reductions import METHODS, reduce, require_used_rows, route_of, solve_seconds
from symred.sdp.solver import Settings

_ORDER = (
    "none",
    "group",
    "algebra",
    "coordinate",
    "partition",
    "zero-one",
    "jordan",
    "chordal",
    "auto",
)


@dataclass(frozen=True)
class MethodResult:
    """One method's sizes and times. What was not reached is None, and `status` says why."""

    method: str
    status: str
    dimension: int | None = None
    ranks: list[int] | None = None
    m: int | None = None
    reduce_seconds: float | None = None
    solve_seconds: float | None = None
    objective: float | None = None


@dataclass(frozen=True, repr=False)
class MethodComparison(Tabular):
    """The result of `sdp.compare`. `results` has a `MethodResult` for each method's name."""

    results: dict[str, MethodResult]

    def _describe(self) -> Sequence[str | Table]:
        def shown(value: Any, form: str) -> str:
            return "" if value is None else format(value, form)

        rows: list[Sequence[object]] = [
            ("method", "dimension", "m", "reduce, s", "solve, s", "objective", "status", "ranks")
        ]
        notes = []
        for r in self.results.values():
            status, _, reason = r.status.partition(": ")
            notes += [f"{r.method}: {reason}"] * bool(reason)
            times = (shown(t, ".2f") for t in (r.reduce_seconds, r.solve_seconds))
            sizes = (shown(r.dimension, ","), shown(r.m, ","))
            ranks = tally(r.ranks or [], most=5)
            rows.append((r.method, *sizes, *times, shown(r.objective, ".7g"), status, ranks))
        headline = f"Comparison of {len(self.results)} reductions"
        return [headline, Table(rows, "<>>>>><"), *(["\n".join(notes)] if notes else [])]


def compare(
    problem: Problem,
    group: Any = None,
    *,
    methods: Sequence[str] | None = None,
    time_limit: float | None = 10.0,
    seed: int = 0,
) -> MethodComparison:
    """Reduce and solve a problem by each method, and tabulate dimension, ranks, equations and time.

    Parameters
    ----------
    group
        Used by "group" and "auto". Without it "group" detects one, if igraph is installed.
    methods
        The methods to run; by default all.
    time_limit
        Seconds for each solve. One that is estimated to take longer is not begun.
    """
    form, results = conic_form(problem), {}
    Settings.of(None, 0, time_limit, "auto", False)
    require_used_rows(form)
    chosen = list(_ORDER)
    if methods is not None:
        chosen = [one_of(m, "methods", METHODS) for m in members(methods, "methods")]
    for method in chosen:
        try:
            own = group if method in ("group", "auto") else None
            results[method] = _result(form, method, own, time_limit, seed)
        except (LimitError, MissingExtraError, NumericalError) as error:
            results[method] = MethodResult(method, f"skipped: {error}")
    return MethodComparison(results)


def _result(
    problem: ConicForm, method: str, group: Any, limit: float | None, seed: int
) -> MethodResult:
    start = time.perf_counter()
    route = route_of(reduce(Problem(problem), method=method, group=group, seed=seed))
    middle = time.perf_counter()
    sizes = (route.dimension, sorted(route.ranks, reverse=True), route.problem.m, middle - start)
    if limit is not None and solve_seconds(route.problem) > limit:
        return MethodResult(method, "too slow", *sizes)
    solution = solved(route, Settings.of(None, Settings.max_iterations, limit, "auto", False))
    return MethodResult(
        method, solution.status, *sizes, time.perf_counter() - middle, solution.objective
    )
