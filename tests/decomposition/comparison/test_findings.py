"""A finding's couplings, witness and generators, against a new comparison for each candidate."""

import pickle
import sys
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.csgraph import shortest_path

from symred import Group, Representation, catalog, compare, models
from tests.support import (
    bordered,
    close,
    dense,
    dome_generators,
    gaussian,
    planted,
    reference,
    scaled_cube,
    seeds,
    small_groups,
    turn,
)


@pytest.fixture(scope="module")
def truss():
    *present, diagonals = map(dense, scaled_cube().orbit_matrices().values())
    return scaled_cube().symmetry(), present, diagonals


def entry_mean(rep, i, j):
    unit = np.zeros((rep.dimension,) * 2)
    unit[i, j] = unit[j, i] = 1
    mean = rep.reynolds(unit)
    return mean * (abs(mean) > 1e-12)


def zero_orbits(rep, matrices):
    """Return the mean of one zero entry of each orbit, unless the group forces it to be zero."""
    is_covered = sum(abs(m) + abs(m.T) for m in map(dense, matrices)) > 1e-12
    means = {}
    for i, j in combinations_with_replacement(range(rep.dimension), 2):
        if not is_covered[i, j] and (mean := entry_mean(rep, i, j)).any():
            means[i, j] = mean
            is_covered |= mean != 0
    return means


def undoes(rep, matrices, finding, extra, tol=None):
    left = compare(rep, [*matrices, extra], tol=tol).findings
    return not any(set(other.labels) & set(finding.labels) for other in left)


def commutant_dimension(matrices):
    unit = np.eye(len(matrices[0]))
    maps = [(np.kron(m, unit) - np.kron(unit, m.T)) / linalg.norm(m) for m in matrices]
    return int((linalg.eigvalsh(sum(m.T @ m for m in maps)) < 1e-12).sum())


def assert_witness(rep, matrices, finding):
    witness, rng = dense(finding.witness), np.random.default_rng(1)
    witness = witness / linalg.norm(witness)
    for matrix in map(dense, matrices):
        for side in (matrix, matrix.conj().T):
            assert linalg.norm(witness @ side - side @ witness) <= 1e-9 * linalg.norm(side)
    generic = rep.reynolds(gaussian(rng, witness.shape, np.iscomplexobj(witness)))
    assert linalg.norm(witness @ generic - generic @ witness) > 1e-4


def sparse_invariants(rep, rng, is_hermitian, is_complex):
    shape = (rep.dimension,) * 2
    masks = rng.random((2, *shape)) < 1.5 / rep.dimension**2
    draws = [rep.reynolds(gaussian(rng, shape, is_complex) * mask) for mask in masks]
    draws = [m * (abs(m) > 1e-12) for m in draws]
    return [m + m.conj().T if is_hermitian else m for m in draws]


def test_the_couplings_of_case_2_are_the_orbits_that_shrink_the_commutant(truss):
    rep, matrices, diagonals = truss
    (finding,) = compare(rep, matrices).findings
    means = zero_orbits(rep, matrices)
    generic = commutant_dimension([*matrices, diagonals])
    assert (len(means), generic) == (11, 1 + 4 + 9 + 9)
    undoing = [
        at for at, mean in means.items() if commutant_dimension([*matrices, mean]) == generic
    ]
    assert sorted(finding.couplings) == undoing
    assert any(diagonals[entry] for entry in finding.couplings)
    assert f"any one of {len(undoing)} orbits of zero entries would undo it" in str(finding)


@pytest.mark.parametrize("lacks_igraph", [False, True])
@pytest.mark.parametrize("knows_the_term", [False, True])
def test_the_couplings_do_not_depend_on_the_cause(truss, monkeypatch, lacks_igraph, knows_the_term):
    rep, matrices, diagonals = truss
    expected = compare(rep, matrices).findings[0].couplings
    if lacks_igraph:
        monkeypatch.setitem(sys.modules, "igraph", None)
    report = compare(rep, matrices, absent=[diagonals] * knows_the_term)
    (finding,) = report.findings
    assert finding.couplings == expected and str(expected[0]) in str(report)
    assert bool(finding.generators) == (finding.cause == "symmetry")
    assert ("igraph" in str(report)) == (lacks_igraph and not knows_the_term)


