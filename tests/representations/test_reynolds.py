import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from symred import Group, InputError, Representation
from tests.support import (
    all_elements,
    as_matrix,
    close,
    dome_generators,
    gaussian,
    hidden,
    random_unitary,
    seeds,
    small_groups,
    turn,
    units,
)


def in_guise(generators, guise, rng):
    matrices = list(map(as_matrix, Group(generators).generators))
    n = len(matrices[0])
    if guise == "signed":
        return [np.linalg.det(m) * m for m in matrices]
    if guise == "complex":
        basis = random_unitary(rng, n, True)
        return [basis.conj().T @ m @ basis for m in matrices]
    return matrices if guise == "plain" else hidden(matrices, rng, 3 if guise == "skew" else 1)


@given(
    small_groups, st.sampled_from(["plain", "signed", "turned", "complex", "skew"]), seeds, units
)
def test_reynolds_is_the_mean_over_all_elements(generators, guise, seed, unit):
    rng = np.random.default_rng(seed)
    matrices = in_guise(generators, guise, rng)
    rep, elements = Representation(generators, matrices), all_elements(matrices)
    x = gaussian(rng, matrices[0].shape, seed % 2) * (rng.random(matrices[0].shape) < 0.3)
    before, mean = x.copy(), np.mean([t @ x @ t.conj().T for t in elements], axis=0)
    close(rep.reynolds(x), mean)
    close(rep.reynolds(unit * x) / unit, mean)
    from_sparse = rep.reynolds(sparse.csr_matrix(x))
    assert sparse.issparse(from_sparse)
    close(from_sparse, mean)
    close(rep.reynolds(x[0]), np.mean(elements, axis=0) @ x[0])
    close(x, before, 0)


@given(small_groups, st.sampled_from(["plain", "signed", "turned", "complex"]), seeds)
def test_reynolds_is_the_orthogonal_projection_onto_the_commutant(generators, guise, seed):
    matrices = in_guise(generators, guise, np.random.default_rng(seed))
    rep, n = Representation(generators, matrices), len(matrices[0])
    operator = np.transpose([rep.reynolds(unit.reshape(n, n)).ravel() for unit in np.eye(n * n)])
    close(operator @ operator, operator)
    close(operator, operator.conj().T)
    commutators = np.vstack([np.kron(t, np.eye(n)) - np.kron(np.eye(n), t.T) for t in matrices])
    close(commutators @ operator, 0)
    close(np.trace(operator), n * n - np.linalg.matrix_rank(commutators, 1e-9))


@pytest.mark.parametrize("n", [12, 20])
def test_a_huge_symmetric_group_averages_to_two_values(n):
    rng = np.random.default_rng(0)
    generators = [np.roll(np.arange(n), 1), np.r_[1, 0, 2:n]]
    x, basis = rng.normal(size=(n, n)), random_unitary(rng, n)
    on, off = np.trace(x) / n, (x.sum() - np.trace(x)) / (n * n - n)
    mean = off + (on - off) * np.eye(n)
    close(Representation(generators).reynolds(x), mean)
    turned = Representation(generators, [basis @ as_matrix(g) @ basis.T for g in generators])
    close(turned.reynolds(basis @ x @ basis.T), basis @ mean @ basis.T)


def test_a_long_cycle_averages_to_a_rotation_times_a_scale():
    close(Representation([turn(2 * np.pi / 5000)]).reynolds([[1, 2], [4, 7]]), [[4, -1], [1, 4]])


def test_large_sparse_matrices_are_never_made_dense():
    n = 200_000
    edge = sparse.coo_array(([1.0], ([0], [1])), shape=(n, n))
    mean = Representation([np.roll(np.arange(n), 1)]).reynolds(edge)
    assert mean.nnz == n
    close(mean.diagonal(1), 1 / n, 1e-20)
    generators = dome_generators(300)
    mean = Representation(generators).reynolds(sparse.diags_array(np.arange(903.0) ** 0.5 % 1))
    assert mean.nnz <= 5 * 301
    close(generators[0] @ mean, mean @ generators[0])


def test_a_matrix_of_another_shape_or_with_nan_is_refused():
    with pytest.raises(InputError, match=r"shape \(2, 2\), where \(3, 3\)"):
        Representation(["(1,2,3)"]).reynolds(np.eye(2))
    with pytest.raises(InputError, match="NaN"):
        Representation(["(1,2,3)"]).reynolds([1, 2, np.nan])
