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
from symred.groups import Group, finite_group, point_set_isometries, polishing_radius, snapped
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
    colours, rollers = dofs.supports()
    found = point_set_isometries(nodes.index, colours, nodes.tol, lines=rollers)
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


def given_symmetry(nodes: Nodes, generators: Any, tol: float | None) -> NodeSymmetry:
    """Find how the user's generators permute the nodes. Rounded ones are fitted to the nodes."""
    group = _orthogonal_group(generators, nodes.dimension, tol)
    matrices = [snapped(dense(matrix)) for matrix in group.generators]
    finite = finite_group(group)
    slack = polishing_radius(matrices, finite.error) if finite.error else 0.0
    matches = [_matched(nodes, matrices, k, slack) for k in range(len(matrices))]
    permutations, best_fits, misses = map(list, zip(*matches, strict=True))
    miss = max(misses)
    if slack:
        # Whichever has more digits, the nodes or the generators, decides where the axes lie.
        rough = best_fits if miss < slack else matrices
        matrices = exact_generators(nodes, permutations, rough, finite.permutations)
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


def _matched(
    nodes: Nodes, matrices: list[Array], k: int, slack: float
) -> tuple[Array, Array, float]:
    """Return generator k's permutation, its matrix fitted within `slack`, and how far it misses."""
    matrix = matrices[k]
    images, misses = nodes.index.paired(matrix)
    if (miss := float(misses.max())) <= nodes.resolution:
        # Exact data need no look at their digits.
        return images, matrix, miss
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
