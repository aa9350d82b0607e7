import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

from benchmarks import families
from symred import InputError, sdp
from symred.sdp._cones import Space
from symred.sdp._conic_form import ConicForm
from symred.sdp._problem import conic_form
from symred.sdp.solver import _cholesky, _search_directions
from symred.sdp.solver._scaled_problem import ScaledProblem
from symred.sdp.solver._schur_complement import SchurPlan
from symred.sdp.solver._schur_formulas import PAPER_COSTS, BlockPlan
from tests.sdp.support import (
    Planted,
    assert_honest,
    assert_proven,
    assert_reaches,
    combined,
    complementary_pair,
    dot,
    fewer,
    instance,
    theta_of_cycle,
)
from tests.support import close, seeds

pytestmark = pytest.mark.usefixtures("both_paths")
forms = st.sampled_from(["standard", "lmi"])
QUICK = """truss1 truss4 control1 theta1 theta2 mcp100 mcp250-1 gpp100 qap5 qap7 arch0 infp1 infd1
hamming_7_5_6 copo14 filter48_socp ThetaPrimeER23_red ThetaPrimeER31_red cprank_1 copos_1 mater-1
buck1 vibra1 shmup1""".split()  # noqa: SIM905


def solve(problem, **options):
    return sdp.solve(problem, method="none", **options)


@pytest.mark.parametrize("name", [*QUICK, "hinf1", "minphase"])
def test_public_instances_reach_their_values(name):
    problem, record = instance(name)
    assert_reaches(solution := solve(problem), record)
    # CSDP, too, leaves duality gaps over 1e-6 on the last two.
    assert solution.status == record["status"] or name not in QUICK


@given(seeds, forms, st.sampled_from(["hkm", "nt"]))
def test_a_planted_optimum_is_found_and_proven(seed, form, direction):
    planted = Planted(seed)
    solution = solve(problem := planted.problem(form), direction=direction)
    assert solution.status == "optimal"
    assert_proven(problem, solution)
    assert solution.objective == pytest.approx(planted.value * (-1) ** (form == "lmi"), 1e-6, 1e-6)


@given(seeds)
def test_a_problem_with_no_interior_point_is_solved(seed):
    planted = Planted(seed)
    planted.A[0] = planted.Z
    problem = planted.problem(b=np.r_[0, planted.b[1:]])
    assert solve(problem).objective == pytest.approx(planted.value, 1e-5, 1e-5)
    # As computed, ⟨Z, X⟩ is a rounding error. One below zero makes the problem infeasible.
    solution = solve(problem := planted.problem())
    if planted.b[0] >= 0 or solution.status == "optimal":
        assert solution.objective == pytest.approx(planted.value, 1e-5, 1e-5)
    assert_honest(problem, solution)


@given(seeds)
def test_scaling_rows_costs_and_variables_changes_no_optimum(seed):
    planted = Planted(seed)
    rng, value = planted.rng, planted.value
    rows, (of_b, of_c) = 10 ** rng.uniform(-9, 9, len(planted.A)), 10 ** rng.uniform(-9, 9, 2)
    blocks, C, b = 10 ** rng.uniform(-3, 3, len(planted.X)), planted.C, planted.b
    planted.A = [
        [row * w * block for w, block in zip(blocks, a, strict=True)]
        for row, a in zip(rows, planted.A, strict=True)
    ]
    C = [of_c * w * block for w, block in zip(blocks, C, strict=True)]
    solution = solve(planted.problem(C=C, b=of_b * rows * b))
    assert solution.objective / of_b / of_c == pytest.approx(value, 1e-4, 1e-4)


@fewer
@given(seeds, st.integers(1, 12))
def test_each_row_may_have_units_of_its_own(seed, decades):
    planted = Planted(seed, ["psd", "nonnegative", "free"])
    rng, value, b = planted.rng, planted.value, planted.b
    units = [10 ** rng.uniform(-decades / 2, decades / 2, len(x)) for x in planted.X]
    units[0] = np.sqrt(np.outer(units[0], units[0]))
    C, *planted.A = (
        [unit * block for unit, block in zip(units, matrix, strict=True)]
        for matrix in [planted.C, *planted.A]
    )
    solution = solve(problem := planted.problem(C=C, b=b))
    assert not solution.status.endswith("infeasible")
    if solution.status == "optimal":
        assert solution.objective == pytest.approx(value, 1e-4, 1e-4)
    assert_honest(problem, solution)


@fewer
@given(seeds, st.integers(3, 30))
def test_a_penalty_on_a_variable_that_is_zero_changes_no_optimum(seed, decades):
    planted = Planted(seed, ["psd", "nonnegative"])
    value = planted.value
    planted.Z[1][np.argmax(planted.Z[1])] = 10.0**decades
    solution = solve(problem := planted.problem())
    assert not solution.status.endswith("infeasible")
    if solution.status == "optimal":
        assert solution.objective == pytest.approx(value, 1e-4, 1e-4)
    assert_honest(problem, solution)


