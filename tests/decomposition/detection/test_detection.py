"""The search for symmetry: its answers, its budget, and data with penalties."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from symred import LimitError, NumericalError, find_symmetry, sdp
from symred._core import limits
from symred._core.entry_scales import Resolution
from symred.decomposition.detection import _automorphism_search, _bliss_budgets
from tests.support import dense, seeds

PENALTIES = [1e10, 1e12, 1e16, 1e20, 1e30]


def chain(penalty, n=9):
    K = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    K[0, 0] = K[-1, -1] = penalty
    return K


def least_eigenvalue(C):
    return sdp.Problem.standard(C, [sparse.eye_array(C.shape[0])], [1])


def with_twins(rng, is_symmetric):
    """Return a 5×5 matrix whose rows repeat up to sign, and may be joined."""
    kinds, signs = rng.integers(3, size=5), rng.choice([-1, 1], 5)
    small = rng.integers(-1, 2, size=(3, 3)) * (rng.random((3, 3)) < 0.7)
    small = np.triu(small) + np.triu(small, 1).T if is_symmetric else small
    matrix = small[np.ix_(kinds, kinds)] * np.outer(signs, signs)
    np.fill_diagonal(matrix, rng.integers(2, size=3)[kinds])
    return matrix


def counted_symmetries(matrix, signs=(1, -1)):
    n = len(matrix)
    orders, flips = np.array(list(permutations(range(n)))), np.array(list(product(signs, repeat=n)))
    moved = matrix[orders[:, :, None], orders[:, None]]
    images = moved[:, None] * flips[:, :, None] * flips[:, None]
    return int((images == matrix).all(axis=(2, 3)).sum())


@pytest.mark.parametrize("twin_images", [0, math.inf], ids=["twins apart", "all rows"])
@given(seed=seeds, is_symmetric=st.booleans(), decade=st.integers(-30, 30))
def test_the_order_is_that_found_by_trying_all(
    seed, is_symmetric, decade, twin_images, monkeypatch
):
    monkeypatch.setattr(_automorphism_search, "TWIN_IMAGES", twin_images)
    matrix = with_twins(np.random.default_rng(seed), is_symmetric)
    assert find_symmetry([10.0**decade * matrix]).order == counted_symmetries(matrix)
    if is_symmetric:
        problem = least_eigenvalue(10.0**decade * matrix)
        assert sdp.find_symmetry(problem).order == counted_symmetries(matrix)
        assert sdp.find_symmetry(problem, signs=False).order == counted_symmetries(matrix, [1])


@given(seeds)
def test_twins_among_vector_variables_change_no_order(seed):
    rng, kinds = np.random.default_rng(seed), ["free", "nonnegative", "second_order", "rotated"]
    C, *A = ([rng.integers(-1, 2, 4) * (rng.random(4) < 0.3) for _ in kinds] for _ in range(3))
    problem = sdp.Problem.standard(C, A, rng.integers(2, size=2), cones=kinds)
    whole = sdp.find_symmetry(problem).order
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_automorphism_search, "TWIN_IMAGES", 0)
        assert sdp.find_symmetry(problem).order == whole


@pytest.mark.parametrize(
    "matrix", [sparse.eye_array(20_000), sparse.csr_array(np.ones((400, 400)))]
)
def test_many_twins_need_three_generators(matrix):
    generators, n = find_symmetry([matrix]).generators, matrix.shape[0]
    moved = sorted(int(np.sum(t.diagonal() == 0)) for t in generators)
    assert moved == [0, 2, n]


def test_too_many_free_signs_are_refused_but_do_not_stop_a_reduction():
    with pytest.raises(LimitError, match="20,000 generators"):
        find_symmetry([sparse.diags_array(np.arange(20_000.0))])
    problem = least_eigenvalue(sparse.diags_array(np.arange(20_000.0)))
    with pytest.raises(LimitError, match='method="auto"'):
        sdp.find_symmetry(problem)
    assert sdp.reduce(problem, method="group").steps == ()


def test_a_reduction_takes_a_subgroup_of_very_many_generators():
    problem = least_eigenvalue(sparse.diags_array(np.arange(1.0, 331)))
    reduction = sdp.reduce(problem, method="group")
    assert len(reduction.group.generators) <= 64 and max(reduction.ranks) < 10
    assert reduction.lift(sdp.solve(reduction.problem)).objective == pytest.approx(1)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("SEARCH_WORK", "nodes times vertices"), ("SEARCH_SECONDS", "processor time")],
)
def test_the_search_stops_at_its_budget_in_any_thread(limit, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 0)
    monkeypatch.setattr(_bliss_budgets, "SECONDS_PER_GRAPH_ITEM", 0)
    # Sixty equal blocks need a tree with some thousands of nodes.
    matrix = sparse.kron(sparse.eye_array(60), [[1, 2], [2, 3.0]])
    with ThreadPoolExecutor(1) as pool, pytest.raises(LimitError, match=message):
        pool.submit(find_symmetry, [matrix]).result()
    solution = sdp.solve(least_eigenvalue(matrix), method="group")
    assert solution.objective == pytest.approx(2 - np.sqrt(5), 1e-6)


def test_a_bounded_search_finds_the_group_of_a_long_cycle():
    shift = np.roll(np.eye(101), 1, axis=0)
    assert find_symmetry([shift + shift.T]).order == 2 * 202


def test_a_generator_is_tested_without_the_classes_that_found_it(monkeypatch):
    def one_class(self, chosen=slice(None)):
        return 1 * (self.values[chosen] != 0)

    monkeypatch.setattr(Resolution, "classes", one_class)
    problem = least_eigenvalue(matrix := np.array([[1, 1], [1, 1.001]]))
    unequal_b = sdp.Problem.standard(np.eye(2), [np.diag([1, 0]), np.diag([0, 1])], [1, 2])
    for search, data in [
        (find_symmetry, [matrix]),
        (sdp.find_symmetry, problem),
        (sdp.find_symmetry, unequal_b),
    ]:
        with pytest.raises(NumericalError, match="changes an entry"):
            search(data)
    assert sdp.solve(unequal_b, method="group").objective == pytest.approx(3)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e11])
@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("spot", [None, (2, 2), (2, 3), (0, 1), (2, 5)])
def test_a_penalty_hides_no_defect(spot, penalty, unit):
    K, noise = chain(penalty), 1e-16 * np.random.default_rng(0).normal(size=(9, 9))
    if spot:
        K[spot] = K[spot[::-1]] = K[spot] + 1e-6
    K = unit * (K + noise + noise.T)
    expected = 2 if spot else 4
    assert find_symmetry([K]).order == sdp.find_symmetry(least_eigenvalue(K)).order == expected


@pytest.mark.parametrize("penalty", PENALTIES)
def test_a_penalty_hides_nothing_in_other_shapes_of_data(penalty):
    assert find_symmetry([np.diag([penalty, 1, 1, 2, 0])]).order == 2 * 2**5
    assert find_symmetry([np.diag([penalty**2, penalty, 2 * penalty, 1, 1, 2])]).order == 2 * 2**6
    assert find_symmetry([[[penalty, 1, 2], [1, 0, 0], [2, 0, 0]]]).order == 2
    assert find_symmetry([chain(penalty) + 1j * np.diag(np.eye(9)[0])]).order == 2
    rounded = chain(penalty) + 1e-6 * np.random.default_rng(0).normal(size=(9, 9))
    assert find_symmetry([rounded], tol=1e-4).order == 4

    ones, uneven, units = np.ones(4), np.array([penalty, 1, 1, 2]), list(np.eye(4))
    for C, A, b, order in [
        (uneven, [ones], [1], 2),
        (ones, [uneven], [1], 2),
        (ones, units, uneven, 2),
        (ones, [uneven, uneven[[0, 3, 2, 1]]], [1, 1], 2),
        (ones, [[penalty, 1, 0, 0], [0, 0, penalty, 1 + 1e-6]], [1, 1], 1),
    ]:
        problem = sdp.Problem.standard([C], [[np.array(row)] for row in A], b)
        assert sdp.find_symmetry(problem).order == order


@given(seeds, st.integers(-20, 9))
def test_noise_in_place_of_zeros_is_ignored_also_in_whole_rows(seed, decade):
    rng = np.random.default_rng(seed)
    matrix = np.pad(chain(2, 3), (0, 4)) + 1e-15 * rng.normal(size=(7, 7))
    assert find_symmetry([10.0**decade * matrix]).order == 4 * 2**4 * 24


def test_the_noise_of_sines_and_cosines_is_ignored():
    angles = np.arange(4) * np.pi / 2
    sides = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    square = sdp.Problem.standard([np.zeros(2)], sides[:, None], np.ones(4), cones=["free"])
    assert sdp.find_symmetry(square).order == 8
    bars = [np.outer(side, side) for side in sides]
    assert all(np.allclose(abs(dense(t)), np.eye(2)) for t in find_symmetry(bars).generators)
    assert find_symmetry(bars).order == 4
