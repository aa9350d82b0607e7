"""Problems whose data or solutions span many orders of magnitude. The optima are closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings

import symred
from symred import models, sdp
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


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("family", [penalised, boxed, slack])
def test_a_search_keeps_faint_entries_apart_or_refuses(family, method):
    problem, value = family(1e9)
    assert_value(sdp.solve(problem, method=method), value)
    with pytest.raises(symred.NumericalError, match="too far apart"):
        sdp.reduce(family(1e20)[0], method=method)


def test_symmetry_among_faint_entries_is_still_used():
    problem = sdp.Problem.standard([vector(1e9, 1, 1, 1, 1.01, 1.01)], [[np.ones(6)]], [1])
    assert sdp.reduce(problem, method="jordan").dimension == 3


@pytest.mark.parametrize("least", [1e-3, 3e3, 1e6])
def test_a_solution_far_larger_or_smaller_than_the_data(least):
    square = [[np.diag([1.0, 0]), vector(0)], [np.array([[0.0, 1], [1, 0]]), vector(1)]]
    problem = sdp.Problem.lmi([1, 0], [np.diag([0.0, -1]), vector(least)], square)
    assert_value(sdp.solve(problem), least**2)


@settings(max_examples=40)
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
