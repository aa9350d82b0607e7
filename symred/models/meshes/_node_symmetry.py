"""A group of d×d matrices that permutes a mesh's nodes: given by the user, or found."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import orbits
from symred._core.inputs import named_matrices, real_if_possible
from symred._core.linalg import dense, unitarity_defect
from symred._core.tolerances.generators import UNITARITY_ERROR
from symred._core.tolerances.precision import SMALLEST_TOL
from symred.errors import InputError, NotFiniteError, NotInvariantError
from symred.groups import (
    Group,
    Isometries,
    finite_group,
    point_set_isometries,
    polishing_radius,
    snapped,
)
from symred.models.meshes._fitted_generators import exact_generators, fitted
from symred.models.meshes._free_dofs import FreeDofs
from symred.models.meshes._nodes import Nodes
from symred.models.meshes._stray_nodes import stray_node_error
from symred.representations import Representation

#: A rounded generator can confuse the nodes of tiny cells. It is fitted to the nodes and tried
#: again, at most this often.
NODE_MATCH_ROUNDS = 8


class NodeSymmetry(NamedTuple):
    """A group, its generators as dense matrices, and their permutations of the nodes."""

    group: Group
    matrices: list[Array]
    permutations: list[Array]


def found_symmetry(nodes: Nodes, dofs: FreeDofs) -> NodeSymmetry:
    """Find the orthogonal maps that keep the nodes and their supports."""
    found = _isometries(nodes, dofs)
    if not found.permutations:
        return given_symmetry(nodes, [], None)
    extended, matrices = _mostly_rotations(found.permutations, found.matrices)
    permutations = [images[: nodes.count] for images in extended]
    matrices = [fitted(nodes, *pair) for pair in zip(permutations, matrices, strict=True)]
    faithful = _on_orbits_of(found.base, extended)
    matrices = exact_generators(nodes, permutations, matrices, faithful)
    symmetry = NodeSymmetry(Group(matrices), matrices, permutations)
    _require_action(nodes, symmetry, nodes.miss(permutations, matrices))
    return symmetry


def _isometries(nodes: Nodes, dofs: FreeDofs) -> Isometries:
    """Search with room for hidden rounding, and again if more was let through than that."""
    colours, rollers = dofs.supports()
    found = point_set_isometries(nodes.index, colours, nodes.widest_tol, lines=rollers)
    if not found.permutations or nodes.tol == nodes.widest_tol:
        return found
    nodes.admit_noise(found.matrices)
    miss = nodes.miss([images[: nodes.count] for images in found.permutations], found.matrices)
    # The nodes' misses do not show whether a roller's axis is slightly off.
    if miss <= nodes.near and rollers is None:
        return found
    return point_set_isometries(nodes.index, colours, nodes.tol, lines=rollers)


def given_symmetry(nodes: Nodes, generators: Any, tol: float | None) -> NodeSymmetry:
    """Find how the user's generators permute the nodes. Rounded ones are fitted to the nodes."""
    group = _orthogonal_group(generators, nodes.dimension, tol)
    matrices = [snapped(dense(matrix)) for matrix in group.generators]
    finite = finite_group(group)
    slack = polishing_radius(matrices, finite.error) if finite.error else 0.0
    permutations, best_fits, miss = _all_matched(nodes, matrices, slack)
    if slack:
        # Whichever has more digits, the nodes or the generators, decides where the axes lie.
        rough = best_fits if miss < slack else matrices
        matrices = exact_generators(nodes, permutations, rough, list(finite.permutations))
        # With their error on record, the user's rounded matrices still count as elements.
        group = Group(matrices, tol=max(finite.error, SMALLEST_TOL))
        miss = nodes.miss(permutations, matrices)
    symmetry = NodeSymmetry(group, matrices, permutations)
    _require_action(nodes, symmetry, miss)
    return symmetry


