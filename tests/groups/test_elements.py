import math
from itertools import islice, permutations

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

from symred import Group, InputError, LimitError, catalog
from tests.support import all_elements, close, dome_generators, small_groups, turn


@given(small_groups)
def test_the_elements_are_distinct_members_that_can_be_indexed(generators):
    group = Group(generators)
    listed = list(group.elements)
    assert len({g.tobytes() for g in listed}) == len(group.elements) == group.order
    assert listed[0].tolist() == list(range(group.degree)) and all(g in group for g in listed)
    for k in (1, -1):
        assert np.array_equal(group.elements[k], listed[k])
        assert group.elements.index(listed[k]) == k % group.order


def test_matrices_come_in_the_form_of_the_generators():
    generators = [turn(2 * np.pi / 5), np.diag([1.0, -1])]
    for matrix in all_elements(generators):
        assert min(abs(matrix - g).max() for g in Group(generators).elements) < 1e-12
    assert all(map(sparse.issparse, Group(dome_generators(20)).elements))


def test_a_huge_group_is_not_listed():
    elements = catalog.alternating(30).elements
    assert len(list(islice(elements, 3))) == 3 and sorted(elements[10**30]) == list(range(30))
    with pytest.raises(LimitError, match=r"Group\.order"):
        len(elements)
    with pytest.raises(IndexError):
        elements[math.factorial(30)]


def test_membership_is_that_of_the_even_permutations():
    even = catalog.alternating(4)
    for images in permutations(range(4)):
        assert (images in even) == (np.linalg.det(np.eye(4)[list(images)]) > 0)
    assert "(1,2,3)" in even and "(4,5,6)" not in even and np.eye(2) not in even
    hexagon = Group([turn(np.pi / 3)])
    assert turn(2 * np.pi / 3).round(4) in hexagon and turn(1) not in hexagon
    with pytest.raises(InputError, match="not a permutation"):
        [0, 0, 1] in even  # noqa: B015


def test_a_subgroup_keeps_the_degree_the_counting_and_the_exact_elements():
    group = Group(["(0,1,2,3)", "(0,1)"])
    assert group.subgroup(["(1,2)"]).generators[0].tolist() == [0, 2, 1, 3]
    assert (group.subgroup([]).order, group.subgroup(catalog.cyclic(3)).degree) == (1, 4)
    close(
        Group([turn(np.pi / 3)]).subgroup([turn(np.pi / 3).round(4)]).generators, [turn(np.pi / 3)]
    )
    with pytest.raises(InputError, match=r"generators\[1\] is not in the group$"):
        catalog.alternating(4).subgroup(["(1,2,3)", "(1,2)"])