@given(seeds, forms)
def test_a_planted_ray_in_y_is_certified(seed, form):
    planted = Planted(seed)
    y, b = planted.y[1:], planted.b
    planted.A[0], b[0] = combined(-y, planted.A[1:], [-z for z in planted.Z]), 1 - y @ b[1:]
    solution = solve(problem := planted.problem(form, b=b))
    assert solution.status == ("dual_infeasible" if form == "lmi" else "primal_infeasible")
    assert solution.objective == (-np.inf if form == "lmi" else np.inf)
    assert_proven(problem, solution)


@given(seeds, forms)
def test_a_planted_ray_in_x_is_certified(seed, form):
    planted = Planted(seed)
    ray, size, C = planted.X, dot(planted.X, planted.X), planted.random()
    planted.density = 1
    planted.A = [combined([-dot(a := planted.random(), ray) / size], [ray], a) for _ in planted.y]
    pairs = zip(planted.kinds, ray, strict=True)
    planted.X = [complementary_pair(planted.rng, kind, len(x))[0] for kind, x in pairs]
    C = combined([-(1 + dot(C, ray)) / size], [ray], C)
    # A rounding error in place of a zero can bound the ray, some 1e16 away, or be the whole of a
    # constraint. Whatever is claimed must then be true of the data as they are.
    assert_honest(problem := planted.problem(form, C=C), solve(problem))
    planted.A = [[block * (abs(block) > 1e-13) for block in a] for a in planted.A]
    problem = planted.problem(form, C=C, b=planted.b * (abs(planted.b) > 1e-13))
    solution = solve(problem)
    assert solution.status == ("primal_infeasible" if form == "lmi" else "dual_infeasible")
    assert_proven(problem, solution)


def test_weak_infeasibility_and_a_duality_gap_are_never_called_optimal_falsely():
    corner, beside = np.diag([1.0, 0]), np.array([[0, 1.0], [1, 0]])
    weak = sdp.Problem.standard(np.eye(2), [corner, beside], [0, 2])
    # Vandenberghe and Boyd's example: the optimum is 0, and that of the dual is -1.
    F = [[[0, 1, 0], [1, 0, 0], [0, 0, 1]], np.diag([0, 1, 0])]
    for problem in (weak, sdp.Problem.lmi([1, 0], -np.diag([0, 0, 1]), F)):
        assert_honest(problem, solve(problem))


@pytest.mark.parametrize(
    ("C", "A", "b", "cones", "status"),
    [
        (np.eye(2), [], [], None, "optimal"),
        (-np.eye(2), [], [], None, "dual_infeasible"),
        (np.zeros((2, 2)), [np.zeros((2, 2))], [0], None, "optimal"),
        (np.eye(2), [np.zeros((2, 2))], [1], None, "primal_infeasible"),
        (np.eye(2), [np.eye(2), 2 * np.eye(2)], [1, 3], None, "primal_infeasible"),
        ([1, 1], [[1, 1]], [2], ["free"], "optimal"),
        ([1, 2], [[1, 1]], [2], ["free"], "dual_infeasible"),
        ([1], [[1]], [2], ["second_order"], "optimal"),
    ],
)
def test_degenerate_problems(C, A, b, cones, status):
    solution = solve(problem := sdp.Problem.standard(C, A, b, cones=cones))
    assert solution.status == status
    assert_proven(problem, solution)


def test_a_wrong_estimate_of_the_step_length_is_caught(monkeypatch):
    true_step = _search_directions.longest_step
    monkeypatch.setattr(_search_directions, "longest_step", lambda *pair: 3 * true_step(*pair))
    solution, cosine = solve(problem := theta_of_cycle(101)), np.cos(np.pi / 101)
    assert solution.objective == pytest.approx(-101 * cosine / (1 + cosine), 1e-6)
    assert_proven(problem, solution)


def test_the_triangular_routines_are_right():
    for shape in [(1, 150, 150), (40, 7, 7)]:
        lower = np.tril(np.random.default_rng(0).uniform(0, 0.1, shape)) + np.eye(shape[1])
        close(_cholesky.cholesky(np.tril(lower @ lower.mT)), lower)
        close(_cholesky.inverted(lower), np.linalg.inv(lower))
        close(_cholesky.forward(lower[0], lower[0] @ lower[-1]), lower[-1])
    with pytest.raises(np.linalg.LinAlgError):
        _cholesky.cholesky(-np.eye(2)[None])


