"""Penalties and mixed units: a huge entry in one place hides nothing in another.

A penalty p fixes its rows to within 1/p, so the low modes are those of the other rows alone.
"""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import (
    Group,
    InputError,
    NotInvariantError,
    Representation,
    block_diagonalize,
    compare,
    decompose,
)
from tests.support import (
    as_matrix,
    close,
    dense,
    dome_generators,
    gaussian,
    seeds,
    small_groups,
    structure,
    turn,
)

PENALTIES = [1e10, 1e12, 1e16, 1e20, 1e30]
ROUTES = ["serre", "orbital", "commutant"]
MIRROR = [np.arange(41)[::-1]]


def chain(penalty, n=41):
    stiffness = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)).toarray()
    stiffness[0, 0] = stiffness[-1, -1] = penalty
    return stiffness


def membrane(penalty, n):
    """Return the square's generators, a stiffness with penalised edges, and its low modes."""
    line, nodes = sparse.csr_array(chain(penalty, n)), np.arange(n * n).reshape(n, n)
    values = 2 - 2 * np.cos(np.pi * np.arange(1, n - 1) / (n - 1))
    stiffness = sparse.csr_array(sparse.kronsum(line, line))
    return (
        [np.rot90(nodes).ravel(), nodes.T.ravel()],
        stiffness,
        np.sort(np.add.outer(values, values).ravel()),
    )


def three_orbits(generators, rng, is_complex=False):
    """Return three copies of an action, each row's copy, and two invariant definite matrices."""
    natural = Representation(generators)
    rep = natural.direct_sum(natural).direct_sum(natural)
    halves = (rep.reynolds(gaussian(rng, (rep.dimension,) * 2, is_complex)) for _ in range(2))
    definite = [half @ half.conj().T + np.eye(rep.dimension) for half in halves]
    return rep, np.repeat(np.arange(3), natural.dimension), *definite


def calls(generators, method="auto"):
    found = decompose(generators, method=method)
    return found.blocks, found.eigh, lambda matrix: compare(generators, [matrix])


@pytest.mark.parametrize("unit", [1, 1e-25, 1e25])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize(("row", "column", "change"), [(10, 10, 5), (7, 8, 1e-5), (3, 17, 0.01)])
def test_a_defect_beside_penalties_is_named(row, column, change, penalty, form, unit):
    stiffness = chain(penalty)
    stiffness[row, column] = stiffness[column, row] = stiffness[row, column] + change
    for call in calls(MIRROR):
        with pytest.raises(NotInvariantError, match=f"row {row}, column {column}"):
            call(form(unit * stiffness))


@pytest.mark.parametrize("penalty", PENALTIES)
def test_other_faults_beside_penalties_are_refused(penalty):
    graded_springs, loose_support, skew = (chain(penalty) for _ in range(3))
    graded_springs += np.diag(np.r_[0, np.arange(39), 0])
    # Within 1e-14 of a penalty, an entry of its own row may be the penalty's rounding error.
    loose_support[0, 1] = loose_support[1, 0] = -1.5 if penalty != 1e16 else -1e3
    skew[[10, 30], [11, 29]] += 0.01
    for matrix in (graded_springs, loose_support, np.diag([penalty, 1, 7, penalty])):
        for call in calls([np.arange(len(matrix))[::-1]]):
            with pytest.raises(NotInvariantError, match=r"row \d+, column \d+"):
                call(matrix)
    with pytest.raises(InputError, match=r"must be symmetric.*row 10, column 11"):
        decompose(MIRROR).eigh(skew)
    with pytest.raises(NotInvariantError, match="M is not invariant"):
        decompose(MIRROR).eigh(np.eye(41), graded_springs)
    with pytest.raises(NotInvariantError, match=r"does not fit.*row"):
        block_diagonalize([chain(penalty), chain(2)]).blocks(graded_springs)


def test_a_huge_diagonal_does_not_hide_an_unequal_spring():
    ring = 1e12 * np.eye(20) - np.roll(np.eye(20), 1, 0) - np.roll(np.eye(20), 1, 1)
    found = decompose([np.roll(np.arange(20), 1)])
    assert len(found.blocks(ring)) == 11
    ring[3, 4] = ring[4, 3] = -1.01
    with pytest.raises(NotInvariantError, match="row 3, column 4"):
        found.blocks(ring)


