import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import InputError, LimitError, sdp
from symred.sdp._dependent_rows import row_basis
from tests.sdp.formats.file_support import spread
from tests.sdp.support import Planted, theta_of_cycle
from tests.support import dense, random_unitary, seeds

ONE = np.eye(2)


@given(seeds)
def test_arrays_give_back_what_was_put_in(seed):
    planted = Planted(seed)
    given_C, *planted.A = (
        [spread(planted.rng, block) for block in matrix] for matrix in [planted.C, *planted.A]
    )
    given_C = [(block + block.T) / 2 for block in given_C]
    C, A, b = planted.problem(C=given_C).arrays()
    c, F0, F = planted.problem("lmi", C=given_C).arrays()
    assert b.tolist() == (-c).tolist() == planted.b.tolist()
    for given_blocks, *found in zip([given_C, *planted.A], [C, *A], [F0, *F], strict=True):
        for block, standard, lmi in zip(given_blocks, *found, strict=True):
            assert dense(standard).tolist() == dense(-lmi).tolist() == block.tolist()


def test_ranks_count_each_cone():
    blocks = [np.eye(4), np.ones(3), np.ones(5), np.ones(2), np.ones(3)]
    kinds = ["psd", "nonnegative", "second_order", "free", "rotated"]
    problem = sdp.Problem.standard(blocks, [], [], cones=kinds)
    assert problem.ranks == [4, 1, 1, 1, 2, 2]
    assert (problem.m, problem.dimension, problem.form) == (0, 23, "standard")
    assert sdp.Problem.standard(*problem.arrays(), cones=problem.cones).cones == problem.cones


@pytest.mark.parametrize(
    "form", [np.array, list, sparse.csr_matrix, sparse.coo_array, lambda m: [np.array(m)]]
)
def test_a_matrix_may_come_in_any_form(form):
    problem = sdp.Problem.standard(form([[2, 1], [1, 2]]), [form([[1, 0], [0, 1]])], [1])
    assert sdp.solve(problem).objective == pytest.approx(1)


def test_vectors_are_linear_programs_and_none_is_a_block_of_zeros():
    assert sdp.solve(sdp.Problem.standard([1, 2], [[1, 1]], 3)).objective == pytest.approx(3)
    problem = sdp.Problem.standard([ONE, [1, 2]], [[None, [1, 1]], [ONE, None]], [3, 1])
    assert sdp.solve(problem).objective == pytest.approx(4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ONE, [ONE], [1, 2]), "b must be a vector with one entry for each of the 1"),
        ((ONE, [np.eye(3)], [1]), r"A\[0\] has shape \(3, 3\)"),
        ((ONE, [ONE, [[0, 1], [0, 0]]], [1, 1]), r"A\[1\] must be symmetric"),
        ((np.ones((2, 3)), [], []), "C has shape"),
        ((ONE * np.nan, [ONE], [1]), "C has an entry that is NaN"),
        ((ONE, [ONE], [np.inf]), "b has an entry"),
        ((ONE * 1j, [ONE], [1]), "C is complex"),
        (([ONE, ONE], [[ONE]], [1]), r"A\[0\] has 1 blocks, where C has 2"),
        (([None, ONE], [], []), "needs zeros"),
        ((ONE, None, [1]), "A must be a list"),
        (([], [], []), "too small"),
    ],
)
def test_bad_data_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        sdp.Problem.standard(*arguments)


@given(seeds, st.integers(4, 12), st.floats(0, 30), st.floats(-100, 100), st.floats(-6, 0))
def test_a_penalty_does_not_hide_an_unsymmetric_pair_elsewhere(seed, n, penalty, unit, fault):
    half = np.random.default_rng(seed).normal(size=(n, n))
    faulty = half + half.T
    faulty[3, 1] += 10**fault
    penalised = faulty + np.diag(10**penalty * np.eye(n)[0])
    with pytest.raises(InputError, match="C must be symmetric, but row 1, column 3 has"):
        sdp.Problem.standard(sparse.csr_array(10**unit * penalised), [], [])
    blocks = [10 ** np.array([penalty + unit]), 10**unit * faulty]
    with pytest.raises(InputError, match=r"F\[0\]\[1\] must be symmetric, but row 1, column 3"):
        sdp.Problem.lmi([1], [0 * block for block in blocks], [blocks])


