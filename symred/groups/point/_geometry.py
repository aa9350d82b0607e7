"""The symmetry elements of a point group: the axis and angle of each class, and its name.

Where a name depends on a choice of axes, the principal axis is the candidate nearest to z, and
the distinguished twofold axis or vertical mirror is the one nearest to containing x.
"""

import math
from collections import Counter

import numpy as np

from symred._core.aliases import Array
from symred.groups._finite_group import FiniteGroup

#: Cosines between axes are 0, 1 or far from both, next to this.
ALIGNED = 1e-11


class PointGroup:
    """Each class as a turn by `angle` about an axis, times -1 where it is not `proper`."""

    def __init__(self, group: FiniteGroup) -> None:
        self.classes = classes = group.classes
        matrices = group.action.orbit(np.eye(3)).transpose(1, 0, 2)
        values, vectors = np.linalg.eigh(np.einsum("gij,gkj->ik", matrices, matrices))
        root = vectors * np.sqrt(values) @ vectors.T
        matrices = np.linalg.inv(root @ group.axes) @ matrices @ root @ group.axes
        signs = np.sign(np.linalg.det(matrices))
        turns = matrices * signs[:, None, None]
        symmetric = turns + turns.transpose(0, 2, 1)
        #: The axis of every element, by rank.
        self.axes = np.linalg.eigh(symmetric)[1][:, :, 2]
        self.ranks = ranks = classes.chain.rank(classes.elements)
        self.proper = signs[ranks] > 0
        # The skew part of a turn is twice its sine times its axis.
        self.spin = (turns - turns.transpose(0, 2, 1))[ranks][:, [2, 0, 1], [1, 2, 0]]
        cosines = np.einsum("gii->g", turns[ranks]) - 1
        self.angle = np.arctan2(np.linalg.norm(self.spin, axis=1), cosines)
        self.half = np.abs(self.angle - np.pi) < 1e-7
        self.turning = self.angle > 1e-7
        self.inversion = self.first(~self.proper & ~self.turning)

        high = self.axes[(self.turning & ~self.half)[classes.by_rank]]
        #: Whether there are several axes of order three or more.
        self.polyhedral = len(high) > 0 and np.abs(high @ high[0]).min() < 1 - 1e-3
        twofold = self.axes[(self.half & self.proper)[classes.by_rank]]
        mirrors = self.axes[self.half[classes.by_rank]]
        self.z, self.x = self._frame(
            next((a for a in (high[:1], twofold, mirrors) if len(a)), np.eye(3))
        )
        self.axial = self.turning & (np.abs(self.axes[ranks] @ self.z) > 1 - ALIGNED)
        self.horizontal = self.first(self.axial & self.half & ~self.proper)

    @staticmethod
    def first(flags: Array) -> int | None:
        return int(np.argmax(flags)) if flags.any() else None

    @staticmethod
    def _frame(candidates: Array) -> tuple[Array, Array]:
        z = candidates[np.lexsort(np.round(np.abs(candidates), 9).T)[-1]]
        z = z * np.sign(z[np.flatnonzero(np.abs(z) > 1e-9)[-1]])
        x = np.eye(3)[0 if abs(z[0]) < 0.9 else 1]
        return z, x - z * (z @ x)

    def nearest(self, flags: Array, direction: Array) -> int | None:
        """Return the flagged class that has the axis nearest to a direction."""
        cosines = np.where(
            flags[self.classes.by_rank], np.round(np.abs(self.axes @ direction), 9), -1
        )
        return int(self.classes.by_rank[np.argmax(cosines)]) if flags.any() else None

    def side_axis(self) -> int | None:
        """Return the class of the distinguished twofold axes across the principal one."""
        return self.nearest(self.half & self.proper & ~self.axial, self.x)

    def side_mirror(self) -> int | None:
        """Return the class of the distinguished mirrors through the principal axis."""
        return self.nearest(self.half & ~self.proper & ~self.axial, np.cross(self.z, self.x))

    def principal(self) -> int:
        """Return the class of the least turn about the principal axis: C_n, or S_n if need be."""
        improper_leads = self.inversion is None and self.horizontal is None
        usable = self.axial & (self.proper | improper_leads)
        angles = np.where(self.proper, self.angle, np.pi - self.angle)
        clockwise = self.spin @ self.z * np.where(self.proper, 1, -1) < 0
        by = np.lexsort((clockwise, np.round(angles, 9), ~usable))
        return int(by[0]) if usable.any() else 0

    def class_names(self) -> list[str]:
        """Return names such as E, C3, C5^2, S4, σd and i, with primes where they would clash."""
        names = [self._class_name(j) for j in range(len(self.angle))]
        leading = {self.side_axis(), self.side_mirror()}
        by_precedence = sorted(
            range(len(names)),
            key=lambda j: (self.classes.sizes[j], not self.axial[j], j not in leading),
        )
        seen: Counter[str] = Counter()
        for j in by_precedence:
            stem = names[j]
            names[j] += "'" * seen[stem]
            seen[stem] += 1
        return names

    def _class_name(self, j: int) -> str:
        if not self.turning[j]:
            return "E" if self.proper[j] else "i"
        if self.half[j] and not self.proper[j]:
            return "σ" + self._mirror_mark(j)
        angle = self.angle[j] if self.proper[j] else np.pi - self.angle[j]
        if self.classes.sizes[j] == 1 or (self.polyhedral and self.classes.sizes[j] == 4):
            # The class lacks its elements' inverses, so the sense of the turn matters.
            axis = self.z if self.classes.sizes[j] == 1 else self._corner(j)
            if self.spin[j] @ axis * (1 if self.proper[j] else -1) < -1e-9:
                angle = 2 * np.pi - angle
        order = int(self.classes.orders[j])
        k = round(angle * order / (2 * np.pi))
        k, n = k // math.gcd(k, order), order // math.gcd(k, order)
        if not self.proper[j] and k % 2 == 0:
            k = k + n if self.classes.sizes[j] == 1 else n - k
        return f"{'C' if self.proper[j] else 'S'}{n}" + (f"^{k}" if k > 1 else "")

    def _corner(self, j: int) -> Array:
        """Point a threefold axis at a corner of the tetrahedron that the first C3 turns about."""
        first = self.spin[self.first(self.proper & (self.classes.orders == 3))]
        axis = self.spin[j]
        cosine = axis @ first / np.linalg.norm(axis) / np.linalg.norm(first)
        return axis if abs(cosine - 1) < 0.1 or abs(cosine + 1 / 3) < 0.1 else -axis

    def _mirror_mark(self, j: int) -> str:
        if self.polyhedral:
            return {3: "h", 6: "d"}.get(int(self.classes.sizes[j]), "")
        if j == self.horizontal:
            return "h"
        if self.side_axis() is not None and self.horizontal is None:
            return "d"
        if self.classes.orders[self.principal()] == 2:
            return "v"
        if (across := self.side_axis()) is not None:
            normals = self.axes[self.classes.by_rank == j]
            return "v" if np.abs(normals @ self.axes[self.ranks[across]]).min() < 1e-7 else "d"
        return "v" if j == self.side_mirror() else "d"
