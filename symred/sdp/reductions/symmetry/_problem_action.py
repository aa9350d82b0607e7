"""A group's action on a problem: on its cones and its points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._core.sparse_arrays import assembled, nonzeros
from symred.errors import InputError, NotInvariantError
from symred.groups import Group, parse
from symred.representations import Representation, g_module
from symred.sdp._cones import (
    FREE,
    NONNEGATIVE,
    PSD,
    ROOT2,
    ROTATED,
    SECOND_ORDER,
    Space,
    packed,
    unpacked,
)

#: Data of norm 1 may differ by this much from their images. Computed data lose a few digits.
INVARIANT = 1e-8
#: Smaller entries of an orthogonal matrix are rounding errors.
STRAY = 1e-13


def given_representation(group: Any, space: Space) -> Representation:
    """Return the user's group as a real orthogonal action on all rows, or on the first blocks'."""
    if not isinstance(group, Group | Representation):
        parsed = parse(group, "group[{}]") if not _is_empty(group) else None
        is_short = parsed is None or (not parsed.are_matrices and parsed.degree < space.order)
        group = Group(group, degree=space.order if is_short else None)
    rep = group if isinstance(group, Representation) else Representation(group)
    is_plain = (
        g_module(rep).group.matrices is None and g_module(rep).matrices[:1] and g_module(rep).signed
    )
    if rep.dimension > space.order or not (is_plain or rep.dimension in space.row_starts):
        raise InputError(
            f"group acts on {rep.dimension:,} rows, but the problem's block-diagonal matrix has "
            f"{space.order:,}, in blocks of {', '.join(map(str, space.sizes[:6]))}"
        )
    if g_module(rep).is_complex:
        raise InputError("group must be real, as the problem is; write it in its real form")
    g_module(rep).require_unitary("group")
    return rep


def _is_empty(group: Any) -> bool:
    return isinstance(group, list | tuple) and not group


@dataclass(frozen=True)
class Rows:
    """What each row of the block-diagonal matrix belongs to.

    A psd block of order 1 counts as a nonnegative variable, and a rotated cone as a plain one.
    """

    block: Array
    kinds: Array
    #: The first row of its cone. All free variables form one cone.
    cone: Array

    @classmethod
    def of(cls, space: Space) -> "Rows":
        block = np.repeat(np.arange(len(space.cones)), space.sizes)
        kinds = np.where(space.kinds == ROTATED, SECOND_ORDER, space.kinds)
        kinds = np.where((space.sizes == 1) & (kinds != FREE), NONNEGATIVE, kinds)[block]
        cone = np.where(kinds == NONNEGATIVE, np.arange(space.order), space.row_starts[block])
        return cls(block, kinds, np.where(kinds == FREE, np.argmax(kinds == FREE), cone))


class ProblemAction:
    """Generators as orthogonal matrices on all rows, each mapping cones onto cones.

    A psd block goes to `T X T'` and a vector to `T x`. Signs mean nothing to a nonnegative
    variable, and are dropped there.
    """

    def __init__(self, space: Space, rep: Representation, tol: float = INVARIANT) -> None:
        self._tol = tol
        self.space, self.rep, self.rows = space, rep, Rows.of(space)
        rest = sparse.eye_array(space.order - rep.dimension)
        self.generators = [
            self._checked(k, sparse.csr_array(sparse.block_diag([sparse.csr_array(t), rest])))
            for k, t in enumerate(g_module(rep).matrices)
        ]

    def _checked(self, k: int, matrix: sparse.csr_array) -> sparse.csr_array:
        rows, (i, j, values) = self.rows, nonzeros(matrix)
        i, j, values = (part[np.abs(values) > STRAY] for part in (i, j, values))
        target = np.zeros(self.space.order, dtype=np.intp)
        target[rows.cone[j]] = rows.cone[i]
        lengths = np.bincount(rows.cone)
        wrong = (target[rows.cone[j]] != rows.cone[i]) | (rows.kinds[i] != rows.kinds[j])
        wrong |= lengths[rows.cone[i]] != lengths[rows.cone[j]]
        values = np.where(rows.kinds[i] == NONNEGATIVE, np.abs(values), values)
        matrix = assembled(i, j, values, matrix.shape)
        unit = self._unit()
        bent = np.flatnonzero(np.abs(matrix @ unit - unit) > self._tol)
        if wrong.any() or len(bent):
            source, image = (j[wrong][0], i[wrong][0]) if wrong.any() else (bent[0], bent[0])
            raise NotInvariantError(
                f"generator {k} does not map cones onto cones: it mixes row {source} (in block "
                f"{rows.block[source]}) into row {image} (in block {rows.block[image]})"
                if wrong.any()
                else f"generator {k} moves the axis of the second-order cone at row {source}"
            )
        return matrix

    def _unit(self) -> Array:
        """Return the sum of the second-order cones' axes."""
        space, unit = self.space, np.zeros(self.space.order)
        starts = space.row_starts[:-1]
        unit[starts[(space.kinds == SECOND_ORDER) & (space.sizes > 1)]] = 1
        rotated = starts[space.kinds == ROTATED]
        unit[np.r_[rotated, rotated + 1]] = 1 / ROOT2
        return unit

    def moved(self, generator: sparse.csr_array, point: Array) -> Array:
        """Apply a generator to a dense point."""
        space, rows = self.space, self.rows
        result, vector = np.empty(len(point)), np.flatnonzero(rows.kinds != PSD)
        spots = coordinates_of_rows(space, vector)
        result[spots] = generator[vector][:, vector] @ point[spots]
        for block in np.flatnonzero(space.is_psd & (space.sizes > 1)).tolist():
            own = generator[slice(*space.row_starts[block : block + 2])]
            origin = rows.block[own.indices[0]]
            own = own[:, slice(*space.row_starts[origin : origin + 2])]
            matrix = unpacked(point[slice(*space.starts[origin : origin + 2])], own.shape[0])
            result[slice(*space.starts[block : block + 2])] = packed(own @ (own @ matrix).T)
        return result


def coordinates_of_rows(space: Space, rows: Array) -> Array:
    """Return the coordinates of diagonal entries, by their rows in the block-diagonal matrix."""
    block = np.searchsorted(space.row_starts, rows, "right") - 1
    return space.index(block, rows - space.row_starts[block], rows - space.row_starts[block])
