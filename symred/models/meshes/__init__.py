"""The action of a point group on the degrees of freedom (dofs) of a finite element mesh.

`_mesh_action` is the way in. `_nodes` validates and centres the points, whose error
`_coordinate_digits` and `_coordinate_noise` judge. `_node_symmetry` gives the group and its
permutations of the nodes, from the user's generators or by a search. `_fitted_generators` makes
matrices from rounded data exact, and `_stray_nodes` explains why a generator fails. `_free_dofs`
has the supports, and builds the matrices on the dofs that they leave free.
"""

from symred.models.meshes._mesh_action import mesh_action

__all__ = ["mesh_action"]
