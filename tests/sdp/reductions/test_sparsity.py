from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from symred import InputError, models, sdp
from symred.sdp.reductions.sparsity import _clique_trees
from tests.sdp.reductions.test_symmetry import lifted
from tests.sdp.solver.test_solver import QUICK
from tests.sdp.support import assert_honest, assert_proven, assert_reaches, fewer, instance
from tests.support import dense, seeds


def sparse_lmi(rng, pattern, m=6):
    """Minimise a random cost over a spectrahedron with this pattern, and a small second block."""
    n = len(pattern)
    halves = rng.normal(size=(m, n, n)) * pattern * (rng.random((m, n, n)) < 0.5)
    F = [[half + half.T, row] for half, row in zip(halves, rng.normal(size=(m, 2)), strict=True)]
    c = [np.trace(f[0]) + f[1].sum() for f in F]
    return sdp.Problem.lmi(c, [-np.eye(n), -np.ones(2)], F)


def band(n, width):
    return np.abs(np.subtract.outer(range(n), range(n))) <= width


def cubic_cost(own, separator, members, **_):
    return (own + separator) ** 3


@given(seeds, st.integers(30, 90), st.floats(0, 0.03))
def test_a_random_sparse_pattern_splits_and_the_multiplier_is_completed(seed, n, density):
    rng = np.random.default_rng(seed)
    order = rng.permutation(n)
    pattern = band(n, seed % 3) | (rng.random((n, n)) < density / 3)
    problem = sparse_lmi(rng, pattern[np.ix_(order, order)])
    # With chords across the band a split may not pay. At a cost with no overhead it always does.
    with mock.patch.object(_clique_trees, "clique_seconds", cubic_cost):
        reduction, solution = lifted(problem, method="chordal")
    assert max(reduction.problem.ranks) < n and solution.status == "optimal"
    assert_proven(problem, solution)


@fewer
@given(seeds, st.integers(30, 90), st.integers(0, 12))
def test_a_band_is_split_in_any_units(seed, n, decades):
    rng = np.random.default_rng(seed)
    order, units = rng.permutation(n), 10 ** rng.uniform(-decades / 4, decades / 4, n)
    c, F0, F = (plain := sparse_lmi(rng, band(n, seed % 3)[np.ix_(order, order)])).arrays()
    F0, *F = ([np.outer(units, units) * dense(f[0]), f[1]] for f in [F0, *F])
    reduction, solution = lifted(problem := sdp.Problem.lmi(c, F0, F), method="chordal")
    assert max(reduction.problem.ranks) < n
    # The new variables tie the rows' units down, so the solver cannot even out very wide ones.
    if decades <= 4 or solution.status == "optimal":
        assert solution.objective == pytest.approx(sdp.solve(plain, method="none").objective, 1e-5)
    assert_honest(problem, solution)


@pytest.mark.parametrize("unit", [1e-8, 1e3, 1e5, 1e10])
@pytest.mark.parametrize("seed", range(3))
def test_the_units_of_a_row_do_not_change_the_chordal_optimum(seed, unit):
    rng = np.random.default_rng(seed)
    plain = sparse_lmi(rng, band(60, 1))
    (c, F0, F), units = plain.arrays(), np.where(rng.random(60) < 0.3, unit, 1)
    F0, *F = ([dense(f[0]) * np.outer(units, units), f[1]] for f in [F0, *F])
    reduction, solution = lifted(sdp.Problem.lmi(c, F0, F), method="chordal")
    assert (reduction.steps, solution.status) == (("chordal",), "optimal")
    assert solution.objective == pytest.approx(sdp.solve(plain, method="none").objective, 1e-6)


def test_a_certificate_is_completed_too():
    _, F0, F = sparse_lmi(np.random.default_rng(0), band(40, 1)).arrays()
    F = [[dense(f[0]) - np.trace(dense(f[0])) / 40 * np.eye(40), f[1]] for f in F]
    problem = sdp.Problem.lmi(np.zeros(6), [-F0[0], F0[1]], F)
    reduction, solution = lifted(problem, method="chordal")
    assert (reduction.steps, solution.status) == (("chordal",), "primal_infeasible")
    assert_proven(problem, solution)


