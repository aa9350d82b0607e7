import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import svds

from symred import (
    Component,
    Group,
    InputError,
    NotInvariantError,
    Representation,
    block_diagonalize,
    catalog,
    decompose,
)
from tests.decomposition.laws import (
    assert_component_laws,
    generator_matrices,
    invariant,
    many_orbits,
)
from tests.support import (
    SMALL_GROUPS,
    close,
    dense,
    gaussian,
    hidden,
    planted,
    seeds,
    small_groups,
    units,
)

fields = st.sampled_from(["real", "complex"])
twists = st.sampled_from([None, "signs", "irrep"])
#: Past 1000 rows, blocks come from the rows of a fundamental domain.
LARGE = 1100


@settings(max_examples=25)
@given(small_groups, twists, fields, st.sampled_from(["serre", "orbital", "commutant"]), seeds)
def test_components_obey_their_laws_on_every_route(generators, twist, field, method, seed):
    rng = np.random.default_rng(seed)
    rep = many_orbits(generators, rng, 0, twist)
    method = "serre" if (twist, method) == ("irrep", "orbital") else method
    dec = decompose(rep, field=field, method=method)
    assert_component_laws(dec, rep, invariant(rep, rng, field == "complex"), rng)
    basis = np.hstack([dense(component.basis) for component in dec])
    close(basis, dec.basis)


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("twist", [None, "signs", "irrep"])
@pytest.mark.parametrize("name", ["S3", "A4", "Dic3", "SL(2,3)"])
def test_components_of_large_actions_obey_their_laws(name, twist, field):
    rng = np.random.default_rng(1)
    rep = many_orbits(SMALL_GROUPS[name][0], rng, LARGE, twist)
    dec = decompose(rep, field=field)
    matrix = invariant(rep, rng, field == "complex", per_row=0.1)
    assert_component_laws(dec, rep, matrix, rng)
    assert abs(sparse.hstack([c.basis for c in dec]) - dec.basis).max() < 1e-12
    assert abs(dec.assemble(dec.blocks(matrix)) - matrix).max() < 1e-11


@pytest.mark.parametrize("name", ["S3", "A4", "Q8"])
def test_a_dense_representation_needs_few_rows(name):
    rng = np.random.default_rng(2)
    plain = many_orbits(SMALL_GROUPS[name][0], rng, 0)
    rep = Representation(plain.group, hidden(list(map(dense, generator_matrices(plain))), rng))
    dec = decompose(rep)
    assert_component_laws(dec, rep, rep.reynolds(gaussian(rng, (rep.dimension,) * 2)), rng)
    assert len(dec.fundamental_rows) < rep.dimension / 2


def test_the_numeric_route_has_components_too():
    rng = np.random.default_rng(3)
    parts = [(2, 3, "real"), (2, 2, "complex"), (2, 2, "quaternion")]
    matrices = hidden(planted(rng, parts), rng)
    dec, A = block_diagonalize(matrices), matrices[0] @ matrices[1]
    x = rng.normal(size=len(A))
    close(dec.join(dec.split(x)), x)
    for k, (component, block) in enumerate(zip(dec, dec.blocks(A), strict=True)):
        close(component.block(A), block)
        close(component.block(rows=A[dec.fundamental_rows]), block, 1e-8)
        close(dec.split(A @ x)[k], block @ dec.split(x)[k], 1e-9)
        assert component.irrep is None
    with pytest.raises(InputError, match="needs a decomposition by a group"):
        dec.component(traces=[1])


def test_the_fundamental_rows_of_permutations_are_each_orbits_first():
    assert decompose([[2, 4, 0, 3, 5, 1]]).fundamental_rows.tolist() == [0, 1, 3]
    rep = many_orbits(SMALL_GROUPS["S4"][0], np.random.default_rng(4), LARGE, "signs")
    links = sum(abs(t) for t in generator_matrices(rep))
    _, orbit = sparse.csgraph.connected_components(links)
    expected = np.sort(np.unique(orbit, return_index=True)[1])
    assert decompose(rep).fundamental_rows.tolist() == expected.tolist()


# Invariance


@pytest.fixture(scope="module", params=[None, "irrep"])
def large(request):
    rng = np.random.default_rng(5)
    rep = many_orbits(SMALL_GROUPS["A4"][0], rng, LARGE, request.param)
    return rep, decompose(rep), invariant(rep, rng)


def with_entry(matrix, i, j, value):
    return matrix + sparse.csr_array(([value], ([i], [j])), shape=matrix.shape)


@settings(max_examples=10)
@given(seeds, units)
def test_one_wrong_entry_is_refused_wherever_it_is_and_in_any_units(large, seed, unit):
    rep, dec, matrix = large
    rng = np.random.default_rng(seed)
    moved = np.flatnonzero(sum(t.diagonal() != 1 for t in generator_matrices(rep)))
    wrong = unit * with_entry(matrix, rng.choice(moved), rng.integers(rep.dimension), 1e-6)
    with pytest.raises(NotInvariantError):
        dec.blocks(wrong)
    with pytest.raises(NotInvariantError):
        dec[int(rng.integers(len(dec)))].block(wrong)
    close(dense(dec[0].block(unit * matrix)) / unit, dec[0].block(matrix))


