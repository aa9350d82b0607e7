"""Spins, against Kronecker products and Burnside's counts."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import sparse

import symred
from symred import catalog, models
from tests.models.lattices.support import (
    SPIN,
    heisenberg,
    long_lattices,
    occupied,
    product,
    restricted,
    ring,
    ring_bonds,
)
from tests.support import as_matrix, close

METHODS = ["auto", "serre", "orbital", "commutant"]


def moved_states(rep, element):
    return rep.states[sparse.csc_array(rep.matrix(element)).indices]


@given(long_lattices())
@example((ring(63)[0], 2))
@example((ring(63)[1], 61))
@example((ring(63)[0], 63))
def test_the_spin_at_each_site_goes_to_its_image(lattice):
    permutation, up = lattice
    rep = models.spins([permutation], up)
    subsets = itertools.combinations(range(len(permutation)), up)
    assert rep.states.tolist() == sorted(sum(1 << i for i in subset) for subset in subsets)
    images = permutation.tolist()
    expected = [sum(1 << images[i] for i in occupied(state)) for state in rep.states]
    assert moved_states(rep, permutation).tolist() == expected


@pytest.mark.parametrize(("sites", "up"), [(17, None), (20, 10), (30, 4), (45, 42), (63, 3)])
def test_a_translation_rotates_the_bits_of_many_states(sites, up):
    rep = models.spins(ring(sites)[:1], up)
    states = rep.states
    assert rep.dimension == len(states) == (2**sites if up is None else math.comb(sites, up))
    assert (np.diff(states) > 0).all() and states[0] >= 0 and int(states[-1]) < 2**sites
    assert up is None or (np.bitwise_count(states) == up).all()
    rotated = (states << 1 | states >> (sites - 1)) & (2**sites - 1)
    assert np.array_equal(moved_states(rep, ring(sites)[0]), rotated)


@given(st.permutations(range(5)), st.permutations(range(5)))
def test_every_element_carries_a_sites_operators_to_its_image(g, h):
    rep = models.spins([g, h])
    element = np.array(g)[h]
    T = rep.matrix(element)
    for spin, site in itertools.product(SPIN, range(5)):
        here, there = (
            product([spin if i == at else np.eye(2) for i in range(5)])
            for at in (site, element[site])
        )
        close(T @ here @ T.T, there)


@pytest.mark.parametrize("up", [None, 3])
def test_the_flip_is_the_last_generator_and_reverses_every_spin(up):
    rep = models.spins(ring(6), up, flip=True)
    *moves, flip = rep.group.generators
    assert (rep.group.order, rep.group.degree) == (24, 8)
    close(rep.matrix(flip), restricted(product([2 * SPIN[0]] * 6), rep.states))
    for move, given_move in zip(moves, ring(6), strict=True):
        close(rep.matrix(move), models.spins(ring(6), up).matrix(given_move))


@pytest.mark.parametrize(
    ("cycles", "images"),
    [(["(0 1 2)", "(0 1)"], [0, 2, 1]), (["(1 2 3)", "(1 2)"], [1, 0, 2])],
)
def test_cycle_strings_keep_their_meaning_beside_the_flip(cycles, images):
    rep = models.spins(cycles, flip=True)
    close(rep.matrix("(1 2)"), models.spins([images]).matrix(images))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize(("up", "flip"), [(None, True), (3, True), (2, False), (0, False)])
def test_the_blocks_have_the_spectrum_of_the_heisenberg_ring(method, field, up, flip):
    rep = models.spins(ring(6), up, flip=flip)
    H = restricted(heisenberg(6, ring_bonds(6)), rep.states)
    spectrum = symred.decompose(rep, field=field, method=method).eigh(H)
    close(spectrum.values, np.linalg.eigvalsh(H))


@pytest.mark.parametrize(("sites", "up"), [(12, 6), (12, 4), (13, 5), (63, 2)])
def test_the_invariant_states_are_as_many_as_the_necklaces(sites, up):
    cycle_lengths = [sites // math.gcd(sites, shift) for shift in range(sites)]
    fixed = [math.comb(sites // d, up // d) if up % d == 0 else 0 for d in cycle_lengths]
    rep = models.spins(catalog.cyclic(sites), up)
    assert sorted(rep.character()) == sorted(fixed)
    assert rep.multiplicities()["1a"] * sites == sum(fixed)


def test_burnside_counts_bracelets_and_colourings_of_the_cube():
    assert models.spins(ring(8)).multiplicities()["1a"] == 30
    assert models.spins(ring(8), flip=True).multiplicities()["1a"] == 18
    assert models.spins(["(1 2 3 4)", "(1 5 3 6)"]).multiplicities()["1a"] == 10


def test_the_mean_of_one_bond_is_the_ring():
    rep = models.spins(ring(6), 3, flip=True)
    bond, whole = (restricted(heisenberg(6, b), rep.states) for b in ([(0, 1)], ring_bonds(6)))
    close(6 * rep.reynolds(bond), whole)
    close(6 * rep.reynolds(sparse.csr_array(bond)).toarray(), whole)


def test_constructions_and_exact_results_accept_spins():
    one, two = models.spins(ring(4), 1), models.spins(ring(4), 2)
    shift = ring(4)[0]
    close(one.tensor(two).matrix(shift), np.kron(as_matrix(shift), two.matrix(shift)))
    close(one.direct_sum(two).character(), one.character() + two.character())
    close(one.symmetric_power(2).character(), one.character() + two.character())
    exact = np.array(symred.projector(two, "1a", exact=True), dtype=float)
    close(exact, np.array([two.reynolds(unit) for unit in np.eye(6)]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("flip", "sizes"), [(False, [6]), (True, [3, 3])])
def test_the_trivial_group_leaves_only_the_flip(method, flip, sizes):
    rep = models.spins(symred.Group(degree=4), 2, flip=flip)
    assert [c.size for c in symred.decompose(rep, method=method).components] == sizes
    assert rep.character()[0] == 6


def test_one_site_has_two_states():
    assert models.spins([[0]], flip=True).matrix([0, 2, 1]).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, lambda m: m.astype(complex)])
@pytest.mark.parametrize("flip", [False, True])
def test_permutation_matrices_act_as_their_permutations(form, flip):
    matrices = [form(as_matrix(p)) for p in ring(4)]
    ours, theirs = models.spins(matrices, 2, flip=flip), models.spins(ring(4), 2, flip=flip)
    for g, h in zip(ours.group.generators, theirs.group.generators, strict=True):
        close(ours.matrix(g), theirs.matrix(h))


def test_the_group_is_the_one_given():
    group = catalog.dihedral(5)
    assert models.spins(group, 2).group is group


@pytest.mark.parametrize("build", [models.spins, models.fermions])
def test_a_pickled_copy_acts_alike_and_keeps_its_states_locked(build):
    rep = build(ring(6), 2)
    copy = pickle.loads(pickle.dumps(rep))
    close(copy.matrix(ring(6)[0]), rep.matrix(ring(6)[0]))
    assert np.array_equal(copy.states, rep.states)
    for states in (rep.states, copy.states):
        assert states.dtype == np.int64
        with pytest.raises(ValueError, match="read-only"):
            states[0] = 0
        with pytest.raises(ValueError, match="WRITEABLE"):
            states.flags.writeable = True


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"up": 7}, "up must be a whole number from 0 to 6"),
        ({"up": -1}, "up must be"),
        ({"up": 2.5}, "up must be"),
        ({"up": True}, "up must be"),
        ({"flip": "no"}, "flip must be True or False"),
        ({"up": 2, "flip": True}, "to those with up=4; give up=3"),
        ({"group": ring(5), "up": 2, "flip": True}, "up=3; leave out"),
        ({"group": [np.eye(2), np.diag([1, -1])]}, "generator 1 is a 2×2 matrix"),
        ({"group": [[[0, -1], [1, -1]]]}, "group must permute the sites"),
        ({"group": [[0, 0, 1]]}, "not a permutation"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(symred.InputError, match=message):
        models.spins(**{"group": ring(6), **arguments})


@pytest.mark.parametrize(
    ("group", "up", "message"),
    [
        (ring(64), 1, "64 sites, past the limit of 63"),
        (ring(26), None, "67,108,864 states.*give up="),
        (ring(63), None, "9,223,372,036,854,775,808 states"),
        (ring(62), 31, "465,428,353,255,261,088 states"),
        (ring(28) * 5, 14, "10 generators have 401,166,000 images"),
    ],
)
def test_too_much_is_refused_before_the_work(group, up, message):
    with pytest.raises(symred.LimitError, match=message):
        models.spins(group, up)
