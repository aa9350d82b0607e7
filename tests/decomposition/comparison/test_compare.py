import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from symred import (
    InputError,
    NotInvariantError,
    Representation,
    block_diagonalize,
    catalog,
    compare,
    decompose,
    find_symmetry,
)
from tests.support import (
    assert_block_form,
    bordered,
    close,
    dense,
    dome_generators,
    gaussian,
    random_unitary,
    reference,
    scaled_cube,
    seeds,
    sizes,
    small_groups,
    structure,
    turn,
    units,
)


@pytest.fixture(scope="module")
def truss():
    return scaled_cube().symmetry(), scaled_cube().orbit_matrices()


def case_2(matrices):
    *present, absent = matrices.items()
    return {"matrices": dict(present), "absent": dict([absent])}


def summary(report):
    return [(f.labels, [piece.size for piece in f.pieces], f.cause) for f in report.findings]


def test_case_1_has_nothing_beyond_the_group(truss):
    report = compare(*truss)
    expected = [("A1", 2, 1), ("E", 2, 2), ("T1", 2, 3), ("T2", 4, 3)]
    assert [(c.label, c.size, c.repeats) for c in report.group.components] == expected
    assert report.numeric.components == report.group.components
    assert (report.finer, report.findings) == (False, ())
    assert report.held_by["T2"] == ["body_diagonals"]


def test_in_case_2_a_missing_term_splits_t2(truss):
    report = compare(truss[0], **case_2(truss[1]))
    assert report.finer
    assert summary(report) == [(("T2",), [2, 2], "missing term")]
    assert_block_form(report.numeric, list(truss[1].values())[:3])


def test_the_split_of_t2_is_no_zero_pattern(truss):
    matrices = case_2(truss[1])["matrices"]
    assert summary(compare(truss[0], matrices)) == [(("T2",), [2, 2], "symmetry")]
    # The larger group that this cause rests on is exact, and has the split by itself.
    larger = find_symmetry(matrices)
    for move, matrix in product(map(dense, larger.generators), map(dense, matrices.values())):
        close(move.T @ matrix @ move, matrix)
    assert sizes(decompose(larger)) == [[2, 1], [2, 2], [2, 3], [2, 3], [2, 3]]


@pytest.mark.parametrize("seed", range(3))
def test_an_overlooked_quaternion_group_is_a_symmetry(seed):
    """Symmetric matrices that commute with two copies of Q8 are 2×2 Hermitian quaternion ones."""
    J, Z = np.array([[0, -1], [1, 0]]), np.diag([1, -1])
    units = Representation([np.kron(np.eye(2), u) for u in (np.kron(J, np.eye(2)), np.kron(Z, J))])
    draws = np.random.default_rng(seed).normal(size=(5, 8, 8))
    (finding,) = compare([np.eye(8)], [units.reynolds(x + x.T) for x in draws]).findings
    assert [(piece.size, piece.kind) for piece in finding.pieces] == [(2, "quaternion")]
    assert finding.cause == "symmetry"


def test_the_blocks_have_the_reference_eigenvalues(truss):
    data = reference("cubic_truss")
    for case, matrices in (("case1", truss[1]), ("case2", case_2(truss[1])["matrices"])):
        numeric = compare(truss[0], matrices).numeric
        blocks = zip(numeric.components, numeric.blocks(sum(matrices.values())), strict=True)
        found = sorted((np.linalg.eigvalsh(block).tolist(), c.label[:2]) for c, block in blocks)
        expected = sorted((b["eigenvalues_of_sum"], b["irrep"][:2]) for b in data[case]["blocks"])
        assert [label for _, label in found] == [label for _, label in expected]
        close(*(np.concatenate([values for values, _ in side]) for side in (found, expected)), 1e-6)


