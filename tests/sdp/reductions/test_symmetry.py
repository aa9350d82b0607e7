import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse

import symred
from symred import InputError, MissingExtraError, NotInvariantError, catalog, sdp
from symred.sdp._cones import Space
from symred.sdp._conic_form import ConicForm
from symred.sdp.reductions.symmetry import _block_commutants
from tests.sdp.reductions.symmetric import in_other_units, invariant_problem, planted_algebra
from tests.sdp.support import Planted, assert_proven, assert_reaches, instance, theta_of_cycle
from tests.support import SMALL_GROUPS, bordered, close, dense, random_unitary, seeds, turn

#: Between them, these have irreps of all three kinds.
groups = st.sampled_from([SMALL_GROUPS[name][0] for name in ("C4", "S3", "Q8", "A4", "Dic3")])
#: The orders of magnitude by which units may differ from 1.
spreads = st.sampled_from([0, 3, 12])


def lifted(problem, **options):
    reduction = sdp.reduce(problem, **options)
    return reduction, reduction.lift(sdp.solve(reduction.problem, method="none"))


def assert_keeps_optimum(planted, form, spread, **options):
    """Check the reduced problem's own optimum against the planted one, and then the lift."""
    problem = in_other_units(planted.problem(form), planted.rng, spread)
    reduction = sdp.reduce(problem, **options)
    inner = sdp.solve(reduction.problem, method="none")
    value = -planted.value if form == "lmi" else planted.value
    assert inner.objective == pytest.approx(value, 1e-5, 1e-5)
    assert_proven(problem, reduction.lift(inner), 1e-6)


@given(
    groups,
    seeds,
    st.booleans(),
    st.booleans(),
    st.sampled_from(["group", "algebra", "auto"]),
    spreads,
)
def test_a_lifted_solution_is_optimal_for_the_original(generators, seed, hide, mix, method, spread):
    rng = np.random.default_rng(seed)
    problem, matrices = invariant_problem(generators, rng, hide=hide, mix=mix)
    problem = in_other_units(problem, rng, spread)
    reduction, solution = lifted(problem, method=method, group=matrices)
    assert reduction.steps[0] == "group"
    assert reduction.problem.m <= 3 and reduction.dimension < problem.dimension / 2
    assert solution.status == "optimal"
    assert_proven(problem, solution)


@settings(max_examples=10)
@given(groups, seeds, st.booleans())
def test_a_certificate_lifts(generators, seed, mix):
    rng = np.random.default_rng(seed)
    problem, matrices = invariant_problem(generators, rng, mix=mix, feasible=False)
    _, solution = lifted(problem, method="group", group=matrices)
    assert solution.status == "primal_infeasible"
    assert_proven(problem, solution)


@settings(max_examples=10)
@given(groups, seeds)
def test_detection_finds_at_least_the_planted_group(generators, seed):
    problem, matrices = invariant_problem(generators, np.random.default_rng(seed))
    reduction, solution = lifted(problem, method="group")
    assert reduction.dimension <= sdp.reduce(problem, method="group", group=matrices).dimension
    assert_proven(problem, solution)


@pytest.mark.parametrize(
    ("name", "ranks", "dimension"),
    [("C4", [3, 3, 3], 21), ("Q8", [3, 3, 3, 3, 3], 39), ("S3", [6, 3, 3], 33)],
)
def test_three_regular_representations_keep_hermitian_blocks_of_each_kind(name, ranks, dimension):
    group, rng = symred.Group(SMALL_GROUPS[name][0]), np.random.default_rng(0)
    one = symred.Representation(group if name != "S3" else catalog.on_tuples(group, 3))
    rep, n = one.direct_sum(one).direct_sum(one), 3 * one.dimension
    C, A = (rep.reynolds(half + half.T) for half in rng.normal(size=(2, n, n)))
    problem = sdp.Problem.standard(C, [np.eye(n), A], [n, np.trace(A)])
    reduction, solution = lifted(problem, method="group", group=rep)
    assert (reduction.ranks, reduction.dimension) == (ranks, dimension)
    assert_proven(problem, solution)