def _orthogonal_group(generators: Any, d: int, tol: float | None) -> Group:
    """Return the group of the user's matrices, which must be real, orthogonal and d×d."""
    is_group = isinstance(generators, Group)
    if is_group and not finite_group(generators).matrices:
        raise InputError(f"generators must be {d}×{d} matrices, but this Group has permutations")
    given = named_matrices(list(generators.generators) if is_group else generators, "generators", d)
    matrices = [snapped(dense(real_if_possible(matrix))) for matrix in given.values()]
    if any(map(np.iscomplexobj, matrices)):
        raise InputError("generators must be real rotations or reflections, but one is complex")
    try:
        group = generators if is_group else Group(matrices or [np.eye(d)])
    except NotFiniteError:
        # The matrices may be as noisy as the nodes, without digits that show it.
        if tol is None:
            raise
        group = Group(matrices, tol=tol)
    for k, matrix in enumerate(group.generators):
        if (defect := unitarity_defect(matrix)) > UNITARITY_ERROR:
            raise InputError(
                f"generators[{k}] must be a rotation or a reflection, but R.T @ R differs from the "
                f"identity by {defect:.1e}; give it in the Cartesian coordinates of points"
            )
    return group


def _all_matched(
    nodes: Nodes, matrices: list[Array], slack: float
) -> tuple[list[Array], list[Array], float]:
    """Return the permutations, the matrices fitted within `slack`, and the largest miss."""
    matches = []
    for k, matrix in enumerate(matrices):
        images, misses = nodes.index.paired(matrix)
        # Exact data need neither a tree nor a look at their digits.
        is_exact = (miss := float(misses.max())) <= nodes.resolution
        matches.append((images, matrix, miss) if is_exact else _matched(nodes, matrices, k, slack))
    permutations, best_fits, worst = zip(*matches, strict=True)
    return list(permutations), list(best_fits), max(worst)


def _matched(
    nodes: Nodes, matrices: list[Array], k: int, slack: float
) -> tuple[Array, Array, float]:
    """Return generator k's permutation, its matrix fitted within `slack`, and how far it misses."""
    matrix = matrices[k]
    nodes.admit_noise(matrices, slack)
    for _ in range(NODE_MATCH_ROUNDS if slack else 1):
        images, misses = nodes.index.images(matrix, nodes.near + slack)
        if np.isinf(miss := float(misses.max())):
            raise stray_node_error(nodes, matrices, k)
        if slack:
            matrix = fitted(nodes, images, matrix)
            miss = nodes.miss([images], [matrix])
        if (counts := np.bincount(images)).max() == 1:
            if slack and miss > nodes.near:
                raise stray_node_error(nodes, [*matrices[:k], matrix, *matrices[k + 1 :]], k)
            return images, matrix, miss
    first, second = np.flatnonzero(images == counts.argmax())[:2]
    raise NotInvariantError(
        f"generators[{k}] is not a symmetry of points: it takes both {nodes.describe(first)} and "
        f"{nodes.describe(second)} nearest to {nodes.describe(int(counts.argmax()))}, within "
        f"{misses[[first, second]].max() * nodes.radius:.1e}. Check those nodes. If the cells "
        "there are as small as the rounding errors, give more digits"
    )


def _mostly_rotations(
    permutations: list[Array], matrices: list[Array]
) -> tuple[list[Array], list[Array]]:
    """Return generators of the same group, of which at most one reverses orientation.

    Two mirrors at a small angle generate a long cycle too, but with far larger rounding errors.
    """
    permutations, matrices = list(permutations), list(matrices)
    improper = np.flatnonzero(np.linalg.det(matrices) < 0)
    for k, following in pairwise(improper):
        permutations[k] = permutations[k][permutations[following]]
        matrices[k] = matrices[k] @ matrices[following]
    return permutations, matrices


def _on_orbits_of(base: list[int], permutations: list[Array]) -> list[Array]:
    """Restrict permutations to the orbits of some points, which are numbered afresh."""
    orbit = orbits(permutations)[1]
    kept = np.flatnonzero(np.isin(orbit, orbit[base]))
    return [np.searchsorted(kept, images[kept]) for images in permutations]


def _require_action(nodes: Nodes, symmetry: NodeSymmetry, miss: float) -> None:
    """Make sure that the permutations obey the group's relations.

    The relations follow from words of under twice the group's order, and each letter adds at most
    `miss`. So such a word returns each node to itself, unless another node is that near. Only then
    are the permutations tested.
    """
    if nodes.index.close_pair(2 * symmetry.group.order * miss) is None:
        return
    try:
        Representation(symmetry.group, symmetry.permutations)
    except InputError:
        raise NotInvariantError(
            f"the generators take the points to within {miss * nodes.radius:.1e} of each other, "
            f"but do not permute them as a group of order {symmetry.group.order:,} does. Check the "
            "angles of rotation, or give more digits or a smaller tol"
        ) from None
