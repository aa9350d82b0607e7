"""Problems whose data or solutions span many orders of magnitude. The optima are closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symred
from symred import models, sdp
from tests.sdp.exact_lp import exact_optimum
from tests.sdp.reductions.symmetric import covering_problem
from tests.support import seeds

SEARCHES = ["algebra", "group", "jordan", "zero-one", "partition", "coordinate"]


def vector(*entries):
    return np.array(entries, dtype=float)


def penalised(penalty):
    """The cheapest point of a simplex, of cost 1."""
    return sdp.Problem.standard([vector(penalty, 1, 1.01)], [[np.ones(3)]], [1]), 1


def boxed(bound):
    """The least sum with x between (1, 2, 3) and a loose bound."""
    rows = [[np.r_[row, -row]] for row in np.eye(3)]
    return sdp.Problem.lmi(np.ones(3), [vector(1, 2, 3, -bound, -bound, -bound)], rows), 6


def slack(bound):
    """The least sum with x at least (1, 2, -bound), in standard form."""
    rows = [[np.r_[row, -row]] for row in np.eye(3)]
    return sdp.Problem.standard([vector(1, 1, 1, 0, 0, 0)], rows, [1, 2, -bound]), 3


def assert_value(solution, value):
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(value, rel=1e-6, abs=0)


@pytest.mark.parametrize("size", [1e6, 1e9, 1e12, 1e20])
@pytest.mark.parametrize("family", [penalised, boxed, slack])
def test_one_huge_entry_changes_neither_the_optimum_nor_the_reduced_one(family, size):
    problem, value = family(size)
    assert_value(sdp.solve(problem), value)
    assert_value(sdp.solve(sdp.reduce(problem).problem, method="none"), value)


@pytest.mark.parametrize("size", [1e9, 1e20])
@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("family", [penalised, boxed, slack])
def test_a_search_keeps_small_entries_apart(family, method, size):
    problem, value = family(size)
    assert_value(sdp.solve(problem, method=method), value)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("cost", [[1e9, 1e-3, 9e-3], [1e10] * 30 + [1, 3], [1, 1e-16, 3e-16]])
def test_a_reduction_keeps_the_least_cost_in_any_units(cost, method):
    problem = sdp.Problem.standard([vector(*cost)], [[np.ones(len(cost))]], [1])
    small = sdp.reduce(problem, method=method).problem
    assert exact_optimum(small) == pytest.approx(min(cost), rel=1e-9, abs=0)


@pytest.mark.parametrize("penalty", [1e9, 1e30])
def test_symmetry_among_small_entries_is_still_used(penalty):
    problem = sdp.Problem.standard([vector(penalty, 1, 1, 1, 1.01, 1.01)], [[np.ones(6)]], [1])
    assert sdp.reduce(problem, method="jordan").dimension == 3


coverings = st.tuples(
    st.sampled_from([1, 1e4, 1e7, 1e10, 1e13, 1e16, 1e20, 1e30]),
    st.sampled_from(["cost", "bound", "yield", "units"]),
    st.sampled_from([None, "C", "b", "A"]),
    st.sampled_from(["standard", "lmi"]),
)


@given(seeds, coverings, st.sampled_from([*SEARCHES, "auto"]), st.booleans())
def test_a_huge_entry_hides_no_defect_from_a_search(seed, covering, method, keep_cones):
    problem, _ = covering_problem(np.random.default_rng(seed), *covering)
    keep_cones &= method not in ("algebra", "group")
    reduction = sdp.reduce(problem, method=method, keep_cones=keep_cones)
    assert exact_optimum(reduction.problem) == pytest.approx(exact_optimum(problem), 1e-6, 0)
    if covering[2] is None and method not in ("algebra", "coordinate", "auto"):
        assert reduction.dimension <= 4


@given(seeds, coverings)
def test_a_huge_entry_hides_no_defect_from_a_given_group(seed, covering):
    problem, group = covering_problem(np.random.default_rng(seed), *covering)
    try:
        reduction = sdp.reduce(problem, method="group", group=group)
    except symred.NotInvariantError:
        assert covering[2] is not None
    else:
        assert exact_optimum(reduction.problem) == pytest.approx(exact_optimum(problem), 1e-6, 0)
        assert (reduction.group is None) == (covering[2] is not None)


def chain(defect):
    return 2 * np.eye(9) - np.eye(9, k=1) - np.eye(9, k=-1) + defect * np.diag(np.arange(9) == 2)


@pytest.mark.parametrize("penalty", [1e10, 1e20, 1e30])
def test_penalty_supports_keep_the_lowest_mode_and_hide_no_spring(penalty):
    mirror, supports = [np.arange(9)[::-1]], penalty * np.diag(np.arange(9) % 8 == 0)
    even, uneven = (sdp.Problem.standard(chain(d) + supports, [np.eye(9)], [1]) for d in (0, 0.02))
    for options in ({"method": "group", "group": mirror}, {"method": "jordan"}):
        assert sdp.reduce(even, **options).dimension <= 25
        assert_value(sdp.solve(even, **options), 2 - 2 * np.cos(np.pi / 8))
    assert_value(sdp.solve(uneven, method="jordan"), np.linalg.eigvalsh(chain(0.02)[1:8, 1:8])[0])
    with pytest.raises(symred.NotInvariantError, match=r"row ([26]), column \1"):
        sdp.reduce(uneven, group=mirror)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_the_units_of_an_orbit_of_rows_change_no_optimum(unit, method):
    units = np.where(np.isin(np.arange(9), [2, 6]), unit, 1)
    problem = sdp.Problem.standard(units * chain(0.3) * units[:, None], [np.diag(units**2)], [1])
    assert_value(sdp.solve(problem, method=method), np.linalg.eigvalsh(chain(0.3))[0])


@pytest.mark.parametrize("noise", [1e-17, 1e-12])
@pytest.mark.parametrize("options", [{"method": "jordan"}, {"group": ["(1,2,3,4,5,6)"]}])
def test_rounding_noise_in_place_of_zeros_costs_no_symmetry(noise, options):
    """The max-cut bound of an even cycle is its number of edges."""
    half = np.roll(np.eye(6), 1, 0) + noise * np.random.default_rng(0).normal(size=(6, 6))
    problem = sdp.Problem.standard(half + half.T, list(map(np.diag, np.eye(6))), np.ones(6))
    assert sdp.reduce(problem, **options).dimension == 4
    assert_value(sdp.solve(problem, **options), -12)


@pytest.mark.parametrize("method", [*SEARCHES, "auto"])
@pytest.mark.parametrize("second", [1, 2])
def test_a_loose_bound_hides_no_conflict_between_equations(second, method):
    rows = [[vector(1, 0)], [vector(1, 0)], [vector(0, 1)]]
    problem = sdp.Problem.standard([vector(1, 0)], rows, [1, second, 1e20])
    value = 1 if second == 1 else np.inf
    assert exact_optimum(sdp.reduce(problem, method=method).problem) == pytest.approx(value)
    assert sdp.solve(problem, method=method).objective == pytest.approx(value)


@pytest.mark.parametrize("method", [*SEARCHES, "auto"])
def test_equations_that_differ_only_in_small_entries_are_both_kept(method):
    """They force x1 = 2 x2, and then x1 + x2 = 3 leaves the cost 2."""
    rows = [[vector(1e12, -1, 0)], [vector(1e12, 0, -2)], [vector(0, 1, 1)]]
    problem = sdp.Problem.standard([vector(0, 1, 0)], rows, [0, 0, 3])
    assert exact_optimum(sdp.reduce(problem, method=method).problem) == pytest.approx(2)


@pytest.mark.parametrize("method", ["jordan", "auto"])
def test_a_loose_bound_is_no_pivot_for_a_free_variable(method):
    rows = [[vector(1), vector(1, 0)], [vector(1), vector(0, -1)]]
    cones = ["free", "nonnegative"]
    problem = sdp.Problem.standard([vector(1), vector(0, 0)], rows, [1e20, 3], cones=cones)
    assert exact_optimum(sdp.reduce(problem, method=method).problem) == pytest.approx(3)


@pytest.mark.parametrize("method", ["none", "auto", "jordan"])
@pytest.mark.parametrize("big", [1e12, 1e20])
def test_a_big_m_slack_is_not_taken_for_infeasibility(big, method):
    """x1 ≥ 2 + M x0 has solutions, but they give x0 + M x1 ≥ -1 a slack of 2 M."""
    rows = [[vector(-1, -big, 1, 0)], [vector(-big, 1, 0, -1)]]
    solution = sdp.solve(sdp.Problem.standard([vector(1, 1, 0, 0)], rows, [1, 2]), method=method)
    assert solution.status in ("failed", "inaccurate") or solution.objective == pytest.approx(2)


@pytest.mark.parametrize("least", [1e-3, 3e3, 1e6])
def test_a_solution_far_larger_or_smaller_than_the_data(least):
    square = [[np.diag([1.0, 0]), vector(0)], [np.array([[0.0, 1], [1, 0]]), vector(1)]]
    problem = sdp.Problem.lmi([1, 0], [np.diag([0.0, -1]), vector(least)], square)
    assert_value(sdp.solve(problem), least**2)


@given(seeds)
def test_an_equation_written_as_two_inequalities_is_feasible(seed):
    a, b = np.random.default_rng(seed).integers(1, 40, 2) / 10
    problem = sdp.Problem.lmi([1], [vector(b, -b)], [[vector(a, -a)]])
    for method in ("none", "jordan", "coordinate"):
        assert_value(sdp.solve(problem, method=method), b / a)


@pytest.mark.parametrize("force", [1e-5, 1e3, 1e8])
def test_compliance_grows_with_the_square_of_the_load(force):
    unit, scaled = (models.cantilever(4, 2, loads={(4, 1): (0, f)}) for f in (1, force))
    assert_value(sdp.solve(scaled), force**2 * sdp.solve(unit).objective)


def test_a_steel_truss_has_all_digits_of_its_tiny_volume():
    truss = models.Truss([[0, 0], [2, 0], [1, 1]], [[0, 2], [1, 2], [0, 1]], [0, 1])
    # Two bars of length √2 at right angles: E a / √2 = Ω (1 + 2 ρ a √2 / 3).
    bound = 4 * np.pi**2
    area = bound / (2e11 / 2**0.5 - bound * 2 * 7860 * 2**0.5 / 3)
    problem, group = truss.problem()
    for solution in (sdp.solve(problem), sdp.solve(problem, group=group)):
        assert_value(solution, 2 * 2**0.5 * area)