@given(small_groups, seeds, st.lists(st.integers(-12, 12), min_size=3, max_size=3), st.booleans())
def test_the_units_of_an_orbit_change_no_verdict_and_no_eigenvalue(
    generators, seed, powers, is_complex
):
    rng = np.random.default_rng(seed)
    rep, copy, stiffness, mass = three_orbits(generators, rng, is_complex)
    units = np.outer(*[10.0 ** np.array(powers)[copy]] * 2)
    found = decompose(rep, field="complex" if is_complex else "real", method=rng.choice(ROUTES))
    values = found.eigh(stiffness * units, mass * units).values
    assert values == pytest.approx(linalg.eigvalsh(stiffness, mass), rel=1e-9)
    row = rng.integers(len(copy))
    stiffness[row, row] *= 1.01
    try:
        found.blocks(stiffness * units)
    except NotInvariantError as refusal:
        assert f"row {row}, column {row}" in str(refusal)
    else:
        # A few rows that lie wholly below the rounding of the largest entry can pass for noise.
        assert max(powers) - powers[copy[row]] >= 13 and rep.dimension < 18


@given(small_groups, seeds, st.integers(10, 30), st.sampled_from(ROUTES), st.booleans())
def test_low_modes_keep_their_relative_accuracy(generators, seed, power, method, with_mass):
    rep, copy, stiffness, mass = three_orbits(generators, np.random.default_rng(seed))
    mass, free = mass if with_mass else np.eye(len(mass)), copy != seed % 3
    stiffness -= 2 * (seed % 2) * mass
    expected = linalg.eigvalsh(stiffness[free][:, free], mass[free][:, free])
    stiffness += np.diag(10.0**power * ~free)
    modes = decompose(rep, method=method).eigh(stiffness, mass if with_mass else None)
    close(modes.values[: free.sum()], expected, 1e-11 + 1e3 / 10**power)
    high = 1 / linalg.eigvalsh(np.linalg.inv(np.linalg.inv(mass)[~free][:, ~free]))[::-1]
    assert modes.values[free.sum() :] == pytest.approx(10.0**power * high, rel=1e-7)
    close(modes.vectors.T @ mass @ modes.vectors, np.eye(len(mass)))
    low = modes.vectors[:, : free.sum()]
    close(low.T @ stiffness @ low, np.diag(modes.values[: free.sum()]), 1e-10)


@pytest.mark.parametrize("powers", [(0, 4, 8), (10, 0, -10), (-3, 12, 12)])
def test_an_indefinite_graded_matrix_has_the_eigenvalues_of_exact_arithmetic(powers):
    rep, copy, stiffness, mass = three_orbits(["(1,2,3)"], np.random.default_rng(0))
    units = 2.0 ** np.round(3.32 * np.array(powers))[copy]
    matrix = rep.reynolds(stiffness - mass) * np.outer(units, units)
    with mpmath.workdps(90):
        expected = sorted(map(float, mpmath.eigsy(mpmath.matrix(matrix), eigvals_only=True)))
    assert decompose(rep).eigh(matrix).values == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize(("n", "shift"), [(15, 0), (61, 0), (61, 1)])
def test_a_membrane_with_penalised_edges(n, shift, penalty):
    generators, stiffness, expected = membrane(penalty, n)
    stiffness = stiffness - shift * sparse.eye_array(n * n)
    modes = decompose(generators).eigh(stiffness, count=8)
    assert modes.values + shift == pytest.approx(expected[:8], rel=1e-9)
    close(modes.vectors.T @ stiffness @ modes.vectors, np.diag(modes.values))


