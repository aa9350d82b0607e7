import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import (
    Group,
    InputError,
    LimitError,
    NotInvariantError,
    Representation,
    catalog,
    compare,
    decompose,
)
from symred.decomposition.by_group import _orbital
from tests.support import (
    WIDTH,
    as_matrix,
    assert_block_form,
    close,
    gap_records,
    gaussian,
    seeds,
    small_groups,
    turn,
)


def relabelled(generators, rng):
    names = rng.permutation(len(generators[0]))
    return [names[np.asarray(g)[np.argsort(names)]] for g in generators]


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("record", gap_records("actions"))
def test_large_actions_match_gap(record, shuffled):
    rng = np.random.default_rng(0)
    rep = Representation(
        relabelled(record["generators"], rng) if shuffled else record["generators"]
    )
    # A regular action has no small algebra; it is the "serre" route's case.
    for method in ["auto", "orbital"][: 1 + (record["rank"] < 1000)]:
        found = decompose(rep, method=method)
        parts = [[c.repeats * WIDTH[c.kind], c.size, c.kind] for c in found.components]
        assert sorted(parts) == sorted(record["decomposition"])
    if shuffled and rep.dimension <= 720:
        assert_block_form(found, [rep.reynolds(rng.normal(size=(rep.dimension,) * 2))])


@given(small_groups, seeds, st.sampled_from(["real", "complex"]))
def test_signed_intransitive_actions_agree_with_serres_route(generators, seed, field):
    rng, natural = np.random.default_rng(seed), Representation(generators)
    parts = [natural, natural.exterior_power(2), natural.exterior_power(natural.dimension)]
    chosen = [parts[k] for k in rng.integers(3, size=3)]
    images = [linalg.block_diag(*(part.matrix(g) for part in chosen)) for g in generators]
    change = as_matrix(rng.permutation(len(images[0]))) * rng.choice([-1, 1], len(images[0]))
    rep = Representation(natural.group, [change @ image @ change.T for image in images])
    found = decompose(rep, method="orbital", field=field, seed=seed)
    assert found.components == decompose(rep, method="serre", field=field).components
    assert_block_form(found, [rep.reynolds(gaussian(rng, images[0].shape, field == "complex"))])


def test_many_orbits_of_one_length_with_different_irreps():
    group = catalog.direct_product(*[catalog.symmetric(5)] * 6)
    assert [(c.size, c.repeats) for c in decompose(group).components] == [(6, 1)] + [(1, 4)] * 6


def test_the_hypercubes_blocks_are_its_eigenvalues_and_need_no_square_array():
    d, n = 16, 2**16
    vertices = np.arange(n)
    neighbours = (vertices[:, None] ^ (1 << np.arange(d))).ravel()
    adjacency = sparse.csr_array((np.ones(n * d), (np.repeat(vertices, d), neighbours)))
    rep = Representation(catalog.hypercube(d))
    tracemalloc.start()
    found = decompose(rep)
    blocks = found.blocks(adjacency)
    mean = rep.reynolds(sparse.coo_array(([n * d], ([0], [1])), shape=(n, n)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500e6
    assert abs(mean - adjacency).max() < 1e-12
    spectrum = sorted(
        (block.item(), c.repeats) for block, c in zip(blocks, found.components, strict=True)
    )
    close(spectrum, [(2 * k - d, math.comb(d, k)) for k in range(d + 1)], 1e-10)
    assert found.components[0].label in ("1.1", "1.2")
    close(found.eigh(adjacency, count=2).values, [-d, 2 - d], 1e-10)
    with pytest.raises(LimitError, match="dense basis of size 65,536"):
        _ = found.basis
    with pytest.raises(NotInvariantError, match="generator"):
        found.blocks(adjacency + sparse.coo_array(([1e-7], ([5], [9])), shape=(n, n)))


def test_compare_works_on_a_group_without_a_table():
    group = catalog.on_tuples(catalog.symmetric(12), 2)
    rep = Representation(group)
    same_first = sparse.kron(sparse.eye_array(12), np.ones((11, 11)))
    assert [c.label for c in decompose(rep).components] == ["1", "11", "54", "55"]
    assert sorted(c.repeats for c in compare(rep, [same_first]).numeric.components) == [12, 120]


def test_suborbits_that_are_too_fine_fail_the_count_of_dimensions(monkeypatch):
    # With no elements to test on, two random ones do not generate this stabiliser.
    monkeypatch.setattr(_orbital, "SUBORBIT_TRIALS", 0)
    group = catalog.wreath_product(catalog.cyclic(2), catalog.cyclic(16))
    with pytest.raises(_orbital.NumericalError, match="did not add up"):
        decompose(group, method="orbital")


def test_a_slow_drift_along_a_cycle_is_not_invariant():
    wave = sparse.diags_array(1 + 1e-9 * np.cos(2 * np.pi * np.arange(300) / 300))
    with pytest.raises(NotInvariantError, match="whole group"):
        decompose(catalog.dihedral(300), method="orbital").blocks(wave)


def test_other_matrices_are_refused():
    with pytest.raises(InputError, match="signed permutations"):
        decompose(Group([turn(2 * np.pi / 5)]), method="orbital")


@pytest.mark.parametrize("field", ["real", "complex"])
def test_labels_without_a_table_mean_the_same_for_every_route_and_seed(field):
    """The cube's eigenvalue 8 - 2k has multiplicity C(8, k), so the dimensions come in pairs."""
    words = np.arange(256)
    adjacency = 1.0 * (np.bitwise_count(words[:, None] ^ words) == 1)
    for method, seed in [("orbital", 0), ("orbital", 1), ("orbital", 2), ("commutant", 0)]:
        found = decompose(catalog.hypercube(8), field=field, method=method, seed=seed)
        assert [c.label for c in found.components][:4] == ["1.1", "1.2", "8.1", "8.2"]
        close(np.ravel(found.blocks(adjacency)), [8, -8, 6, -6, 4, -4, 2, -2, 0])