def test_rounded_matrices_have_couplings_too():
    data = reference("cubic_truss_printed")
    rep, matrices = Representation(data["generators"]), list(map(np.array, data["A"][:3]))
    (finding,) = compare(rep, matrices, tol=2e-4).findings
    # These generators permute no coordinates, so an orbit is all that an entry's mean reaches.
    is_reached = np.zeros((24, 24), dtype=bool)
    for entry in finding.couplings:
        assert not is_reached[entry] and not any(matrix[entry] for matrix in matrices)
        mean = entry_mean(rep, *entry)
        assert undoes(rep, matrices, finding, mean, tol=2e-4)
        is_reached |= mean != 0
    for entry, mean in zero_orbits(rep, matrices).items():
        assert is_reached[entry] or not undoes(rep, matrices, finding, mean, tol=2e-4)


@given(small_groups, seeds, st.booleans(), st.booleans(), st.booleans())
def test_couplings_and_witnesses_obey_their_definitions(
    generators, seed, is_hermitian, is_complex, is_sparse
):
    rng, natural = np.random.default_rng(seed), Representation(generators)
    rep = natural.direct_sum(natural)
    matrices = sparse_invariants(rep, rng, is_hermitian, is_complex)
    findings = compare(
        rep, list(map(sparse.csr_array, matrices)) if is_sparse else matrices
    ).findings
    means = zero_orbits(rep, matrices)
    left = [compare(rep, [*matrices, mean]).findings for mean in means.values()] if findings else []
    for finding in findings:
        assert_witness(rep, matrices, finding)
        found = [entry_mean(rep, *entry) for entry in finding.couplings]
        for (i, j), mean in zip(finding.couplings, found, strict=True):
            assert all(m[i, j] == m[j, i] == 0 for m in matrices)
            assert undoes(rep, matrices, finding, mean)
        for entry, others in zip(means, left, strict=True):
            if not any(set(other.labels) & set(finding.labels) for other in others):
                assert len(found) == 20 or any(mean[entry] for mean in found)


def test_couplings_come_nearest_first_and_one_for_each_orbit():
    # A mirror swaps two paths. The paths' own mirror is overlooked.
    path = sparse.diags_array([np.ones(29)] * 2, offsets=[-1, 1])
    weights = sparse.diags_array(np.abs(np.arange(30) - 14.5))
    matrices = [sparse.kron(np.eye(2), path), sparse.kron([[1, 2], [2, 1]], weights)]
    rep = Representation([np.roll(np.arange(60), 30)])
    distances = shortest_path(sparse.csr_array(abs(matrices[0]) + matrices[1]), unweighted=True)
    for finding in compare(rep, matrices).findings:
        lengths = [distances[entry] for entry in finding.couplings]
        assert len(lengths) == 20 and lengths == sorted(lengths) and lengths[0] == 2
        assert len({entry_mean(rep, *entry).tobytes() for entry in finding.couplings}) == 20


def test_full_matrices_have_no_couplings():
    pair = [np.array([[2.0, 1], [1, 2]]), np.array([[3.0, 5], [5, 3]])]
    (finding,) = compare([np.eye(2)], pair).findings
    assert finding.couplings == [] and "No zero entry would undo it" in str(finding)


@pytest.mark.parametrize("kind", ["real", "complex", "quaternion"])
@pytest.mark.parametrize(("size", "repeats"), [(1, 2), (2, 1), (2, 2), (3, 1)])
def test_every_kind_of_finding_has_a_witness(kind, size, repeats):
    matrices = planted(np.random.default_rng(3), [(size, repeats, kind)], symmetric=False)
    rep = Representation([np.eye(len(matrices[0]))])
    findings = compare(rep, matrices).findings
    assert len(findings) == ((kind, repeats) != ("real", 1))
    for finding in findings:
        assert_witness(rep, matrices, finding)


@pytest.mark.parametrize("is_hermitian", [False, True])
@pytest.mark.parametrize("larger", ["quaternion", "dihedral"])
def test_a_complex_block_that_changes_kind_has_a_witness(larger, is_hermitian):
    i, flip = turn(np.pi / 2), np.diag([1.0, -1])
    second = np.kron(i, flip) if larger == "quaternion" else np.kron(np.eye(2), flip)
    generators = [np.kron(np.eye(2), g) for g in (np.kron(np.eye(2), i), second)]
    draws = map(
        Representation(generators).reynolds, np.random.default_rng(0).normal(size=(5, 8, 8))
    )
    matrices = [m + m.T if is_hermitian else m for m in draws]
    rep = Representation(generators[:1])
    (finding,) = compare(rep, matrices).findings
    assert_witness(rep, matrices, finding)


