"""A refusal names the node, the support or the argument at fault, and its advice works."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symred
from symred import InputError, NotInvariantError
from symred.models import mesh_action
from tests.models.meshes.support import SQUARE, assert_moves_nodes, grid, rings, turn


@given(st.integers(0, 80), st.sampled_from([1e-6, 1e-4, 1e-3, 0.05]), st.sampled_from([1, 2, 1e3]))
def test_a_moved_node_is_named_although_it_shifts_the_centroid(node, step, unit):
    points = grid(9, 9)
    points[node, 0] += step
    with pytest.raises(NotInvariantError, match=rf"generators\[0\].* takes node {node} at") as info:
        mesh_action(unit * points, SQUARE)
    distance = float(re.search(r"which is (\S+) from", str(info.value))[1])
    assert distance == pytest.approx(unit * step * (2**0.5 if node == 40 else 1), rel=0.05)
    assert mesh_action(unit * points).group.order == (2 if node % 9 == 4 else 1)


def test_a_missing_node_is_located():
    with pytest.raises(NotInvariantError, match=r"to \(0.25, 0.5\).* 1 of 24 nodes"):
        mesh_action(np.delete(grid(5, 5), 7, axis=0), SQUARE)


def test_a_fine_exact_grid_is_not_taken_for_rounding():
    points = np.arange(5000.0)
    points[7] += 0.25
    with pytest.raises(NotInvariantError, match=r"node 7 at \(7.25\)"):
        mesh_action(points, [[-1]])


def test_the_suggested_tol_admits_noise():
    points = rings(6) + np.random.default_rng(0).normal(scale=1e-5, size=(12, 2))
    with pytest.raises(NotInvariantError, match="pass tol=") as info:
        mesh_action(points, turn(np.pi / 3))
    tol = float(str(info.value).rpartition("=")[2])
    assert_moves_nodes(mesh_action(points, turn(np.pi / 3), tol=tol), rings(6))
    assert mesh_action(points, tol=tol).group.order == 12


def test_a_stated_tol_overrides_the_digits():
    with pytest.raises(NotInvariantError):
        mesh_action(rings(5).round(4), turn(2 * np.pi / 5), tol=1e-7)


def test_a_rotation_that_nearly_fits_another_number_of_nodes_is_refused():
    """Each node lands within rounding of the next, but 1000 steps do not lead back."""
    with pytest.raises(NotInvariantError, match="group of order 1,000"):
        mesh_action(rings(1001).round(4), turn(2 * np.pi / 1000))


def test_two_nodes_with_one_image_are_refused():
    with pytest.raises(NotInvariantError, match=r"both node 0 .* and node 1"):
        mesh_action([-101, -99, 100, 29, 31, -30, 69, 71, -70], [[-1]], tol=0.01)


def test_a_support_that_breaks_the_symmetry_is_named():
    with pytest.raises(NotInvariantError, match=r"supported dof 0 \(node 0 at \(0, 0\)\)"):
        mesh_action(grid(3, 3), SQUARE, free=range(1, 9))
    with pytest.raises(NotInvariantError, match=r"supported dof 1 \(y of node 0 at \(1, 0\)\)"):
        mesh_action(rings(3), turn(2 * np.pi / 3), vector=True, free=np.arange(12) != 1)


def test_a_crack_is_refused_until_its_lips_are_parted():
    points = np.r_[grid(3, 3), grid(3, 3)[[7]]]
    with pytest.raises(InputError, match=r"node 7 at \(1, 0.5\) and node 9.*crack"):
        mesh_action(points)
    points[[7, 9], 1] += [1e-6, -1e-6]
    action = mesh_action(points)
    assert action.group.order == 2
    assert action.matrix(SQUARE[1])[7, 9] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": grid(3, 3).T}, r"shape \(2, 9\).*mesh.p.T"),
        ({"points": np.zeros((0, 2))}, "points must have one row"),
        ({"points": [[0, np.nan]]}, "NaN"),
        ({"points": grid(3, 3).repeat(2, axis=0)}, r"points\[::2\] with vector=True"),
        ({"generators": np.eye(3)}, r"generators\[0\] has shape \(3, 3\)"),
        ({"generators": [[1, 1], [0, -1]]}, "rotation or a reflection"),
        ({"generators": 1j * np.eye(2)}, "complex"),
        ({"generators": turn(1.0)}, "infinite"),
        ({"generators": symred.Group(["(1,2)"])}, "permutations"),
        ({"free": [4, 4]}, "dof 4 more than once"),
        ({"free": [9]}, "dof 9"),
        ({"free": [-1]}, "dof -1"),
        ({"free": []}, "at least one"),
        ({"free": np.ones(9, dtype=bool), "vector": True}, "9 nodes with 2 dofs each"),
        ({"vector": 2}, "vector must be"),
        ({"tol": -1}, "tol"),
    ],
)
def test_malformed_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        mesh_action(**{"points": grid(3, 3), **arguments})
