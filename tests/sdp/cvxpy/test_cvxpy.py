import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import constructions
from symred import InputError, sdp
from tests.support import NO_SHARED, SHARED, close, seeds

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(2, 6, 6))
METHODS = ["auto", "none", "group", "algebra", "jordan", "zero-one", "partition", "coordinate"]
METHODS += ["chordal"]
#: CVXPY's tests for solvers, but for those that need integers, native bounds or multiple precision.
STANDARD = [
    getattr(tests, name)
    for kind, tests in vars(solver_test_helpers).items()
    if kind.removeprefix("StandardTest") in ("LPs", "QPs", "SOCPs", "SDPs")
    for name in dir(tests)
    if name.startswith("test_") and not any(word in name for word in ("_mi_", "_attr", "lp_7"))
]


def linear():
    x = cp.Variable(6)
    return cp.Problem(cp.Minimize(np.abs(B[0]) @ x + 7), [A[:2] @ x == A[:2].sum(axis=1), x >= 0])


def second_order():
    x = cp.Variable(4)
    constraints = [cp.SOC(x[0] + 3, B[:, :4] @ x), cp.sum(x) == 1, cp.abs(x) <= 5]
    return cp.Problem(cp.Minimize(cp.sum_squares(A[:, :4] @ x - 1) + cp.norm(x)), constraints)


def max_cut():
    X = cp.Variable((6, 6), symmetric=True)
    return cp.Problem(cp.Maximize(cp.trace(A @ X)), [X >> 0, cp.diag(X) == 1])


def eigenvalue():
    x, t = cp.Variable(2), cp.Variable()
    pencil = A + A.T + x[0] * (B + B.T) + x[1] * A @ A.T
    return cp.Problem(cp.Minimize(t + cp.norm(x)), [pencil << t * np.eye(6), x >= -0.1])


def hermitian():
    X = cp.Variable((3, 3), hermitian=True)
    cost = cp.real(cp.trace((A + 1j * B)[:3, :3] @ X))
    return cp.Problem(cp.Minimize(cost), [X >> 0, cp.real(cp.trace(X)) == 1])


@pytest.mark.parametrize("method", ["auto", "none", "jordan"])
@pytest.mark.parametrize("build", [linear, second_order, max_cut, eigenvalue, hermitian])
def test_values_and_duals_are_those_of_scs(build, method):
    ours, theirs = build(), build()
    ours.solve(solver=sdp.cvxpy_solver(method=method))
    theirs.solve(solver="SCS", eps=1e-9)
    assert (ours.status, ours.value) == ("optimal", pytest.approx(theirs.value, 1e-7))
    for mine, other in zip(ours.variables(), theirs.variables(), strict=True):
        close(mine.value, other.value, 1e-4)
    for mine, other in zip(ours.constraints, theirs.constraints, strict=True):
        for a, b in zip(mine.dual_variables, other.dual_variables, strict=True):
            close(a.value, b.value, 1e-4)