@pytest.mark.parametrize("penalty", [1e10, 1e16, 1e20, 1e30])
def test_a_penalty_does_not_hide_a_small_block_or_a_missing_triangle(penalty):
    triangle = np.triu(np.random.default_rng(0).normal(size=(4, 4)))
    triangle[0, 0] = penalty
    for C in ([[penalty, 0, 0], [0, 1, 2], [0, 3, 1]], [[penalty], ONE + np.tri(2)], triangle):
        with pytest.raises(InputError, match="must be symmetric"):
            sdp.Problem.standard(C, [], [])


@given(seeds, st.integers(2, 12), st.floats(-100, 100))
def test_the_rounding_errors_of_products_are_accepted(seed, n, unit):
    rng = np.random.default_rng(seed)
    Q, H = random_unitary(rng, n), linalg.helmert(n, full=True)
    spectrum = 10 ** (unit + rng.uniform(-8, 8, n)) * (np.arange(n) % 3 != 1)
    A, units = Q * spectrum @ Q.T, np.diag(10 ** rng.uniform(-8, 8, n))
    first = Q[:, :1] * spectrum[0] @ Q[:, :1].T
    for blocks in (
        [A],
        [units @ A @ units],
        [Q.T @ A @ Q],
        [Q.T @ first @ Q],
        [H @ np.full((n, n), spectrum[0]) @ H.T],
        [Q[:, :1].T @ first @ Q[:, :1], Q[:, 1:].T @ first @ Q[:, 1:]],
    ):
        found, _, _ = sdp.Problem.standard(blocks, [], []).arrays()
        assert (dense(found[-1]) == blocks[-1] / 2 + blocks[-1].T / 2).all()


@given(seeds, st.integers(3, 12))
def test_noise_within_the_tolerance_is_accepted_in_rows_of_zeros(seed, n):
    noisy = np.diag(np.arange(n) % 2.0) + 1e-12 * np.random.default_rng(seed).normal(size=(n, n))
    found, _, _ = sdp.Problem.standard(noisy, [], []).arrays()
    assert (dense(found[0]) == noisy / 2 + noisy.T / 2).all()


def test_a_huge_sparse_problem_can_be_stated_but_is_refused_by_the_solver():
    one = sparse.eye_array(100_000)
    problem = sdp.Problem.standard(one, [one], [1])
    assert problem.dimension == 100_000 * 100_001 // 2
    with pytest.raises(LimitError, match="size 100,000"):
        sdp.solve(problem, method="none")


def test_results_print_and_pickle():
    solution = sdp.solve(problem := theta_of_cycle(5))
    assert "6 equations" in str(problem) and "psd 5" in problem._repr_html_()
    assert "optimal, objective -2.23606" in repr(solution)
    assert str(pickle.loads(pickle.dumps(solution))) == str(solution)


@given(seeds)
def test_a_row_basis_has_the_rank_and_its_relations_hold(seed):
    rng = np.random.default_rng(seed)
    m, rank, n = rng.integers(1, 30, 3) * rng.choice([1, 25], p=[0.9, 0.1])
    left, right = (
        rng.integers(-2, 3, shape) * (rng.random(shape) < 0.2) for shape in [(m, rank), (rank, n)]
    )
    scales = 10 ** rng.uniform(-30, 30, (m, 1))
    basis = row_basis(sparse.csr_array(scales * (left @ right)))
    assert len(basis.kept) == np.linalg.matrix_rank(left @ right)
    assert len(basis.kept) + basis.relations.shape[0] == m
    residual = basis.relations @ (scales * (left @ right))
    assert (np.abs(residual) <= 1e-8 * (abs(basis.relations) @ scales) * n).all()