@pytest.mark.parametrize("n", [15, 61])
@pytest.mark.parametrize("heavy", [1e12, 1e20])
def test_a_large_mass_is_no_singular_one(heavy, n):
    generators, stiffness, _ = membrane(2, n)
    free, masses = np.arange(n * n) != n * n // 2, np.ones(n * n)
    masses[~free] = heavy
    values = decompose(generators).eigh(stiffness, sparse.diags_array(masses), count=5).values
    spring = 1 / sparse.linalg.spsolve(stiffness.tocsc(), 1.0 * ~free)[~free]
    held = np.sort(sparse.linalg.eigsh(stiffness[free][:, free], 4, sigma=0)[0])
    assert values == pytest.approx([*(spring / heavy), *held], rel=1e-8, abs=0)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_rollers_under_rotations_with_inexact_zeros(penalty):
    shift = as_matrix([1, 2, 3, 0])
    rep = Representation([np.kron(shift, turn(np.pi / 2))])
    half = gaussian(np.random.default_rng(0), (8, 8))
    stiffness, is_radial = rep.reynolds(half @ half.T), np.tile([True, False, False, True], 2)
    expected = linalg.eigvalsh(stiffness[~is_radial][:, ~is_radial])
    values = decompose(rep).eigh(stiffness + np.diag(penalty * is_radial), count=4).values
    assert values == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_the_numeric_route_sees_past_penalties(penalty):
    stiffness, mass = chain(penalty, 11), np.diag(1.0 + np.abs(np.arange(11) - 5))
    expected = linalg.eigvalsh(stiffness[1:-1, 1:-1], mass[1:-1, 1:-1])
    report = compare([np.arange(11)[::-1]], [stiffness, mass, chain(3, 11)])
    for found in (block_diagonalize([stiffness, mass, chain(3, 11)]), report.numeric):
        assert structure(found) == [(5, 1, "real"), (6, 1, "real")]
        assert found.eigh(stiffness, mass, count=9).values == pytest.approx(expected, rel=1e-8)
    assert not report.finer
    # Alone, it has nine simple low modes, and not one block of zeros.
    alone = block_diagonalize([stiffness])
    assert structure(alone) == [*[(1, 1, "real")] * 9, (1, 2, "real")]
    expected = 2 - 2 * np.cos(np.pi * np.arange(1, 10) / 10)
    assert alone.eigh(stiffness, count=9).values == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("unit", [1e3, 1e6, 1e12])
def test_an_irrep_in_small_units_is_not_taken_for_zeros(unit):
    rep = Representation(Group(["(1,2,3)(4,5,6)", "(1,2)(4,5)"], degree=8))
    units = np.outer(*[np.r_[np.ones(6), unit, unit]] * 2)
    halves = np.random.default_rng(0).normal(size=(3, 8, 8))
    report = compare(rep, [rep.reynolds(half + half.T) * units for half in halves])
    assert [(c.size, c.repeats) for c in report.numeric.components if c.label == "2a"] == [(2, 2)]
    # The eigenvectors of the trivial irrep join the two units with a strength of 1 / unit.
    assert report.finer == (unit > 1e10)


@given(small_groups, seeds, st.sampled_from(ROUTES), st.sampled_from([1, 1e-30, 1e30]))
def test_rows_of_rounding_noise_are_no_defect(generators, seed, method, unit):
    rng = np.random.default_rng(seed)
    rep, copy, matrix, _ = three_orbits(generators, rng)
    change = np.linalg.qr(gaussian(rng, matrix.shape))[0]
    exact = matrix * np.outer(copy > 0, copy > 0)
    noisy = unit * (change.T @ (change @ exact @ change.T) @ change)
    found = decompose(rep, method=method)
    close(found.assemble(found.blocks(noisy)) / unit, exact)
    close(found.eigh(noisy).values / unit, linalg.eigvalsh(exact))
    assert structure(compare(rep, [noisy]).numeric) == structure(compare(rep, [exact]).numeric)


def test_the_mean_over_a_large_group_reaches_the_small_entries():
    generators = dome_generators(170)
    rep, n = Representation(generators), 3 * 171
    small = sparse.diags_array(np.r_[np.zeros(3), np.arange(n - 3.0)])
    huge = sparse.diags_array(1e30 * (np.arange(n) == 2))
    close(dense(rep.reynolds(small + huge))[3:, 3:], dense(rep.reynolds(small))[3:, 3:], 1e-9)


@pytest.mark.parametrize("penalty", [2, 1e20])
def test_a_defect_of_one_percent_is_not_put_down_to_rounding(penalty):
    stiffness = chain(penalty)
    stiffness[10, 10] *= 1.01
    for call in calls(MIRROR):
        with pytest.raises(NotInvariantError, match=r"row 10, column 10.*reynolds") as refusal:
            call(stiffness)
        assert "tol=" not in str(refusal.value)


