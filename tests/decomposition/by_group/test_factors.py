"""Groups that split into factors, against their orbitals and against the full matrices."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import eigsh

import symred
from symred import Group, LimitError, NotInvariantError, Representation, decompose, find_symmetry
from tests.decomposition.laws import assert_component_laws
from tests.decomposition.networks import (
    FAMILIES,
    adjacency,
    as_igraph,
    leafy,
    orbitals,
    random_network,
)
from tests.support import WIDTH, close, dense, seeds


def laplacian(graph):
    return sparse.csr_array(nx.laplacian_matrix(graph), dtype=float)


def shapes(dec):
    return [(c.label, c.size, c.repeats, c.kind) for c in dec.components]


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=settings().max_examples // 4)
@given(seed=seeds, field=st.sampled_from(["real", "complex"]), is_igraphs=st.booleans())
def test_the_blocks_span_exactly_the_orbitals(family, seed, field, is_igraphs):
    rng = np.random.default_rng(seed)
    graph = random_network(family, rng)
    n, generators = len(graph), as_igraph(graph).automorphism_group()
    group = Group(generators, degree=n) if is_igraphs else find_symmetry(graph, signs=False)
    dec, classes = decompose(group, field=field), orbitals(generators, n)
    widths = {kind: 1 if field == "complex" else width for kind, width in WIDTH.items()}
    assert sum(widths[c.kind] * c.size**2 for c in dec.components) == classes.max() + 1

    matrix = sparse.csr_array(rng.normal(size=classes.max() + 1)[classes])
    chosen = rng.integers(len(dec), size=2).tolist()
    assert_component_laws(dec, Representation(group), matrix, rng, chosen)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=settings().max_examples // 4)
@given(seed=seeds)
def test_the_mean_is_taken_over_each_orbital(family, seed):
    rng = np.random.default_rng(seed)
    graph = random_network(family, rng)
    n, generators = len(graph), as_igraph(graph).automorphism_group()
    classes, matrix = orbitals(generators, n), rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.1)
    means = np.bincount(classes.ravel(), matrix.ravel()) / np.bincount(classes.ravel())
    rep = Representation(Group(generators, degree=n))
    close(rep.reynolds(matrix), means[classes])
    close(dense(rep.reynolds(sparse.csr_array(matrix))), means[classes])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("signs", [False, True])
def test_the_components_are_those_of_the_commutant_route(family, signs):
    for seed in range(3):
        group = find_symmetry(random_network(family, np.random.default_rng(seed)), signs=signs)
        assert shapes(decompose(group)) == shapes(decompose(group, method="commutant"))


@pytest.fixture(scope="module", params=["found", "with signs", "igraph's"])
def network(request):
    graph = leafy(1000)
    if request.param == "igraph's":
        return graph, Group(as_igraph(graph).automorphism_group())
    return graph, find_symmetry(graph, signs=request.param == "with signs")


def test_a_network_has_the_spectrum_and_the_solutions_of_its_full_matrix(network):
    graph, group = network
    dec, L = decompose(group), laplacian(graph)
    spectrum = dec.eigh(L)
    close(spectrum.values, np.linalg.eigvalsh(L.toarray()), 1e-10)
    close(L @ spectrum.vectors, spectrum.vectors * spectrum.values, 1e-10)
    close(dec.eigh(L, count=5).values, spectrum.values[:5], 1e-10)
    K, f = L + sparse.eye_array(len(graph)), np.random.default_rng(0).normal(size=len(graph))
    close(dec.solve(K, f), np.linalg.solve(K.toarray(), f))
    assert max(c.size for c in dec.components) == len(group.orbits)


@pytest.mark.parametrize("penalty", [0, 1e20])
def test_one_changed_leaf_is_refused(network, penalty):
    graph, group = network
    dec, K = decompose(group), sparse.lil_array(laplacian(graph))
    K[0, 0] += penalty
    dec.blocks(K)
    for orbit in [orbit for orbit in group.orbits if len(orbit) > 1][::25]:
        changed = K.copy()
        changed[orbit[-1], orbit[-1]] += 1e-5
        for blocks_of in (dec.blocks, dec[0].block, dec[-1].block):
            with pytest.raises(NotInvariantError, match="generator"):
                blocks_of(changed)


def test_the_lowest_modes_of_a_network_are_those_of_shift_and_invert():
    graph = leafy(12_000)
    L = laplacian(graph)
    expected = np.sort(eigsh(L.tocsc(), 4, sigma=-0.001, return_eigenvectors=False))
    close(decompose(find_symmetry(graph, signs=False)).eigh(L, count=4).values, expected, 1e-10)


def test_a_deep_tree_has_one_component_for_each_level():
    tree = nx.balanced_tree(2, 10)
    dec = decompose(find_symmetry(tree, signs=False))
    expected = [(11, 1)] + [(10 - level, 2**level) for level in range(10)]
    assert sorted((c.size, c.repeats) for c in dec.components) == sorted(expected)
    close(dec.eigh(adjacency(tree)).values[-1], 2 * np.sqrt(2) * np.cos(np.pi / 12))


@pytest.mark.parametrize("method", ["serre", "orbital", "commutant"])
def test_a_route_that_would_not_end_points_to_one_that_works(method):
    group = find_symmetry(leafy(6000), signs=False)
    with pytest.raises(LimitError, match='method="auto"'):
        decompose(group, method=method)
    assert sum(c.size * c.repeats for c in decompose(group).components) == 6000


def test_a_table_of_such_a_group_is_refused():
    with pytest.raises(LimitError, match="decompose"):
        symred.character_table(find_symmetry(leafy(3000), signs=False))
