from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from symred import Group, InputError, Representation, character_table, irreps, projector
from tests.support import (
    SMALL_GROUPS,
    WIDTH,
    all_elements,
    as_matrix,
    close,
    dome_generators,
    gap_records,
    hidden,
    seeds,
    small_groups,
    turn,
)


@pytest.mark.parametrize("record", gap_records("groups"))
def test_irreps_are_unitary_homomorphisms_with_the_tables_characters(record):
    group = Group(record["generators"], degree=record["degree"])
    table = character_table(group)
    for row, irrep in enumerate(irreps(group)):
        assert irrep.label == table.labels[row]
        assert irrep.kind == {1: "real", 0: "complex", -1: "quaternion"}[table.indicators[row]]
        close(irrep.character(), table.values[row], 1e-10)
        element = group.conjugacy_classes[-1].representative
        for generator in group.generators[:2]:
            matrix = irrep.matrix(generator)
            assert irrep.kind != "real" or np.isrealobj(matrix)
            close(matrix.conj().T @ matrix, np.eye(irrep.dimension))
            close(matrix @ irrep.matrix(element), irrep.matrix(generator[element]))


@pytest.mark.parametrize(("generators", "order"), SMALL_GROUPS.values(), ids=SMALL_GROUPS)
def test_real_irreps_have_the_commutant_that_their_kind_names(generators, order):
    found = irreps(generators, field="real")
    assert sum(irrep.dimension**2 / WIDTH[irrep.kind] for irrep in found) == order
    for irrep in found:
        matrices, n = [irrep.matrix(g) for g in generators], irrep.dimension
        assert all(map(np.isrealobj, matrices))
        equations = np.vstack([np.kron(t, t) - np.eye(n * n) for t in matrices])
        assert n * n - np.linalg.matrix_rank(equations, 1e-9) == WIDTH[irrep.kind]
    total = sum(projector(generators, irrep) for irrep in found)
    assert np.isrealobj(total)
    close(total, np.eye(len(total)))


def some_representation(generators, seed, stretch):
    group = Group(generators)
    matrices = list(map(as_matrix, group.generators))
    if group.degree <= 5:
        matrices = [np.kron(m, m) for m in matrices]
    return Representation(
        group, hidden(matrices, np.random.default_rng(seed), stretch) if stretch else matrices
    )


@given(small_groups, seeds, st.sampled_from([0, 1, 2]))
def test_serres_projectors_are_matrix_units_that_sum_to_the_identity(generators, seed, stretch):
    rep = some_representation(generators, seed, stretch)
    units = {
        (irrep.label, a, b): projector(rep, irrep, a, b)
        for irrep in irreps(rep.group)
        for a, b in product(range(irrep.dimension), repeat=2)
    }
    for (k, a, b), (m, c, d) in product(units, repeat=2):
        close(units[k, a, b] @ units[m, c, d], units[k, a, d] if (k, b) == (m, c) else 0)
    close(sum(unit for (_, a, b), unit in units.items() if a == b), np.eye(rep.dimension))


@given(small_groups, seeds, st.sampled_from([0, 1, 2]))
def test_projectors_are_the_sums_of_bai_et_al(generators, seed, stretch):
    rep = some_representation(generators, seed, stretch)
    elements = [m.argmax(axis=0) for m in all_elements(list(map(as_matrix, rep.group.generators)))]
    big = [rep.matrix(g) for g in elements]
    for irrep in irreps(rep.group):
        small, d = [irrep.matrix(np.argsort(g)) for g in elements], irrep.dimension
        units = d / len(elements) * np.einsum("gba,gij->abij", small, big)
        close(projector(rep, irrep.label, 0, d - 1), units[0, d - 1])
        close(projector(rep, irrep.label), np.einsum("aaij->ij", units))


def test_a_users_own_irrep_sets_the_basis():
    generators, plane = ["(1,2,3)", "(2,3)"], [turn(2 * np.pi / 3), np.diag([1.0, -1])]
    vector = np.array([2, -1, -1]) / 6**0.5
    close(projector(generators, Representation(generators, plane), 0, 0), np.outer(vector, vector))


def test_projectors_of_a_sparse_representation_are_sparse():
    rep = Representation(dome_generators(40))
    units = [projector(rep, "2a", k, k) for k in range(2)]
    assert all(map(sparse.issparse, units))
    close(sum(units), projector(rep, "2a"))


def test_bad_irreps_and_indices_are_named():
    quaternions = SMALL_GROUPS["Q8"][0]
    with pytest.raises(InputError, match=r"absolutely irreducible.*2a"):
        projector(quaternions, irreps(quaternions, field="real")[-1], 0, 0)
    with pytest.raises(InputError, match="1b and 1c"):
        projector(["(1,2,3)"], "1b+1c", 0, 0)
    with pytest.raises(InputError, match="beta must be a whole number from 0 to 1"):
        projector(quaternions, "2a", 0, 2)
    with pytest.raises(InputError, match=r"not a label.*1a, 1b"):
        projector(quaternions, "E")
    with pytest.raises(InputError, match="not irreducible"):
        projector(quaternions, Representation(quaternions))
