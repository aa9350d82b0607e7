"""Fermions, against Jordan and Wigner's operators and the energies of free particles."""

import itertools
from functools import reduce

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import sparse

import symred
from symred import catalog, models
from tests.models.lattices.support import (
    creators,
    long_lattices,
    occupied,
    restricted,
    ring,
    ring_bonds,
)
from tests.support import close, dense


def hopping(sites, states):
    c = creators(sites)
    forward = sum(c[i] @ c[j].T for i, j in ring_bonds(sites))
    return restricted(-forward - forward.T, states)


@given(st.permutations(range(6)), st.permutations(range(6)), st.integers(0, 6))
def test_every_element_replaces_the_creation_operators(g, h, particles):
    rep, c = models.fermions([g, h], particles), creators(6)
    element, vacuum = np.array(g)[h], np.eye(2**6)[0]
    columns = [
        reduce(lambda x, i: c[element[i]] @ x, occupied(state)[::-1], vacuum)[rep.states]
        for state in rep.states
    ]
    close(rep.matrix(element), np.transpose(columns))


@given(st.permutations(range(7)), st.integers(0, 7))
def test_fermions_are_the_exterior_power(permutation, particles):
    rep = models.fermions([permutation], particles)
    wedges = symred.Representation([permutation]).exterior_power(particles)
    subsets = itertools.combinations(range(7), particles)
    order = np.argsort([sum(1 << i for i in subset) for subset in subsets])
    close(rep.matrix(permutation), restricted(wedges.matrix(permutation), order))


@given(long_lattices())
@example((ring(63)[0], 2))
@example((ring(63)[1], 62))
def test_the_sign_counts_the_reversed_pairs(lattice):
    permutation, particles = lattice
    rep = models.fermions([permutation], particles)
    bits = rep.states[:, None] >> np.arange(len(permutation)) & 1
    pairs = (bits @ np.triu(permutation[:, None] > permutation) * bits).sum(axis=1)
    T = sparse.csc_array(rep.matrix(permutation))
    assert np.array_equal(T.data, (-1.0) ** pairs)
    assert np.array_equal(rep.states[T.indices], bits @ (1 << permutation))


def test_a_fermion_that_goes_round_the_ring_passes_all_others():
    rep = models.fermions(ring(18)[:1], 8)
    signs = sparse.csc_array(rep.matrix(ring(18)[0])).data
    assert np.array_equal(signs, np.where(rep.states >> 17, -1, 1))


@pytest.mark.parametrize("method", ["auto", "serre", "orbital", "commutant"])
@pytest.mark.parametrize(("sites", "particles"), [(6, 2), (6, 3), (7, 4), (6, 6), (5, 0)])
def test_each_momentum_block_has_the_energies_of_free_fermions(method, sites, particles):
    shift = ring(sites)[0]
    rep = models.fermions([shift], particles)
    dec = symred.decompose(rep, field="complex", method=method)
    energies = {}
    for momenta in map(np.array, itertools.combinations(range(sites), particles)):
        energy = -2 * np.cos(2 * np.pi * momenta / sites).sum()
        energies.setdefault(momenta.sum() % sites, []).append(energy)
    blocks = zip(dec.blocks(hopping(sites, rep.states)), dec.blocks(rep.matrix(shift)), strict=True)
    for H, T in blocks:
        momentum = round(np.angle(dense(T)[0, 0]) * sites / (2 * np.pi)) % sites
        close(np.linalg.eigvalsh(dense(H)), np.sort(energies.pop(momentum)))
    assert not energies


@pytest.mark.parametrize("method", ["auto", "serre", "orbital", "commutant"])
def test_the_real_blocks_under_reflections_keep_the_spectrum(method):
    rep = models.fermions(ring(8), 4)
    H = hopping(8, rep.states)
    close(symred.decompose(rep, method=method).eigh(H).values, np.linalg.eigvalsh(H))
    close(rep.reynolds(H), H)


def test_under_all_permutations_two_hooks_occur():
    dec = symred.decompose(models.fermions(catalog.symmetric(9), 4))
    assert sorted((c.size, c.repeats) for c in dec.components) == [(1, 56), (1, 70)]


@pytest.mark.parametrize("particles", [None, -1, 7, 1.5])
def test_the_number_of_particles_must_fit_the_sites(particles):
    with pytest.raises(symred.InputError, match="particles must be a whole number from 0 to 6"):
        models.fermions(ring(6), particles)


def test_too_many_states_are_refused_before_the_work():
    with pytest.raises(symred.LimitError, match="137,846,528,820 states"):
        models.fermions(ring(40), 20)
