"""Make generators exact that are known only roughly, from rounded nodes or rounded matrices.

They are fitted to the nodes, and polished to obey the group's relations. That leaves the whole
group slightly rotated. Most meshes are drawn along the coordinate axes, so the group's axes are
then aligned with those, or with their diagonals, if the nodes allow it.
"""

from itertools import product

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import dense, largest_entry, nearest_unitary
from symred._core.tolerances.generators import FITTED_MATRIX_MARGIN
from symred._core.tolerances.modelling import ALIGNED_MISS_MARGIN, STRAIGHT_MESH_MOMENT
from symred.groups import snapped
from symred.models._point_symmetry import polished_representation
from symred.models.meshes._nodes import Nodes
from symred.representations import g_module

#: Each step doubles the digits, so this many take four decimals to working precision.
MATRIX_FIT_STEPS = 2
#: An axis is never moved by more radians than this, which is well short of the next direction.
LARGEST_ALIGNMENT = 0.1

_STEPS = [step for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]
#: The coordinate axes, then the diagonals of a cube's faces, and then those of the cube.
_DIRECTIONS = [
    step / np.linalg.norm(step) for step in np.array(sorted(_STEPS, key=np.count_nonzero))
]


def fitted(nodes: Nodes, images: Array, matrix: Array) -> Array:
    """Rotate an orthogonal matrix a little, to take the nodes nearest to their images.

    These Gauss–Newton steps keep what a flat or straight mesh leaves undetermined. They work on
    the residuals, so they stay accurate on a slender mesh.
    """
    moments, axes = np.linalg.eigh(nodes.points.T @ nodes.points)
    inertia = moments[:, None] + moments
    inertia[inertia <= _negligible_moment(nodes, moments)] = np.inf
    targets = nodes.points.take(images, axis=0)
    for _ in range(MATRIX_FIT_STEPS):
        torque = axes.T @ ((targets @ matrix - nodes.points).T @ nodes.points) @ axes
        matrix = matrix @ _rotation(axes @ ((torque - torque.T) / inertia) @ axes.T)
    return matrix


def _negligible_moment(nodes: Nodes, moments: Array) -> float:
    """Return the second moment that mere errors give the nodes, across a line that has them all."""
    return max(STRAIGHT_MESH_MOMENT * moments[-1], nodes.count * nodes.near**2)


def exact_generators(
    nodes: Nodes, permutations: list[Array], matrices: list[Array], faithful: list[Array]
) -> list[Array]:
    """Return matrices near the given ones that multiply exactly as the `faithful` permutations do.

    `permutations` say where the matrices take the nodes.
    """
    if nodes.dimension == 1:
        return matrices
    # The thinner the mesh, the further a rotation can be off without moving a node much.
    moments = np.linalg.eigvalsh(nodes.points.T @ nodes.points)
    error = nodes.miss(permutations, matrices) + nodes.resolution
    if (across := moments[:2].sum()) > _negligible_moment(nodes, moments):
        error *= (moments.sum() / across) ** 0.5
    module = g_module(polished_representation(faithful, matrices, error, nodes.tol))
    module = module.unitary_form.module
    axes = _element_axes(module.action.orbit(np.eye(nodes.dimension)).transpose(1, 0, 2))
    polished = [nearest_unitary(dense(matrix)) for matrix in module.matrices]
    angle = min(FITTED_MATRIX_MARGIN * error, LARGEST_ALIGNMENT)
    aligned = _aligned(nodes, permutations, polished, axes, angle)
    return list(map(snapped, aligned))


def _element_axes(elements: Array) -> Array:
    """Return the axes of the rotations and the normals of the mirrors, as rows in space."""
    count, d, _ = elements.shape
    in_space = np.tile(np.eye(3), (count, 1, 1))
    in_space[:, :d, :d] = elements
    rotations = in_space * np.sign(np.linalg.det(in_space))[:, None, None]
    # Every axis has a rotation by 120° or more, which shows it more accurately than a small one.
    rotations = rotations[np.einsum("gii->g", rotations) < 0.5]
    return np.linalg.eigh(rotations + rotations.mT)[1][:, :, 2]


def _aligned(
    nodes: Nodes, permutations: list[Array], matrices: list[Array], axes: Array, angle: float
) -> list[Array]:
    """Rotate the group so that up to two of its axes move onto directions within `angle`."""
    if not len(axes):
        return matrices
    d = nodes.dimension
    best_miss = nodes.miss(permutations, matrices)
    allowed = min(ALIGNED_MISS_MARGIN * best_miss + nodes.resolution, max(nodes.near, best_miss))
    pivot = np.zeros(3)
    for direction in _DIRECTIONS:
        axis = axes[np.abs(axes @ direction).argmax()]
        if largest_entry(np.cross(axis, direction)) > angle:
            continue
        turn = _turn(axis, direction, pivot)
        turned = [turn[:d, :d] @ matrix @ turn[:d, :d].T for matrix in matrices]
        if nodes.miss(permutations, turned) <= allowed:
            if pivot.any():
                return turned
            matrices, axes, pivot = turned, axes @ turn.T, direction
    return matrices


def _turn(axis: Array, direction: Array, pivot: Array) -> Array:
    """Return the least rotation that takes a line onto another, about `pivot` if that is not 0."""
    source, target = (line - pivot * (pivot @ line) for line in (axis, direction))
    return _rotation((np.outer(target, source) - np.outer(source, target)) / (source @ target))


def _rotation(skew: Array) -> Array:
    """Return the rotation in the plane of a skew matrix, whose size is the angle's tangent."""
    return nearest_unitary(np.eye(len(skew)) + skew)
