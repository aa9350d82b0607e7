import math
from itertools import combinations, permutations, product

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
)

some_generators = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.permutations(range(n)), min_size=1, max_size=2)
)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 8])
def test_the_families_have_their_orders(n):
    assert catalog.cyclic(n).order == n
    assert catalog.dihedral(n).order == 2 * n
    assert catalog.symmetric(n).order == math.factorial(n)
    assert catalog.alternating(n).order == max(1, math.factorial(n) // 2)
    assert (catalog.hypercube(n).order, catalog.hypercube(n).degree) == (
        2**n * math.factorial(n),
        2**n,
    )


@pytest.mark.parametrize("order", [8, 12, 32])
def test_a_quaternion_group_has_one_involution_and_quaternion_irreps(order):
    group = catalog.quaternion(order)
    assert group.order == order
    assert sum(c.size for c in group.conjugacy_classes if c.order == 2) == 1
    assert -1 in character_table(group).indicators


def test_products_of_permutation_and_matrix_groups():
    s3, c2, c3v = catalog.symmetric(3), catalog.cyclic(2), catalog.point_group("C3v")
    for group, order, degree in [
        (catalog.direct_product(s3, c2, ["(1,2,3,4)"]), 48, 9),
        (catalog.direct_product(c3v, c2, Group(degree=1)), 12, 6),
        (catalog.wreath_product(s3, c2), 72, 6),
        (catalog.wreath_product(c2, Group(["(1,2)"], degree=3)), 16, 6),
        (catalog.wreath_product([[[-1]]], s3), 48, 3),
        (catalog.on_words(s3, s3), 6**4, 27),
    ]:
        assert (group.order, group.degree) == (order, degree)


CRYSTALLOGRAPHIC = (
    "C1 1 1, Ci 2 2, C2 2 2, Cs 2 2, C2h 4 4, D2 4 4, C2v 4 4, D2h 8 8, C4 4 4, S4 4 4, C4h 8 8, "
    "D4 8 5, C4v 8 5, D2d 8 5, D4h 16 10, C3 3 3, S6 6 6, D3 6 3, C3v 6 3, D3d 12 6, C6 6 6, "
    "C3h 6 6, C6h 12 12, D6 12 6, C6v 12 6, D3h 12 6, D6h 24 12, T 12 4, Th 24 8, O 24 5, "
    "Td 24 5, Oh 48 10"
)


@pytest.mark.parametrize(
    "entry", [*CRYSTALLOGRAPHIC.split(", "), "I 60 5", "i_h 120 10", "C3i 6 6", "D_{17d} 68 20"]
)
def test_point_groups_have_their_orders_and_classes(entry):
    name, order, classes = entry.split()
    group = catalog.point_group(name)
    assert (group.order, len(group.conjugacy_classes)) == (int(order), int(classes))
    assert len(set(character_table(group).labels)) == int(classes)


def expect(action, objects, moved):
    place = {item: k for k, item in enumerate(objects)}
    assert [list(g) for g in action.generators] == [[place[item] for item in row] for row in moved]


@given(some_generators, st.integers(0, 6))
def test_induced_actions_follow_itertools(generators, k):
    n = len(generators[0])
    k = k % (n + 1)
    subsets, tuples = list(combinations(range(n), k)), list(permutations(range(n), k))
    pairs, words = list(product(range(n), repeat=min(k, 3))), list(product(range(3), repeat=n))
    for action, objects, move in [
        (catalog.on_subsets(generators, k), subsets, lambda g, s: sorted(g[i] for i in s)),
        (catalog.on_tuples(generators, k), tuples, lambda g, t: (g[i] for i in t)),
        (
            catalog.on_tuples(generators, min(k, 3), distinct=False),
            pairs,
            lambda g, t: (g[i] for i in t),
        ),
        (catalog.on_words(generators, 3), words, lambda g, w: (w[i] for i in np.argsort(g))),
    ]:
        expect(action, objects, [[tuple(move(g, item)) for item in objects] for g in generators])


def test_an_induced_action_is_a_representation_of_its_group():
    group = catalog.symmetric(5)
    petersen = decompose(Representation(group, catalog.on_subsets(group, 2)))
    assert [c.repeats for c in petersen.components] == [1, 4, 5]


def test_bad_arguments_are_named():
    for call, message in [
        (lambda: catalog.cyclic(0), "n must be"),
        (lambda: catalog.quaternion(10), "multiple of 4"),
        (lambda: catalog.point_group("D3v"), "Schoenflies"),
        (lambda: catalog.point_group(5), "Schoenflies"),
        (lambda: catalog.on_subsets(catalog.cyclic(3), 4), "from 0 to 3"),
        (lambda: catalog.on_tuples(catalog.point_group("Td"), 2), "not of matrices"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    for call in (lambda: catalog.hypercube(40), lambda: catalog.on_subsets(catalog.cyclic(99), 40)):
        with pytest.raises(LimitError, match="points"):
            call()
