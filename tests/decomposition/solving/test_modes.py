"""`eigh` with `count`, `sigma` and `only`, against closed forms and scipy on the whole matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import InputError, NumericalError, decompose
from symred.decomposition.solving import _mode_search, _spectral_transforms
from tests.decomposition.solving.support import Layers, line, membrane, square_symmetries, torus
from tests.support import SMALL_GROUPS, close, dense, seeds, small_groups

SWAP = ["(1,2)"]


def assert_modes(spectrum, stiffness, mass, all_values, count, sigma=None, tol=1e-10):
    """Ties may fall either way, so the distances are compared, and the vectors prove the rest."""
    values, vectors = spectrum.values, spectrum.vectors
    distance = (lambda x: x) if sigma is None else (lambda x: np.abs(x - sigma))
    close(np.sort(distance(values)), np.sort(distance(all_values))[:count], tol)
    assert (np.diff(values) >= 0).all()
    weighted = vectors if mass is None else mass @ vectors
    close(stiffness @ vectors, weighted * values, 10 * tol)
    close(vectors.conj().T @ weighted, np.eye(count))


def line_values(m, is_free=False):
    return 2 - 2 * np.cos(np.pi * (np.arange(m) / m if is_free else np.arange(1, m + 1) / (m + 1)))


def doubled(block):
    """Return the decomposition by a swap of two copies of a matrix, and the two copies."""
    n = block.shape[0]
    return decompose([np.roll(np.arange(2 * n), n)]), sparse.block_diag([block] * 2, format="csr")


@given(small_groups, seeds, st.booleans(), st.none() | st.floats(-3, 3))
def test_chosen_components_have_the_modes_of_their_subspace(generators, seed, is_complex, sigma):
    rng = np.random.default_rng(seed)
    layers = Layers(generators, 3, rng)
    stiffness, mass = layers.hermitian(is_complex), layers.definite(is_complex)
    found = decompose(layers.rep, field="complex" if is_complex else "real")
    chosen = [found[int(k)] for k in np.unique(rng.integers(len(found), size=2))]
    span = np.hstack([dense(component.basis) for component in chosen])
    expected = linalg.eigvalsh(*(span.conj().T @ (matrix @ span) for matrix in (stiffness, mass)))
    count = int(rng.integers(1, len(expected) + 1))
    only = [chosen[-1].label, *chosen, found.components.index(chosen[0])]
    spectrum = found.eigh(stiffness, mass, count=count, sigma=sigma, only=only)
    assert_modes(spectrum, stiffness, mass, expected, count, sigma)
    assert set(spectrum.labels) <= {component.label for component in chosen}
    close(found.eigh(stiffness, mass, only=only).values, expected)


@pytest.mark.parametrize(
    ("group", "layer_count", "is_chain", "is_complex"),
    [("C4", 280, True, False), ("Q8", 150, True, False), ("S3", 340, False, True)],
)
def test_large_blocks_of_each_kind_in_mixed_units(group, layer_count, is_chain, is_complex):
    layers = Layers(SMALL_GROUPS[group][0], layer_count, np.random.default_rng(0), is_chain)
    stiffness, mass = layers.hermitian(is_complex), layers.definite(is_complex)
    found, scales = (
        decompose(layers.rep, field="complex" if is_complex else "real"),
        layers.units(9),
    )
    expected = linalg.eigvalsh(dense(stiffness), dense(mass))
    for sigma in (None, 0.3, expected[500], 2 * expected[-1]):
        spectrum = found.eigh(stiffness, mass, count=7, sigma=sigma)
        assert_modes(spectrum, stiffness, mass, expected, 7, sigma)
        scaled = found.eigh(
            scales @ stiffness @ scales, scales @ mass @ scales, count=7, sigma=sigma
        )
        close(scaled.values, spectrum.values)


@pytest.mark.parametrize("is_free", [False, True])
@pytest.mark.parametrize(
    ("sigma", "count"), [(None, 25), (0, 5), (4, 3), (4, 60), (-1, 4), (1.234, 9)]
)
def test_a_membrane_near_any_sigma(sigma, count, is_free):
    """The eigenvalue 4 occurs in each block about m / 8 times."""
    m = 55
    values = np.add.outer(*[line_values(m, is_free)] * 2).ravel()
    spectrum = decompose(square_symmetries(m)).eigh(membrane(m, is_free), count=count, sigma=sigma)
    assert_modes(spectrum, membrane(m, is_free), None, values, count, sigma)


@pytest.mark.parametrize("count", [3, 30])
@pytest.mark.parametrize(("copies", "m"), [(6, 150), (300, 3)])
def test_no_copy_of_a_multiple_eigenvalue_within_a_block_is_missed(copies, m, count):
    found, stiffness = doubled(sparse.block_diag([line(m, is_free=True)] * copies))
    values = np.repeat(line_values(m, is_free=True), 2 * copies)
    for sigma in (None, values[2 * copies]):
        spectrum = found.eigh(stiffness, count=count, sigma=sigma)
        assert_modes(spectrum, stiffness, None, values, count, sigma)


def test_one_block_may_hold_all_the_modes():
    m = 900
    stiffness = sparse.kron(np.eye(2), line(m)) + sparse.kron(
        [[1, -1], [-1, 1]], sparse.eye_array(m)
    )
    spectrum = doubled(line(m))[0].eigh(stiffness, count=40)
    assert_modes(spectrum, stiffness, None, line_values(m), 40)
    assert set(spectrum.labels) == {"1a"}


@pytest.mark.parametrize("shift", [-1000, -1, 1000])
def test_a_cluster_far_from_zero_and_above_a_bound_state(shift):
    m = 4000
    diagonal = np.full(m, 2.0 + shift) - 3 * (np.arange(m) == 0)
    block = sparse.diags_array([-1, diagonal, -1], offsets=[-1, 0, 1], shape=(m, m), dtype=float)
    values = linalg.eigvalsh_tridiagonal(diagonal, -np.ones(m - 1), "i", (0, 3))
    found, stiffness = doubled(block)
    assert_modes(found.eigh(stiffness, count=8), stiffness, None, np.repeat(values, 2), 8, tol=1e-9)


def test_spins_in_a_field_need_no_factorisation(monkeypatch):
    """Free spins have the sums of ±1, and the second level is as multiple as there are spins."""
    sites = 12
    states = np.arange(2**sites)
    flips = sum(sparse.eye_array(2**sites, format="csr")[states ^ 1 << i] for i in range(sites))
    values = 2.0 * np.bitwise_count(states) - sites
    monkeypatch.delattr(_spectral_transforms, "hermitian_factors")
    spectrum = decompose([states[::-1]]).eigh(flips, count=16)
    assert_modes(spectrum, flips, None, values, 16)


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("penalty", [0, 1e20])
def test_many_small_blocks(penalty, field):
    shifts, laplacian = torus(24, dofs=2)
    ring = 2 - 2 * np.cos(2 * np.pi * np.arange(24) / 24)
    waves, one = np.add.outer(ring, ring).ravel(), sparse.eye_array(24**2)
    inertia, springs = np.array([[2.0, 1], [1, 3]]), np.array([[1.0, 0.5], [0.5, 2]])
    stiffness = sparse.kron(laplacian, springs) + sparse.kron(one, np.diag([0, penalty]))
    mass = sparse.kron(one, inertia)
    values = np.outer(waves, [0.5] if penalty else linalg.eigvalsh(springs, inertia)).ravel()
    for sigma in (None, 1.0):
        spectrum = decompose(shifts, field=field).eigh(stiffness, mass, count=30, sigma=sigma)
        close(
            np.sort(abs(spectrum.values - (sigma or 0))), np.sort(abs(values - (sigma or 0)))[:30]
        )
        close(spectrum.vectors.conj().T @ (stiffness @ spectrum.vectors), np.diag(spectrum.values))
    with pytest.raises(InputError, match="positive definite"):
        decompose(shifts, field=field).eigh(mass, sparse.kron(laplacian, springs))


@pytest.mark.parametrize("excess", [0, 1e-9, 0.1])
def test_a_large_mass_with_one_bad_direction_is_refused(excess):
    m = 51
    mass = membrane(m, is_free=True) - excess * sparse.eye_array(m * m)
    with pytest.raises(InputError, match="positive definite"):
        decompose(square_symmetries(m)).eigh(membrane(m), mass, count=2)


def test_an_ill_conditioned_mass_is_definite():
    found, mass = doubled(line(900))
    values = found.eigh(sparse.eye_array(1800) - mass / 4, mass, count=2).values
    close(values, 1 / line_values(900)[-1] - 0.25)


def test_an_unconverged_mode_fails_the_test_of_residuals(monkeypatch):
    found = decompose(square_symmetries(51))
    with monkeypatch.context() as patch:
        patch.setattr(_spectral_transforms, "INVERSE_LANCZOS_RESIDUAL", 0.1)
        with pytest.raises(NumericalError, match="residual"):
            found.eigh(membrane(51), count=3, sigma=-1)
    monkeypatch.setattr(_mode_search, "MOST_LANCZOS_STEPS", 30)
    with pytest.raises(NumericalError, match="did not converge in component"):
        found.eigh(membrane(51), count=3, sigma=-1)


def test_one_skew_entry_in_a_large_matrix_is_refused():
    found, stiffness = doubled(line(900) + 1e-8 * sparse.eye_array(900, k=899))
    with pytest.raises(InputError, match="K must be symmetric"):
        found.eigh(stiffness, count=1)
    with pytest.raises(InputError, match="K must be symmetric"):
        found.eigh((1 + 1e-8j) * doubled(line(900))[1], count=1)


def test_bad_requests_are_named():
    found, one = decompose(SWAP), np.eye(2)
    assert found.eigh(one, only="1b").labels == ("1b",)
    for options, message in [
        ({"only": []}, "only is empty"),
        ({"only": ["1a", "E"]}, r"only\[1\] is 'E'"),
        ({"only": 1.5}, "only must be a list"),
        ({"only": ["1a"], "count": 2}, "count must be a whole number from 1 to 1"),
        ({"sigma": 1j}, "sigma must be a finite real"),
        ({"sigma": np.nan}, "sigma must be a finite real"),
    ]:
        with pytest.raises(InputError, match=message):
            found.eigh(one, **options)
