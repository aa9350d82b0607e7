from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import constructions
from symred import InputError, models, sdp
from symred.sdp._problem import conic_form
from symred.sdp._solution import Triple
from symred.sdp.reductions._reduction import Reduction, route_of
from symred.sdp.reductions._step import Route
from symred.sdp.reductions.presolve._dualisation import Swap
from symred.sdp.reductions.subspace._reformulation import Restriction
from tests.sdp.reductions.symmetric import (
    in_other_units,
    invariant_problem,
    planted_algebra,
    smallest_admissible_dimension,
)
from tests.sdp.reductions.test_symmetry import assert_keeps_optimum, groups, lifted, spreads
from tests.sdp.solver.test_solver import QUICK, forms
from tests.sdp.support import Planted, assert_proven, assert_reaches, instance, theta_of_cycle
from tests.support import close, reference, seeds

SUBSPACES = {"jordan": "S_opt", "zero-one": "S_01", "coordinate": "S_coord", "algebra": "S_data"}
methods = st.sampled_from(["jordan", "zero-one", "partition", "coordinate", "auto"])


def counted(ranks):
    return [list(pair) for pair in sorted(Counter(ranks).items(), reverse=True)]


@pytest.mark.parametrize("method", SUBSPACES)
@pytest.mark.parametrize(
    "name",
    ["hamming_7_5_6", "hamming_8_3_4", "copo14", "ThetaPrimeER23_red", "ThetaPrimeER31_red"],
)
def test_the_papers_dimensions_and_ranks(name, method):
    problem, record = instance(name)
    reduction, key = sdp.reduce(problem, method=method), SUBSPACES[method]
    assert (problem.dimension, reduction.dimension) == tuple(
        map(record["paper_dims"].get, ["S_full", key])
    )
    if ranks := (record["paper_ranks"] or {}).get(key):
        assert counted(reduction.problem.ranks) == ranks


@pytest.mark.parametrize(
    ("length", "distances", "dimension", "theta"),
    [(7, [5, 6], 5, 128 / 3), (9, [5, 6], 6, 256 / 3), (9, [8], 6, 224)],
)
def test_hamming_graphs_become_linear_programs(length, distances, dimension, theta):
    problem = models.lovasz_theta(constructions.hamming_graph(length, distances))
    reduction, solution = lifted(problem, method="jordan")
    assert (reduction.problem.ranks, solution.status) == ([1] * dimension, "optimal")
    assert solution.objective == pytest.approx(theta, 1e-7)


@pytest.mark.parametrize("keep_cones", [False, True])
@pytest.mark.parametrize(
    ("power", "before", "after", "dimension"), [(1, 37, 14, 43), (2, 2026, 167, 545)]
)
def test_the_cp_rank_problems(power, before, after, dimension, keep_cones):
    problem = constructions.cp_rank(power)
    reduction, solution = lifted(problem, method="zero-one", keep_cones=keep_cones)
    assert (problem.m, reduction.problem.m, reduction.dimension) == (before, after, dimension)
    assert solution.objective == pytest.approx(3**power, 1e-6)
    if keep_cones:
        assert reduction.problem.cones == problem.cones
        assert conic_form(reduction.problem).data.nnz == conic_form(problem).data.nnz


@pytest.mark.parametrize("method", ["zero-one", "jordan"])
@pytest.mark.parametrize(("name", "m"), [("cprank_1", 14), ("cprank_2", 167)])
def test_the_cp_rank_files_lose_their_free_variables(name, m, method):
    problem, record = instance(name)
    reduction, solution = lifted(problem, method=method)
    assert (reduction.problem.m, counted(reduction.problem.ranks)) == (
        m,
        record["paper_ranks"]["S_01"],
    )
    assert_reaches(solution, record)


