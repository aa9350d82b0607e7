import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import InputError, LimitError, NotInvariantError, block_diagonalize, models
from tests.support import (
    WIDTH,
    assert_block_form,
    bordered,
    close,
    gaussian,
    hidden,
    planted,
    random_unitary,
    reference,
    scaled_cube,
    seeds,
    sizes,
    structure,
)

CASE_1 = [[2, 1], [2, 2], [2, 3], [4, 3]]
CASE_2 = [[2, 1], [2, 2], [2, 3], [2, 3], [2, 3]]

parts = st.lists(
    st.tuples(st.integers(1, 4), st.integers(1, 3), st.sampled_from(list(WIDTH))),
    min_size=1,
    max_size=4,
)


def seen_in_symmetric_matrices(planned):
    """A Hermitian matrix of size 1 is real, whatever its kind."""
    return sorted(
        (s, r * WIDTH[kind], "real") if s == 1 else (s, r, kind) for s, r, kind in planned
    )


@given(parts, seeds, st.booleans())
def test_a_planted_structure_comes_back_after_rotation_and_rescaling(planned, seed, symmetric):
    rng = np.random.default_rng(seed)
    matrices = hidden(planted(rng, planned, symmetric=symmetric), rng)
    matrices = [10.0 ** rng.integers(-120, 120) * matrix for matrix in matrices]
    found = block_diagonalize(matrices, seed=seed)
    assert structure(found) == (
        seen_in_symmetric_matrices(planned) if symmetric else sorted(planned)
    )
    assert_block_form(found, matrices)


@given(parts, seeds, st.sampled_from([1e-9, 1e-7, 1e-5]))
def test_a_planted_structure_comes_back_from_noisy_matrices(planned, seed, noise):
    rng = np.random.default_rng(seed)
    matrices = hidden(planted(rng, planned), rng)
    errors = [rng.normal(size=m.shape) for m in matrices]
    noisy = [
        m + noise * np.linalg.norm(m, 2) / np.linalg.norm(e, 2) * e
        for m, e in zip(matrices, errors, strict=True)
    ]
    found = block_diagonalize(noisy, tol=4 * noise, seed=seed)
    assert structure(found) == seen_in_symmetric_matrices(planned)
    assert found.largest_dropped <= 4 * noise < found.smallest_kept
    assert_block_form(found, noisy, 8 * noise)


@given(parts, seeds)
def test_over_the_complex_numbers_every_kind_splits_further(planned, seed):
    rng = np.random.default_rng(seed)
    matrices = planted(rng, planned, symmetric=False)
    basis = random_unitary(rng, len(matrices[0]), True)
    over_c = {"real": [(1, 1)], "complex": [(1, 1), (1, 1)], "quaternion": [(2, 2)]}
    expected = sorted((a * s, b * r, "complex") for s, r, kind in planned for a, b in over_c[kind])
    rotated = [basis @ m @ basis.conj().T for m in matrices]
    found = block_diagonalize(rotated)
    assert structure(found) == expected
    assert_block_form(found, rotated)
    assert structure(block_diagonalize(matrices, field="complex")) == expected


@given(parts, seeds)
def test_copies_in_different_parts_of_the_sparsity_graph_are_joined(planned, seed):
    rng = np.random.default_rng(seed)
    once = planted(rng, planned, symmetric=False)
    order = rng.permutation(3 * len(once[0]))
    thrice = zip(once, hidden(once, rng), once, strict=True)
    matrices = [sparse.csr_array(linalg.block_diag(*three)[order][:, order]) for three in thrice]
    found = block_diagonalize(matrices)
    assert structure(found) == sorted((s, 3 * r, kind) for s, r, kind in planned)
    assert sparse.issparse(found.basis)
    assert_block_form(found, matrices)