def test_limits_and_the_log(capsys):
    problem = theta_of_cycle(5)
    stopped = solve(problem, max_iterations=2, verbose=True)
    assert (stopped.status, stopped.iterations) == ("failed", 2)
    assert "max_iterations" in stopped.message
    assert len(capsys.readouterr().out.splitlines()) == 2 + 3
    assert "time_limit" in solve(problem, time_limit=0).message
    loose, tight = solve(problem, tol=1e-2), solve(problem, tol=1e-11)
    assert loose.iterations < tight.iterations
    assert tight.objective == pytest.approx(-np.sqrt(5), 1e-10)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    "option", [{"tol": 0}, {"max_iterations": -1}, {"time_limit": "1"}, {"direction": "aho"}]
)
def test_bad_options_are_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(theta_of_cycle(5), **option)


@pytest.mark.parametrize("kind", ["nonnegative", "second_order", "psd", "free"])
def test_a_dense_row_leaves_the_schur_complement_sparse(kind):
    """Minimise Σ x[i] + x[i+1] along a chain with x[i] x[i+1] ≥ 1, and a bound on all x at once."""
    m, bound = 1500, 1.25
    eye = sparse.eye_array(m, format="csr")
    chain = sparse.vstack([eye[:-1], eye[1:], 0 * eye[1:]]).tocsr()
    chain = chain[np.arange(3 * (m - 1)).reshape(3, -1).T.ravel()]
    # The last block says that the mean of the even x is at least `bound`, or equals it.
    shapes = {"second_order": [1, 0, 0], "psd": [1, 0, 1]}
    row = np.outer(shapes.get(kind, [1]), 2 / m * (np.arange(m) % 2 == 0))
    cones = [sdp.Cone("rotated", 3)] * (m - 1) + [sdp.Cone(kind, 2 if kind == "psd" else len(row))]
    constant = np.r_[np.tile([0, 0, -np.sqrt(2)], m - 1), bound * np.array(shapes.get(kind, [1]))]
    data = -sparse.vstack([constant[None], sparse.vstack([chain, row]).T], format="csr")
    problem = sdp.Problem(ConicForm(Space(cones), data, -np.ones(m), True))
    assert SchurPlan(ScaledProblem(conic_form(problem))).fronts is not None
    solution = solve(problem)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(m / 2 * (bound + 1 / bound), 1e-6)


def test_a_sparse_linear_program_with_free_variables_agrees_with_highs():
    rng, m = np.random.default_rng(0), 1200
    band = sparse.diags_array(rng.normal(size=(3, m)), offsets=[0, 1, 2], shape=(m, m + 2))
    A = sparse.hstack([band, sparse.eye_array(m), sparse.eye_array(m, format="csr")[:, ::7]])
    free = np.arange(A.shape[1]) >= 2 * m + 2
    b, c = A @ rng.random(len(free)), A.T @ rng.normal(size=m) + rng.random(len(free)) * ~free
    rows = [[row[~free], row[free]] for row in A.toarray()]
    problem = sdp.Problem.standard([c[~free], c[free]], rows, b, cones=["nonnegative", "free"])
    assert SchurPlan(ScaledProblem(conic_form(problem))).fronts is not None
    expected = optimize.linprog(c, A_eq=A, b_eq=b, bounds=[(None if f else 0, None) for f in free])
    assert solve(problem).objective == pytest.approx(expected.fun, 1e-7)


@pytest.mark.parametrize("only", [1, 2, 3, None])
@pytest.mark.parametrize(
    "matrices",
    [
        families.quadratic_assignment(3),
        families.graph_partitioning(40),
        families.maximum_clique(30, 300),
        families.random_family(12, 25),
    ],
)
def test_each_formula_gives_the_schur_complement(matrices, only):
    plan = BlockPlan(*families.listed(matrices), only=only)
    T, U = (half @ half.T for half in np.random.default_rng(0).normal(size=(2, plan.n, plan.n)))
    plan.add(T, U, found := np.zeros((len(matrices),) * 2))
    A = np.array([matrices[k].toarray() for k in plan.members])
    expected = np.tensordot(T @ A @ U, A, ((1, 2), (1, 2)))
    close(np.tril(found), np.tril(expected), 1e-13 * expected.max())


@pytest.mark.parametrize(
    ("matrices", "q1", "q2"),
    [
        *((families.quadratic_assignment(s), 2 * s, 2 * s) for s in (5, 7, 10)),
        *((families.graph_partitioning(s), 1, 1) for s in (124, 250)),
        *((families.maximum_clique(s, u), 0, 1) for s, u in [(150, 561), (300, 943)]),
    ],
)
def test_the_split_points_are_the_papers(matrices, q1, q2):
    formulas = BlockPlan(*families.listed(matrices), costs=PAPER_COSTS).formulas
    assert formulas.tolist() == [1] * q1 + [2] * (q2 - q1) + [3] * (len(matrices) - q2)
