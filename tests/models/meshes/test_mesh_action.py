"""The action on a mesh leaves assembled matrices invariant, whatever form its data have."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.spatial.transform import Rotation

import symred
from symred import catalog
from symred.models import mesh_action
from tests.models.meshes.support import (
    SQUARE,
    assert_moves_nodes,
    defect,
    grid,
    images,
    rings,
    shuffled,
    springs,
    turn,
)

ROUNDINGS = {
    "exact": lambda x: x,
    "6 decimals": lambda x: x.round(6),
    "4 decimals": lambda x: x.round(4),
    "float32": lambda x: x.astype(np.float32),
    "float32, widened": lambda x: x.astype(np.float32).astype(float),
    "4 decimals in float32": lambda x: x.round(4).astype(np.float32),
    "%g": np.vectorize(lambda x: float(f"{x:g}")),
    "inches": lambda x: x.round(4) * 25.4,
    "rescaled and shifted": lambda x: x.round(6) * np.pi + np.e,
    "float32, in other units": lambda x: x.astype(np.float32).astype(float) / 25.4,
    "6 decimals in float32": lambda x: (x + 1 / 7).round(6).astype(np.float32),
    "slight noise": lambda x: x + np.random.default_rng(0).normal(scale=1e-7, size=x.shape),
    "far": lambda x: (x + 5e6).round(4),
}
CUBE = [np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]), np.eye(3)[[2, 0, 1]], -np.eye(3)]


def assembled(name):
    """Return K, M, the arguments of `mesh_action`, the generators and their group's order."""
    fem = pytest.importorskip("skfem")
    from skfem.helpers import inner
    from skfem.models import elasticity, poisson

    x, i = np.linspace(0, 1, 4), np.arange(12)
    cells = np.array([i, (i + 1) % 12, (i + 1) % 12 + 12, i + 12])
    annulus = fem.MeshQuad(rings(12).T.copy(), cells).refined(1).translated((1 / 3, 2 / 7))
    mesh, element, generators, order = {
        "rod": (fem.MeshLine(x), fem.ElementLineP2(), [[[-1]]], 2),
        "plate": (fem.MeshTri.init_symmetric().refined(2), fem.ElementTriP2(), SQUARE, 8),
        "annulus": (annulus, fem.ElementQuad2(), [turn(np.pi / 6), SQUARE[1]], 24),
        "cube": (fem.MeshHex.init_tensor(x, x, x), fem.ElementHex1(), CUBE, 48),
    }[name]
    vector = name in ("annulus", "cube")
    basis = fem.Basis(mesh, fem.ElementVector(element) if vector else element, intorder=4)
    free = shuffled(basis.complement_dofs(basis.get_dofs()))
    stiffness = elasticity.linear_elasticity(1.0, 1.0) if vector else poisson.laplace
    forms = stiffness, fem.BilinearForm(lambda u, v, w: inner(u, v))
    K, M = (sparse.csr_array(form.assemble(basis))[free][:, free] for form in forms)
    points = basis.doflocs.T[:: mesh.dim() if vector else 1]
    return K, M, points, {"vector": vector, "free": free}, generators, order


@pytest.fixture(scope="module", params=["rod", "plate", "annulus", "cube"])
def problem(request):
    return assembled(request.param)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_exactly_assembled_matrices_are_invariant_however_the_points_are_rounded(problem, rounding):
    K, M, points, options, generators, order = problem
    for given_generators in (generators, np.round(generators, 4), None):
        action = mesh_action(ROUNDINGS[rounding](points), given_generators, **options)
        assert (action.group.order, action.dimension) == (order, K.shape[0])
        assert max(defect(action, K), defect(action, M)) < 1e-12


def test_the_blocks_have_the_eigenvalues_of_the_whole(problem):
    K, M, points, options, _, _ = problem
    values = symred.decompose(mesh_action(points, **options)).eigh(K, M).values
    assert values == pytest.approx(linalg.eigvalsh(K.toarray(), M.toarray()), rel=1e-9)


@given(
    st.sampled_from(["C1", "Cs", "Ci", "C3", "S4", "C2v", "D3", "C5h", "D4d", "D6h", "Td", "Ih"]),
    st.integers(0, 10**6),
    st.sampled_from([1e-9, 1.0, 1e7]),
    st.sampled_from([0.0, 1e-6]),
)
def test_the_group_that_made_the_points_is_found_in_any_position(name, seed, unit, noise):
    rng, group = np.random.default_rng(seed), catalog.point_group(name)
    points = rng.normal(size=(4, 3))
    while len(points) < 4 * group.order:
        points = np.vstack([points, *(points @ R.T for R in group.generators)])
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        points = points[~np.tril(distances < 1e-9, -1).any(axis=1)]
    points = rng.permutation(points) @ Rotation.random(random_state=seed).as_matrix()
    seen = unit * (points + noise * rng.uniform(-1, 1, points.shape) + rng.normal(size=3))
    action = mesh_action(seen, vector=True, tol=2 * noise or None)
    assert action.group.order == group.order
    assert defect(action, springs(points)) < 1e-11 + 100 * noise
    # The constructor checks the homomorphism, which mesh_action takes for granted.
    assert symred.Representation(action.group, images(action)).dimension == points.size


@given(st.lists(st.booleans(), min_size=18, max_size=18).filter(any), st.booleans())
def test_the_found_group_is_the_largest_that_keeps_the_supports(mask, is_sparse_support):
    points, mask = grid(3, 3), np.array(mask) | (is_sparse_support & (np.arange(18) % 4 > 0))
    whole = mesh_action(points, SQUARE, vector=True)
    elements = [turn(k * np.pi / 2) @ R for k in range(4) for R in (np.eye(2), SQUARE[1])]
    kept = [g for g in elements if not whole.matrix(g).toarray()[~mask][:, mask].any()]
    action = mesh_action(points, vector=True, free=mask)
    assert action.group.order == len(kept)
    assert defect(action, springs(points)[mask][:, mask]) < 1e-13


