import numpy as np
import pytest
from scipy import linalg, sparse

from symred import InputError, LimitError, Representation, decompose
from symred.representations._representation import g_module
from tests.support import assert_block_form, close, dense, turn


def square(m, vector=False):
    """Return a quarter turn and a mirror on an m×m grid, and its Laplacian with fixed edges."""
    nodes, one = np.arange(m * m).reshape(m, m), sparse.eye_array(m)
    moves = [
        sparse.eye_array(m * m, format="csr")[g.ravel()] for g in (np.rot90(nodes), nodes[::-1])
    ]
    line = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(m, m))
    laplacian = sparse.kron(line, one) + sparse.kron(one, line)
    if not vector:
        return moves, laplacian.tocsr()
    small = [np.array([[0.0, -1], [1, 0]]), np.diag([-1.0, 1])]
    generators = [sparse.kron(p, r, format="csr") for p, r in zip(moves, small, strict=True)]
    return generators, sparse.kron(laplacian, np.eye(2), format="csr")


def laplace_values(m):
    line = 2 - 2 * np.cos(np.pi * np.arange(1, m + 1) / (m + 1))
    return np.sort(np.add.outer(line, line).ravel())


@pytest.mark.parametrize("m", [8, 9])
@pytest.mark.parametrize("vector", [False, True])
def test_a_small_mesh_is_block_diagonalised(m, vector):
    generators, laplacian = square(m, vector)
    assert_block_form(decompose(generators), [laplacian, dense(laplacian)])


def test_turned_displacements_on_shuffled_nodes_keep_a_sparse_basis_and_few_orbit_types():
    generators, laplacian = square(150, vector=True)
    n, rng = 2 * 150**2, np.random.default_rng(0)
    shuffle = sparse.eye_array(n // 2, format="csr")[rng.permutation(n // 2)]
    change = sparse.kron(shuffle, turn(0.3), format="csr")
    rep = Representation([change @ g @ change.T for g in generators])
    found = decompose(rep)
    assert len(g_module(rep).orbit_types) <= 12
    assert [(c.size, c.repeats) for c in found.components] == [(n // 8, 1)] * 4 + [(n // 4, 2)]
    assert found.basis.nnz <= 16 * n
    assert abs(found.basis.T @ found.basis - sparse.eye_array(n)).max() < 1e-13
    stiffness = change @ laplacian @ change.T
    blocks = found.blocks(stiffness)
    assert all(map(sparse.issparse, blocks))
    assert abs(found.assemble(blocks) - stiffness).max() < 1e-12


@pytest.mark.parametrize("shift", [0.0, -3.0])
@pytest.mark.parametrize("turns_only", [False, True])
def test_the_lowest_modes_of_a_membrane_with_their_multiplicities(turns_only, shift):
    m, count = 101, 12
    generators, laplacian = square(m, vector=True)
    stiffness, mass = (
        laplacian + shift * sparse.eye_array(2 * m * m),
        2 * sparse.eye_array(2 * m * m),
    )
    modes = decompose(generators[: 2 - turns_only]).eigh(stiffness, mass, count=count)
    close(modes.values, (np.repeat(laplace_values(m), 2)[:count] + shift) / 2)
    close(stiffness @ modes.vectors, mass @ modes.vectors * modes.values, 1e-9)
    close(modes.vectors.T @ mass @ modes.vectors, np.eye(count))


def test_rigid_modes_and_a_general_mass():
    generators, laplacian = square(40)
    free = laplacian - sparse.diags_array(laplacian.sum(axis=1))
    mass = sparse.eye_array(1600) - laplacian / 12
    modes = decompose(generators).eigh(free, mass, count=6)
    close(modes.values, linalg.eigvalsh(dense(free), dense(mass))[:6])
    assert modes.labels[0] == "1a"


def test_what_cannot_be_done_on_a_large_mesh_is_refused_at_once():
    generators, laplacian = square(300)
    found = decompose(generators)
    with pytest.raises(LimitError, match="count="):
        found.eigh(laplacian)
    with pytest.raises(InputError, match="positive definite"):
        found.eigh(laplacian, -laplacian, count=1)
    for method in ("orbital", "commutant"):
        with pytest.raises(LimitError, match="serre"):
            decompose(generators, method=method)