@pytest.mark.parametrize("kind", ["penalty", "units"])
def test_huge_entries_hide_no_fault_in_other_rows(large, kind):
    rep, dec, matrix = large
    links = sum(abs(t) > 1e-12 for t in generator_matrices(rep))
    _, orbit = sparse.csgraph.connected_components(links)
    is_huge = orbit % 3 == 0
    if kind == "penalty":
        graded = matrix + sparse.diags_array(1e20 * is_huge)
    else:
        scales = sparse.diags_array(np.where(is_huge, 1e7, 1.0))
        graded = scales @ matrix @ scales
    dec.blocks(graded)
    i = np.flatnonzero(~is_huge & (np.bincount(orbit)[orbit] > 3))[0]
    for method in (dec.blocks, dec[1].block):
        with pytest.raises(NotInvariantError):
            method(with_entry(graded, i, i, 1e-3))


def test_noise_within_the_tolerance_gives_the_blocks_of_the_mean(large):
    rep, dec, matrix = large
    noisy = matrix.copy()
    noisy.data += 1e-6 * np.random.default_rng(6).normal(size=noisy.nnz)
    with pytest.raises(NotInvariantError, match="tol="):
        dec.blocks(noisy)
    expected = dec.blocks(rep.reynolds(noisy))
    for component, block, mean in zip(dec, dec.blocks(noisy, tol=1e-4), expected, strict=True):
        close(block, mean)
        close(component.block(noisy, tol=1e-4), mean)


@pytest.mark.parametrize("noise", [1e-12, 1e-8, 1e-4])
def test_the_tolerance_is_the_distance_from_the_mean_in_norm(large, noise):
    rep, dec, matrix = large
    noisy = matrix.copy()
    noisy.data += noise * np.random.default_rng(7).normal(size=noisy.nnz)
    norms = [svds(A, 1, random_state=0)[1][0] for A in (noisy - rep.reynolds(noisy), noisy)]
    dec.blocks(noisy, tol=1.2 * norms[0] / norms[1])
    with pytest.raises(NotInvariantError):
        dec.blocks(noisy, tol=0.8 * norms[0] / norms[1])


def test_a_slow_drift_along_a_long_cycle_is_refused():
    n = 20_000
    dec = decompose([np.roll(np.arange(n), 1)])
    drifting = sparse.diags_array(1 + 1e-6 * np.cos(2 * np.pi * np.arange(n) / n))
    for method in (dec.blocks, dec[0].block, dec[n // 3].block):
        with pytest.raises(NotInvariantError):
            method(drifting)


# Finding a component


def test_traces_choose_a_momentum_and_its_sign():
    shift = np.roll(np.arange(7), -1)
    T = np.eye(7)[:, shift]
    real, full = decompose([shift]), decompose([shift], field="complex")
    for w in np.exp(2j * np.pi * np.arange(1, 7) / 7):
        close(full.component(traces=[np.round(w, 4)]).block(T), [[w]])
        close(real.component(traces=[w]).block(T).real, [[w.real]])
        assert real.component(traces=[w]) is real.component(traces=[2 * w.real])


def test_ties_are_listed():
    # Reflections have the trace 0 in both irreps of degree 2 of D5.
    dec = decompose(Group(["(2,5)(3,4)", "(1,2)(3,5)"]))
    with pytest.raises(InputError, match="fits 2 components: 2a, 2b"):
        dec.component(traces=[0, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda dec: dec["E"], "no component has that label.*Try 1a or .*, 2a or "),
        (lambda dec: dec[2], "no such position among 2"),
        (lambda dec: dec[1.0], "a label or a position"),
        (lambda dec: dec.component(traces=[1]), "has 1 for 2 generators"),
        (lambda dec: dec.component(traces=[5, 5]), "no component has those.*nearest is 1a"),
        (lambda dec: dec[0].block(), "either A, or rows="),
        (lambda dec: dec[0].block(np.eye(3), rows=np.eye(3)[:1]), "not both"),
        (lambda dec: dec[0].block(rows=np.eye(3)), r"\(1, 3\) is needed"),
        (lambda dec: dec[0].block(rows=[[1, np.nan, 0]]), "rows"),
        (lambda dec: dec.split([1, 2]), r"\(3,\) or \(3, m\)"),
        (lambda dec: dec.join([[1]]), "each of the 2 components"),
        (lambda dec: dec.join([[[1]], [[1]]]), r"parts\[1\] has shape \(1, 1\)"),
        (lambda dec: dec.join([[[1, 2]], [[1, 2]]]), "columns of 1 vectors"),
        (lambda dec: Component("1a", 1, 1, "real").basis, "belongs to no decomposition"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(decompose(catalog.symmetric(3)))


def test_a_decomposition_behaves_as_a_sequence_and_a_mapping():
    dec = decompose(catalog.symmetric(3))
    assert (len(dec), list(dec), dec[-1]) == (2, list(dec.components), dec["2a"])
    assert ("2a" in dec, "1b" in dec, dec[0] in dec) == (True, False, True)
    with pytest.raises(KeyError):
        dec["1b"]
    with pytest.raises(IndexError):
        dec[2]


def test_a_sympy_matrix_has_an_exact_block():
    a, b = sympy.symbols("a b")
    matrix = sympy.Matrix(3, 3, lambda i, j: a if i == j else b)
    assert decompose(catalog.symmetric(3))["2a"].block(matrix) == sympy.Matrix([[a - b]])


def test_nothing_handed_out_changes_the_decomposition(large):
    _, dec, matrix = large
    before = dense(dec[1].block(matrix)).copy()
    dec[1].basis.data[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        dec.fundamental_rows[0] = 7
    close(dec[1].block(matrix), before)
    close(pickle.loads(pickle.dumps(dec[1])).block(matrix), before)
    assert abs(dec[1].basis).max() > 0