def test_the_users_sets_of_example_1():
    problem = sparse_lmi(np.random.default_rng(0), band(8, 2))
    for cliques in ([range(5), range(3, 8)], {0: [{k, k + 1, k + 2} for k in (5, 0, 3, 1, 4, 2)]}):
        reduction, solution = lifted(problem, method="chordal", cliques=cliques)
        assert reduction.problem.ranks in ([5, 5, 1, 1], [3] * 6 + [1, 1])
        assert_proven(problem, solution)


@pytest.mark.parametrize(
    ("cliques", "message"),
    [
        ([[0, 1, 2], [2, 3]], "none contains row 4"),
        ([[0, 1], [2, 3, 4]], r"both rows of entry \(1, 2\)"),
        ([[0, 1, 2, 3, 4], [1, 2]], r"cliques\[1\] lies inside cliques\[0\]"),
        ([[0, 1], [1, 2], [2, 3], [3, 4], [4, 0]], "cycle with no chord"),
        ([[0, 5]], "names row 5"),
        ({1: [[0]]}, "block 1 is nonnegative"),
    ],
)
def test_sets_that_break_an_assumption_are_refused(cliques, message):
    problem = sparse_lmi(np.random.default_rng(0), band(5, 1))
    with pytest.raises(InputError, match=message):
        sdp.reduce(problem, method="chordal", cliques=cliques)


@pytest.mark.parametrize("name", [*QUICK, "maxG11"])
def test_chordal_keeps_every_value(name):
    problem, record = instance(name)
    assert_reaches(solution := sdp.solve(problem, method="chordal"), record)
    assert solution.status == record["status"]


def test_auto_splits_what_a_symmetry_leaves():
    rng, n = np.random.default_rng(0), 150
    c, F0, F = sparse_lmi(rng, band(n, 2)).arrays()
    twice = (
        [
            np.kron([[2, 1], [1, 2]], dense(f[0]))
            + np.kron(1 - np.eye(2), np.diag(dense(f[0])[0])),
            f[1],
        ]
        for f in [F0, *F]
    )
    problem = sdp.Problem.lmi(c, next(twice), list(twice))
    reduction, solution = lifted(problem, group=[np.roll(np.arange(2 * n), n)])
    assert reduction.steps[0] == "group" and reduction.steps[-1] == "chordal"
    assert max(reduction.problem.ranks) < n / 2
    assert_proven(problem, solution)


def springs(rng, border, lower):
    """Return a random arrow problem: parts of rank-one terms, a border that depends on x."""
    n, count = 12, 16
    sets = [rng.choice(n, 5, replace=False) for _ in range(3)] + [np.arange(n)]
    vectors = np.zeros((count + n, n))
    for v in range(count):
        vectors[v, sets[v % 3]] = rng.normal(size=5) * (np.arange(5) != v % 2)
    vectors[count:] = np.eye(n)
    rims = (
        rng.normal(size=(1 + len(vectors), n, border))
        * np.r_[1, 0.1, np.zeros(len(vectors) - 1)][:, None, None]
    )
    shafts = [np.zeros((n, n)), *(np.outer(v, v) for v in vectors)]
    blocks = [
        np.block([[a, b], [b.T, np.zeros((border, border))]])
        for a, b in zip(shafts, rims, strict=True)
    ]
    m = len(vectors)
    F = [[block, row] for block, row in zip(blocks[1:], np.eye(m), strict=True)]
    F.append([linalg.block_diag(np.zeros((n, n)), np.eye(border)), None])
    problem = sdp.Problem.lmi(rng.uniform(1, 2, m + 1), [-blocks[0], np.full(m, lower)], F)
    return problem, [*(range(k, count, 3) for k in range(3)), range(count, m)], shafts[1:]