@pytest.mark.parametrize("held", [[2], [0, 1]])
def test_rollers_along_the_axis_keep_a_sixfold_rotation(held):
    points = np.c_[rings(6), np.repeat([0.0, 1.0], 6)]
    free = np.ones((12, 3), dtype=bool)
    free[:6, held] = False
    action = mesh_action(points.round(5), vector=True, free=free)
    assert action.group.order == 12
    assert defect(action, springs(points)[free.ravel()][:, free.ravel()]) < 1e-13


@pytest.mark.parametrize(
    "generators",
    [SQUARE[0], SQUARE[0].tolist(), sparse.csr_matrix(SQUARE[0]), [sparse.coo_array(SQUARE[0])]],
)
def test_a_generator_may_be_bare_or_sparse(generators):
    action = mesh_action(shuffled(grid(4, 4)), generators)
    assert action.group.order == 4
    assert_moves_nodes(action, shuffled(grid(4, 4)))


def test_a_group_is_kept_and_no_generators_give_the_trivial_one():
    group = symred.Group(SQUARE)
    assert mesh_action(grid(3, 3), group).group is group
    assert mesh_action(grid(3, 3), []).group.order == 1


def test_a_quarter_turn_of_vectors_has_exact_zeros():
    T = images(mesh_action(grid(3, 3), SQUARE, vector=True))[0]
    assert sorted(T.data) == [-1.0] * 9 + [1.0] * 9


def test_rounded_generators_are_fitted_to_exact_points_and_remain_elements():
    points, mirror = rings(5) @ turn(0.3).T, turn(0.6) @ SQUARE[1]
    action = mesh_action(points, [mirror.round(4)], vector=True)
    assert defect(action, springs(points)) < 1e-13
    assert action.matrix(mirror.round(4)).shape == (20, 20)


def test_a_flat_mesh_in_space_has_mullikens_labels():
    """In D4h a square's corners span A1g + B1g or B2g + Eu (Cotton)."""
    action = mesh_action(np.c_[grid(2, 2), np.ones(4)])
    labels = {component.label for component in symred.decompose(action).components}
    assert action.group.order == 16
    assert labels in ({"A1g", "B1g", "Eu"}, {"A1g", "B2g", "Eu"})


@pytest.mark.parametrize("decimals", [4, 16])
def test_lines_and_slender_beams_in_space_keep_a_square_prism(decimals):
    tilt = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    for points in (grid(9, 1, 1), grid(9, 2, 2) * [1, 0.01, 0.01]):
        action = mesh_action((points @ tilt).round(decimals))
        assert action.group.order == 16
        assert_moves_nodes(action, points @ tilt, atol=1e-14 + 10.0 ** (1 - decimals))


@pytest.mark.parametrize("tol", [None, 1e-4])
def test_tiny_cells_are_told_apart(tol):
    x = np.geomspace(1e-9, 0.5, 12)
    x = np.r_[0, x, 1 - x[:-1], 1]
    points = shuffled(np.stack(np.meshgrid(x, x), axis=-1).reshape(-1, 2)) @ turn(0.3).T
    mirror = turn(0.6) @ SQUARE[1]
    for generators, order in [(None, 8), (mirror, 2), (mirror.round(4), 2)]:
        action = mesh_action(points, generators, tol=tol)
        assert action.group.order == order
        assert_moves_nodes(action, points, atol=1e-13)


def test_a_graded_disc_may_be_rotated_after_rounding():
    exact = rings(36, np.geomspace(1e-3, 1, 30))
    for rounded in (exact.round(6), exact.astype(np.float32)):
        action = mesh_action(rounded @ turn(0.3).T)
        assert action.group.order == 72
        assert_moves_nodes(action, exact @ turn(0.3).T, atol=1e-6)


@pytest.mark.parametrize("stretch", [1e-6, 1e-5, 1e-3])
def test_a_slight_stretch_is_not_taken_for_noise(stretch):
    points = grid(7, 7) * [1, 1 + stretch * np.pi] @ turn(0.3).T
    assert mesh_action(points).group.order == 4
    with pytest.raises(symred.NotInvariantError):
        mesh_action(points, SQUARE[0])


def test_rollers_that_are_slightly_off_a_mirror_lose_it():
    points = grid(4, 4) @ turn(1.5708).T
    assert mesh_action(points, vector=True, free=range(0, 32, 2)).group.order == 2


def test_a_ring_of_thousands_is_searched_with_little_work(monkeypatch):
    monkeypatch.setattr(symred._core.limits, "POINT_COMPARISONS", 3_000_000)
    points = rings(3000)
    action = mesh_action(shuffled(points).round(6))
    assert action.group.order == 6000
    assert mesh_action(points, free=range(1, 6000)).group.order == 2
    assert mesh_action(points, vector=True, free=range(0, 12000, 2)).group.order == 4
    assert mesh_action(np.r_[points, rings(3, [0.2], 0.1234)]).group.order == 3


def test_inputs_are_not_modified():
    arguments = grid(3, 3) + 5, np.array(SQUARE), np.arange(18)[::-1]
    copies = [array.copy() for array in arguments]
    mesh_action(*arguments[:2], vector=True, free=arguments[2])
    assert all(map(np.array_equal, arguments, copies))
