"""Sums, duals, restriction and induction, by their characters and the correlation tables."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symred import (
    Group,
    InputError,
    LimitError,
    Representation,
    catalog,
    character_table,
    decompose,
    irreps,
)
from tests.support import close, dense, hidden, seeds, small_groups


def checked(rep):
    """Pass the matrices through the test of the group's relations."""
    return Representation(rep.group, list(map(rep, rep.group.generators)))


def random_subgroup(group, rng):
    return group.subgroup(
        [group.elements[k] for k in rng.integers(group.order, size=rng.integers(3))]
    )


@given(small_groups, seeds)
def test_frobenius_reciprocity(generators, seed):
    rng, group = np.random.default_rng(seed), Group(generators)
    subgroup = random_subgroup(group, rng)
    for small in irreps(subgroup):
        induced = checked(small.induce(group))
        assert induced.dimension * subgroup.order == small.dimension * group.order
        for large in irreps(group):
            down = large.restrict(subgroup).multiplicities()[small.label]
            assert induced.multiplicities()[large.label] == down


@given(seeds, st.sampled_from(["Td", "D6h", "I"]))
def test_an_induced_representation_begins_with_the_given_one(seed, name):
    rng, group = np.random.default_rng(seed), catalog.point_group(name)
    subgroup = group.subgroup([group.elements[k] for k in rng.integers(group.order, size=2)])
    skew = Representation(subgroup, hidden(subgroup.generators, rng, stretch=3))
    induced = checked(skew.induce(group))
    for h in subgroup.generators:
        close(dense(induced(h))[:3, :3], skew(h), 1e-9)


def test_induction_lists_neither_group():
    group = catalog.symmetric(20)
    young = catalog.direct_product(catalog.symmetric(18), catalog.symmetric(2))
    sign_of_pair = Representation(young, [[[1]], [[1]], [[-1]], [[-1]]])
    assert [c.name for c in decompose(sign_of_pair.induce(group))] == ["[19,1]", "[18,1,1]"]


def test_a_large_representation_is_induced_too():
    group, subgroup = catalog.symmetric(5), catalog.alternating(5)
    assert checked(catalog.regular(subgroup).induce(group)).character().tolist() == [120] + [0] * 6


def correlations(large, small):
    table = character_table(small)
    return {u.label: "+".join(table.decompose(u.restrict(small))) for u in irreps(large)}


def test_the_correlation_tables_of_the_textbooks():
    threefold, mirror = np.eye(3)[[2, 0, 1]], np.eye(3)[[1, 0, 2]]
    cube, tetrahedron = catalog.point_group("Oh"), catalog.point_group("Td")
    trigonal, pyramid = cube.subgroup([threefold, mirror, -np.eye(3)]), Group([threefold, mirror])
    assert (trigonal.name, pyramid.name) == ("D3d", "C3v")
    gerade = {"A1g": "A1g", "A2g": "A2g", "Eg": "Eg", "T1g": "A2g+Eg", "T2g": "A1g+Eg"}
    ungerade = {key.replace("g", "u"): value.replace("g", "u") for key, value in gerade.items()}
    assert correlations(cube, trigonal) == gerade | ungerade
    expected = {"A1": "A1", "A2": "A2", "E": "E", "T1": "A2+E", "T2": "A1+E"}
    assert correlations(tetrahedron, pyramid) == expected


@pytest.mark.parametrize(
    ("large", "small"), [("Oh", "D3d"), ("Td", "C3v"), ("Td", "C2v"), ("Ih", "D5d")]
)
def test_a_subgroup_in_another_orientation_is_found_for_the_message(large, small):
    group, subgroup = catalog.point_group(large), catalog.point_group(small)
    for attempt in (
        lambda: Representation(group).restrict(subgroup),
        lambda: Representation(subgroup).induce(group),
        lambda: group.subgroup(subgroup),
    ):
        with pytest.raises(InputError, match="another orientation") as refusal:
            attempt()
        assert (
            eval(re.search(r"G\.subgroup\(.*\]\)", str(refusal.value))[0], {"G": group}).name
            == small
        )


def test_a_group_that_is_no_subgroup_in_any_orientation_is_not_called_one():
    with pytest.raises(InputError, match=r"is no element$"):
        Representation(catalog.point_group("Oh")).restrict(catalog.point_group("C5v"))


@given(small_groups, seeds)
def test_constructions_have_their_characters(generators, seed):
    rng, group = np.random.default_rng(seed), Group(generators)
    rep = sum(irreps(group)[-2:])
    images = hidden(list(map(rep, group.generators)), rng, stretch=3)
    character, g = rep.character(), group.elements[seed % group.order]
    for own in (rep, Representation(group, images)):
        close(own.dual()(g).T @ own(g), np.eye(own.dimension), 1e-9)
        close((own * own.dual() + own).character(), abs(character) ** 2 + character, 1e-9)
    for k in range(4):
        close(rep.tensor_power(k).character(), character**k, 1e-9)


@given(small_groups, seeds)
def test_the_regular_representation_multiplies_the_elements(generators, seed):
    group = Group(generators)
    regular, table = catalog.regular(group), character_table(group)
    assert list(regular.multiplicities().values()) == table.degrees.tolist()
    g, h = (group.elements[k] for k in divmod(seed % group.order**2, group.order))
    assert regular(g)[group.elements.index(g[h]), group.elements.index(h)] == 1


def test_the_power_of_a_large_representation_is_refused_before_it_is_built():
    with pytest.raises(LimitError, match="1,000,000,000 rows"):
        Representation(catalog.symmetric(10)).tensor_power(9)
