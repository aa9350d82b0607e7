"""The representation of a mesh's symmetry on its free dofs."""

import numpy as np

from symred._core.aliases import MatricesLike, MatrixLike
from symred.errors import InputError
from symred.groups import Group
from symred.models._arguments import IndicesLike
from symred.models.meshes._free_dofs import FreeDofs
from symred.models.meshes._node_symmetry import found_symmetry, given_symmetry
from symred.models.meshes._nodes import Nodes
from symred.representations import Representation, derived, g_module


def mesh_action(
    points: MatrixLike,
    generators: MatricesLike | Group | None = None,
    *,
    vector: bool = False,
    free: IndicesLike | None = None,
    tol: float | None = None,
) -> Representation:
    """Return the action of a mesh's symmetry on its degrees of freedom (dofs).

    The points do not show the cells or the material. If those have less symmetry, `blocks`
    refuses the assembled matrices, and `generators` must name a smaller group.

    Parameters
    ----------
    points
        The coordinates of distinct nodes, of shape (nodes, d) with d = 1, 2 or 3, in any order.
    generators
        Orthogonal d×d matrices that act about the nodes' centroid: a list, one matrix or a
        `Group`. By default, all the symmetry that the points and `free` have is found.
    vector
        Whether each node has d consecutive dofs that rotate with the mesh, as displacements do.
        Otherwise it has one.
    free
        The dofs to keep, as indices or as a boolean mask. The rows come in the order of the
        indices, as in `K[free][:, free]`. By default, all dofs.
    tol
        The error of a node's position, as a share of the largest distance from the centroid. By
        default it is judged from the coordinates' digits and scatter, and is at least 1e-8.

    Returns
    -------
    Representation
        Sparse orthogonal matrices on the free dofs. Its `group` consists of the d×d matrices.

    Raises
    ------
    NotInvariantError
        If a node or a support breaks the symmetry of a generator. The message names it.
    InputError
        If an argument is malformed, two nodes coincide, or the generated group is infinite.
    NumericalError
        If `tol` is so large that the near symmetries of the points form no group.
    LimitError
        If so many nodes look alike that the search for their symmetry is given up.

    Examples
    --------
    A grid of 3×3 nodes has the eight symmetries of a square. A support at a corner leaves two.

    >>> from symred import models
    >>> points = [[x, y] for x in range(3) for y in range(3)]
    >>> models.mesh_action(points).group.order
    8
    >>> action = models.mesh_action(points, vector=True, free=range(2, 18))
    >>> action.group.order, action.dimension
    (2, 16)
    """
    if not isinstance(vector, bool | np.bool_):
        raise InputError(f"vector must be True or False, not {vector!r}")
    nodes = Nodes(points, tol)
    dofs = FreeDofs(nodes, bool(vector), free)
    if generators is None:
        symmetry = found_symmetry(nodes, dofs)
    else:
        symmetry = given_symmetry(nodes, generators, tol)
    images = dofs.images(symmetry.permutations, symmetry.matrices)
    action = derived(Representation(symmetry.group), images, dofs.count, sparse=True)
    # The d×d matrices are orthogonal, which saves testing the large ones.
    g_module(action).is_unitary = True
    return action