def test_example_2_1_has_a_subspace_without_the_identity():
    example = reference("jordan_examples")["example_2_1"]
    problem = sdp.Problem.standard(example["C"], example["A"], example["b"])
    reduction, solution = lifted(problem, method="jordan")
    assert (reduction.dimension, reduction.problem.ranks) == (3, [1, 1, 1])
    close(solution.X[0], example["X"], 1e-6)
    assert (
        sdp.reduce(problem, method="coordinate").problem.ranks == example["printed_subspace_ranks"]
    )


def test_example_2_2_is_a_second_order_cone():
    E1, E2, T1, T2 = np.array(reference("jordan_examples")["example_2_2"]["basis"])
    problem = sdp.Problem.standard(E1 + 3 * E2 + T2, [2 * E1 + E2, T1 + E1], [6, 1])
    reduction, solution = lifted(problem, method="jordan")
    assert reduction.problem.cones == (sdp.Cone("second_order", 4),)
    assert_proven(problem, solution)


ideals = st.one_of(
    st.tuples(st.integers(4, 8), st.just("spin"), st.integers(1, 2)),
    st.tuples(
        st.integers(1, 3), st.sampled_from(["real", "complex", "quaternion"]), st.integers(1, 2)
    ),
)


@given(st.lists(ideals, min_size=1, max_size=3), seeds, st.booleans(), spreads)
def test_planted_ideals_and_spin_factors_are_recovered(planted, seed, keep_cones, spread):
    """If the equations leave L little room, S_opt is smaller than the planted algebra."""
    problem = planted_algebra(rng := np.random.default_rng(seed), planted)
    expected = smallest_admissible_dimension(problem)
    problem = in_other_units(problem, rng, spread)
    reduction, solution = lifted(problem, method="jordan", keep_cones=keep_cones)
    assert_proven(problem, solution)
    if reduction.dimension == problem.dimension > expected:
        # Ill-conditioned generators used up the budget, which another draw must not repeat.
        reduction = sdp.reduce(problem, method="jordan", keep_cones=keep_cones, seed=1)
    assert reduction.dimension == expected
    widths = {"real": 1, "complex": 2, "quaternion": 4}
    dimensions = [s if k == "spin" else s + widths[k] * s * (s - 1) // 2 for s, k, _ in planted]
    if expected < sum(dimensions):
        return
    assert reduction.ranks == sorted((2 if k == "spin" else s for s, k, _ in planted), reverse=True)
    cones = [c.size for c in reduction.problem.cones if c.kind == "second_order"]
    assert keep_cones or not Counter(s for s, k, _ in planted if k == "spin") - Counter(cones)


def test_a_second_order_cone_and_its_matrix_form_are_one_ideal():
    rng = np.random.default_rng(0)

    def both(t, u, v):
        return [np.array([[t + u, v], [v, t - u]]), np.array([t, u, v, 0])]

    A = [both(*row) for row in [(1, 0, 0), rng.normal(size=3)]]
    problem = sdp.Problem.standard(
        both(*rng.normal(size=3)), A, [3, 0.1], cones=["psd", "second_order"]
    )
    reduction, solution = lifted(problem, method="jordan")
    assert reduction.problem.cones == (sdp.Cone("second_order", 3),)
    assert_proven(problem, solution)


@given(seeds, methods, forms, st.booleans(), spreads)
def test_any_problem_keeps_its_optimum(seed, method, form, keep_cones, spread):
    planted = Planted(seed)
    assert_keeps_optimum(planted, form, spread, method=method, keep_cones=keep_cones)


@given(groups, seeds, methods, st.booleans(), st.booleans(), spreads)
def test_symmetric_problems_keep_their_optimum_or_certificate(
    generators, seed, method, feasible, keep_cones, spread
):
    rng = np.random.default_rng(seed)
    problem = in_other_units(invariant_problem(generators, rng, feasible=feasible)[0], rng, spread)
    reduction, solution = lifted(problem, method=method, keep_cones=keep_cones)
    assert solution.status == ("optimal" if feasible else "primal_infeasible")
    assert_proven(problem, solution)
    if feasible and method not in ("coordinate", "auto"):
        assert reduction.dimension < problem.dimension / 2


@settings(max_examples=15)
@given(groups, seeds, st.booleans())
def test_s_opt_lies_in_every_other_subspace_and_its_ranks_are_majorised(generators, seed, hide):
    problem, _ = invariant_problem(generators, rng := np.random.default_rng(seed), hide=hide)
    smallest = sdp.reduce(problem, method="jordan")
    step = route_of(smallest).steps[-1]
    point = step.embedding.sample(rng)
    assert smallest.dimension < problem.dimension / 2
    for method in ("zero-one", "partition", "coordinate", "algebra", "group"):
        other = sdp.reduce(sdp.Problem(step.source), method=method)
        last = route_of(other).steps[-1]
        close(
            (last.fixed.whole if method == "group" else last.embedding).projected(point),
            point,
            1e-7,
        )
        sums = (
            np.cumsum([*r.ranks, *[0] * problem.dimension])[: problem.dimension]
            for r in (smallest, other)
        )
        assert np.less_equal(*sums).all()


def test_a_linear_program_reduces_like_colour_refinement():
    """Covering the edges of a triangle and a pentagon costs 1/2 a vertex, and no group shows it."""
    edges = [(0, 1), (1, 2), (2, 0), *((3 + k, 3 + (k + 1) % 5) for k in range(5))]
    rows = np.hstack([np.eye(8)[list(zip(*edges, strict=True)), :].sum(axis=0), -np.eye(8)])
    problem = sdp.Problem.standard(
        np.repeat([1, 0], 8), rows * (1 + 1e-15 * np.arange(16)), np.ones(8)
    )
    for method in ("partition", "zero-one", "jordan"):
        reduction, solution = lifted(problem, method=method)
        assert (reduction.dimension, reduction.problem.m) == (2, 1)
        assert solution.objective == pytest.approx(4)


@given(seeds, forms)
def test_swapping_sides_keeps_status_and_objective(seed, form):
    planted = Planted(seed)
    planted.density = 0.1
    planted.A = [planted.random() for _ in planted.y]
    problem = planted.problem(form, b=planted.b * planted.rng.choice([1, -1]))
    reduction = Reduction(problem, Route(conic := conic_form(problem), (Swap(conic),)))
    inner = sdp.solve(reduction.problem, method="none")
    solution = reduction.lift(inner)
    assert solution.objective == pytest.approx(inner.objective, 1e-6, 1e-6)
    if inner.status == "inaccurate":
        # The optimum is not attained, so the problem as it was given is no easier.
        assert solution.objective == pytest.approx(
            sdp.solve(problem, method="none").objective, 1e-2, 1e-2
        )
    else:
        assert solution.status == inner.status
        assert_proven(problem, solution, 1e-6)


@pytest.mark.parametrize("name", [*QUICK, "hamming_8_3_4", "hamming_9_8", "thetaG11", "cprank_2"])
def test_auto_keeps_every_value(name):
    problem, record = instance(name)
    assert_reaches(solution := sdp.solve(problem), record)
    assert solution.status == record["status"]


def test_auto_falls_back_and_says_so_when_a_lift_fails(monkeypatch):
    def broken(self, triple):
        zeros = np.zeros(self.source.dimension)
        return Triple(zeros, np.zeros(self.source.m), zeros)

    monkeypatch.setattr(Restriction, "lift", broken)
    solution = sdp.solve(theta_of_cycle(9), group=[np.roll(np.arange(9), 1)])
    assert solution.status == "optimal" and "fell back to the unreduced problem" in solution.message
    assert sdp.solve(theta_of_cycle(9), method="jordan").status == "failed"


def test_compare_tabulates_each_method():
    table = sdp.compare(theta_of_cycle(7))
    assert [table.results[m].dimension for m in ("none", "group", "jordan")] == [28, 4, 4]
    assert {round(r.objective, 5) for r in table.results.values()} == {-3.31767}
    assert "zero-one" in str(table) and "1 (×4)" in table._repr_html_()
    with pytest.raises(InputError, match="methods"):
        sdp.compare(theta_of_cycle(7), methods=["magic"])
