from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import Group, InputError, LimitError, Representation, decompose
from tests.support import (
    as_matrix,
    close,
    dense,
    dome_generators,
    hidden,
    seeds,
    small_groups,
    turn,
)

S3 = ["(1,2,3)", "(1,2)"]
PLANE = [turn(2 * np.pi / 3), np.diag([1.0, -1])]


def disguised(generators, seed, stretch=1):
    group = Group(generators)
    images = hidden(list(map(as_matrix, group.generators)), np.random.default_rng(seed), stretch)
    return Representation(group, images)


def test_a_permutation_sends_e_i_to_e_p_i():
    close(Representation(S3).matrix([1, 2, 0]) @ [1, 0, 0], [0, 1, 0], 0)


@given(small_groups, seeds, st.lists(st.integers(0, 1), max_size=12))
def test_matrices_multiply_with_the_right_factor_acting_first(generators, seed, word):
    rep = disguised(generators, seed, stretch=3)
    element, product = np.arange(rep.group.degree), np.eye(rep.dimension)
    for generator in (rep.group.generators[k % len(generators)] for k in word):
        element, product = generator[element], rep.matrix(generator) @ product
    close(rep.matrix(element), product)


@given(small_groups, seeds, st.integers(0, 3))
def test_powers_are_orthogonal_and_have_moliens_characters(generators, seed, k):
    rep = disguised(generators, seed)
    symmetric, exterior = rep.symmetric_power(k), rep.exterior_power(k)
    for j, c in enumerate(rep.group.conjugacy_classes):
        matrix = rep.matrix(c.representative)
        p1, p2, p3 = (np.trace(np.linalg.matrix_power(matrix, e)) for e in (1, 2, 3))
        close(
            symmetric.character()[j],
            [1, p1, (p1**2 + p2) / 2, (p1**3 + 3 * p1 * p2 + 2 * p3) / 6][k],
        )
        image = symmetric.matrix(c.representative)
        close(image.T @ image, np.eye(symmetric.dimension))
    subsets = list(combinations(range(rep.dimension), k))
    minors = [[np.linalg.det(matrix[np.ix_(r, s)]) for s in subsets] for r in subsets]
    close(exterior.matrix(c.representative), minors)


@given(small_groups, seeds)
def test_sums_and_products_are_block_diagonal_and_kronecker(generators, seed):
    left = disguised(generators, seed)
    for c in left.group.conjugacy_classes:
        a, b = left.matrix(c.representative), as_matrix(c.representative)
        close(left.direct_sum(generators).matrix(c.representative), linalg.block_diag(a, b))
        close(left.tensor(left.group).matrix(c.representative), np.kron(a, b))


@given(small_groups, seeds, st.sampled_from([1, 5, 100]))
def test_orthogonalized_is_equivalent_and_orthogonal(generators, seed, stretch):
    rep = disguised(generators, seed, stretch)
    unitary, basis = rep.orthogonalized()
    for generator in rep.group.generators:
        matrix = unitary.matrix(generator)
        close(matrix.T @ matrix, np.eye(rep.dimension))
        close(np.linalg.solve(basis, rep.matrix(generator) @ basis), matrix, 1e-10)
    assert decompose(unitary).components == decompose(generators).components


def test_sparse_matrices_stay_sparse_through_every_construction():
    stretch = sparse.diags_array(np.tile([1.0, 2, 3], 21))
    undo = sparse.diags_array(1 / stretch.diagonal())
    rep = Representation([stretch @ m @ undo for m in dome_generators(20)])
    unitary, basis = rep.orthogonalized()
    element = rep.group.generators[0]
    assert basis.nnz <= 5 * 21
    for derived in (rep, unitary, rep.tensor(rep), rep.direct_sum(rep), rep.exterior_power(2)):
        assert sparse.issparse(derived.matrix(element))
    close(basis @ unitary.matrix(element), element @ basis)


def test_a_high_symmetric_power_stays_a_true_orthogonal_representation():
    power = Representation(S3, PLANE).symmetric_power(150)
    matrix = power.matrix("(1,2,3)")
    close(matrix.T @ matrix, np.eye(151), 1e-12)
    close(np.linalg.matrix_power(matrix, 3), np.eye(151), 1e-12)
    assert [c.size for c in decompose(power).components] == [26, 25, 50]


def test_rounded_images_are_polished():
    images = hidden(PLANE, np.random.default_rng(0))
    rep = Representation(S3, [m.round(4) for m in images])
    close(rep.matrix("(1,2,3)"), images[0], 2e-4)
    close(np.linalg.matrix_power(rep.matrix("(1,2,3)"), 3), np.eye(2), 1e-14)
    assert rep.multiplicities() == {"1a": 0, "1b": 0, "2a": 1}


def test_a_group_too_large_to_list_can_have_dense_images():
    n = 14
    generators = [np.roll(np.arange(n), 1), np.r_[1, 0, 2:n]]
    rep = Representation(
        generators, hidden(list(map(as_matrix, generators)), np.random.default_rng(0))
    )
    assert [(c.size, c.repeats) for c in decompose(rep).components] == [(1, 1), (1, n - 1)]


@pytest.mark.parametrize(
    ("generators", "images"),
    [
        (S3, PLANE[::-1]),
        (S3, [PLANE[0], np.eye(2)]),
        (S3, [PLANE[0].round(4), np.eye(2)]),
        (S3, [turn(2 * np.pi / 3 + 1e-6), PLANE[1]]),
        (S3, [[[1]], [[2]]]),
        (S3, ["(1,2,3)", "(4,5)"]),
        (S3, [[[-1]], [[1]]]),
        (["()", *S3], [-np.eye(2), *PLANE]),
        ([*S3, "(1,3,2)"], [*PLANE, PLANE[0]]),
        ([np.roll(np.arange(1000), 1)], [turn(2 * np.pi / 1001)]),
        # A projective representation: the images obey the relations only up to sign.
        (["(1,2)", "(3,4)"], hidden([np.diag([1.0, -1]), 1 - np.eye(2)], np.random.default_rng(0))),
    ],
)
def test_images_that_are_no_homomorphism_are_refused(generators, images):
    with pytest.raises(InputError, match="homomorphism"):
        Representation(generators, images)


def test_other_bad_arguments_are_named():
    rep = Representation(S3)
    with pytest.raises(InputError, match="1 entries, but the group has 2"):
        Representation(S3, PLANE[:1])
    with pytest.raises(InputError, match=r"images\[0\] is a singular"):
        Representation(S3, [np.zeros((2, 2)), np.eye(2)])
    with pytest.raises(InputError, match="other generators"):
        rep.tensor(["(1,2)", "(1,2,3)"])
    with pytest.raises(InputError, match="from 0 to 3"):
        rep.exterior_power(4)
    with pytest.raises(LimitError):
        Representation([np.roll(np.arange(500), 1)]).symmetric_power(9)
    with pytest.raises(InputError, match="orthogonalized"):
        decompose(disguised(S3, 0, stretch=2))


def test_the_group_with_no_generators_has_every_construction():
    rep = Representation(Group([], degree=3))
    assert rep.symmetric_power(2).tensor(rep).multiplicities() == {"1a": 18}
    close(dense(rep.reynolds(np.arange(9).reshape(3, 3))), np.arange(9).reshape(3, 3), 0)
