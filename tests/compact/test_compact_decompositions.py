"""Decompositions by compact groups, against closed forms and the numeric route."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sympy import Rational
from sympy.physics.wigner import clebsch_gordan
from sympy.utilities.iterables import partitions

import symred
from symred import CompactRepresentation, catalog, decompose
from tests.compact.support import (
    EXAMPLES,
    assert_decomposes,
    elements,
    in_random_basis,
    is_real,
    with_permuted_copies,
)
from tests.support import close, dense, seeds, sizes, structure


def shapes(k, rows):
    return [sorted(Counter(p).elements(), reverse=True) for p in partitions(k, m=rows)]


def hook_formulas(shape, d):
    """Return the dimensions of the irreps of S_k and of U(d)."""
    cells = [(i, j) for i, row in enumerate(shape) for j in range(row)]
    hooks = math.prod(shape[i] - j + sum(row > j for row in shape[i + 1 :]) for i, j in cells)
    return math.factorial(len(cells)) // hooks, math.prod(d + j - i for i, j in cells) // hooks


def by_name(dec):
    return {c.name: (c.size, c.repeats) for c in dec}


def as_name(numbers):
    return f"({','.join(map(str, numbers))})"


@pytest.mark.parametrize(("d", "k"), list(product([2, 3, 4], [2, 3, 4, 5])))
def test_schur_weyl_duality(d, k):
    expected = {as_name((s + [0] * d)[:d]): hook_formulas(s, d) for s in shapes(k, d)}
    dec = decompose(catalog.unitary(d).tensor_power(k))
    assert by_name(dec) == expected
    close(dense(dec.basis).conj().T @ dense(dec.basis), np.eye(d**k))
    special = decompose(catalog.special_unitary(d).tensor_power(k))
    assert sizes(special) == sizes(dec)
    both = decompose(with_permuted_copies(catalog.unitary(d), k))
    assert sizes(both) == sorted([1, a * b] for a, b in expected.values())


@pytest.mark.parametrize("d", [3, 4, 5, 6, 7])
def test_brauers_decomposition(d):
    vectors = catalog.orthogonal(d)
    square = [[1, 1], [1, math.comb(d, 2)], [1, math.comb(d + 1, 2) - 1]]
    assert sizes(decompose(vectors * vectors)) == sorted(square)
    cube = [[3, d], [1, math.comb(d, 3)], [2, d * (d * d - 4) // 3], [1, math.comb(d + 2, 3) - d]]
    assert sizes(decompose(vectors.tensor_power(3))) == sorted(cube)


def test_brauers_algebra_has_105_diagrams_on_four_strands():
    assert sum(c.size**2 for c in decompose(catalog.orthogonal(4).tensor_power(4))) == 105


def test_the_adjoint_of_su3_squared():
    quark = catalog.special_unitary(3)
    adjoint = CompactRepresentation(lie=decompose(quark * quark.dual())["(1,1)"].irrep.lie)
    assert by_name(decompose(adjoint * adjoint)) == {
        "(0,0)": (1, 1),
        "(1,1)": (2, 8),
        "(3,0)": (1, 10),
        "(0,3)": (1, 10),
        "(2,2)": (1, 27),
    }


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1, 2), (2, 1), (2, 2), (3, 2), (0, 3), (4, 5)])
def test_spins_couple_as_condon_and_shortley_ask(a, b):
    def projections(j):
        return [j - k for k in range(2 * j + 1)]

    j1, j2 = Rational(a, 2), Rational(b, 2)
    found = symred.clebsch_gordan(catalog.spin(a / 2), catalog.spin(b / 2))
    spins = [Rational(c, 2) for c in range(abs(a - b), a + b + 1, 2)]
    assert list(found) == [f"j={j}" for j in spins]
    for j in spins:
        pairs = product(projections(j1), projections(j2))
        table = [[clebsch_gordan(j1, j2, j, *pair, m) for m in projections(j)] for pair in pairs]
        (coefficients,) = found[f"j={j}"]
        close(coefficients, np.array(table, dtype=float))


def test_high_spins_stay_orthonormal():
    basis = dense(decompose(catalog.spin(20) * catalog.spin(15.5)).basis)
    close(basis.conj().T @ basis, np.eye(len(basis)), 1e-10)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_blocks_are_those_of_the_commutant_in_any_basis(name):
    rng, rep = np.random.default_rng(0), EXAMPLES[name]()
    for field in ["complex", "real"][: 1 + is_real(rep)]:
        plain = assert_decomposes(rep, rng, field)
        assert structure(assert_decomposes(in_random_basis(rep, rng), rng, field)) == structure(
            plain
        )
        numeric = symred.block_diagonalize(elements(rep, rng) + elements(rep, rng), field=field)
        assert sizes(plain) == sorted(pair[::-1] for pair in sizes(numeric))
        assert len({c.label for c in plain}) == len(plain)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_component_carries_its_irrep(name):
    rep = EXAMPLES[name]()
    for component in decompose(rep, field="complex"):
        basis, irrep = dense(component.basis), component.irrep
        pairs = zip([*rep.generators, *rep.lie], [*irrep.generators, *irrep.lie], strict=True)
        for whole, own in pairs:
            close(whole @ basis, basis @ np.kron(dense(own), np.eye(component.size)), 1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_two_random_elements_generate_a_large_algebra(seed):
    rng, lie = np.random.default_rng(seed), catalog.special_unitary(8).lie
    pair = CompactRepresentation(lie=np.tensordot(rng.normal(size=(2, len(lie))), lie, 1))
    assert by_name(decompose(pair * pair.dual())) == {
        "(0,0,0,0,0,0,0)": (1, 1),
        "(1,0,0,0,0,0,1)": (1, 63),
    }


def test_all_three_kinds_occur_over_the_reals():
    assert structure(decompose(EXAMPLES["quaternions"]())) == [
        (1, 2, "quaternion"),
        (2, 1, "quaternion"),
    ]
    turns = decompose(catalog.special_orthogonal(2).tensor_power(2))
    assert {c.name: c.kind for c in turns} == {"q=0": "real", "q=±2": "complex"}
    assert "q=±2" in decompose(catalog.orthogonal(2).tensor_power(2))


def test_each_copy_has_weight_vectors_with_m_descending():
    spin = CompactRepresentation(lie=list(map(sparse.csr_array, catalog.spin(0.5).lie)))
    chain = spin.tensor_power(9)
    assert all(map(sparse.issparse, chain.lie))
    for component in decompose(chain):
        j, basis = (component.repeats - 1) / 2, dense(component.basis)
        assert component.size == math.comb(9, int(4.5 - j)) * component.repeats // int(5.5 + j)
        close(chain.lie[2] @ basis, basis * np.repeat(j - np.arange(2 * j + 1), component.size))


@settings(max_examples=15)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=3), seeds)
def test_any_spins_add_by_the_triangle_rule(doubled, seed):
    rep, totals = catalog.spin(doubled[0] / 2), doubled[:1]
    for b in doubled[1:]:
        rep = rep * catalog.spin(b / 2)
        totals = [c for a in totals for c in range(abs(a - b), a + b + 1, 2)]
    dec = decompose(in_random_basis(rep, np.random.default_rng(seed)), field="complex")
    assert {c.repeats - 1: c.size for c in dec} == {c: totals.count(c) for c in totals}


@settings(max_examples=15)
@given(st.sampled_from(sorted(EXAMPLES)), seeds)
def test_the_mean_of_a_vector_is_its_projection_onto_the_fixed_ones(name, seed):
    rng, rep = np.random.default_rng(seed), EXAMPLES[name]()
    moves = [t - np.eye(rep.dimension) for _ in range(3) for t in elements(rep, rng)]
    values, vectors = np.linalg.eigh(sum(m.conj().T @ m for m in moves))
    fixed, x = vectors[:, values < 1e-10], rng.normal(size=rep.dimension)
    close(rep.reynolds(x), fixed @ (fixed.conj().T @ x), 1e-8)


def test_intertwiners_are_as_many_as_schurs_lemma_says():
    rng = np.random.default_rng
    for a, b in combinations([catalog.spin(0.5).tensor_power(k) for k in (1, 2, 3, 5)], 2):
        left, right = (by_name(decompose(rep)) for rep in (a, b))
        maps = symred.intertwiners(a, b)
        assert len(maps) == sum(left[j][0] * right[j][0] for j in left.keys() & right.keys())
        for x, (s, t) in product(maps, zip(elements(a, rng(0)), elements(b, rng(0)), strict=True)):
            close(x @ s, t @ x)
