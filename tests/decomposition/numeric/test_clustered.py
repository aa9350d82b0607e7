"""Networks with clusters, whose eigenvalues are close or repeated."""

from contextlib import contextmanager

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.spatial.distance import pdist

from symred import block_diagonalize
from symred.decomposition.numeric import (
    _basis_polishing,
    _change_of_basis,
    _finest_structure,
    _refinement,
    _simple_components,
)
from tests.support import (
    WIDTH,
    assert_block_form,
    close,
    hidden,
    planted,
    random_unitary,
    seeds,
    sizes,
    structure,
)


@contextmanager
def as_if_large():
    """Send small problems along the paths of large ones."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_finest_structure, "LARGEST_WITHOUT_SHORTCUTS", 0)
        patch.setattr(_basis_polishing, "LARGEST_FULLY_POLISHED", 0)
        patch.setattr(_basis_polishing, "LARGEST_DENSE_EXPLAINED_PART", 0)
        patch.setattr(_change_of_basis, "LARGEST_DENSE_CHANGE", 0)
        patch.setattr(_change_of_basis, "LEAST_WIDE_BLOCK", 3)
        patch.setattr(_simple_components, "LEAST_SUMMED_DIMENSION", 2)
        yield


def indicators(owners):
    return [np.diag(1.0 * (owners == k)) for k in np.unique(owners)]


def chain(graphs, rng):
    """Join clusters in a row, completely and by a matching in turn, and shuffle the nodes."""
    m = len(graphs[0])
    adjacency = linalg.block_diag(*map(nx.to_numpy_array, graphs))
    for k in range(1, len(graphs)):
        link = np.ones((m, m)) if k % 2 else np.eye(m)[rng.permutation(m)]
        adjacency[k * m : (k + 1) * m, (k - 1) * m : k * m] = link
        adjacency[(k - 1) * m : k * m, k * m : (k + 1) * m] = link.T
    order = rng.permutation(len(adjacency))
    return [adjacency[np.ix_(order, order)], *indicators(order // m)]


def regular_chain(m, clusters, seed):
    graphs = [nx.random_regular_graph(4, m, seed=seed + k) for k in range(clusters)]
    return chain(graphs, np.random.default_rng(seed))


def generic_sizes(m, clusters):
    """The quotient is one block, each matched pair another, and the two end clusters are free."""
    return sorted([[1, 1]] * (2 * m - 2) + [[2 * m - 2, 1]] * (clusters // 2 - 1) + [[clusters, 1]])


def commutant_dimension(matrices):
    """Count the solutions X of `A X = X A`, for the matrices and their adjoints."""
    identity = np.eye(len(matrices[0]))
    both = [side for matrix in matrices for side in (matrix, matrix.conj().T)]
    equations = np.vstack([np.kron(A, identity) - np.kron(identity, A.T) for A in both])
    return np.count_nonzero(linalg.svdvals(equations) < 1e-9)


def with_noise(matrix, noise, rng):
    error = rng.normal(size=matrix.shape)
    return matrix + noise * np.linalg.norm(matrix, 2) / np.linalg.norm(error, 2) * error


@given(st.integers(1, 4), st.integers(2, 4), st.sampled_from([0, 0.4, 1]), st.booleans(), seeds)
def test_the_blocks_of_a_small_network_account_for_its_commutant(m, count, fill, directed, seed):
    rng = np.random.default_rng(seed)
    graphs = [nx.gnp_random_graph(m, fill, rng, directed) for _ in range(count)]
    matrices = chain(graphs, rng)
    expected = commutant_dimension(matrices)
    with as_if_large():
        real = block_diagonalize(matrices, seed=seed)
        over_c = block_diagonalize(matrices, field="complex", seed=seed)
    assert sum(WIDTH[c.kind] * c.repeats**2 for c in real.components) == expected
    assert sum(c.repeats**2 for c in over_c.components) == expected
    assert_block_form(real, matrices)
    assert_block_form(over_c, matrices)


@given(st.sampled_from(list(WIDTH)), st.integers(1, 3), st.sampled_from([0, 1e-8, 1e-5]), seeds)
def test_blocks_of_every_kind_that_span_two_classes_come_back(kind, repeats, noise, seed):
    rng = np.random.default_rng(seed)
    planned = [(2, repeats, kind), (5, 1, "real")]
    matrices = planted(rng, planned, count=3, symmetric=False)
    owners = np.concatenate([np.arange(2 * WIDTH[kind] * repeats) % 2, [0, 0, 1, 1, 1]])
    basis = np.zeros_like(matrices[0])
    for rows in (owners == 0, owners == 1):
        basis[np.ix_(rows, rows)] = random_unitary(rng, rows.sum())
    matrices = [with_noise(basis.T @ m @ basis, noise, rng) for m in matrices] + indicators(owners)
    tol = max(4 * noise, 1e-10)
    with as_if_large():
        found = block_diagonalize(matrices, tol=tol, seed=seed)
    assert structure(found) == planned
    assert_block_form(found, matrices, 2 * tol)


@pytest.mark.parametrize(("m", "clusters"), [(40, 10), (120, 2), (70, 4), (24, 14)])
@pytest.mark.parametrize("form", [sparse.csr_array, np.array, "rotated"])
def test_a_chain_of_regular_clusters_has_its_finest_blocks_and_its_spectra(m, clusters, form):
    rng, given = np.random.default_rng(0), regular_chain(m, clusters, seed=m)
    matrices = hidden(given, rng) if form == "rotated" else list(map(form, given))
    found = block_diagonalize(matrices)
    assert sizes(found) == generic_sizes(m, clusters)
    weights = rng.normal(size=len(given))
    blocks = found.blocks(sum(w * matrix for w, matrix in zip(weights, matrices, strict=True)))
    values = np.concatenate([linalg.eigvalsh(block) for block in blocks])
    close(np.sort(values), linalg.eigvalsh(np.tensordot(weights, given, 1)), 1e-10)


def test_equal_rings_have_the_blocks_of_their_fourier_modes():
    rings = linalg.block_diag(*[nx.to_numpy_array(nx.cycle_graph(51))] * 4)
    links = np.kron(nx.to_numpy_array(nx.path_graph(4)), np.ones((51, 51)))
    matrices = [rings + links, *indicators(np.arange(204) // 51)]
    found = block_diagonalize(matrices)
    assert sizes(found) == [[1, 2]] * 100 + [[4, 1]]
    assert_block_form(found, matrices)


@pytest.mark.parametrize("noise", [1e-12, 1e-9, 1e-7])
def test_noise_in_the_weights_is_dropped_and_is_reported(noise):
    adjacency, *others = regular_chain(40, 6, seed=0)
    noisy = with_noise(adjacency, noise, np.random.default_rng(0))
    found = block_diagonalize([noisy + noisy.T, *others], tol=4 * noise)
    assert sizes(found) == generic_sizes(40, 6)
    miss = noisy + noisy.T - found.assemble(found.blocks(noisy + noisy.T))
    actual = np.linalg.norm(miss, 2) / np.linalg.norm(noisy + noisy.T, 2)
    assert found.largest_dropped == pytest.approx(actual, rel=0.1, abs=0)
    assert found.largest_dropped <= 4 * noise < found.smallest_kept


@pytest.mark.parametrize("weight", [1e-3, 1e-6])
def test_a_weak_edge_between_two_blocks_joins_them(weight):
    adjacency, *others = regular_chain(40, 6, seed=0)
    # These differences of nodes are orthogonal to the quotient, in the two matched pairs.
    left, right = np.zeros((2, 240))
    left[np.flatnonzero(others[1].diagonal())[:2]] = 1, -1
    right[np.flatnonzero(others[3].diagonal())[:2]] = 1, -1
    matrices = [adjacency + weight * (np.outer(left, right) + np.outer(right, left)), *others]
    found = block_diagonalize(matrices)
    assert sizes(found) == [[1, 1]] * 78 + [[6, 1], [156, 1]]
    assert found.smallest_kept < 2 * weight / np.linalg.norm(adjacency, 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_margin_counts_the_nearest_eigenvalues_of_a_free_cluster(seed):
    matrices = regular_chain(40, 6, seed)
    adjacency = matrices[0] / np.linalg.norm(matrices[0], 2)
    ends = [indicator.diagonal() > 0 for indicator in (matrices[1], matrices[-1])]
    gap = min(pdist(linalg.eigvalsh(adjacency[rows][:, rows])[:-1, None]).min() for rows in ends)
    found = block_diagonalize(matrices)
    assert found.smallest_kept <= 0.55 * gap
    assert sizes(block_diagonalize(matrices, tol=found.smallest_kept / 10)) == sizes(found)


def test_the_margin_counts_the_nearest_values_of_a_diagonal_matrix():
    matrices = [np.ones((150, 150)), np.diag(np.repeat([0, 1e-3, 1], 50))]
    found = block_diagonalize(matrices)
    assert sizes(found) == [[1, 49]] * 3 + [[3, 1]]
    assert found.smallest_kept == pytest.approx(5e-4, rel=0.1)


def test_errors_of_a_diagonal_matrix_are_not_taken_for_structure():
    """The second matrix was rounded to its diagonal, which turned its close eigenspaces."""
    rng = np.random.default_rng(0)
    matrices = planted(rng, [(70, 1, "real"), (80, 1, "real")], count=2)
    values = np.concatenate([np.tile([0, 1], 35), np.tile([1e-3, 1], 40)])
    turn = np.zeros((150, 150))
    turn[0, 70], turn[70, 0] = 2e-8, -2e-8
    basis = linalg.expm(turn)
    assert np.abs(basis.T * values @ basis - np.diag(values)).max() < 3e-11
    found = block_diagonalize([*(basis.T @ m @ basis for m in matrices), np.diag(values)])
    assert sizes(found) == [[70, 1], [80, 1]]


def test_a_tree_with_the_classes_of_its_degrees_takes_few_rounds(monkeypatch):
    rounds, one_round = [], _refinement._one_round
    monkeypatch.setattr(_refinement, "_one_round", lambda *a: rounds.append(1) or one_round(*a))
    adjacency = nx.to_numpy_array(nx.barabasi_albert_graph(300, 1, seed=0))
    matrices = [adjacency, *indicators(adjacency.sum(axis=1))]
    found = block_diagonalize(matrices)
    assert len(rounds) < 20
    assert structure(found) == structure(
        block_diagonalize(hidden(matrices, np.random.default_rng(0)))
    )
    assert_block_form(found, matrices)
