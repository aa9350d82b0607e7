import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sympy.combinatorics import Permutation, PermutationGroup
from sympy.combinatorics.named_groups import DihedralGroup

from symred import Group, InputError, LimitError, character_table
from tests.support import SMALL_GROUPS, as_matrix, gap_records

CYCLE, SWAP = [1, 2, 0], [1, 0, 2]
FORMS = {
    "lists": [CYCLE, SWAP],
    "array": np.array([CYCLE, SWAP], dtype=np.uint8),
    "tuples of floats": (tuple(map(float, CYCLE)), SWAP),
    "cycles": ["(1,2,3)", "(1, 2)"],
    "cycles from 0": ["(1 2 0)", "(1 0)"],
    "sympy": [Permutation(CYCLE), Permutation(0, 1)],
    "sympy group": PermutationGroup(Permutation(CYCLE), Permutation(SWAP)),
    "nested lists": [as_matrix(CYCLE).tolist(), as_matrix(SWAP).tolist()],
    "stack": np.array([as_matrix(CYCLE), as_matrix(SWAP)]),
    "sparse": [sparse.coo_matrix(as_matrix(CYCLE)), sparse.csr_array(as_matrix(SWAP))],
    "sympy matrices": [sympy.Matrix(as_matrix(p).astype(int)) for p in (CYCLE, SWAP)],
    "mixed": ["(1,2,3)", as_matrix(SWAP)],
    "identity and repeats": ["()", CYCLE, CYCLE, "", SWAP, [0, 1, 2]],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_generator_gives_s3(form):
    group = Group(FORMS[form])
    assert (group.order, group.degree) == (6, 3)
    assert sorted((c.order, c.size) for c in group.conjugacy_classes) == [(1, 1), (2, 3), (3, 2)]
    for element in (
        CYCLE,
        as_matrix(CYCLE),
        Permutation(CYCLE),
        sparse.csr_array(as_matrix(CYCLE)),
    ):
        assert group.conjugacy_classes[group.class_index(element)].order == 3
    assert group.to_sympy().order() == 6


def test_generators_keep_their_number_and_order():
    assert [list(g) for g in Group(["()", "(1,2,3)", "(1,2,3)"]).generators] == [
        [0, 1, 2],
        CYCLE,
        CYCLE,
    ]


def test_a_zero_in_any_string_makes_all_count_from_zero():
    group = Group(["(1,2)", "(0,1)"])
    assert list(group.generators[0]) == [0, 2, 1]
    assert group.class_index("(1,2)") == 1
    assert Group(["(1,10)"]).degree == 10


def test_degree_pads_permutations_and_allows_no_generators():
    assert list(Group([[1, 0]], degree=4).generators[0]) == [1, 0, 2, 3]
    trivial = Group([], degree=5)
    assert (trivial.order, trivial.degree, trivial.generators) == (1, 5, ())
    assert list(trivial.conjugacy_classes[0].representative) == [0, 1, 2, 3, 4]
    assert trivial.to_sympy().degree == 5


def test_later_changes_to_the_input_do_not_reach_the_group():
    images, matrix = np.array([1, 2, 0]), as_matrix(CYCLE)
    groups = Group([images]), Group([matrix])
    images[:], matrix[:] = 0, 0
    assert [group.order for group in groups] == [3, 3]
    assert np.array_equal(groups[1].generators[0], as_matrix(CYCLE))


@pytest.mark.parametrize(("generators", "order"), SMALL_GROUPS.values(), ids=SMALL_GROUPS)
def test_orders_of_small_groups(generators, order):
    assert Group(generators).order == order


@pytest.mark.parametrize("record", gap_records("actions"))
def test_orders_of_large_groups_match_gap(record):
    assert Group(record["generators"]).order == int(record["order"])


@given(
    st.integers(1, 6).flatmap(lambda n: st.lists(st.permutations(range(n)), min_size=1, max_size=3))
)
def test_classes_are_sympys(generators):
    group = Group(generators)
    expected = PermutationGroup([Permutation(g) for g in generators]).conjugacy_classes()
    assert len(group.conjugacy_classes) == len(expected)
    assert group.conjugacy_classes[0].order == 1
    for members in expected:
        (index,) = {group.class_index(g) for g in sorted(members, key=str)[:8]}
        found = group.conjugacy_classes[index]
        assert Permutation(found.representative.tolist()) in members
        assert (found.size, found.order) == (len(members), next(iter(members)).order())


@given(st.lists(st.permutations(range(12)), min_size=1, max_size=3), st.integers(1, 6))
def test_orders_are_sympys(generators, power):
    powers = [Permutation(g) ** power for g in generators]
    assert Group(powers).order == PermutationGroup(powers).order()


def test_a_few_moved_points_among_many_are_not_overlooked():
    n = 20_000
    assert Group([np.r_[np.roll(np.arange(n - 3), 1), n - 2, n - 3, n - 1]]).order == 2 * (n - 3)
    assert Group(DihedralGroup(500)).order == 1000
    assert Group([np.roll(np.arange(25), 1), "(1,2)"]).order == math.factorial(25)


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        ([[2, 3, 1]], "looks 1-based"),
        ([[0, 0, 1]], "0 occurs 2 times and 2 never"),
        ([[0, 1, 7]], "contains 7"),
        ([[0, -1], [1, 0]], "list that contains the matrix"),
        ([[0.5, 1]], "not whole numbers"),
        ([[0, np.nan]], "NaN"),
        ([[1, 0], [1, 2, 0]], "mismatched shapes.*degree=3"),
        ([np.eye(2), np.eye(3)], "mismatched shapes"),
        ([np.ones((2, 3))], r"square.*\(2, 3\)"),
        ([[[1, 0], [0]]], "rows of equal length"),
        (["(1,2"], "not a cycle string"),
        (["(1,2)(2,3)"], "2 occurs twice"),
        (["(123)"], "separate points"),
        ([sympy.Matrix([[sympy.Symbol("x")]])], "array of numbers"),
        ([], "degree="),
        (None, "must be a list"),
        ([None], "array of numbers"),
    ],
)
def test_bad_generators_are_named(generators, message):
    with pytest.raises(InputError, match=message):
        Group(generators)


def test_bad_options_and_elements_are_named():
    with pytest.raises(InputError, match="size 3, where size 2"):
        Group([CYCLE], degree=2)
    with pytest.raises(InputError, match="degree must be"):
        Group([CYCLE], degree=2.5)
    for stranger in (SWAP, as_matrix(SWAP), -np.eye(3), 2 * np.eye(3)):
        with pytest.raises(InputError, match="not in the group"):
            Group([CYCLE]).class_index(stranger)


def test_too_large_a_group_is_refused_without_being_listed():
    with pytest.raises(LimitError, match="too large"):
        character_table([np.roll(np.arange(200), 1), "(1,101)"])
    with pytest.raises(LimitError, match="points"):
        Group(["(1,99999999999)"])
