import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import Group, InputError, LimitError, NotFiniteError, Representation, decompose
from tests.support import close, dense, dome_generators, hidden, reflections, seeds, turn, turn_z

MIRROR = np.diag([1.0, -1])
GROUPS = {
    "C1": ([np.eye(2)], 1),
    "C7 in one complex dimension": ([np.array([[np.exp(2j * np.pi / 7)]])], 7),
    "D3": ([turn(2 * np.pi / 3), MIRROR], 6),
    "D24 by mirrors": ([turn(np.pi / 12) @ MIRROR, MIRROR], 48),
    "Q8": ([np.diag([1j, -1j]), np.array([[0, 1], [-1, 0]])], 8),
    "Oh": (reflections((0, 1, 4), (1, 2, 3)), 48),
    "Ih": (reflections((0, 1, 5), (1, 2, 3)), 120),
    "F4": (reflections((0, 1, 3), (1, 2, 4), (2, 3, 3)), 1152),
}
groups = st.sampled_from(list(GROUPS.values()))


@given(groups, seeds, st.sampled_from([1, 3, 30]))
def test_the_order_does_not_depend_on_the_basis(known, seed, stretch):
    matrices = hidden(known[0], np.random.default_rng(seed), stretch)
    group = Group(matrices)
    assert group.order == known[1]
    assert np.array_equal(group.generators[0], matrices[0])
    classes = group.conjugacy_classes
    assert [group.class_index(c.representative) for c in classes] == list(range(len(classes)))


@given(groups, seeds, st.integers(4, 14), st.sampled_from([1, 2]))
def test_rounded_generators_are_polished_to_a_true_representation(known, seed, decimals, stretch):
    rounded = [m.round(decimals) for m in hidden(known[0], np.random.default_rng(seed), stretch)]
    group = Group(rounded)
    assert group.order == known[1]
    for polished, given_matrix in zip(group.generators, rounded, strict=True):
        close(polished, given_matrix, 3 * 10.0**-decimals)
        order = group.conjugacy_classes[group.class_index(given_matrix)].order
        close(np.linalg.matrix_power(polished, order), np.eye(group.degree), 1e-10)
    product = np.linalg.multi_dot([*group.generators, np.eye(group.degree)])
    close(Representation(group).matrix(product), product, 1e-10)
    if stretch == 1:
        assert decompose(group).basis.shape == (group.degree,) * 2


def test_rounding_is_recognised_in_its_usual_guises():
    ih = hidden(GROUPS["Ih"][0], np.random.default_rng(0))
    assert Group([[[-0.5, -0.866], [0.866, -0.5]]]).order == 3
    assert Group([[[0, -1], [1, 0.618]]]).order == 5
    assert Group([m.astype(np.float32) for m in ih]).order == 120
    assert Group([[[float(f"{x:.5g}") for x in row] for row in m] for m in ih]).order == 120
    assert Group([turn(2 * np.pi / 100).round(4), MIRROR]).order == 200


@pytest.mark.parametrize(
    "generators",
    [
        [[[100, -9901], [1, -99]], [[100, -9999], [1, -100]]],
        [[[0, -1e-5], [1e5, 1]], [[0, 1e-5], [1e5, 0]]],
        [[[0, -1e-7], [1e7, 1]], [[0, 1e-7], [1e7, 0]]],
    ],
)
def test_a_skew_basis_or_unequal_units_do_not_hide_the_hexagons_group(generators):
    group = Group(generators)
    assert group.order == 12
    assert [group.conjugacy_classes[group.class_index(g)].order for g in generators] == [6, 2]
    assert [c.repeats for c in decompose(Representation(group).orthogonalized()[0]).components] == [
        2
    ]


def test_four_decimals_identify_every_polygon_up_to_120_sides():
    for n in range(3, 121):
        assert Group([turn(2 * np.pi / n).round(4), MIRROR]).order == 2 * n


def test_noise_needs_tol():
    rng = np.random.default_rng(0)
    noisy = [m + 1e-6 * rng.normal(size=(3, 3)) for m in GROUPS["Ih"][0]]
    with pytest.raises(NotFiniteError, match="tol="):
        Group(noisy)
    assert Group(noisy, tol=1e-5).order == 120


def test_rounded_sparse_generators_stay_as_sparse():
    exact = dome_generators(30)
    group = Group([sparse.csr_array(dense(m).round(4)) for m in exact])
    assert group.order == 60
    for polished, matrix in zip(group.generators, exact, strict=True):
        assert polished.nnz <= 5 * 31
        close(polished, matrix, 1e-4)


def test_long_cycles_and_large_reflection_groups():
    assert Group([turn(2 * np.pi / 20_000), MIRROR]).order == 40_000
    e7 = reflections(*((i, i + 1, 3) for i in range(5)), (2, 6, 3))
    assert Group(hidden(e7, np.random.default_rng(0))).order == 2_903_040


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        ([turn(1)], "rotates by 1 radians"),
        ([turn(1).round(4)], "rotates by 1.0"),
        ([turn(2 * np.pi / 7 + 1e-8)], "rotates by"),
        ([[[0.6, -0.8], [0.8, 0.6]]], "rotates by 0.927"),
        ([sympy.Matrix([[-500, -866], [866, -500]]) / 1000], "modulus 0.999978"),
        ([[[1, 1], [0, 1]]], "shear"),
        ([[[-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 1, 0.5], [0, 0, 0, 1]]], "translation"),
        ([linalg.block_diag(turn(np.pi / 3).round(4), [[1, 0.1667], [0, 1]])], "translation"),
        ([[[1, 0, 2.715], [0, -1, 0], [0, 0, 1]]], "translation"),
        ([2 * np.eye(2)], "modulus 2"),
        ([MIRROR, turn(1) @ MIRROR], r"generators\[0\] @ generators\[1\]"),
        ([[[-1, 1], [0, 1]], [[-1, 0], [0, 1]]], "shear"),
        ([turn_z(4), linalg.block_diag(1, turn(2 * np.pi / 5))], "rotates by"),
        ([sparse.kron(sparse.eye_array(50_000), turn(1))], "rotates by 1 radians"),
        (hidden([np.kron(np.eye(120), turn(1))], np.random.default_rng(0)), "rotates by 1 radians"),
    ],
)
def test_infinite_groups_are_refused(generators, message):
    with pytest.raises(NotFiniteError, match=f"infinite.*{message}"):
        Group(generators)


def test_singular_and_too_large_matrix_groups_are_refused():
    with pytest.raises(InputError, match=r"generators\[1\] is a singular"):
        Group([np.eye(2), [[1, 2], [2, 4]]])
    with pytest.raises(InputError, match="singular"):
        Group([sparse.diags_array(np.arange(100.0))])
    with pytest.raises(LimitError, match="too large"):
        Group([linalg.block_diag(*(turn(2 * np.pi / n) for n in (97, 101, 103)))])