def test_the_printed_matrices_need_the_tolerance_that_the_refusal_names():
    data = reference("cubic_truss_printed")
    rep, matrices = Representation(data["generators"]), data["A"]
    with pytest.raises(
        NotInvariantError, match=r"matrices\[3\].*generator \d.* 3.8e-05"
    ) as refusal:
        compare(rep, matrices)
    suggested = float(re.search(r"tol=(\S+)", str(refusal.value))[1])
    for seed, tol in enumerate([suggested] + [2e-4] * 20):
        assert not compare(rep, matrices, tol=tol, seed=seed).finer
        report = compare(rep, matrices[:3], absent=matrices[3:], tol=tol, seed=seed)
        assert sizes(report.numeric) == data["blocks"]["case2"]
        assert [f.cause for f in report.findings] == ["missing term"]
    assert [f.cause for f in compare(rep, matrices[:3], tol=2e-4).findings] == ["relation"]


def test_without_mass_t1_equals_a_piece_of_t2(truss):
    report = compare(truss[0], case_2(scaled_cube(density=0).orbit_matrices())["matrices"])
    (finding,) = report.findings
    assert finding.labels == ("T1", "T2")
    assert sorted((piece.size, piece.repeats) for piece in finding.pieces) == [(2, 3), (2, 6)]
    assert "T1 and T2 have a block of size 2 in common" in str(finding).replace("\n", " ")


def test_the_causes_in_the_bordered_example():
    assert not compare(*bordered()).finer
    assert summary(compare(*bordered(e=np.zeros((2, 2))))) == [(("2a",), [1, 1], "zero pattern")]
    assert summary(compare(*bordered(e=((3, 1), (1, 3))))) == [(("2a",), [1, 1], "relation")]
    generators, matrices = bordered()
    assert compare(generators, matrices).held_by == {"1a": [1], "2a": [0, 3]}
    assert (
        compare(generators, matrices[:3], absent=matrices[3:]).findings[0].cause == "missing term"
    )
    assert compare(generators, matrices[:3], absent=[np.eye(7)]).findings[0].cause == "zero pattern"
    assert (
        compare(generators, list(map(sparse.csr_array, matrices[:3]))).findings[0].cause
        == "zero pattern"
    )


def test_a_zero_pattern_is_recognised_when_the_group_does_not_permute_coordinates():
    # The ring's heights do not couple to its plane, though the group would let them.
    rep, rng = Representation(dome_generators(5)), np.random.default_rng(0)
    heights = np.arange(18) % 3 == 2
    matrices = [
        rep.reynolds(rng.normal(size=(18, 18)) * (heights[:, None] == heights)) for _ in range(3)
    ]
    assert {f.cause for f in compare(rep, matrices).findings} == {"zero pattern"}


def test_blocks_can_gain_repeats_or_change_kind():
    rng = np.random.default_rng(0)
    pair = [m + m.T for m in rng.normal(size=(2, 2, 2))]
    twice = compare([np.eye(4)], [np.kron(np.eye(2), m) for m in pair])
    assert "splits into 2 copies of a block of size 2" in str(twice)
    real = compare([np.kron(np.eye(2), turn(np.pi / 2))], [np.kron(m, np.eye(2)) for m in pair])
    assert (structure(real.group), structure(real.numeric)) == (
        [(2, 1, "complex")],
        [(2, 2, "real")],
    )
    assert "is real, not complex" in str(real)


@given(small_groups, seeds, st.booleans(), st.booleans(), st.lists(units, min_size=4, max_size=4))
def test_generic_invariant_matrices_have_no_findings(
    generators, seed, hermitian, is_complex, scales
):
    rng, rep = np.random.default_rng(seed), Representation(generators)
    matrices = [s * rep.reynolds(gaussian(rng, (rep.dimension,) * 2, is_complex)) for s in scales]
    assert not compare(rep, [m + m.conj().T if hermitian else m for m in matrices]).finer


@given(small_groups, seeds, st.integers(1, 3))
def test_the_numeric_side_is_what_block_diagonalize_finds_without_the_group(
    generators, seed, count
):
    rng, natural = np.random.default_rng(seed), Representation(generators)
    rep = natural.direct_sum(natural)
    shape = (rep.dimension,) * 2
    matrices = [
        rep.reynolds(rng.normal(size=shape) * (rng.random(shape) < 0.02)) for _ in range(count)
    ]
    matrices = [10.0 ** rng.integers(-120, 120) * (m + m.T) for m in matrices]
    report = compare(rep, matrices)
    assert structure(report.numeric) == structure(block_diagonalize(matrices))
    assert_block_form(report.numeric, matrices)