@pytest.mark.parametrize("strength", [1e-2, 1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize(
    "planned", [[(3, 1, "real"), (4, 1, "real")], [(3, 2, "real")], [(3, 1, "complex")]]
)
def test_a_weak_coupling_is_kept_above_the_tolerance_and_dropped_below(planned, strength):
    rng = np.random.default_rng(0)
    matrices = planted(rng, planned)
    n = len(matrices[0])
    matrices[0] += strength * planted(rng, [(n, 1, "real")])[0]
    matrices = hidden(matrices, rng)
    assert structure(block_diagonalize(matrices)) == [(n, 1, "real")]
    assert structure(block_diagonalize(matrices, tol=5 * strength)) == planned


@pytest.mark.parametrize("truss", [scaled_cube(), models.cubic_truss()], ids=["scaled", "steel"])
def test_table_1_of_murota_et_al(truss):
    matrices = list(truss.orbit_matrices().values())
    for seed in range(10):
        rotated = hidden(matrices, np.random.default_rng(seed))
        assert sizes(block_diagonalize(rotated, seed=seed)) == CASE_1
        assert sizes(block_diagonalize(rotated[:3], seed=seed)) == CASE_2


def test_without_mass_two_blocks_of_case_2_become_equal():
    matrices = list(scaled_cube(density=0).orbit_matrices().values())
    assert sizes(block_diagonalize(matrices[:3])) == [[2, 1], [2, 2], [2, 3], [2, 6]]


@pytest.mark.parametrize(("count", "expected"), [(4, CASE_1), (3, CASE_2)])
def test_table_1_from_the_printed_matrices_for_200_seeds(count, expected):
    matrices = reference("cubic_truss_printed")["A"][:count]
    found = [block_diagonalize(matrices, tol=2e-4, seed=seed) for seed in range(200)]
    assert [sizes(one) for one in found] == [expected] * 200
    assert max(one.largest_dropped for one in found) < 5e-5
    assert_block_form(found[0], matrices, 5e-5)


@pytest.mark.parametrize(
    ("c", "e", "expected"),
    [
        ((1, 2), ((3, 1), (1, 2)), [[2, 2], [3, 1]]),
        ((1, 2), ((3, 1), (1, 3)), [[1, 2], [1, 2], [3, 1]]),
        ((1, 1), ((3, 1), (1, 3)), [[1, 1], [1, 2], [1, 2], [2, 1]]),
    ],
)
def test_table_2_of_murota_et_al(c, e, expected):
    matrices = bordered(c, e)[1]
    for seed in range(20):
        found = block_diagonalize(matrices, seed=seed)
        assert sizes(found) == expected
    assert_block_form(found, matrices)


def test_example_4_3_whose_combinations_all_have_a_double_eigenvalue():
    matrices = np.array(
        [
            [[1, 0, 0, 0], [0, 1, 0, 1], [0, 0, 1, -1], [0, 1, -1, 0]],
            [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 0]],
        ]
    )
    assert sizes(block_diagonalize(matrices)) == [[1, 1], [3, 1]]
    for seed in range(20):
        rotated = hidden(matrices, np.random.default_rng(seed))
        assert sizes(block_diagonalize(rotated, seed=seed)) == [[1, 1], [3, 1]]


def test_the_division_types_of_maehara_and_murota():
    cases = {name: case for name, case in reference("division_types").items() if name != "source"}
    assert len(cases) == 10
    for name, case in cases.items():
        expected = sorted((b["order"], b["multiplicity"], b["type"]) for b in case["blocks"])
        for seed in range(10):
            matrices = hidden(case["A"], np.random.default_rng(seed)) if seed else case["A"]
            found = block_diagonalize(matrices, seed=seed)
            assert structure(found) == expected, name
            assert_block_form(found, matrices)


def test_the_margin_counts_blocks_of_different_parts_that_nearly_coincide():
    a, b = np.array([[1, 2], [2, 3]]), np.array([[0, 1], [1, 5]])
    for matrices in (
        [linalg.block_diag(a, a), linalg.block_diag(b, b + 1e-8 * a)],
        [np.diag([1, 1 + 1e-8, 2])],
    ):
        apart, joined = block_diagonalize(matrices), block_diagonalize(matrices, tol=1e-7)
        assert len(joined.components) == len(apart.components) - 1
        assert 1e-9 < apart.smallest_kept < 1e-8


def test_degenerate_families():
    assert sizes(block_diagonalize([5e307 * (1 + 2 * np.eye(3))])) == [[1, 1], [1, 2]]
    assert sizes(block_diagonalize([np.zeros((3, 3)), 5 * np.eye(3)])) == [[1, 3]]
    assert sizes(block_diagonalize([[[7]]])) == [[1, 1]]
    assert sizes(block_diagonalize(np.ones((4, 4)))) == [[1, 1], [1, 3]]
    assert sizes(block_diagonalize([np.eye(5, k=1)])) == [[5, 1]]
    assert structure(block_diagonalize({"J": [[0, -1], [1, 0]]})) == [(1, 1, "complex")]


def test_one_of_many_matrices_can_join_two_blocks():
    rng = np.random.default_rng(0)
    matrices = planted(rng, [(30, 1, "real"), (20, 1, "real"), (10, 3, "real")], count=100)
    matrices[77][0, 30] = matrices[77][30, 0] = 1e-7
    matrices = hidden(matrices, rng)
    assert sizes(block_diagonalize(matrices)) == [[10, 3], [50, 1]]
    assert sizes(block_diagonalize(matrices[:77])) == [[10, 3], [20, 1], [30, 1]]


@pytest.mark.parametrize("decimals", [None, 4])
def test_a_structure_of_order_300(decimals):
    rng = np.random.default_rng(0)
    planned = [(10, 2, "quaternion"), (20, 2, "complex"), (20, 3, "real"), (80, 1, "real")]
    matrices = hidden(planted(rng, planned, count=3), rng)
    matrices = [m.round(decimals) for m in matrices] if decimals else matrices
    found = block_diagonalize(matrices, tol=decimals and 2e-4)
    assert structure(found) == planned
    assert_block_form(found, matrices, 2e-4 if decimals else 1e-10)


def test_a_large_sparse_family_is_split_by_its_graph():
    pair = gaussian(np.random.default_rng(0), (2, 3, 3))
    found = block_diagonalize([sparse.kron(sparse.eye_array(30_000), m) for m in pair])
    assert sizes(found) == [[3, 30_000]]
    with pytest.raises(LimitError, match="dense block of size 30,000"):
        block_diagonalize([sparse.eye_array(30_000, k=1)])


def test_the_same_call_gives_the_same_basis_and_leaves_its_input_alone():
    matrices = hidden(bordered()[1], np.random.default_rng(0))
    before, state = np.array(matrices), np.random.get_state()[1].copy()  # noqa: NPY002
    close(block_diagonalize(matrices).basis, block_diagonalize(matrices).basis, 0)
    close(matrices, before, 0)
    assert np.array_equal(state, np.random.get_state()[1])  # noqa: NPY002


def test_bad_arguments_are_named():
    for arguments, options, message in [
        ([], {}, "empty"),
        ({"K": np.eye(2), "M": np.eye(3)}, {}, r"matrices\['M'\] has shape \(3, 3\)"),
        ([np.eye(2), [[1, np.inf], [0, 1]]], {}, r"matrices\[1\] has an entry that is NaN"),
        ([np.ones((2, 3))], {}, "square"),
        ([np.eye(2)], {"tol": 0}, "tol is a relative error"),
        ([np.eye(2)], {"tol": float("nan")}, "tol is a relative error"),
        ("matrix", {}, "list or a dict"),
    ]:
        with pytest.raises(InputError, match=message):
            block_diagonalize(arguments, **options)
    with pytest.raises(NotInvariantError, match="does not fit"):
        block_diagonalize([np.diag([1, 2])]).blocks(np.ones((2, 2)))


@pytest.mark.parametrize("kind", ["symmetric", "general", "complex"])
def test_large_matrices_with_a_trace_get_their_planted_blocks(kind):
    rng, is_complex = np.random.default_rng(0), kind == "complex"
    Q, matrices = random_unitary(rng, 520, is_complex), []
    for shift in (3, -2, 0):
        blocks = [gaussian(rng, (n, n), is_complex) / n**0.5 for n in (300, 110)]
        A = Q @ linalg.block_diag(*blocks, blocks[1]) @ Q.conj().T + shift * np.eye(520)
        matrices.append(A if kind == "general" else A + A.conj().T)
    dec = block_diagonalize(matrices)
    assert sizes(dec) == [[110, 2], [300, 1]]
    assert_block_form(dec, matrices)
