import cvxpy as cp
import numpy as np
import pytest

from benchmarks import constructions
from symred import InputError, sdp
from tests.support import NO_SHARED, SHARED, close

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(2, 6, 6))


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
    ours.solve(solver=sdp.cvxpy_solver(method=method), tol=1e-9)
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
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.exp(x))).solve(solver=solver)
    with pytest.raises(InputError, match="eps is not an option"):
        problem.solve(solver=solver, eps=1e-3)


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
