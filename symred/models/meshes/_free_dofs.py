"""The dofs that a mesh's supports leave free, and a symmetry's matrices on them."""

from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.inputs import index_array
from symred._core.signed_permutations import signed_permutations
from symred._core.tolerances.modelling import ROLLER_AXIS_ERROR
from symred._output.display import counted
from symred.errors import InputError, NotInvariantError
from symred.models.meshes._nodes import Nodes
from symred.representations import SignedImages


class FreeDofs:
    """The rows of the user's matrices. Dof `width * node + axis` is a component at a node."""

    def __init__(self, nodes: Nodes, vector: bool, free: Any) -> None:
        self.nodes = nodes
        self.vector = vector
        self.width = nodes.dimension if vector else 1
        total = nodes.count * self.width
        dofs = np.arange(total) if free is None else self._listed(free, total)
        self.count = len(dofs)
        #: The node and the axis of each row.
        self.node_of, self.axis_of = np.divmod(dofs, self.width)
        #: The row of each dof, or -1 if it is held.
        self.row_of = np.full(total, -1, dtype=np.int32)
        self.row_of[dofs] = np.arange(self.count)
        if len(repeated := dofs[self.row_of[dofs] != np.arange(self.count)]):
            raise InputError(
                f"free names dof {repeated[0]} more than once, which makes K[free][:, free] "
                "singular; use np.unique(free) for both. A mask must have the type bool"
            )

    def _listed(self, free: Any, total: int) -> Array:
        """Return the dofs that indices or a mask name, in the order of the rows."""
        try:
            mask = np.asarray(free)
        except ValueError:
            mask = np.empty(0)
        if mask.dtype == bool:
            if mask.shape not in ((total,), (self.nodes.count, self.width)):
                raise InputError(
                    f"free is a mask of shape {mask.shape}, but needs one entry for each dof. "
                    + self._numbering()
                )
            free = np.flatnonzero(mask)
        try:
            dofs = index_array(free, "free", total, "dof")
        except InputError as error:
            raise InputError(f"{error}. {self._numbering()}") from None
        if dofs.ndim != 1 or not len(dofs):
            raise InputError(
                f"free must be a flat list of at least one dof, but has shape {dofs.shape}"
            )
        return dofs

    def _numbering(self) -> str:
        nodes, dofs = counted(self.nodes.count, "node"), counted(self.width, "dof")
        return f"With vector={self.vector}, there are {nodes} with {dofs} each"

    def supports(self) -> tuple[Array, Array | None]:
        """Return each node's number of free dofs, and the rollers' axes if there are any.

        A roller holds some components of a node. Its axis is the one that differs from the others.
        """
        is_free = self.row_of.reshape(-1, self.width) >= 0
        counts = is_free.sum(axis=1)
        is_roller = (counts > 0) & (counts < self.width)
        if not is_roller.any():
            return counts, None
        return counts, 1.0 * ((is_free == (counts == 1)[:, None]) & is_roller[:, None])

    def images(
        self, permutations: list[Array], matrices: list[Array]
    ) -> list[Matrix] | SignedImages:
        """Return each generator on the free dofs: its permutation of the nodes ⊗ its matrix."""
        blocks = matrices if self.vector else [np.eye(1)] * len(matrices)
        if signed := signed_permutations(blocks):
            return SignedImages(
                [self._signed(k, permutations[k], *pair) for k, pair in enumerate(signed)]
            )
        return [self._mixing(k, permutations[k], block) for k, block in enumerate(blocks)]

    def _signed(self, k: int, images: Array, axes: Array, signs: Array) -> tuple[Array, Array]:
        """Return the images and signs of generator k, which only permutes and negates axes."""
        targets = images[self.node_of] * self.width + axes[self.axis_of]
        rows = self.row_of[targets]
        if rows.min() < 0:
            raise self._broken_support(k, int(rows.argmin()), targets[rows.argmin()])
        return rows, signs[self.axis_of] if signs.min() < 0 else np.broadcast_to(1.0, self.count)

    def _mixing(self, k: int, images: Array, block: Array) -> sparse.csr_array:
        """Return the matrix of generator k, which is built column by column."""
        targets = (images[self.node_of] * self.width)[:, None] + np.arange(self.width)
        rows, values = self.row_of[targets], block.T.take(self.axis_of, axis=0)
        if (is_held := rows < 0).any():
            leaks = np.abs(values) * is_held
            column, axis = np.unravel_index(leaks.argmax(), leaks.shape)
            if leaks[column, axis] > ROLLER_AXIS_ERROR:
                raise self._broken_support(k, int(column), targets[column, axis])
            rows[is_held], values[is_held] = 0, 0.0
        starts = np.arange(0, rows.size + 1, self.width, dtype=np.int32)
        matrix = sparse.csc_array((values.ravel(), rows.ravel(), starts), (self.count,) * 2)
        matrix.eliminate_zeros()
        return matrix.tocsr()

    def _broken_support(self, k: int, row: int, held: int) -> NotInvariantError:
        free = self.node_of[row] * self.width + self.axis_of[row]
        return NotInvariantError(
            f"free breaks the symmetry of generators[{k}]: it takes the free {self._describe(free)}"
            f" to the supported {self._describe(held)}. Support both or neither, or omit "
            "generators to get the symmetry that the supports keep"
        )

    def _describe(self, dof: int) -> str:
        node, axis = divmod(int(dof), self.width)
        component = f"{'xyz'[axis]} of " if self.vector else ""
        return f"dof {dof} ({component}{self.nodes.describe(node)})"