@given(seeds, st.integers(1, 3), st.sampled_from([0, 0.1]))
def test_an_arrow_keeps_its_optimum_and_lifts(seed, border, lower):
    problem, parts, _ = springs(np.random.default_rng(seed), border, lower)
    reduction = sdp.arrow(problem, parts, border=border)
    solution = reduction.lift(sdp.solve(reduction.problem, method="none", tol=1e-8))
    assert solution.objective == pytest.approx(sdp.solve(problem, method="none").objective, 1e-6)
    assert_proven(problem, solution, 1e-6)


@fewer
@given(seeds, st.integers(1, 2), st.integers(1, 12))
def test_an_arrow_keeps_its_optimum_in_any_units(seed, border, decades):
    rng = np.random.default_rng(seed)
    plain, parts, _ = springs(rng, border, 0.1)
    c, F0, F = plain.arrays()
    units = np.r_[10 ** rng.uniform(-decades / 4, decades / 4, 12), np.ones(border)]
    F0, *F = ([np.outer(units, units) * dense(f[0]), f[1]] for f in [F0, *F])
    reduction = sdp.arrow(problem := sdp.Problem.lmi(c, F0, F), parts, border=border)
    assert reduction.problem.ranks == sdp.arrow(plain, parts, border=border).problem.ranks
    solution = reduction.lift(sdp.solve(reduction.problem, method="none"))
    assert solution.objective == pytest.approx(sdp.solve(plain, method="none").objective, 1e-5)
    assert_honest(problem, solution)


def line(n):
    """Return the stiffness of a free chain of unit springs."""
    differences = np.diff(np.eye(n), axis=0)
    return differences.T @ differences


def loaded(stiffness, load):
    """Return the problem whose optimum is the compliance, for a stiffness that is given."""
    n = len(load)
    constant = np.block([[stiffness, load[:, None]], [load, 0]])
    return sdp.Problem.lmi([1], -constant, [np.diag(np.arange(n + 1) == n)])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
@pytest.mark.parametrize("penalty", [1e10, 1e13, 1e16, 1e20, 1e30])
def test_a_penalty_hides_nothing_from_the_arrow(penalty, unit):
    left, right = (unit * np.pad(line(4), pad) for pad in [(0, 3), (3, 0)])
    left[0, 0] += unit * penalty
    problem, defect = loaded(left + right, np.eye(7)[6]), unit * np.diag(np.eye(7)[3]) / 2
    # Only the right half floats, so only it loses a row.
    assert sdp.arrow(problem, [{None: left}, {None: right}]).problem.ranks == [5, 4]
    with pytest.raises(InputError, match=r"miss entry \(3, 3\)"):
        sdp.arrow(problem, [{None: left + defect / 1000}, {None: right}])
    with pytest.raises(InputError, match=r"parts\[0\] is not psd.* eigenvalue -"):
        sdp.arrow(problem, [{None: left - defect}, {None: right + defect}])
    _, F0, (corner,) = problem.arrays()
    varying = sdp.Problem.lmi([1, 1], F0, [[np.pad(left - defect, (0, 1))], corner])
    with pytest.raises(InputError, match="variable 0 has an indefinite matrix"):
        sdp.arrow(varying, [[0], {None: left + right}])


@pytest.mark.parametrize("penalty", [1e10, 1e13, 1e20, 1e30])
def test_springs_in_series_beside_a_penalty(penalty):
    left, right = np.pad(line(4), (0, 3)), np.pad(line(4), (3, 0))
    left[0, 0] += penalty
    reduction = sdp.arrow(loaded(left + right, np.eye(7)[6]), [{None: left}, {None: right}])
    solution = sdp.solve(reduction.problem, method="none")
    assert solution.status != "optimal" or solution.objective == pytest.approx(6, 1e-6)


