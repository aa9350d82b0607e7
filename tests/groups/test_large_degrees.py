"""Orders at degrees where the search samples its Schreier generators, against closed forms."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from scipy.spatial.transform import Rotation
from sympy.combinatorics import Permutation, PermutationGroup

from symred import Group, InputError, Representation, catalog, decompose
from symred._core.randomness import stream
from symred.groups.matrix import _orbit_seeds
from symred.groups.permutation import _chain_verification
from tests.support import cycles, seeds, structure, turn

lengths = st.lists(st.one_of(st.integers(2, 9), st.integers(300, 1500)), min_size=1, max_size=5)


@pytest.fixture(params=["proof", "random test"], scope="module", autouse=True)
def both_verifications(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "random test":
            patch.setattr(_chain_verification, "_sufficient_points", lambda chain, generators: None)
        yield


def shuffled(generators, seed):
    names = np.random.default_rng(seed).permutation(len(generators[0]))
    return [names[g[np.argsort(names)]] for g in generators]


@cache
def sympys_order(generators):
    return PermutationGroup(list(map(Permutation, generators))).order()


def reflections_of(sizes):
    starts = np.cumsum(sizes) - sizes
    return np.concatenate([a + -np.arange(n) % n for a, n in zip(starts, sizes, strict=True)])


@pytest.mark.parametrize("sizes", [(503, 509, 521, 2), (10007, 10009, 10037, 2), (100_003, 2, 3)])
def test_one_permutation_with_long_cycles(sizes):
    assert Group([cycles(*sizes)]).order == math.prod(sizes)


@settings(max_examples=15)
@given(lengths, seeds)
def test_cyclic_and_dihedral_groups_have_the_least_common_multiple(sizes, seed):
    rotation, mirror = shuffled([cycles(*sizes), reflections_of(sizes)], seed)
    order = math.lcm(*sizes)
    assert Group([rotation]).order == order
    assert Group([mirror, mirror[rotation]]).order == order * (2 if order > 2 else 1)


@settings(max_examples=6)
@given(st.lists(st.permutations(range(7)), min_size=1, max_size=3), st.integers(520, 640), seeds)
def test_a_small_group_tied_to_a_long_cycle_has_sympys_order(small, n, seed):
    steps = np.random.default_rng(seed).integers(n, size=len(small))
    generators = [np.r_[g, 7 + np.roll(np.arange(n), k)] for g, k in zip(small, steps, strict=True)]
    expected = sympys_order(tuple(tuple(g.tolist()) for g in generators))
    assert Group(shuffled(generators, seed)).order == expected


def test_affine_groups_tori_and_wreath_products():
    line, grid = np.arange(1009), np.arange(300 * 210).reshape(300, 210)
    assert Group([(line + 1) % 1009, 11 * line % 1009]).order == 1009 * 1008
    assert Group([np.roll(grid, 1, axis).ravel() for axis in (0, 1)]).order == 300 * 210
    assert catalog.wreath_product(catalog.cyclic(401), catalog.symmetric(3)).order == 401**3 * 6


@pytest.mark.parametrize("image", [[[-1]], [1, 0], turn(np.pi / 2), cycles(1009, 1013, 1021)])
def test_a_group_of_odd_order_maps_onto_no_other_cycle(image):
    with pytest.raises(InputError, match="homomorphism"):
        Representation([cycles(1009, 1013, 1019)], [image])


def test_the_orbital_route_goes_round_long_cycles():
    found = decompose([cycles(211, 223, 2)], method="orbital")
    assert structure(found) == [*[(1, 1, "complex")] * (105 + 111), (1, 1, "real"), (3, 1, "real")]


@pytest.mark.parametrize("seed", range(3))
def test_a_rotation_about_an_axis_from_a_users_seed(seed):
    axis = np.random.default_rng(seed).normal(size=3)
    rotation = Rotation.from_rotvec(2 * np.pi / 5 * axis / np.linalg.norm(axis)).as_matrix()
    assert Group([rotation]).order == Group([rotation.round(6)]).order == 5


@pytest.mark.parametrize("n", [3, 4, 9])
def test_a_rotation_that_fixes_the_first_generic_vector(n):
    fixed = _orbit_seeds.separating_seed([np.eye(n)])[:, 0, :1]
    frame = np.hstack([fixed, linalg.null_space(fixed.T)])
    rotation = frame @ linalg.block_diag(np.eye(n - 2), turn(2 * np.pi / 5)) @ frame.T
    assert Group([rotation]).order == 5


def test_internal_streams_differ_from_each_other_and_from_users():
    drawn = [stream(purpose, seed).random() for purpose in ("seed", "sketch") for seed in range(9)]
    assert len({*drawn, *(np.random.default_rng(seed).random() for seed in range(99))}) == 18 + 99


def test_a_fault_that_the_sampled_levels_overlook_does_not_stall_the_search():
    """A small orbit comes first in the base, and the points watched below it all miss another."""
    ring = np.arange(n := 1201)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        small = [rng.permutation(5), rng.permutation(5)]
        tied = [np.r_[small[0], 5 + ring], np.r_[small[1], 5 + np.roll(ring, 1)]]
        # The prime n divides no order in S5, so the group is a direct product.
        expected = n * PermutationGroup([Permutation(g.tolist()) for g in small]).order()
        assert Group(tied).order == expected