def test_a_slightly_skew_matrix_is_told_a_tolerance_that_works():
    hessian, found = 3 * np.eye(3) - 1, decompose(["(1,2,3)"])
    hessian[0, 1] += 1e-4
    with pytest.raises(InputError, match=r"row 0, column 1.*tol=") as refusal:
        found.eigh(hessian)
    tol = float(str(refusal.value).rpartition("tol=")[2])
    close(found.eigh(hessian, tol=tol).values, [0, 3, 3], 1e-4)


def springs(stiffnesses):
    inner = stiffnesses[1:-1]
    return np.diag(stiffnesses[:-1] + stiffnesses[1:]) - np.diag(inner, 1) - np.diag(inner, -1)


@pytest.mark.parametrize("unit", [1e-20, 1e-3, 1])
@pytest.mark.parametrize("supports", [np.eye(2), [[1, -1], [-1, 1]]])
def test_a_stiffer_half_is_refused_beside_any_supports_in_any_units(supports, unit):
    stiffness = springs(np.where(np.arange(22) < 10, 1.0, 3))
    stiffness[np.ix_([0, 20], [0, 20])] += 1e12 * np.array(supports)
    for call in calls([np.arange(21)[::-1]]):
        with pytest.raises(NotInvariantError, match="row"):
            call(unit * stiffness)


@pytest.mark.parametrize("unit", [1e-20, 1e-3, 1])
@pytest.mark.parametrize("penalty", PENALTIES)
def test_one_penalised_matrix_fits_its_own_blocks_in_any_units(penalty, unit):
    stiffness = unit * chain(penalty)
    values = block_diagonalize([stiffness]).eigh(stiffness, count=3).values
    assert values / unit == pytest.approx(2 - 2 * np.cos(np.pi * np.arange(1, 4) / 40), rel=1e-7)


@pytest.mark.parametrize("unit", [1, 1e10, 1e12, 1e20])
def test_the_rounding_errors_of_a_huge_diagonal_are_no_structure(unit):
    line = chain(2, 9)
    modes = np.linalg.eigh(line)[1]
    ends = modes @ (modes.T @ np.diag(unit * np.isin(range(9), [0, 8])) @ modes) @ modes.T
    assert structure(block_diagonalize([ends, line])) == [(4, 1, "real"), (5, 1, "real")]
    assert len(decompose([np.arange(9)[::-1]]).blocks(ends)) == 2


@pytest.mark.parametrize("n", [21, 41, 81])
@pytest.mark.parametrize("well", [20, 50, 200, 1000])
def test_the_tails_of_a_thermal_state_are_no_defect(well, n):
    values, modes = np.linalg.eigh(5 * chain(2, n) + np.diag(well * np.linspace(-1, 1, n) ** 2))
    found = decompose([np.arange(n)[::-1]])
    for weights in np.exp(-np.outer([0.3, 1, 5], values - values[0])):
        close(found.eigh(modes * weights @ modes.T).values, weights[::-1])


@pytest.mark.parametrize("penalty", [1e12, 1e16, 1e20])
def test_rollers_along_computed_normals(penalty):
    rep = Representation([np.kron(as_matrix([1, 2, 3, 0]), [[0, -1], [1, 0]])])
    half = gaussian(np.random.default_rng(0), (8, 8))
    stiffness, is_radial = rep.reynolds(half @ half.T), np.tile([True, False, False, True], 2)
    normals = linalg.block_diag(*(turn(k * np.pi / 2)[:, :1] for k in range(4)))
    expected = 1e6 * linalg.eigvalsh(stiffness[~is_radial][:, ~is_radial])
    values = decompose(rep).eigh(1e6 * stiffness + penalty * normals @ normals.T, count=4).values
    assert values == pytest.approx(expected, rel=1e8 / penalty + 1e-9)


def test_findings_that_may_only_show_a_penalty_are_called_uncertain():
    for penalty, is_parted in ((1e3, False), (1e20, True)):
        generators, stiffness, _ = membrane(penalty, 5)
        report = compare(generators, [stiffness, np.diag(1.0 * (stiffness.diagonal() > 4))])
        assert report.finer == ("uncertain" in str(report)) == is_parted
