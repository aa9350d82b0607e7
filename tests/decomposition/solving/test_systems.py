"""`solve` and `factorize`, against scipy on the whole matrix."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve

from symred import InputError, LimitError, NotInvariantError, block_diagonalize, decompose
from symred._core import limits
from tests.decomposition.solving.support import Layers, line, membrane, square_symmetries, torus
from tests.support import SMALL_GROUPS, close, dense, gaussian, seeds, small_groups, units

KINDS = ["definite", "indefinite", "unsymmetric", "saddle", "complex symmetric"]
#: Between them they have blocks of all three kinds.
C4, Q8, S3 = (SMALL_GROUPS[name][0] for name in ("C4", "Q8", "S3"))


def system(layers, kind):
    if kind == "complex symmetric":
        return layers.hermitian() + 1j * layers.definite()
    if kind == "saddle":
        is_constraint = layers.layer % 3 == 2
        free, bound = (
            sparse.diags_array(1.0 * ~is_constraint),
            sparse.diags_array(1.0 * is_constraint),
        )
        stiffness = layers.definite()
        links = bound @ sparse.eye_array(len(is_constraint), k=-np.count_nonzero(layers.layer == 0))
        links = links @ stiffness @ free
        return free @ stiffness @ free + links + links.T
    makers = {"definite": layers.definite, "indefinite": layers.hermitian}
    return makers.get(kind, layers.general)()


def assert_solves(solution, matrix, loads):
    """The error may be that of a backward stable method."""
    factors = linalg.lu_factor(dense(matrix))
    gecon = linalg.get_lapack_funcs("gecon", factors[:1])
    condition = 1 / gecon(factors[0], abs(matrix).sum(axis=0).max())[0]
    expected = linalg.lu_solve(factors, loads)
    assert solution.shape == loads.shape and solution.dtype == expected.dtype
    close(solution, expected, 1e-14 * condition * np.abs(expected).max())


@given(small_groups, seeds, st.sampled_from(KINDS), st.booleans(), st.booleans(), units)
def test_any_small_system_in_any_units(generators, seed, kind, is_complex_load, is_sparse, unit):
    rng = np.random.default_rng(seed)
    layers = Layers(generators, 6, rng)
    matrix, scales = system(layers, kind), layers.units(10)
    field = "complex" if kind == "complex symmetric" or seed % 4 == 0 else "real"
    found = decompose(layers.rep, field=field, method=rng.choice(["serre", "orbital", "commutant"]))
    loads = gaussian(rng, (matrix.shape[0], *[2] * (seed % 2)), is_complex_load)
    scaled = unit * (scales @ matrix @ scales)
    solution = found.solve(scaled if is_sparse else dense(scaled), unit * (scales @ loads))
    assert_solves(scales @ solution, matrix, loads)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("generators", "count", "is_chain"), [(C4, 270, True), (Q8, 132, False)])
def test_sparse_blocks_also_after_a_journey_between_processes(generators, count, is_chain, kind):
    rng = np.random.default_rng(1)
    layers = Layers(generators, count, rng, is_chain)
    matrix, scales = system(layers, kind), layers.units(8)
    found = decompose(layers.rep, field="complex" if np.iscomplexobj(matrix) else "real")
    loads = gaussian(rng, (matrix.shape[0], 3), True)
    executor = PicklingExecutor() if is_chain else None
    factors = found.factorize(scales @ matrix @ scales, executor=executor)
    assert_solves(scales @ factors.solve(scales @ loads), matrix, loads)


class PicklingExecutor(ThreadPoolExecutor):
    def submit(self, function, job):
        return super().submit(lambda: pickle.loads(pickle.dumps(function(job))))


def test_threads_and_processes_give_the_same_solutions_and_modes():
    m = 45
    found, stiffness = decompose(square_symmetries(m)), membrane(m)
    matrix, loads = stiffness - 0.1 * sparse.eye_array(m * m), np.arange(m * m) / m**2
    lowest = found.eigh(stiffness, count=6).values
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with executor:
            factors = found.factorize(matrix, executor=executor)
            close(found.eigh(stiffness, count=6, executor=executor).values, lowest)
        assert "sparse LU" in str(factors) and "<td" in factors._repr_html_()
        close(factors.solve(loads), spsolve(sparse.csc_array(matrix), loads), 1e-9)


@pytest.mark.parametrize("field", ["real", "complex"])
def test_many_small_blocks(field):
    (shifts, laplacian), rng = torus(36, dofs=2), np.random.default_rng(0)
    drift = sparse.eye_array(2 * 36**2, format="csr")[shifts[0]]
    matrix = sparse.kron(laplacian, [[2, 1], [-1, 1]]) + 0.3 * drift
    loads = gaussian(rng, (2 * 36**2, 2), True)
    factors = decompose(shifts, field=field).factorize(matrix)
    close(factors.solve(loads), spsolve(sparse.csc_array(matrix, dtype=complex), loads), 1e-10)
    assert len(str(factors).splitlines()) < 12


@pytest.mark.parametrize("m", [9, 41])
@pytest.mark.parametrize("penalty", [1e12, 1e20, 1e30])
def test_penalties_prescribe_displacements(penalty, m):
    is_edge = membrane(m).sum(axis=1) > 0
    stiffness, rng = membrane(m, is_free=True), np.random.default_rng(0)
    expected = rng.normal(size=m * m)
    loads = np.where(is_edge, penalty * expected, stiffness @ expected)
    matrix = stiffness + sparse.diags_array(penalty * is_edge)
    close(decompose(square_symmetries(m)).solve(matrix, loads), expected, 1e-12 + 100 / penalty)


def test_the_numeric_route_solves_beside_penalties():
    matrix, loads = dense(line(11)), np.arange(11.0)
    matrix[0, 0] = matrix[-1, -1] = 1e20
    found = block_diagonalize([matrix, np.diag(np.abs(np.arange(11.0) - 5)), line(11)])
    assert found.solve(matrix, loads) == pytest.approx(
        linalg.lu_solve(linalg.lu_factor(matrix), loads), rel=1e-12
    )


@pytest.mark.parametrize("m", [6, 41])
@pytest.mark.parametrize("unit", [1e-100, 0.1, 1, 1e100])
def test_a_floating_membrane_is_singular_in_the_trivial_component(unit, m):
    found, rng = decompose(square_symmetries(m)), np.random.default_rng(0)
    distances = np.hypot(*(np.indices((m, m)).reshape(2, -1) - (m - 1) / 2))
    scales = sparse.diags_array(10.0 ** rng.integers(-6, 7, m)[distances.astype(int)])
    for matrix in (membrane(m, is_free=True), scales @ membrane(m, is_free=True) @ scales):
        with pytest.raises(InputError, match="singular in component 1a"):
            found.factorize(unit * matrix)


@settings(max_examples=30)
@given(small_groups, seeds, units, st.booleans())
def test_a_block_that_is_singular_up_to_rounding_is_named(generators, seed, unit, is_all_noise):
    rng = np.random.default_rng(seed)
    layers = Layers(generators, 3, rng)
    found, matrix = decompose(layers.rep), dense(layers.definite())
    component = found[int(rng.integers(len(found)))]
    columns = dense(component.basis)
    own = columns @ (columns.T @ matrix @ columns) @ columns.T
    lowest = linalg.eigvalsh(columns.T @ matrix @ columns)[0]
    matrix = matrix - (own if is_all_noise else lowest * columns @ columns.T)
    with pytest.raises(InputError) as refusal:
        found.solve(unit * matrix, np.ones(len(matrix)))
    assert f"singular in component {component.label}:" in str(refusal.value)


@pytest.mark.parametrize("weight", [1, 0.1])
def test_the_one_singular_block_among_many_is_named(weight):
    shifts, laplacian = torus(35)
    found = decompose(shifts)
    with pytest.raises(InputError) as refusal:
        found.factorize(weight * laplacian)
    assert f"component {found.component(traces=[1, 1]).label}:" in str(refusal.value)


def test_an_ill_conditioned_beam_is_not_singular():
    m = 1500
    wave = np.sin(np.pi * np.arange(1, m + 1) / (m + 1))
    value = (2 * np.sin(np.pi / (2 * m + 2))) ** 4
    close(decompose([np.arange(m)[::-1]]).solve(line(m) @ line(m), value * wave), wave, 1e-4)


@pytest.mark.parametrize("m", [8, 36])
def test_with_a_tolerance_the_solution_is_that_of_the_given_matrix(m):
    found, matrix, rng = decompose(square_symmetries(m)), membrane(m), np.random.default_rng(0)
    matrix.data *= 1 + 1e-6 * rng.normal(size=matrix.nnz)
    loads = rng.normal(size=m * m)
    with pytest.raises(NotInvariantError, match="K is not invariant"):
        found.solve(matrix, loads)
    assert_solves(found.solve(matrix, loads, tol=1e-4), matrix, loads)


def test_a_singular_matrix_whose_mean_is_regular_is_refused():
    found, null = decompose([np.arange(9)[::-1]]), 1 + 1e-4 * np.arange(9)
    matrix = dense(line(9, is_free=True)) / np.outer(null, null)
    with pytest.raises(InputError, match="singular in component 1a"):
        found.solve(matrix, np.ones(9), tol=1e-2)


def test_factors_do_not_follow_later_changes_to_the_matrix():
    matrix, loads = np.array([[2.0, 1], [1, 2]]), np.array([[3.0, 0], [0, 0]])
    factors = decompose([[1, 0]]).factorize(matrix)
    matrix[:] = 0
    close(factors.solve(loads), [[2, 0], [-1, 0]])
    close(loads, [[3, 0], [0, 0]])


def test_bad_arguments_are_named(monkeypatch):
    found, one = decompose(C4), np.eye(4)
    for call, message in [
        (lambda: found.solve(one, np.ones(3)), r"f has shape \(3,\)"),
        (lambda: found.solve(one, [np.nan] * 4), "f has an entry that is NaN"),
        (lambda: found.solve(one[:3], np.ones(4)), "K must be a square"),
        (lambda: found.solve(1e-200 * one, np.full(4, 1e200)), "too large"),
        (lambda: found.factorize(1j * one), 'field="complex"'),
        (lambda: found.factorize(0 * one), "singular in component"),
        (lambda: found.factorize(one, executor=2), "executor must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    layers = Layers(S3, 3000, np.random.default_rng(0), is_chain=False)
    monkeypatch.setattr(limits, "ENTRIES", 500_000)
    with pytest.raises(LimitError, match="iterative solver"):
        decompose(layers.rep).factorize(layers.hermitian())