def test_noise_in_place_of_zeros_is_no_defect_of_a_part():
    noise = 1e-16 * np.random.default_rng(0).normal(size=(7, 7))
    left, right = np.pad(line(4), (0, 3)) + np.diag(np.eye(7)[0]), np.pad(line(4), (3, 0))
    parts = [{None: left + noise + noise.T}, {None: right}]
    reduction = sdp.arrow(loaded(left + right, np.eye(7)[6]), parts)
    assert reduction.problem.ranks == [5, 4]
    assert reduction.lift(sdp.solve(reduction.problem)).objective == pytest.approx(7, 1e-6)


@pytest.mark.parametrize(
    "loads", [None, [{(4, 0): (0.3, 0.1), (4, 1): (-0.1, 0.2), (3, 1): (-0.2, -0.3)}]]
)
def test_the_arrows_pattern_does_not_rest_on_last_bits(loads):
    c, F0, F = models.cantilever(4, 4, loads=loads).arrays()
    parts, rng, patterns = models.cantilever(4, 4, (2, 2)).parts, np.random.default_rng(0), set()
    for _ in range(6):
        bits = rng.integers(-1, 2, size=(1 + len(F), 41, 41)) * np.finfo(float).eps
        first, *rest = (
            [dense(f[0]) * (1 + (own + own.T)), f[1]] for f, own in zip([F0, *F], bits, strict=True)
        )
        _, constant, terms = sdp.arrow(sdp.Problem.lmi(c, first, rest), parts).problem.arrays()
        values = np.concatenate([dense(block).ravel() for f in [constant, *terms] for block in f])
        assert np.abs(values[values != 0]).min() > 1e-4
        patterns.add((values != 0).tobytes())
    assert len(patterns) == 1


def test_a_variable_and_the_constant_may_be_shared_among_parts():
    edges = [np.roll(np.pad([[1, -1], [-1, 1]], (0, 3)), k, (0, 1)) for k in range(4)]
    ground, corner = np.diag([1.0, 0, 0, 0, 0]), np.diag([0, 0, 0, 0, 0, 1.0])
    load = np.outer(np.eye(6)[4], np.eye(6)[5])
    F = [[np.pad(sum(edges), (0, 1)), [1]], [corner, None]]
    problem = sdp.Problem.lmi([1, 1], [-np.pad(ground, (0, 1)) - load - load.T, [0]], F)
    reduction = sdp.arrow(
        problem, [{0: edges[0], None: ground}, *({0: edge} for edge in edges[1:])]
    )
    # Four springs of stiffness x stand in series with a unit one: the cost is x + 1 + 4 / x.
    solution = reduction.lift(sdp.solve(reduction.problem))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(5))
    assert reduction.problem.ranks == [3, 2, 2, 2, 1]


def test_parts_that_are_not_psd_are_refused():
    first, second = np.diag([2.0, -1, 0]), np.diag([0, 2.0, 1])
    whole = linalg.block_diag(first + second, 1)
    problem = sdp.Problem.lmi([], -whole, [])
    with pytest.raises(InputError, match=r"parts\[0\] is not psd.*eigenvalue -1"):
        sdp.arrow(problem, [{None: first}, {None: second}])
    with pytest.raises(InputError, match="add up to the shaft"):
        sdp.arrow(problem, [{None: second}])
    problem = sdp.Problem.lmi([1, 1], -whole, [np.pad(first, (0, 1)), np.pad(second, (0, 1))])
    constant = {None: first + second}
    with pytest.raises(InputError, match="variable 0 has an indefinite matrix"):
        sdp.arrow(problem, [[0], [1], constant])
    with pytest.raises(InputError, match="variable 1 needs a lower bound"):
        sdp.arrow(problem, [[1], [0], constant])


def test_a_cantilevers_multiplier_lifts_to_the_whole_inequality():
    whole, split = models.cantilever(8, 4), models.cantilever(8, 4, (4, 2))
    reduction = sdp.arrow(whole, split.parts)
    solution = reduction.lift(sdp.solve(reduction.problem))
    assert solution.status == "optimal"
    assert_proven(whole, solution)