def test_blocks_of_two_irreps_that_are_equal_have_a_witness():
    rep = Representation([np.diag([1.0, 1, -1, -1])])
    matrices = [np.kron(np.eye(2), m) for m in np.random.default_rng(0).normal(size=(2, 2, 2))]
    (finding,) = compare(rep, matrices).findings
    assert finding.labels == ("1a", "1b") and "are equal" in str(finding)
    assert_witness(rep, matrices, finding)


def test_the_witnesses_of_a_heisenberg_ring_expose_its_total_spin():
    sites = np.arange(8)
    rep = models.spins([np.roll(sites, 1), sites[::-1]], up=4)

    def exchange(i, j):
        differs = (rep.states >> i ^ rep.states >> j) & 1
        return np.eye(70)[np.searchsorted(rep.states, rep.states ^ differs * (1 << i | 1 << j))]

    bonds = [sum(exchange(i, (i + step) % 8) for i in sites) for step in (1, 2)]
    total_spin = sum(exchange(i, j) for i in sites for j in range(i)) - 8 * np.eye(70)
    assert set(np.linalg.eigvalsh(total_spin).round(9)) == {s * (s + 1) for s in range(5)}
    report = compare(rep, bonds)
    for finding in report.findings:
        assert_witness(rep, bonds, finding)
    # Each of the group's blocks with several spins splits, and its witness keeps the spin.
    witnesses = {label: f.witness for f in report.findings for label in f.labels}
    mixed = [c for c in report.group if np.ptp(np.linalg.eigvalsh(c.block(total_spin))) > 1]
    assert len(mixed) >= 5
    for component in mixed:
        spin, witness = (
            dense(component.block(m)) for m in (total_spin, witnesses[component.label])
        )
        close(spin @ witness, witness @ spin)
        assert np.ptp(np.linalg.eigvalsh(witness)) > 0.5


def test_with_its_generators_the_group_predicts_the_finding(truss):
    rep, matrices, _ = truss
    (finding,) = compare(rep, matrices).findings
    for symmetry in map(dense, finding.generators):
        for matrix in matrices:
            close(symmetry @ matrix @ symmetry.T, matrix)
    own = [dense(rep.matrix(g)) for g in rep.group.generators]
    assert not compare([*own, *finding.generators], matrices).finer


def test_a_printed_symmetry_can_be_given_to_group():
    rep = Representation(catalog.cyclic(6))
    pairs = Representation(catalog.dihedral(6))
    draws = np.random.default_rng(0).normal(size=(3, 12, 12))
    matrices = list(map(pairs.direct_sum(pairs).reynolds, draws))
    finding = compare(rep.direct_sum(rep), matrices).findings[0]
    (printed,) = [line.strip() for line in str(finding).splitlines() if line.startswith("  (")]
    (images,) = Group([printed], degree=12).generators
    close(np.eye(12)[:, images], dense(finding.generators[0]))


def test_a_report_with_many_findings_is_short():
    rep = Representation(dome_generators(40))
    matrix = rep.reynolds(np.random.default_rng(0).normal(size=(123, 123)))
    report = compare(rep, [matrix + matrix.T])
    assert len(report.findings) > 20 and len(str(report).splitlines()) < 45
    assert f"{len(report.findings) - 3} more findings" in str(report)
    assert max(map(len, str(report).splitlines())) <= 110


def test_couplings_are_found_in_large_sparse_matrices():
    # Two layers of 2500 nodes that nothing joins, each a ring of 50 sectors.
    rng, nodes = np.random.default_rng(0), np.arange(5000).reshape(2, 50, 50)
    rep = Representation([np.roll(nodes, 1, axis=1).ravel(), nodes[:, ::-1].ravel()])
    radial = nodes[:, :, 1:].ravel(), nodes[:, :, :-1].ravel()
    around = nodes.ravel(), np.roll(nodes, 1, axis=1).ravel()
    draws = [sparse.coo_array((rng.random(len(e[0])), e), (5000, 5000)) for e in (radial, around)]
    matrices = [rep.reynolds(m + m.T) for m in draws]
    finding = compare(rep, matrices).findings[1]
    assert len(finding.couplings) == 20
    assert all(i < 2500 <= j for i, j in finding.couplings)
    witness = finding.witness
    assert sparse.issparse(witness)
    assert all(abs(witness @ m - m @ witness).max() < 1e-10 for m in matrices)


def test_a_finding_explains_itself_after_pickling_and_hands_out_copies():
    generators, matrices = bordered()
    (finding,) = compare(generators, matrices[:3]).findings
    copy = pickle.loads(pickle.dumps(finding))
    finding.couplings.clear()
    assert finding.couplings == copy.couplings != []
    close(copy.witness, finding.witness)