def test_a_correct_basis_passes_in_any_order_of_columns(truss):
    rep, matrices = truss
    order = np.random.default_rng(0).permutation(24)
    check = compare(rep, matrices, basis=block_diagonalize(matrices).basis[:, order]).basis
    assert (check.orthogonal, check.block_diagonalizes, check.finest) == (True, True, True)
    held = sorted(item for block in check.blocks for item in block.irreps.items())
    assert held == [("A1", 2)] + [("E", 2)] * 2 + [("T1", 2)] * 3 + [("T2", 4)] * 3


def test_the_basis_of_case_1_is_not_finest_for_case_2(truss):
    basis = block_diagonalize(truss[1]).basis
    check = compare(truss[0], **case_2(truss[1]), basis=basis).basis
    assert (check.block_diagonalizes, check.finest) == (True, False)
    assert [(b.irreps, b.parts) for b in check.blocks if not b.finest] == [({"T2": 4}, (2, 2))] * 3


def test_faults_in_a_basis_are_reported(truss):
    rep, matrices = truss
    good = np.array(decompose(rep).basis)
    stretched = compare(rep, matrices, basis=2 * good).basis
    assert (stretched.orthogonal, stretched.finest) == (False, True)
    close(stretched.orthogonality_error, 3)
    mixed = good.copy()
    mixed[:, 1:3] = good[:, 1:3] @ turn(0.1)
    assert compare(rep, matrices, basis=mixed).basis.blocks[0].irreps == {"A1": 2, "E": 2}
    arbitrary = compare(rep, matrices, basis=random_unitary(np.random.default_rng(0), 24)).basis
    assert (arbitrary.orthogonal, arbitrary.block_diagonalizes) == (True, False)
    assert "pass tol=" in str(compare(rep, matrices, basis=good.round(5)))
    rounded = compare(rep, matrices, basis=good.round(5), tol=1e-4).basis
    assert (rounded.orthogonal, rounded.finest, len(rounded.blocks)) == (True, True, 9)


def test_a_complex_basis_is_judged_over_the_complex_numbers():
    circulant = np.array([np.roll([1.0, 2, 5], k) for k in range(3)])
    check = compare(["(1,2,3)"], [circulant], basis=np.fft.fft(np.eye(3), norm="ortho")).basis
    assert (check.orthogonal, check.finest, len(check.blocks)) == (True, True, 3)


def test_bad_arguments_are_named(truss):
    rep, matrices = truss
    with pytest.raises(
        NotInvariantError, match=r"absent\['load'\] is not invariant under generator"
    ):
        compare(rep, matrices, absent={"load": np.diag(np.arange(24.0))})
    with pytest.raises(InputError, match=r"matrices\[0\] has shape \(3, 3\), where \(24, 24\)"):
        compare(rep, [np.eye(3)])
    with pytest.raises(InputError, match="basis is singular"):
        compare(rep, matrices, basis=np.ones((24, 24)))
    with pytest.raises(InputError, match="empty"):
        compare(rep, {})


@pytest.mark.parametrize("tol", [0.005, 0.02, 0.1])
@pytest.mark.parametrize("seed", [10, 11, 12])
def test_nothing_over_the_tolerance_is_dropped_and_close_margins_are_called_uncertain(seed, tol):
    rep = Representation(catalog.dihedral(6))
    rep, half = rep.tensor(rep), np.random.default_rng(seed).normal(size=(36, 36))
    matrix = rep.reynolds(half + half.T)
    report = compare(rep, [matrix], tol=tol)
    for found in (report.numeric, block_diagonalize([matrix], tol=tol)):
        dropped = np.linalg.norm(found.assemble(found.blocks(matrix)) - matrix, 2)
        assert dropped <= tol * np.linalg.norm(matrix, 2) and found.largest_dropped <= tol
        is_close = found.smallest_kept <= 2 * tol
        assert ("uncertain" in str(found)) == is_close
    assert ("uncertain" in repr(report)) == (report.numeric.smallest_kept <= 2 * tol)
    assert "uncertain" in str(report) or tol < 0.1
    assert "uncertain" not in str(compare(rep, [matrix]))
