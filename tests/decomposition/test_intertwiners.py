import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from symred import (
    Group,
    InputError,
    Representation,
    catalog,
    character_table,
    clebsch_gordan,
    decompose,
    intertwiners,
    irreps,
    models,
)
from tests.support import close, dense, hidden, seeds, small_groups

FORMS = st.sampled_from(["real", "complex", "permutations", "signed", "skew"])


def drawn(group, form, rng):
    natural = Representation(group)
    if form in ("permutations", "signed"):
        return natural if form == "permutations" else natural.exterior_power(2)
    parts = irreps(group, field="complex" if form == "complex" else "real")
    rep = sum(parts[k] for k in rng.integers(len(parts), size=3))
    stretch = 3 if form == "skew" else 1
    return Representation(group, hidden(list(map(rep, group.generators)), rng, stretch))


@given(small_groups, seeds, FORMS, FORMS)
def test_intertwiners_are_an_orthonormal_basis_of_the_maps(generators, seed, first, second):
    rng, group = np.random.default_rng(seed), Group(generators)
    V, W = drawn(group, first, rng), drawn(group, second, rng)
    maps = list(map(dense, intertwiners(V, W)))
    assert len(maps) == character_table(group).inner(V, W)
    for k, L in enumerate(maps):
        assert "complex" in (first, second) or not np.iscomplexobj(L)
        close([np.vdot(other, L) for other in maps], np.eye(len(maps))[k], 1e-9)
        for g in group.generators:
            close(L @ V(g), W(g) @ L, 1e-9)


@pytest.mark.parametrize(("n", "a", "b"), [(4, 1, 1), (4, 1, 2), (4, 2, 2), (5, 2, 3), (20, 2, 2)])
def test_maps_between_tensor_powers_of_points_are_counted_by_bell_numbers(n, a, b):
    points = Representation(catalog.symmetric(n))
    maps = intertwiners(points.tensor_power(a), points.tensor_power(b))
    assert len(maps) == sympy.bell(a + b) and all(map(sparse.issparse, maps))
    assert sum(L.nnz for L in maps) == n ** (a + b)


@given(small_groups, seeds, FORMS.filter(lambda form: form != "skew"))
def test_clebsch_gordan_matrices_carry_the_irreps_and_fill_the_product(generators, seed, form):
    rng, group = np.random.default_rng(seed), Group(generators)
    by_label = {irrep.label: irrep for irrep in irreps(group)}
    V, W = drawn(group, form, rng), irreps(group)[seed % len(by_label)]
    coupled = clebsch_gordan(V, W)
    whole = np.hstack([C for copies in coupled.values() for C in copies])
    close(whole @ whole.conj().T, np.eye(V.dimension * W.dimension), 1e-9)
    assert {k: len(copies) for k, copies in coupled.items()} == character_table(group).product(V, W)
    for label, copies in coupled.items():
        for C, g in zip(copies, group.generators * len(copies), strict=False):
            close(np.kron(dense(V(g)), W(g)) @ C, C @ by_label[label](g), 1e-9)


@given(small_groups, st.sampled_from(["real", "complex"]), st.booleans())
def test_on_the_serre_route_a_component_carries_the_irrep_that_irreps_gives(
    generators, field, is_large
):
    group = Group(generators)
    rep = catalog.regular(group)
    rep = rep * Representation(group).tensor_power(2) if is_large else rep
    by_label = {irrep.label: irrep for irrep in irreps(group, field=field)}
    for component in decompose(rep, field=field, method="serre"):
        if field == "complex" or component.kind == "real" or component.irrep.dimension == 2:
            for g in group.generators:
                close(component.irrep(g), by_label[component.label](g), 1e-9)


def test_a_mesh_on_the_serre_route_carries_those_irreps_too():
    points = np.indices((12, 12, 12)).reshape(3, -1).T
    rep = models.mesh_action(points, catalog.point_group("Oh"), vector=True)
    by_label = {irrep.label: irrep for irrep in irreps(rep.group)}
    for component in decompose(rep, method="serre"):
        for g in rep.group.generators:
            close(component.irrep(g), by_label[component.label](g), 1e-9)


def test_other_groups_and_skew_factors_are_refused():
    skew = Representation(["(1,2)"], [[[0, 2], [0.5, 0]]])
    with pytest.raises(InputError, match="target belongs to a group with other generators"):
        intertwiners(skew, catalog.cyclic(3))
    with pytest.raises(InputError, match="left must be orthogonal"):
        clebsch_gordan(skew, skew)
