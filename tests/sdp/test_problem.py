import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

from symred import InputError, LimitError, sdp
from symred.sdp._rows import row_basis
from tests.sdp.support import Planted, theta_of_cycle
from tests.support import close, seeds

ONE = np.eye(2)


@given(seeds)
def test_arrays_give_back_what_was_put_in(seed):
    planted = Planted(seed)
    C, A, b = planted.problem().arrays()
    c, F0, F = planted.problem("lmi").arrays()
    assert b.tolist() == (-c).tolist() == planted.b.tolist()
    for given_blocks, *found in zip([planted.C, *planted.A], [C, *A], [F0, *F], strict=True):
        for block, standard, lmi in zip(given_blocks, *found, strict=True):
            close(standard, block, 1e-14)
            close(-lmi, block, 1e-14)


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


def test_a_huge_sparse_problem_can_be_stated_but_is_refused_by_the_solver():
    one = sparse.eye_array(100_000)
    problem = sdp.Problem.standard(one, [one], [1])
    assert problem.dimension == 100_000 * 100_001 // 2
    with pytest.raises(LimitError, match="order 100,000"):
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
    scales = 10 ** rng.uniform(-8, 8, (m, 1))
    basis = row_basis(sparse.csr_array(scales * (left @ right)))
    assert len(basis.kept) == np.linalg.matrix_rank(left @ right)
    assert len(basis.kept) + basis.relations.shape[0] == m
    residual = basis.relations @ (scales * (left @ right))
    assert (np.abs(residual) <= 1e-8 * (abs(basis.relations) @ scales) * n).all()