def test_statuses_and_errors():
    x, solver = cp.Variable(), sdp.cvxpy_solver()
    for constraints, status in [
        ([x >= 1, x <= 0], "infeasible"),
        ([x <= 0], "unbounded"),
        ([], "unbounded"),
        ([x >= 2, x <= np.inf], "optimal"),
    ]:
        (problem := cp.Problem(cp.Minimize(x), constraints)).solve(solver=solver)
        assert problem.status == status
    with pytest.raises(InputError, match="eps is not an option"):
        problem.solve(solver=solver, eps=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning:cvxpy", "ignore::FutureWarning:cvxpy")
@pytest.mark.parametrize("method", ["auto", "none", "group", "jordan"])
@pytest.mark.parametrize("check", STANDARD, ids=lambda check: check.__name__)
def test_cvxpys_own_tests_of_a_solver(check, method):
    check(sdp.cvxpy_solver(method=method))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bound", [1, 30])
def test_the_multiplier_of_a_bound_on_a_square(bound, method):
    x = cp.Variable()
    cp.Problem(cp.Minimize(x**2), [limit := x >= bound]).solve(sdp.cvxpy_solver(method=method))
    assert (x.value, limit.dual_value) == pytest.approx((bound, 2 * bound), 1e-6)


@given(seeds, st.integers(-2, 2))
def test_a_projection_onto_a_subspace_has_the_digits_of_its_objective(seed, decade):
    rng = np.random.default_rng(seed)
    rows, point = rng.normal(size=(3, 8)), 10.0**decade * rng.normal(size=8)
    x, weights = cp.Variable(8), np.linalg.solve(rows @ rows.T, rows @ point)
    model = cp.Problem(cp.Minimize(cp.sum_squares(x - point)), [rows @ x == 0])
    model.solve(sdp.cvxpy_solver())
    close(x.value, point - weights @ rows, 1e-5 * 10.0**decade)
    close(model.constraints[0].dual_value, 2 * weights, 1e-5 * 10.0**decade)


@given(seeds, st.integers(-4, 4))
def test_a_projection_onto_the_psd_cone_has_the_digits_of_its_objective(seed, decade):
    rng = np.random.default_rng(seed)
    frame, values = (
        np.linalg.qr(rng.normal(size=(4, 4)))[0],
        np.array([-2, -1, 1, 3]) * 10.0**decade,
    )
    X, given = cp.Variable((4, 4), symmetric=True), frame * values @ frame.T
    model = cp.Problem(cp.Minimize(cp.norm(X - given, "fro")), [X >> 0])
    model.solve(sdp.cvxpy_solver())
    lost = np.maximum(-values, 0)
    close(X.value, frame * (values + lost) @ frame.T, 1e-5 * 10.0**decade)
    close(model.constraints[0].dual_value, frame * lost @ frame.T / np.linalg.norm(lost), 1e-5)


def hermitian_tree(rng, n):
    upper = np.zeros((n, n), dtype=complex)
    for k in range(1, n):
        upper[rng.integers(k), k] = rng.normal() + 1j * rng.normal() * (rng.random() < 0.3)
    return upper + upper.conj().T


@pytest.fixture(scope="module")
def convention():
    """The multiplier that this CVXPY gives for X ⪰ 0 with the cost tr X: it was once halved."""
    X = cp.Variable((2, 2), hermitian=True)
    cp.Problem(cp.Minimize(cp.real(cp.trace(X))), [cone := X >> 0]).solve("SCS")
    return round(cone.dual_value[0, 0].real, 1)


@pytest.mark.parametrize("method", METHODS)
def test_the_multipliers_of_hermitian_inequalities_on_trees(method, convention):
    """The least diagonal over a tree H is that of the row sums of |H|. Phases prove it."""
    rng = np.random.default_rng(0)
    trees = [hermitian_tree(rng, n) for n in (40 if method in ("auto", "chordal") else 12, 5)]
    diagonals = [cp.Variable(len(H)) for H in trees]
    cones = [cp.diag(d) - H >> 0 for d, H in zip(diagonals, trees, strict=True)]
    cp.Problem(cp.Minimize(sum(map(cp.sum, diagonals))), cones).solve(
        sdp.cvxpy_solver(method=method)
    )
    for H, d, cone in zip(trees, diagonals, cones, strict=True):
        Y = cone.dual_value / convention
        close(d.value, np.abs(H).sum(axis=1), 1e-5)
        close(Y, Y.conj().T)
        close(Y.diagonal(), np.ones(len(H)), 1e-5)
        close(Y[H != 0], H[H != 0] / np.abs(H[H != 0]), 1e-5)
        assert np.linalg.eigvalsh(Y)[0] > -1e-6


@pytest.mark.parametrize("method", METHODS)
def test_the_multipliers_for_a_hermitian_variable_with_equations(method, convention):
    """The least eigenvalue of H, with X's rows mixed by a unitary U in its cone."""
    H, U = hermitian_tree(np.random.default_rng(1), 5), np.linalg.qr((A + 1j * B)[:5, :5])[0]
    X, (values, vectors) = cp.Variable((5, 5), hermitian=True), np.linalg.eigh(H)
    cone, trace = U @ X @ U.conj().T >> 0, cp.real(cp.trace(X)) == 1
    model = cp.Problem(cp.Minimize(cp.real(cp.trace(H @ X))), [cone, trace])
    model.solve(sdp.cvxpy_solver(method=method))
    close(X.value, np.outer(vectors[:, 0], vectors[:, 0].conj()), 1e-5)
    close(trace.dual_value, -values[0], 1e-5)
    close(cone.dual_value / convention, U @ (H - values[0] * np.eye(5)) @ U.conj().T, 1e-5)


def test_detection_on_a_model_whose_signs_depend_on_each_other():
    """A 2-extendible isotropic state of two qutrits has a weight of at most 5/8."""
    X, t, v = cp.Variable((27, 27), hermitian=True), cp.Variable(), np.eye(3).ravel()
    swap = np.eye(27)[np.arange(27).reshape(3, 3, 3).transpose(0, 2, 1).ravel()]
    marginal = cp.partial_trace(X, [9, 3], 1) == t * np.outer(v, v) / 3 + (1 - t) * np.eye(9) / 9
    model = cp.Problem(cp.Maximize(t), [X >> 0, swap @ X @ swap.T == X, marginal])
    assert model.solve(sdp.cvxpy_solver(method="group")) == pytest.approx(5 / 8, 1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_models_with_empty_parts(method):
    x, v, Z = cp.Variable(), cp.Variable(3), cp.Variable((2, 2), hermitian=True)
    for cost, constraints, status in [
        (x, [], "unbounded"),
        (0 * x, [], "optimal"),
        (0, [v == 1], "optimal"),
        (x, [v == 1], "unbounded"),
        (0, [0 * x == 0], "optimal"),
        (0, [0 * x == 1], "infeasible"),
        (0, [0 * Z >> 0], "optimal"),
        (x, [x >= 1, cp.Constant(-np.eye(2)) >> 0], "infeasible"),
    ]:
        (model := cp.Problem(cp.Minimize(cost), constraints)).solve(sdp.cvxpy_solver(method=method))
        assert model.status == status


@pytest.mark.filterwarnings("ignore::FutureWarning:cvxpy")
def test_other_cones_and_integers_are_refused():
    x, X = cp.Variable(3), cp.Variable((2, 2), pos=True)
    for cost, constraints, gp in [
        (cp.exp(x[0]), [], False),
        (-x[2], [cp.PowCone3D(x[0], x[1], x[2], 0.3), x <= 1], False),
        (-x[2], [cp.PowConeND(x[:2], x[2], np.array([0.3, 0.7])), x <= 1], False),
        (cp.pf_eigenvalue(X), [X >= 1], True),
        (X[0, 0] + X[1, 1], [X >= 1], True),
        (cp.Variable(boolean=True), [], False),
    ]:
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(cost), constraints).solve(sdp.cvxpy_solver(), gp=gp)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 0}])
def test_a_limit_is_told_from_a_failure(limit):
    (model := max_cut()).solve(sdp.cvxpy_solver(), **limit)
    assert (model.status, model.solver_stats.extra_stats.status) == ("user_limit", "failed")


def test_a_large_matrix_variable_is_solved_from_the_side_with_few_equations():
    """As CVXPY states it, this has 31,375 variables, which is past the solver's limit."""
    half = np.random.default_rng(0).normal(size=(250, 250))
    X = cp.Variable(half.shape, PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(half, X))), [cp.trace(X) == 1])
    problem.solve(solver=sdp.cvxpy_solver())
    assert problem.value == pytest.approx(np.linalg.eigvalsh(half + half.T)[0] / 2, 1e-7)


@pytest.mark.parametrize("method", ["auto", "partition"])
@pytest.mark.parametrize(("q", "value"), [(3, 5), (5, 10.066926), (7, 15.743402)])
def test_theta_prime_of_polarity_graphs(q, value, method):
    model = constructions.theta_prime_model(q)
    assert model.solve(solver=sdp.cvxpy_solver(method=method)) == pytest.approx(value, 1e-6)


def test_the_esc16j_bound():
    if not (path := SHARED / "sdp" / "esc16j.dat").exists():
        pytest.skip(NO_SHARED)
    model = constructions.assignment_model(path)
    assert model.solve(solver=sdp.cvxpy_solver()) == pytest.approx(7.7942186, 1e-6)
