"""Operators on all 2^n states, from Kronecker products. A state's index is its bit pattern."""

import math
from functools import reduce

import numpy as np
from hypothesis import strategies as st

SPIN = [np.array(s) / 2 for s in ([[0, 1], [1, 0]], [[0, 1j], [-1j, 0]], [[-1, 0], [0, 1]])]
CREATE, PARITY = np.array([[0.0, 0], [1, 0]]), np.diag([1.0, -1])


def product(factors):
    """Return the Kronecker product in which factor i acts on bit i."""
    return reduce(np.kron, factors[::-1], np.eye(1))


def heisenberg(sites, bonds):
    def coupling(spin, bond):
        return product([spin if site in bond else np.eye(2) for site in range(sites)])

    return sum(coupling(spin, bond) for bond in bonds for spin in SPIN).real


def creators(sites):
    """Return the creation operators of Jordan and Wigner."""
    return [product([PARITY] * i + [CREATE] + [np.eye(2)] * (sites - i - 1)) for i in range(sites)]


def ring(sites):
    """Return a translation and a reflection."""
    return [np.roll(np.arange(sites), -1), np.arange(sites)[::-1]]


def ring_bonds(sites):
    return [(i, (i + 1) % sites) for i in range(sites)]


def occupied(state):
    return [site for site in range(int(state).bit_length()) if int(state) >> site & 1]


def restricted(operator, states):
    return operator[np.ix_(states, states)]


@st.composite
def long_lattices(draw):
    """Draw a permutation of up to 63 sites, and a filling with at most 3000 states."""
    sites = draw(st.integers(1, 63))
    fillings = [k for k in range(sites + 1) if math.comb(sites, k) <= 3000]
    # Cycles of one length keep the order, and so the group, small.
    length = draw(st.integers(1, sites))
    points = np.array(draw(st.permutations(range(sites))))
    cycles = points[: sites - sites % length].reshape(-1, length)
    permutation = np.arange(sites)
    permutation[cycles] = np.roll(cycles, 1, axis=1)
    return permutation, draw(st.sampled_from(fillings))