@pytest.mark.parametrize("n", [5, 101])
def test_the_cycle_becomes_a_linear_program_with_lovasz_value(n):
    reduction, solution = lifted(theta_of_cycle(n), method="group", group=catalog.dihedral(n))
    assert (reduction.problem.ranks, reduction.problem.m) == ([1] * (n // 2 + 1), 2)
    assert solution.objective == pytest.approx(-n / (1 + 1 / np.cos(np.pi / n)), 1e-7)
    assert "group" in str(reduction) and f"psd {n}" in str(reduction)


def test_a_huge_group_on_a_large_sparse_problem_needs_no_dense_matrix():
    """The max-cut bound of the 15-cube is its number of edges. A dense X would take 8.6 GB."""
    d, n = 15, 2**15
    vertices = np.arange(n)
    space = Space([sdp.Cone("psd", n)])
    edges = np.unique(space.index(0, vertices[:, None], vertices[:, None] ^ 2 ** np.arange(d)))
    spots = np.r_[0 * edges, 1 + vertices], np.r_[edges, space.index(0, vertices, vertices)]
    data = sparse.csr_array((np.ones(len(spots[0])), spots), shape=(n + 1, space.dimension))
    problem = sdp.Problem(ConicForm(space, data, np.ones(n), False))
    reduction = sdp.reduce(problem, method="group", group=catalog.hypercube(d))
    assert (reduction.problem.ranks, reduction.problem.m) == ([1] * (d + 1), 1)
    assert sdp.solve(reduction.problem).objective == pytest.approx(-d * n)


def test_a_group_may_leave_out_the_last_blocks_and_units_may_differ():
    ring = np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)
    F = [[1e12 * np.eye(6), [1, 0]], [1e12 * ring, [0, -1]]]
    problem = sdp.Problem.lmi([1, 3], [np.zeros((6, 6)), [1, -5]], F)
    for method in ("group", "algebra", "jordan"):
        _, solution = lifted(
            sdp.Problem.lmi([1, 1], *problem.arrays()[1:]), method=method, group=["(1,2,3,4,5,6)"]
        )
        assert solution.y == pytest.approx([1, -0.5], 1e-5)


def test_a_problem_without_the_symmetry_is_refused_with_the_cause():
    C, A, b = theta_of_cycle(5).arrays()
    turn5, uneven = [[1, 2, 3, 4, 0]], [np.diag(np.arange(5.0))]
    for arguments, group, error, message in [
        ((uneven, A, b), turn5, NotInvariantError, "C is not invariant under generator 0"),
        ((C, A[:-1], b[:-1]), turn5, NotInvariantError, r"generator 0: the image of A\["),
        ((C, A, np.arange(6)), turn5, NotInvariantError, r"the image of b\["),
        ((C, A, b), ["(1,9)"], InputError, "acts on 9 rows"),
        ((C, A, b), [1j * np.eye(5)], InputError, "must be real"),
        (([np.eye(2), [1.0]], [], []), ["(1,3)"], NotInvariantError, "cones onto cones"),
        (([1, 1], [], []), [turn(2 * np.pi / 3)], NotInvariantError, "cones onto cones"),
    ]:
        with pytest.raises(error, match=message):
            sdp.reduce(sdp.Problem.standard(*arguments), method="group", group=group)
    with pytest.raises(InputError, match="would ignore group"):
        sdp.solve(theta_of_cycle(5), method="none", group=turn5)
    with pytest.raises(InputError, match=r"for reduction\.problem"):
        sdp.reduce(theta_of_cycle(5), method="jordan").lift(sdp.solve(theta_of_cycle(5)))


@given(seeds, st.sampled_from(["group", "algebra"]), st.sampled_from(["standard", "lmi"]), spreads)
def test_any_problem_keeps_its_optimum(seed, method, form, spread):
    assert_keeps_optimum(Planted(seed), form, spread, method=method)


@pytest.mark.parametrize("decimals", range(4, 17))
def test_rounded_generators_reduce_exact_data_to_the_same_optimum(decimals):
    """The least eigenvalue of a circulant, in a basis where no entry of the rotation is exact."""
    Q = random_unitary(np.random.default_rng(1), 5)
    shift = Q @ np.roll(np.eye(5), 1, 0) @ Q.T
    problem = sdp.Problem.standard(shift + shift.T, [np.eye(5)], [1])
    reduction, solution = lifted(problem, method="group", group=[shift.round(decimals)])
    assert (reduction.dimension, solution.status) == (3, "optimal")
    assert solution.objective == pytest.approx(2 * np.cos(4 * np.pi / 5), 1e-7)
    uneven = sdp.Problem.standard(np.diag(np.arange(5.0)), [np.eye(5)], [1])
    with pytest.raises(NotInvariantError, match="C is not invariant"):
        sdp.reduce(uneven, method="group", group=[shift.round(decimals)])


def test_subproducts_that_miss_part_of_a_stabiliser_are_noticed(monkeypatch):
    """S_4 has two irreps on 4 points, where the first generator alone leaves a block of size 3."""
    monkeypatch.setattr(_block_commutants, "STABILISER_SUBPRODUCTS", 0)
    monkeypatch.setattr(_block_commutants, "_subproduct", lambda generators, rng: generators[0])
    problem = sdp.Problem.standard([np.ones((4, 4))] * 2, [[np.eye(4)] * 2], [1])
    group = ["(1,2)(5,6)", "(1,2,3,4)(5,6,7,8)", "(1,5)(2,6)(3,7)(4,8)"]
    assert sdp.reduce(problem, method="group", group=group).ranks == [1, 1]


def test_the_algebra_finds_hidden_blocks_of_each_kind():
    ideals = [(4, "real", 2), (3, "complex", 1), (3, "quaternion", 1), (1, "real", 3)]
    problem = planted_algebra(np.random.default_rng(0), ideals)
    reduction, solution = lifted(problem, method="algebra")
    assert (reduction.ranks, reduction.dimension) == ([4, 3, 3, 1], 10 + 9 + 15 + 1)
    assert_proven(problem, solution)


@pytest.mark.parametrize(
    "name",
    [
        "truss1",
        "control1",
        "theta1",
        "qap5",
        "mcp250-1",
        "copo14",
        "copos_1",
        "thetaG11",
        "hamming_7_5_6",
    ],
)
def test_detected_orders_agree_with_the_reference(name):
    problem, record = instance(name)
    order, expected = sdp.find_symmetry(problem, signs=False).order, record["perm_group_order"]
    assert f"~10^{np.log10(float(order)):.1f}" == expected or str(order) == expected


def test_theta_g11_solves_through_its_group():
    problem, record = instance("thetaG11")
    reduction, solution = lifted(problem, method="group")
    # The other factor of 2 is -1, which acts trivially on X.
    assert (reduction.group.order, max(reduction.problem.ranks)) == (2 * 3200, 2)
    assert solution.status == "optimal"
    assert_reaches(solution, record)


@pytest.mark.parametrize(
    ("matrices", "order"),
    [
        ([np.eye(3)], 48),
        ([np.ones((4, 4))], 48),
        ([np.diag([1.0, 2, 3])], 8),
        ([np.roll(np.eye(5), 1, 0)], 10),
        ([np.diag([1, 1, 1, -1]) @ np.roll(np.eye(4), 1, 0)], 8),
        ([1j * np.eye(2), [[0, 1j], [-1j, 0]]], 4),
        (bordered()[1], 12),
        (bordered(c=(1, 1), e=((3, 1), (1, 3)))[1], 24),
    ],
)
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_find_symmetry_gives_the_whole_group_despite_noise(matrices, order, form):
    rng = np.random.default_rng(0)
    noisy = [form(1e7 * (m + 1e-14 * rng.normal(size=np.shape(m)))) for m in matrices]
    group = symred.find_symmetry(noisy)
    assert group.order == order
    for t in map(dense, group.generators):
        close(linalg.block_diag(*(t.T @ m @ t for m in matrices)), linalg.block_diag(*matrices))


def test_case_3_of_the_bordered_matrix_is_put_down_to_symmetry(monkeypatch):
    generators, matrices = bordered(c=(1, 1), e=((3, 1), (1, 3)))
    assert [f.cause for f in symred.compare(generators, matrices).findings] == ["symmetry"] * 2
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert [f.cause for f in symred.compare(generators, matrices).findings] == ["relation"] * 2
    with pytest.raises(MissingExtraError, match="pip install"):
        sdp.reduce(theta_of_cycle(5), method="group")
